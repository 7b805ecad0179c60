"""Descents from each basin to its ends and into its holes, which offspring can then fill."""

from functools import partial

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.lag import along
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.archive import STRIDE
from isofront.algorithms._atlas.basins import NOWHERE, Basin
from isofront.algorithms._atlas.descents import Descent
from isofront.algorithms._atlas.engine import Engine

_WORTH = 1.2  # That of a few new sets.
_HOLE = 0.2  # Of the front's range. Offspring close any narrower one.
_TURNS = 4  # The holes of each basin that are looked for, between two updates.
_APART = 4  # Spacings. A basin that comes nearer to a larger one is a piece of the same set.
# A tilt below zero draws a descent out of a corner of the front, where one objective is flat.
_PULL = 0.15
_ASIDE = 0.2 * STRIDE  # From the very end of a set, the gradients may not show which way it runs.


class Tracing(Engine):
    """Takes the wanted basins to their ends, then into their holes, and then the other basins.

    Even one that lags by more than is wanted may have stalled, or be better elsewhere. Each descent
    is planned only when there is credit for it, since a hole may have closed meanwhile.
    """

    @property
    def prior(self) -> float:
        return self.smooth_prior(_WORTH)

    def __post_init__(self) -> None:
        self._finished: set[int] = set()
        self._traced = {NOWHERE}
        self._aimed: dict[int, Floats] = {}  # By basin, the objectives that were set out for.
        self._plans: list[partial[list[Descent]]] = []
        self._queue: list[Descent] = []

    def notice(self) -> None:
        archive = self.archive
        keys = dict.fromkeys(archive.basin[np.argsort(archive.behind, kind="stable")].tolist())
        new = [k for k in keys if k not in self._traced and archive.basins[k] != Basin.DERIVED]
        sizes = np.bincount(archive.basin, archive.weight)
        self._plans = [partial(self._to_ends, key) for key in new if sizes[key]]
        if not archive.front.is_point:
            smallest_first = [key for key in np.argsort(sizes, kind="stable") if sizes[key]]
            self._plans += _TURNS * [partial(self._to_hole, int(key)) for key in smallest_first]
        self._plans += [partial(self._to_ends, key) for key in new if not sizes[key]]

    def act(self) -> None:
        if not (self._queue or self._plans):
            return
        for _ in range(self.descents.room_for(self)):
            while self._plans and not self._queue:
                self._queue = self._plans.pop(0)()
            if self._queue:
                self.descents.launch(self._queue.pop())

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

    def _to_hole(self, key: int) -> list[Descent]:
        """Aim a basin at the part of the front that it lacks most, if there is one."""
        archive, front = self.archive, self.archive.front
        rows = np.flatnonzero(archive.basin == key)
        aimed = self._aimed.get(key, front.designs.F[:0])
        known = along(np.vstack((archive.G[rows], front.scale(aimed))))
        places = along(front.scale(front.designs.F))
        room = closest(known, places)[1]
        if room.max(initial=0) < _HOLE or self._is_piece(rows):
            self._plans = [each for each in self._plans if each.args != (key,)]
            return []
        aim, place = front.designs.F[room.argmax()], places[room.argmax()]
        self._aimed[key] = np.vstack((aimed, aim))
        x = archive.members.X[rows[((known[: len(rows)] - place) ** 2).sum(axis=1).argmin()]]
        x = archive.geometry.aside(x, _ASIDE, self.rng)
        land, tilt = partial(self.descents.settle, origin=key), -_PULL / (len(aim) - 1)
        return [Descent(self, land, x, STRIDE / 2, aim, tilt=tilt, is_rough=True)]

    def _is_piece(self, rows: Ints) -> bool:
        archive = self.archive
        is_larger = np.bincount(archive.basin)[archive.basin] > len(rows)
        if not is_larger.any():
            return False
        distances = closest(archive.Z[is_larger], archive.Z[rows])[1]
        return bool(distances.min() < _APART * archive.usual)
