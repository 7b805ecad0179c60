"""Scans of one variable at a time, which see past any number of ridges along it."""

from functools import partial

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.lag import SLIGHT
from isofront._operators.population import Population, Rows
from isofront.algorithms._atlas.archive import MARGIN
from isofront.algorithms._atlas.descents import Descent
from isofront.algorithms._atlas.engine import Batch, Engine
from isofront.algorithms._atlas.valleys import INFEASIBLE, Valleys

_COARSEST, _FINEST = 20, 80  # The values of a variable that a scan tries, at first.
_REFINEMENTS, _MOST_STARTS = 5, 24
_LONGEST = 0.03  # One scan takes about this share of the budget at most.
_FIRST_STEP = 0.003  # Of a descent from a floor. The valleys may be very narrow.
_LEAP, _LEAP_GAIN = 0.05, 0.5  # A fall in height that shows scans to work here, and its reward.


class Scans(Engine):
    """From one design, finds the floor of every valley along each of some variables.

    The floors that improve the design are then combined. Those that are about as good as it lie on
    other sets, and descents set out from them. The *height* of a design is the sum of its scaled
    objectives, less that of the design from which the scan began.
    """

    def __post_init__(self) -> None:
        self._columns = np.empty(0, dtype=np.int64)
        self._next: Batch | None = None
        self._is_busy, self._n_in_vain = False, 0
        self._starts: list[tuple[Floats, Floats]] = []
        self._improved: Population | None = None

    def act(self) -> Batch | None:
        for _ in range(min(self.descents.room_for(self), len(self._starts))):
            x, f = self._starts.pop()
            self.descents.launch(Descent(self, self.descents.settle, x, _FIRST_STEP, f))
        front = self.archive.front
        has_base = len(front.designs) or len(front.nearest_miss)  # All may have been penalties.
        if has_base and not self._is_busy and not self._starts:
            self._is_busy, self._next = True, self._begin()
        batch, self._next = self._next, None
        return batch

    def _begin(self) -> Batch:
        archive, rng, levels = self.archive, self.rng, self.archive.geometry.levels
        source = archive.front.designs if len(archive.front.designs) else archive.front.nearest_miss
        # Gains add up only on one design. Most other leaders may be poor ones along an edge.
        self._base = self._improved or source[rng.integers(len(source), size=1)]
        self._improved = None
        self._is_leader = not len(archive) or rng.random() >= 0.5 * (self._n_in_vain > 0)
        if not self._is_leader:
            self._base = archive.members[archive.from_any_basin(1)]
        count = int(_COARSEST * (_FINEST / _COARSEST) ** rng.random())
        count = min(count, max(int(_LONGEST * archive.task.budget), 4))
        if not len(self._columns):
            self._columns = rng.permutation(len(levels))
        n = max(int(_LONGEST * archive.task.budget / count), 1)
        columns, self._columns = np.sort(self._columns[:n]), self._columns[n:]
        # A grid from bound to bound, which may be finer toward the design's own value.
        own, power = self._base.X[0, columns, None], rng.uniform(1, 2)
        below, above = own ** (1 / power), (1 - own) ** (1 / power)
        grid = (np.arange(-1, count + 1) + rng.random((len(columns), 1))) / count
        grid = grid * (below + above) - below
        values = self._on_levels(own + np.sign(grid) * np.abs(grid) ** power, columns[:, None])
        is_new = (values != own) & (np.diff(values, prepend=-1) > 0)
        column, value = columns[is_new.nonzero()[0]], values[is_new]
        return Batch(self._designs(column, value), partial(self._bracket, columns, column, value))

    def _on_levels(self, values: Floats, columns: Ints) -> Floats:
        levels = self.archive.geometry.levels[columns]
        cells = np.clip(np.floor(values * levels), 0, levels - 1)
        return np.where(levels > 0, (cells + 0.5) / np.maximum(levels, 1), values.clip(0, 1))

    def _designs(self, column: Ints, value: Floats) -> Floats:
        X = np.repeat(self._base.X, len(column), axis=0)
        X[np.arange(len(column)), column] = value
        return X

    def _heights(self, rows: Rows | Population) -> Floats:
        height = (rows.F - self._base.F) @ (1 / self._span)
        return np.where(
            rows.violation > 0, INFEASIBLE * (1 + np.minimum(rows.violation, 1e100)), height
        )

    def _bracket(self, columns: Ints, column: Ints, value: Floats, rows: Rows) -> None:
        """Find the valleys among the results of the grid."""
        archive, base = self.archive, self._base
        archive.offer(rows.succeeded(), self)
        self._span = archive.front.scale.span
        self._wanted = self._heights(base)[0] + min(archive.allowed, 0.5) * len(self._span)

        column, value = np.append(column, columns), np.append(value, base.X[0, columns])
        height = np.append(self._heights(rows), np.repeat(self._heights(base), len(columns)))
        F = np.vstack((rows.F, np.repeat(base.F, len(columns), axis=0)))
        self._valleys = Valleys(archive.geometry, column, value, height, F)
        self._refine(_REFINEMENTS)

    def _refine(self, rounds: int) -> None:
        if rounds and len(live := self._valleys.plan(self._wanted)):
            brackets = self._valleys.brackets
            X = self._designs(brackets["column"][live], brackets["trial"][live])
            self._next = Batch(X, partial(self._narrow, rounds - 1, live))
        else:
            self._combine()

    def _narrow(self, rounds: int, live: Ints, rows: Rows) -> None:
        self.archive.offer(rows.succeeded(), self)
        self._valleys.narrow(live, self._heights(rows), rows.F)
        self._refine(rounds)

    def _combine(self) -> None:
        """Note the floors that are on other sets, and try the improvements together."""
        archive, base, F = self.archive, self._base, self._valleys.F
        column, value, height = (self._valleys.brackets[k] for k in ("column", "middle", "height"))
        feasible = np.flatnonzero(height < INFEASIBLE)
        is_gain = height < self._heights(base)
        if not base.violation[0]:
            loss = ((F - base.F) / self._span).max(axis=1)
            is_gain &= loss < -SLIGHT * height
        gains = np.flatnonzero(is_gain)
        gains = gains[np.argsort(height[gains], kind="stable")]
        gains = gains[np.sort(np.unique(column[gains], return_index=True)[1])]
        if len(feasible) and len(archive):
            X = self._designs(column[feasible], value[feasible])
            distance = archive.closest(X)[1]
            is_new = distance > 0.3 * np.abs(value[feasible] - base.X[0, column[feasible]])
            behind = archive.front.behind(F[feasible])
            is_new &= (behind < archive.allowed) & (distance > 1e-3)
            rows = np.flatnonzero(is_new)
            rows = rows[np.argsort(-behind[rows], kind="stable")][-_MOST_STARTS:]
            self._starts = list(zip(X[rows], F[feasible[rows]], strict=True))
        X = np.repeat(base.X, len(gains), axis=0)
        for k, row in enumerate(gains.tolist()):
            X[k:, column[row]] = value[row]
        self._is_busy = len(X) > 0
        self._n_in_vain = 0 if height[gains].sum() < -MARGIN else self._n_in_vain + 1
        if self._is_busy:
            self._next = Batch(archive.geometry.nudged(X, self.rng), self._take)

    def _take(self, rows: Rows) -> None:
        self._is_busy = False
        self.archive.offer(rows.succeeded(), self)
        heights = self._heights(rows) - self._heights(self._base)
        if self._is_leader and heights.min() < -_LEAP:
            # The front may have moved on meanwhile, but the next scan starts from there.
            self.earn(_LEAP_GAIN)
            self._starts = []  # They were about as good as a design that is now outdone.
        if heights[best := heights.argmin()] < -MARGIN and np.isfinite(rows.violation[best]):
            self._starts.append((rows.X[best], rows.F[best]))
            # An infeasible one may be a dead end, which the other engines have long passed.
            found = rows[np.array([best])].succeeded().feasible()
            self._improved = found if self._is_leader else None
        if not self._base.violation[0] and 0 < rows.violation[-1] < np.inf:
            # Gains that are each feasible need not be so together. A descent can mend that.
            self._starts.append((rows.X[-1], rows.F[-1]))
