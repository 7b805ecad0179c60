"""Designs under a rule that the results so far need not have followed, such as a fixed value."""

import copy

import numpy as np
from numpy.random import default_rng

from isofront._arrays import Floats
from isofront._operators.population import Rows
from isofront.algorithms._base import Task
from isofront.algorithms._gp.acquisition import Acquisition
from isofront.algorithms._gp.cube import Cube
from isofront.algorithms._gp.fits import MOST_ROWS, Fits
from isofront.algorithms._gp.front import ScaledFront
from isofront.algorithms._gp.maximise import TrustRegion, best_design
from isofront.algorithms._gp.observations import Observations
from isofront.algorithms._gp.state import State
from isofront.algorithms._gp.steps import GOLDEN, MARGIN, Step

_WIDE_MARGIN, _WIDE_SHARE = 0.5, 0.25  # Some designs also reach for the ends of the front.
_SAME = 1e-9


class Ruled:
    """Chooses designs from every result, for the front that can be had in a `context`.

    A result from another context stands on that front with what it is predicted to give here. So a
    good day's results do not put off a bad day's search, and each day's designs fill other holes.

    Args:
        context: The cube, held at the values that are given.
        n_first: How many designs are spread evenly before any is chosen by the results.
    """

    def __init__(self, context: Cube, fits: Fits, rows: Rows, n_first: int, task: Task) -> None:
        self._context, self._n_first, self._task = context, n_first, task
        self._state = state = State(context, Observations(rows), fits)
        self._X = context.place(state.X)
        self._is_here = np.abs(self._X - state.X).max(axis=1, initial=0) < _SAME
        self._known: tuple[Floats, Floats] | None = None

    def choose(self, cube: Cube, awaited: Floats, seed: int) -> tuple[Floats, float]:
        """Return a design of `cube`, the context or a part of it, and its expected gain."""
        state, place = copy.copy(self._state), self._state.n_designs + len(awaited)
        state.cube, rng = cube, default_rng([seed, place])
        if place < self._n_first or 2 * state.n_designs < self._n_first:
            return Step(state, awaited, self._task, rng).explore(), 0.0
        is_usual = cube is self._context and self._is_here.all()
        if is_usual or not state.results.is_feasible.any():
            return Step(state, awaited, self._task, rng).choose(place * GOLDEN % 1), 0.0

        X, F = self._known = self._known or self._here()
        front = ScaledFront(F)
        good = X[np.argsort(front.heights(F), kind="stable")[: max(len(front.points), 5)]]
        centre = cube.place(good[rng.integers(len(good), size=1)])[0]
        model = state.model(state.rows_near(centre), awaited[-MOST_ROWS:])
        F = np.vstack((front.points, model.hopeful(self._context.place(awaited))[1]))
        margin = _WIDE_MARGIN if rng.random() < _WIDE_SHARE else MARGIN
        acquisition = Acquisition(model, front.corners(F, margin, rng), front.span, model.limits())
        taken = np.vstack((state.X, awaited))
        x = best_design(acquisition, cube, TrustRegion(centre), cube.place(good), taken, rng)
        return x, float(np.exp(acquisition(x[None])[0]))

    def _here(self) -> tuple[Floats, Floats]:
        """Return the feasible results as they would be in the context, or else as they are."""
        state, is_feasible = self._state, self._state.results.is_feasible
        X, F = state.overview.hopeful(self._X[~self._is_here])
        X = np.vstack((state.X[is_feasible & self._is_here], X))
        F = np.vstack((state.F[is_feasible & self._is_here], F))
        return (X, F) if len(X) else (self._X[is_feasible], state.F[is_feasible])
