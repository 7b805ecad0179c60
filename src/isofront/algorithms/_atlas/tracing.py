"""Descents from each basin to its ends and into its holes, which offspring can then fill."""

from functools import partial
from typing import NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.distances import squared_distances
from isofront._operators.lag import along, evenly
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.archive import STRIDE
from isofront.algorithms._atlas.basins import Basin
from isofront.algorithms._atlas.descents import Descent
from isofront.algorithms._atlas.engine import Engine

_WORTH = 1.2  # That of a few new sets.
_URGENCY = 20.0  # A basin that lacks half the front makes tracing worth as much as early restarts.
_HOLE = 0.2  # Of the front's range. Offspring close any narrower one.
_AIMS = 30  # That are compared, for each hole.
_UNWANTED = 0.1  # The need of a basin that lags by just more than is wanted.
_APART = 4  # Spacings. A basin that comes nearer to a larger one is a piece of the same set.
# A tilt below zero draws a descent out of a corner of the front, where one objective is flat.
_PULL = 0.15
_ASIDE = 0.2 * STRIDE  # From the very end of a set, the gradients may not show which way it runs.


class _Plan(NamedTuple):
    """How much a basin needs tracing, and from where to which objectives, if not to its ends."""

    need: float
    hole: tuple[Floats, Floats] | None = None


class Tracing(Engine):
    """Takes each basin to its ends, and then into its holes. The neediest goes first.

    Even one that lags by more than is wanted may have stalled, or be better elsewhere.
    """

    @property
    def prior(self) -> float:
        lack = sum(each.need for each in self._plans.values() if each.hole)
        return self.smooth_prior(_WORTH + _URGENCY * lack)

    def __post_init__(self) -> None:
        self._finished: set[int] = set()
        self._traced: set[int] = set()
        self._aimed: dict[int, Floats] = {}  # By basin, the objectives that were set out for.
        self._plans: dict[int, _Plan] = {}
        self._queue: list[Descent] = []
        self._best: dict[int, int] = {}  # By basin, its member that lags least.
        self._worth = self.archive.worth()

    def notice(self) -> None:
        archive, self._plans = self.archive, {}
        best = np.argsort(archive.behind, kind="stable")
        best = best[np.unique(archive.basin[best], return_index=True)[1]]
        self._best = dict(zip(archive.basin[best].tolist(), best.tolist(), strict=True))
        self._worth = archive.worth()
        for key in self._best:
            self._plan(key)

    def act(self) -> None:
        if not (self._queue or self._plans):
            return
        for _ in range(self.descents.room_for(self)):
            while self._plans and not self._queue:
                key = max(self._plans, key=lambda each: self._plans[each].need)
                hole = self._plans.pop(key).hole
                self._queue = [self._to_hole(key, *hole)] if hole else self._to_ends(key)
                if hole or key in self._traced:  # A strategy's result must come first.
                    self._plan(key)
            if self._queue:
                self.descents.launch(self._queue.pop())

    def _plan(self, key: int) -> None:
        archive, best = self.archive, self._best[key]
        if key not in self._traced and archive.basins[key] != Basin.DERIVED:
            self._plans[key] = _Plan(self._worth[best] + _UNWANTED / (1 + archive.behind[best]))
        elif self._worth[best] and not archive.front.is_point:
            self._plan_hole(key)

    def _plan_hole(self, key: int) -> None:
        """Find the aim that would bring a basin nearest to all of the front, if it has a hole."""
        archive, front = self.archive, self.archive.front
        rows = np.flatnonzero(archive.basin == key)
        aimed = self._aimed.get(key, front.designs.F[:0])
        known = along(np.vstack((archive.G[rows], front.scale(aimed))))
        places = along(front.scale(front.designs.F))
        room = closest(known, places)[1]
        if not len(aims := np.flatnonzero(room >= _HOLE)) or self._is_piece(rows):
            return
        aims = aims[evenly(len(aims), _AIMS)]
        gains = (room**2 - squared_distances(places[aims], places)).clip(0).sum(axis=1)
        aim = aims[gains.argmax()]
        start = rows[squared_distances(places[[aim]], known[: len(rows)]).argmin()]
        # Descents that have been in vain must not keep the other basins waiting.
        need = self._worth[self._best[key]] * room.mean() / (1 + len(aimed)) ** 0.5
        self._plans[key] = _Plan(need, (archive.members.X[start], front.designs.F[aim]))

    def _is_piece(self, rows: Ints) -> bool:
        archive = self.archive
        is_larger = np.bincount(archive.basin)[archive.basin] > len(rows)
        if not is_larger.any():
            return False
        distances = closest(archive.Z[is_larger], archive.Z[rows])[1]
        return bool(distances.min() < _APART * archive.usual)

    def _to_ends(self, key: int) -> list[Descent]:
        """Trace a basin or, if its descent stalled, have an evolution strategy finish that."""
        archive, land = self.archive, partial(self.descents.settle, origin=key)
        rows = np.flatnonzero(archive.basin == key)
        ends = archive.members[rows[archive.G[rows].argmin(axis=0)]]
        if archive.basins[key] == Basin.STALLED and key not in self._finished:
            self._finished.add(key)
            population = self.descents.population
            return [Descent(self, land, ends.X[0], STRIDE, ends.F[0], population=population)]
        self._traced.add(key)
        # One objective has no other end, and the ends of a surface say little about it.
        if len(ends) > 2 or (len(ends) == 1 and archive.is_anchor[rows].any()):
            return []
        return [
            Descent(self, land, x, STRIDE, aim=j, is_thorough=archive.front.is_noisy)
            for j, x in enumerate(ends.X)
        ]

    def _to_hole(self, key: int, start: Floats, aim: Floats) -> Descent:
        self._aimed[key] = np.vstack((self._aimed.get(key, np.empty((0, len(aim)))), aim))
        start = self.archive.geometry.aside(start, _ASIDE, self.rng)
        land, tilt = partial(self.descents.settle, origin=key), -_PULL / (len(aim) - 1)
        return Descent(self, land, start, STRIDE / 2, aim, tilt=tilt, is_along=True)
