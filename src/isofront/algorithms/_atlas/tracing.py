"""Descents that follow the known sets: to their ends, and into the parts that they lack."""

from functools import partial

import numpy as np

from isofront._operators.distances import squares_by_product
from isofront._operators.lag import along
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.basins import NOWHERE
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_CANDIDATES, _MOST_TRIED = 8, 1_000
_FIRST_STEP = 0.02
_TILT = 0.02  # Enough to keep a descent toward an end on the floor of its basin.
_AIMS, _HOLE = 30, 0.12
# A tilt below zero draws a descent out of a corner of the front, where one objective is flat.
_PULL = 0.15
_GAP = 1.2  # A place is worth a descent if it is this many spacings from any member.


class Tracing(Engine):
    """Sends a new basin to its ends. After that it predicts places on a set and corrects them."""

    hopes = 0.3, 0.06

    def __post_init__(self) -> None:
        self._tried = self.archive.members.X[:0]
        self._urgent: list[Descent] = []
        self._queue: list[Descent] = []
        self._untraced: list[tuple[int, bool]] = []
        self._planned_at, self._may_plan = -1, True
        self._whole: set[int] = set()  # The basins with no hole to aim at, as of the last update.
        self._aims, self._aim_basins = self.archive.members.F[:0], self.archive.basin[:0]

    def act(self) -> None:
        archive = self.archive
        if not (room := self.descents.room_for(self)):
            return
        if self._planned_at != archive.n_updates:
            self._planned_at, self._may_plan = archive.n_updates, True
            order = np.argsort(archive.behind, kind="stable")
            best = order[np.sort(np.unique(archive.basin[order], return_index=True)[1])]
            self._whole = set()
            self._untraced = [
                (key, care > 0)
                for key, care in zip(archive.basin[best].tolist(), archive.care[best], strict=True)
                if key != NOWHERE and not archive.basins[key].is_traced
            ]
        while len(self._urgent) < room and self._untraced and self._untraced[0][1]:
            self._urgent += self._to_ends(self._untraced.pop(0)[0])
        if not (self._urgent or self._queue) and self._may_plan and len(archive.front.designs):
            self._queue = self._to_holes(max(room, 4))
            if len(self._queue) < 3 or self.rng.random() < 0.3:
                self._queue += self._predictions(max(room, 6)) + self._from_the_front()
            self._may_plan = len(self._queue) >= room
            # A basin that lags by more than is wanted may have stalled, or be better elsewhere.
            if self._untraced:
                self._queue += self._to_ends(self._untraced.pop(0)[0])
        self.descents.launch_from(self._urgent or self._queue, self)

    def _to_ends(self, key: int) -> list[Descent]:
        """Trace a basin or, if its descent stalled, have an evolution strategy finish that."""
        archive, land = self.archive, partial(self._land, key)
        if not len(rows := np.flatnonzero(archive.basin == key)):
            return []
        basin, X = archive.basins[key], archive.members.X[rows[archive.G[rows].argmin(axis=0)]]
        if not basin.is_converged:
            basin.is_converged = True
            return [Descent(self, land, X[0], _FIRST_STEP, population=self.descents.population)]
        basin.is_traced = True
        # Ends are ill defined on a surface, and are not needed once the front shows where to aim.
        has_guide = len(X) > 2 and len(rows) < 0.1 * len(archive)
        if has_guide or (len(X) == 1 and archive.is_anchor[rows].any()):
            return []
        return [
            Descent(
                self,
                land,
                x,
                _FIRST_STEP,
                end=j,
                is_thorough=archive.front.is_noisy,
                tilt=_TILT,
            )
            for j, x in enumerate(X)
        ]

    def _to_holes(self, n: int) -> list[Descent]:
        """Aim a few basins at the parts of the front that they lack, and were not yet aimed at."""
        archive, front = self.archive, self.archive.front
        planned: list[Descent] = []
        if front.is_point or not archive.care.any():
            return []
        aims = front.designs.F[self.rng.integers(len(front.designs), size=_AIMS)]
        pull = -_PULL / max(aims.shape[1] - 1, 1)
        places, earlier = along(front.scale(aims)), along(front.scale(self._aims))
        for key in archive.basin[archive.from_any_basin(2 * n)].tolist():
            rows = np.flatnonzero((archive.basin == key) & (archive.care > 0))
            if len(planned) == n or not len(rows) or key == NOWHERE or key in self._whole:
                continue
            squares = squares_by_product(places, along(archive.G[rows]))
            # A descent may stall on its way, so an aim covers less than a member does.
            tried = squares_by_product(places, earlier[self._aim_basins == key]) + 0.5 * _HOLE**2
            width = np.minimum(squares.min(axis=1), tried.min(axis=1, initial=np.inf))
            if width[k := width.argmax()] < _HOLE**2:
                self._whole.add(key)
                continue
            x = archive.members.X[self.rng.choice(rows[squares[k].argsort()[:5]])]
            # From the very end of a set, the gradients may not show which way it runs.
            x = archive.geometry.aside(x, 1.5 * _FIRST_STEP * 0.1 ** self.rng.random(), self.rng)
            land = partial(self._land, key)
            planned.append(Descent(self, land, x, _FIRST_STEP, aims[k], is_rough=True, tilt=pull))
            self._aims = np.vstack((self._aims[-_MOST_TRIED:], aims[k]))
            self._aim_basins = np.append(self._aim_basins[-_MOST_TRIED:], key)
            earlier = np.vstack((earlier[-_MOST_TRIED:], places[k]))
        return planned

    def _from_the_front(self) -> list[Descent]:
        """Descend from a leader that no basin accounts for."""
        archive, leaders = self.archive, self.archive.front.designs
        X = leaders.X[self.rng.permutation(len(leaders))[: 4 * _CANDIDATES]]
        remoteness = 2.0 * (squares_by_product(X, self._tried).min(axis=1, initial=1) > 1e-6)
        if len(archive):
            near, distance = closest(archive.Z, archive.freedom.positions(X))
            remoteness *= 0.5 * (distance / np.minimum(archive.spacing[near], archive.stride))
        if remoteness.max() <= 1:
            return []
        self._tried = np.vstack((self._tried[-_MOST_TRIED:], x := X[remoteness.argmax()]))
        return [Descent(self, self.descents.settle, x, _FIRST_STEP)]

    def _predictions(self, n: int) -> list[Descent]:
        """Of several places between and beyond members, take the farthest from all known."""
        archive, rng, geometry = self.archive, self.rng, self.archive.geometry
        if not len(archive) or not (weight := archive.weights() * (archive.n_mates > 0)).any():
            return []
        a = rng.choice(len(archive), n * _CANDIDATES, p=weight / weight.sum())
        b, c = archive.mates[a, (rng.random((2, len(a))) * archive.n_mates[a]).astype(int)]
        b[::2], known = archive.partners(a[::2]), archive.members.X
        X = known[a] + np.where(
            np.arange(len(a)) % 2, rng.uniform(-1.5, 0, len(a)), rng.uniform(0.2, 0.6, len(a))
        )[:, None] * geometry.way(known[a], known[b])
        X += rng.uniform(-0.5, 0.5, (len(a), 1)) * geometry.way(known[a], known[c])
        X = geometry.fold(X)
        seen = np.vstack((archive.Z, archive.freedom.positions(self._tried)))
        room = closest(seen, archive.freedom.positions(X))[1]
        best = (room * archive.care[a]).reshape(n, -1).argmax(axis=1) + _CANDIDATES * np.arange(n)
        self._tried = np.vstack((self._tried[-_MOST_TRIED:], X[best]))
        return [
            Descent(self, partial(self._land, int(archive.basin[a[k]])), X[k], 0.5 * room[k] + 1e-4)
            for k in best[room[best] > _GAP * archive.usual].tolist()
        ]

    def _land(self, basin: int, landing: Landing) -> None:
        self.descents.settle(landing, origin=basin)
