"""Local descents, which the engines launch and which run side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.distances import squares_by_product
from isofront._operators.jit import kernel
from isofront._operators.lag import SLIGHT
from isofront._operators.newton import CONVERGED, STALLED, STENCIL, Newtons
from isofront._operators.population import Population, Rows
from isofront.algorithms._atlas.engine import Batch, Engine
from isofront.algorithms._atlas.strategy import Draws, Strategies, smallest_population

if TYPE_CHECKING:
    from isofront.algorithms._atlas.archive import Archive

# The least gain that matters, as a share of the front's range; and where the front is a point,
# which users want to many digits, as a share of the first sample's.
_PRECISION, _POINT_PRECISION, _ROUGH = 1e-5, 1e-11, 10
# A descent toward a place on the front turns straight to it after this many steps.
_TURN = 8
# An engine launches descents while its credit would keep them all going for this many rounds.
_ROUNDS_AHEAD = 6
# One that turns ends once it has closed all but this share of its distance from the known sets.
_CLOSED, _HOME = 0.12, STALLED + 1
_MOST_SLOTS, _MOST_NUMBERS = 128, 2**24


@dataclass(frozen=True, slots=True)
class Descent:
    """A search for a locally optimal design.

    Attributes:
        engine: Who pays for it.
        land: Takes the outcome.
        start, radius: Where it begins, and the length of its first step.
        aim: The objectives to head for; None to improve all of them from the start.
        end: In place of an aim, the one objective to minimise.
        turns: Whether the aim only holds at first.
        population: With 0 it follows gradients. Otherwise it is an evolution strategy.
        is_thorough: Whether an evolution strategy takes over if the gradients lead nowhere.
        is_rough: Whether it may stop sooner, as it only has to show where the set runs.
        tilt: The share of the others that each objective takes in, so that none is left to drift.
        softness: How far an evolution strategy may stray from the aim, since it does better
            on a smooth maximum of the objectives than on a sharp one.
    """

    engine: Engine
    land: Callable[[Landing], None]
    start: Floats
    radius: float
    aim: Floats | None = None
    end: int | None = None
    turns: bool = False
    population: int = 0
    is_thorough: bool = False
    is_rough: bool = False
    tilt: float = SLIGHT
    softness: float = 0.1


class Landing(NamedTuple):
    """A descent's best feasible design, if it had one, and whether that is locally optimal."""

    descent: Descent
    design: Population
    is_converged: bool


def failing(rows: Rows, is_void: Bools) -> Rows:
    """Return `rows` with those that are marked turned into failures."""
    if not is_void.any():
        return rows
    F, G = (np.where(is_void[:, None], np.nan, each) for each in (rows.F, rows.G))
    return replace(rows, F=F, G=G, violation=np.where(is_void, np.inf, rows.violation))


