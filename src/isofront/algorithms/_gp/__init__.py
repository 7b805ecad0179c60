"""The search for few calls, on Gaussian-process models of every output."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.random import default_rng

from isofront._arrays import Floats, Ints
from isofront._operators.population import Population, Rows
from isofront._operators.variation import first_size, latin_hypercube
from isofront._sets import Sets, sets_in_history
from isofront._sets.choice import chosen
from isofront.algorithms._checks import check_range
from isofront.algorithms._gp.answers import Answers
from isofront.algorithms._gp.cube import Cube
from isofront.algorithms._gp.fits import Fits
from isofront.algorithms._gp.observations import Observations, merged
from isofront.algorithms._gp.state import State
from isofront.algorithms._gp.steps import GOLDEN, Step
from isofront.algorithms._gp.verdict import verdict
from isofront.algorithms._streaming import Streaming


@dataclass(kw_only=True)
class GP(Streaming):
    """A surrogate search for budgets of tens to hundreds of calls.

        result = minimize(model, bounds, algorithm=GP(batch=4), budget=100, workers=4)

    It keeps no state beyond the seed, the results and the designs that are awaited.

    Args:
        batch: How many designs to propose together in a synchronous run. By default, the first
            sample at once and then one at a time, which makes the most of each call.
    """

    batch: int | None = None

    revision: ClassVar[int] = 2
    needs_replay: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.batch is not None:
            check_range(self, "batch", 1, whole=True)

    def begin(self) -> None:
        task = self.task
        self._cube = Cube(task)
        self._fits, self._seed = Fits(self._cube), int(task.rng.integers(2**63))
        self._first = latin_hypercube(task.rng, first_size(task.n_var, task.budget), task.n_var)
        none, nothing = np.empty(0, dtype=np.int64), np.empty((0, 0))
        self._rows = Rows(none, none, self._first[:0], nothing, nothing, np.empty(0))
        self._proposed: dict[int, Floats] = {}
        self._foreign = self._first[:0]
        self._n_tickets = self._n_wasted = 0

    def propose(self, n: int | None) -> Floats:
        awaited = np.vstack((self._foreign, *self._proposed.values()))
        state = State(self._cube, Observations(self._rows), self._fits)
        if n is None:
            n = self.batch or max(len(self._first) - state.n_designs - len(awaited), 1)
        for _ in range(n):
            place = state.n_designs + len(awaited) + self._n_wasted
            if place < len(self._first):
                x = self._cube.place(self._first[place, None])[0]
            else:
                step = Step(state, awaited, self.task, default_rng([self._seed, place]))
                is_early = 2 * state.n_designs < len(self._first)
                x = step.explore() if is_early else step.choose(place * GOLDEN % 1)
            self._proposed[self._n_tickets] = x
            self._n_tickets += 1
            awaited = np.vstack((awaited, x))
        return awaited[len(awaited) - n :]

    def awaited(self, X: Floats) -> None:
        self._foreign = np.vstack((self._foreign, X))

    def entered(self, tickets: Ints, X: Floats) -> None:
        self._proposed.update(zip(tickets.tolist(), X, strict=True))

    def observe(self, rows: Rows) -> None:
        before = len(self._rows)
        self._rows = merged(self._rows, rows)
        for ticket, x in zip(rows.tickets.tolist(), rows.X, strict=True):
            if ticket >= 0:
                self._proposed.pop(ticket, None)
            else:
                self._foreign = self._foreign[(self._foreign != x).any(axis=1)]
        # A proposal that brought no new result must not be made again.
        self._n_wasted += max(int(np.sum(rows.tickets >= 0)) - len(self._rows) + before, 0)

    def label(self, history: Population) -> Sets:
        cube = self._cube
        if self.task._is_listed:  # The surrogate also knows what lies between the listed designs.
            cube = cube.under(cube.geometry.fold, np.zeros(cube.n_var, dtype=np.bool_))
        state = State(cube, Observations(self._rows), self._fits)
        if not np.isin(state.results.ids[state.results.is_feasible], history.ids).any():
            return sets_in_history(history, self._cube.geometry, self.task.local, self.task.size)
        answers = Answers(state)
        naming = answers.naming(history, self.task.local)
        measured, best = history.feasible(), None
        if state.is_noisy.any() and naming.land.is_point:  # Estimates alone might leave these out.
            best = measured.ids[measured.F.argmin(axis=0)]
        sets = chosen(naming, self.task.size, kept=best)
        found = replace(verdict(state, sets, naming.doubt), wild=answers.wild)
        return replace(sets, verdict=replace(found, estimates=answers.estimates(sets.members)))
