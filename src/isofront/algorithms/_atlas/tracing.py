"""Descents from each basin to its ends and into its holes, which offspring can then fill."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.distances import squared_distances
from isofront._operators.lag import along, evenly
from isofront.algorithms._atlas.archive import STRIDE
from isofront.algorithms._atlas.basins import Basin
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_PRIOR = 1.2  # That of a few new sets.
_URGENCY = 20.0  # A new set, which lacks the whole front, makes it worth as much as early restarts.
_HOLE = 0.2  # Of the front's range. Offspring close any narrower one.
_AIMS, _SOME = 60, 80  # So many leaders stand for the front, and so many members for a basin.
_UNWANTED = 0.05  # The most need of a basin that is not wanted: less than that of a wide hole.
_APART = 4  # Spacings. A basin that comes nearer to a larger one is a piece of the same set.
# A tilt below zero draws a descent out of a corner of the front, where one objective is flat.
_PULL = 0.15
_ASIDE = 0.2 * STRIDE  # From the very end of a set, the gradients may not show which way it runs.


class _Plan(NamedTuple):
    """How much a basin needs tracing, and what makes its next descents."""

    need: float
    begin: Callable[[], list[Descent]]
    is_hole: bool = False


class Tracing(Engine):
    """Takes each basin to its ends, and then into its holes. The neediest goes first.

    Even one that lags by more than is wanted may have stalled, or be better elsewhere.
    """

    @property
    def prior(self) -> float:
        """Where many basins have holes, few of them are sets, and none is urgent."""
        needs = [each.need for each in self._plans.values() if each.is_hole]
        lack = max(needs) / len(needs) if needs else 0.0
        return self.smooth_prior(_PRIOR + _URGENCY * lack)

    def __post_init__(self) -> None:
        self._traced: set[int] = set()
        self._has_finished: dict[int, bool] = {}  # For each basin that a strategy was sent to.
        no_aims = partial(np.empty, (0, self.archive.G.shape[1]))
        self._aimed: dict[int, Floats] = defaultdict(no_aims)  # By basin, the aims so far.
        self._plans: dict[int, _Plan] = {}
        self._queue: list[Descent] = []

    def notice(self) -> None:
        archive, front, self._plans = self.archive, self.archive.front, {}
        self._aims = front.designs.F[evenly(len(front.designs), _AIMS)]
        self._places, self._along = along(front.scale(self._aims)), along(archive.G)
        self._sizes = np.bincount(archive.basin)[archive.basin]  # Of each member's basin.
        for key in np.unique(archive.basin).tolist():
            self._replan(key)

    def act(self) -> None:
        if not (self._queue or self._plans):
            return
        for _ in range(self.descents.room_for(self)):
            while self._plans and not self._queue:
                key = max(self._plans, key=lambda each: self._plans[each].need)
                self._queue = self._plans.pop(key).begin()
                self._replan(key)
            if self._queue:
                self.descents.launch(self._queue.pop())

    def _replan(self, key: int) -> None:
        archive = self.archive
        is_traced = key in self._traced or archive.basins[key] == Basin.DERIVED
        if (is_traced and archive.front.is_point) or not self._has_finished.get(key, True):
            return
        rows = np.flatnonzero(archive.basin == key)
        worth = float(archive.worth[rows].max())
        if not is_traced:
            is_stalled = archive.basins[key] == Basin.STALLED and key not in self._has_finished
            begin = partial(self._to_floor if is_stalled else self._to_ends, key, rows)
            self._plans[key] = _Plan(worth + _UNWANTED / (1 + archive.behind[rows].min()), begin)
        elif worth and len(self._aims) and (plan := self._plan_for_hole(key, rows, worth)):
            self._plans[key] = plan

    def _plan_for_hole(self, key: int, rows: Ints, worth: float) -> _Plan | None:
        """Choose the aim that would bring a basin nearest to the whole front."""
        archive, places, aimed = self.archive, self._places, self._aimed[key]
        some = rows[evenly(len(rows), _SOME)]
        squares = squared_distances(places, self._along[some])
        least = squares.min(axis=1)
        if len(aimed) and least.max() >= _HOLE**2:
            to_aimed = squared_distances(places, along(archive.front.scale(aimed)))
            least = np.minimum(least, to_aimed.min(axis=1))
        if not len(aims := np.flatnonzero(least >= _HOLE**2)) or self._is_piece(rows):
            return None
        falls = (least - squared_distances(places[aims], places)).clip(0)
        aim = aims[falls.sum(axis=1).argmax()]
        start = archive.members.X[some[squares[aim].argmin()]]
        # A basin whose descents have been in vain must not keep the others waiting.
        need = worth * np.sqrt(least).mean() / np.sqrt(1 + len(aimed))
        return _Plan(need, partial(self._to_hole, key, start, self._aims[aim]), is_hole=True)

    def _is_piece(self, rows: Ints) -> bool:
        archive, larger = self.archive, np.flatnonzero(self._sizes > len(rows))
        rows, larger = rows[evenly(len(rows), _SOME)], larger[evenly(len(larger), 4 * _SOME)]
        least = squared_distances(archive.Z[rows], archive.Z[larger]).min(initial=np.inf)
        return bool(least < (_APART * archive.usual) ** 2)

    def _to_floor(self, key: int, rows: Ints) -> list[Descent]:
        """Have an evolution strategy finish a descent that stalled."""
        self._has_finished[key] = False
        members, best = self.archive.members, rows[self.archive.G[rows, 0].argmin()]
        land, population = partial(self._land_on_floor, key), self.descents.population
        return [
            Descent(self, land, members.X[best], STRIDE, members.F[best], population=population)
        ]

    def _land_on_floor(self, key: int, landing: Landing) -> None:
        self._has_finished[key] = True
        self.descents.settle(landing, origin=key)

    def _to_ends(self, key: int, rows: Ints) -> list[Descent]:
        archive, land = self.archive, partial(self.descents.settle, origin=key)
        self._traced.add(key)
        ends = archive.members.X[rows[archive.G[rows].argmin(axis=0)]]
        # One objective has no other end, and the ends of a surface say little about it.
        if len(ends) > 2 or (len(ends) == 1 and archive.is_anchor[rows].any()):
            return []
        return [
            Descent(self, land, x, STRIDE, aim=j, is_thorough=archive.front.is_noisy)
            for j, x in enumerate(ends)
        ]

    def _to_hole(self, key: int, start: Floats, aim: Floats) -> list[Descent]:
        self._aimed[key] = np.vstack((self._aimed[key], aim))
        start = self.archive.geometry.aside(start, _ASIDE, self.rng)
        land, tilt = partial(self.descents.settle, origin=key), -_PULL / (len(aim) - 1)
        return [Descent(self, land, start, STRIDE / 2, aim, tilt=tilt, is_along=True)]