class Descents:
    """Runs descents in a fixed number of slots. Each minimises the largest of `W @ F - aim`.

    Attributes:
        settle: Takes a landing whose basin is not known.
        population: The smallest population of an evolution strategy.
        n_calls, n_failed: The calls that descents have made, and those that gave no result.
    """

    def __init__(
        self,
        archive: Archive,
        settle: Callable[..., None],
        n_constraints: int,
        rng: np.random.Generator,
    ) -> None:
        self.settle, self.n_calls, self.n_failed = settle, 0, 0
        self._archive, geometry = archive, archive.geometry
        n_var, m = len(geometry.levels), len(archive.front.scale.low)
        count = min(_MOST_SLOTS, max(_MOST_NUMBERS // n_var**2, 2))
        self._newtons = Newtons(count, geometry, m, n_constraints)
        self._strategies = Strategies(count, geometry, rng)
        self._n_free, self._n_constraints = int((~geometry.switches).sum()), n_constraints
        self.population = smallest_population(max(self._n_free, 1))
        self._running: dict[int, Descent] = {}
        self._ready: dict[int, Descent] = {}
        self._vacant = list(range(count))
        self._weights, self._aims = np.zeros((count, m, m)), np.zeros((count, m))
        # The best design so far, as X, F, violation and id; and the generations since it changed.
        self._best, self._idle = np.zeros((count, n_var + m + 2)), np.zeros(count, dtype=np.int64)
        self._must_aim = np.zeros(count, dtype=np.bool_)
        self._softness, self._floor, self._precision, self._patience, self._home = np.zeros(
            (5, count)
        )

    def room_for(self, engine: Engine, population: int = 0) -> int:
        """Return how many more descents the engine's credit can carry."""
        cost = population or (self._n_free + 2) / 2
        running = [each for each in self._running.values() if each.engine is engine]
        spare = engine.credit / _ROUNDS_AHEAD - sum(each.population or cost for each in running)
        return min(max(int(spare / cost), not running), len(self._vacant))

    def launch_from(self, queue: list[Descent], engine: Engine) -> None:
        """Begin as many of the first descents in `queue` as there is room for."""
        for _ in range(min(self.room_for(engine), len(queue)) if queue else 0):
            self.launch(queue.pop(0))

    def launch(self, descent: Descent) -> None:
        """Begin a descent, if a slot is free."""
        if not self._vacant:
            descent.land(Landing(descent, self._archive.members[:0], False))
            return
        front, i = self._archive.front, self._vacant.pop()
        m, tilt = len(front.scale.low), descent.tilt
        weights = (np.eye(m) * (1 - tilt) + tilt) / front.scale.span
        if descent.end is not None:
            weights[:] = weights[descent.end]
        self._weights[i] = weights
        self._aims[i] = weights @ (front.scale.low if descent.aim is None else descent.aim)
        self._best[i, -2], self._softness[i] = np.inf, descent.softness
        self._floor[i] = (front.landmarks @ weights.T - self._aims[i]).max(axis=1).min()
        self._precision[i] = (
            _POINT_PRECISION if front.is_point else _PRECISION * min(abs(tilt) / SLIGHT, 1)
        )
        self._precision[i] *= _ROUGH if descent.is_rough else 1
        self._running[i] = self._ready[i] = descent
        self._must_aim[i] = descent.population and descent.aim is None and descent.end is None
        self._home[i] = 0
        if descent.turns and len(self._archive):
            self._home[i] = _CLOSED**2 * self._squares(descent.start[None]).min()
        if descent.population:
            self._evolve(i, descent.start, descent.radius)
        else:
            turn = _TURN * descent.turns if descent.aim is not None else descent.end is None
            limits = self._floor[i], self._precision[i], front.noise
            self._newtons.launch(
                i,
                self._archive.geometry.nudged(descent.start, self._archive.task.rng),
                descent.radius,
                int(turn),
                limits,
            )

    def act(self, apart: bool) -> list[Batch]:
        """Return the next designs of the descents whose engines have credit.

        With `apart` each has a batch of its own, so that none waits for another's slow call.
        """
        groups: tuple[list[int], list[int]] = [], []
        for i, descent in self._ready.items():
            if descent.engine.credit > 0:
                groups[descent.population > 0].append(i)
        newtons, strategies = (
            [np.array([i]) for i in slots] if apart else [np.array(sorted(slots))] * bool(slots)
            for slots in groups
        )
        return [
            *(self._batch(who, *self._newtons.ask(who)) for who in newtons),
            *(self._batch(who, *self._strategies.ask(who)) for who in strategies),
        ]

    def _batch(self, who: Ints, X: Floats, ends: Ints, draws: Draws | None = None) -> Batch:
        edges = ends.tolist()
        for k, i in enumerate(who.tolist()):
            self._ready.pop(i).engine.charge(edges[k + 1] - edges[k])
        return Batch(X, partial(self._receive, who, ends, X, draws))

    def _evolve(self, i: int, start: Floats, radius: float) -> None:
        population, n = self._running[i].population, self._n_free
        sigma = max(radius / n**0.5, self._archive.geometry.grain.min())
        self._strategies.launch(i, start, sigma, population)
        self._idle[i], self._patience[i] = 0, 10 + 20 * n / population

    def _receive(self, who: Ints, ends: Ints, X: Floats, draws: Draws | None, rows: Rows) -> None:
        m, geometry = self._aims.shape[1], self._archive.geometry
        self.n_calls += len(rows)
        self.n_failed += int(np.isinf(rows.violation).sum())
        if draws is None and geometry.levels.any():
            # A repeat is moved to other discrete values, where it says nothing of the gradient.
            way = np.abs(geometry.way(X, rows.X)) * geometry.levels
            rows = failing(rows, way.max(axis=1) > 0.6)
        Y, values = np.empty((len(rows), m + self._n_constraints)), np.empty(len(rows))
        Y[:, m:] = rows.G
        for k in np.flatnonzero(self._must_aim[who]) if draws is not None else ():
            F, i = rows.F[ends[k] : ends[k + 1]], who[k]
            if len(F := F[np.isfinite(F[:, 0])]):
                shift = self._weights[i] @ F.mean(axis=0) - self._aims[i]
                self._aims[i] += shift - shift.mean()
                self._must_aim[i] = False
        goals = self._weights, self._aims, self._softness * (draws is not None)
        results = rows.X, rows.F, rows.violation, rows.ids
        _score(who, ends, *results, *goals, Y, values, self._best, self._idle)
        if draws is None:
            self._newtons.tell(who, ends, Y, self._aims)
            outcomes = self._newtons.state["phase"][who]
            if len(fresh := np.flatnonzero((outcomes == STENCIL) & (self._home[who] > 0))):
                outcomes[fresh[self._are_home(who[fresh])]] = _HOME
        else:
            strategies = self._strategies
            strategies.tell(who, ends, draws, values, rows.violation)
            lag = np.minimum.reduceat(values, ends[:-1]) - self._floor[who]
            least = np.maximum(10 * self._precision[who], 0.5 * self._archive.front.noise)
            is_level = strategies.spread[who] < np.maximum(least, 1e-3 * lag)
            is_stuck = (self._idle[who] > self._patience[who]) | (strategies.sigma[who] < 1e-14)
            outcomes = CONVERGED * ((is_level & (self._idle[who] > 1)) | is_stuck)
        for i, outcome in zip(who.tolist(), outcomes.tolist(), strict=True):
            if outcome < CONVERGED:
                self._ready[i] = self._running[i]
            else:
                self._finish(i, outcome)

    def _squares(self, X: Floats) -> Floats:
        return squares_by_product(
            self._archive.freedom.positions(X), self._archive.Z[self._archive.some]
        )

    def _are_home(self, who: Ints) -> Bools:
        """Mark the descents that are bound for a known member, and give them that as their best."""
        archive, n_var = self._archive, len(self._archive.geometry.levels)
        squares, best = self._squares(self._best[who, :n_var]), self._best[who]
        are_home = squares.min(axis=1, initial=np.inf) < self._home[who]
        for k in np.flatnonzero(are_home).tolist():
            member = archive.members[archive.some[squares[k].argmin(axis=0, keepdims=True)]]
            lag = archive.front.lag(np.vstack((member.F, best[k, n_var:-2])))
            are_home[k] = best[k, -2] == 0 and lag[0] <= max(lag[1], 0)
            if are_home[k]:
                self._best[who[k]] = np.concatenate((member.X[0], member.F[0], [0], member.ids))
        return are_home

    def _finish(self, i: int, outcome: int) -> None:
        descent, n_var = self._running[i], len(self._archive.geometry.levels)
        best = self._best[i : i + 1].copy()
        X, F, ids = best[:, :n_var], best[:, n_var:-2], best[:, -1].astype(np.int64)
        design = Population(X, F, best[:, -2], ids)[: int(best[0, -2] == 0)]
        if len(design) and not descent.population and outcome == STALLED and descent.is_thorough:
            self._running[i] = self._ready[i] = replace(descent, population=self.population)
            self._evolve(i, X[0], 0.3 * descent.radius)
            return
        del self._running[i]
        self._vacant.append(i)
        descent.land(Landing(descent, design, outcome != STALLED))


@kernel
def _score(
    who: Ints,
    ends: Ints,
    X: Floats,
    F: Floats,
    violation: Floats,
    ids: Ints,
    weights: Floats,
    aims: Floats,
    softness: Floats,
    Y: Floats,
    values: Floats,
    best: Floats,
    idle: Ints,
) -> None:
    """Work out each row's goal, `Y`, and its largest, `values`; and keep each slot's best row."""
    n_var, m = X.shape[1], F.shape[1]
    for k in range(len(who)):
        i, least = who[k], np.inf
        idle[i] += 1
        for row in range(ends[k] - 1, ends[k + 1]):  # The first turn scores the best so far.
            is_old, worst, total = row < ends[k], -np.inf, 0.0
            at = max(row, ends[k])
            for r in range(m):
                Y[at, r] = -aims[i, r]
                for c in range(m):
                    Y[at, r] += weights[i, r, c] * (best[i, n_var + c] if is_old else F[at, c])
                worst = max(worst, Y[at, r])
            for r in range(m if softness[i] else 0):
                total += np.exp((Y[at, r] - worst) / softness[i])
            worst += softness[i] * np.log(total / m) if softness[i] else 0.0
            values[at] = worst if Y[at, 0] == Y[at, 0] else 1e300
            if is_old:
                least = values[at]
            elif violation[at] < best[i, -2] or (
                violation[at] == best[i, -2] and values[at] < least
            ):
                least, idle[i] = values[at], 0
                for c in range(n_var + m):
                    best[i, c] = X[at, c] if c < n_var else F[at, c - n_var]
                best[i, -2], best[i, -1] = violation[at], ids[at]
