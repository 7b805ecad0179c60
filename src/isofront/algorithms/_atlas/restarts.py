"""Descents from fresh starts, which find the basins."""

from functools import partial

import numpy as np

from isofront._arrays import Floats
from isofront._operators.distances import squares_by_product
from isofront._operators.neighbours import closest, nearest
from isofront._operators.population import Population, Rows
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Batch, Engine

_STARTS = 6  # Of each kind, at a time.
_SAMPLED = 8  # Uniform designs for each start that is chosen among them.
_MOST_NUMBERS = 8_000  # Choosing is quadratic in the sample, which therefore forgets.
_KNOWN, _MOST_PUSHES = 30, 20
_MOST_DOUBLINGS = 4


class Restarts(Engine):
    """Follows gradients down from three kinds of start.

    - Designs of a uniform sample that lie far from any better one (nearest-better clustering).
    - Random designs among the known sets, pushed again and again off whichever is nearest. With
      many variables or wide bounds, a uniform design nearly always lies in the easiest basin.
    - Designs that take some variables from one known set and the rest from another.
    """

    hopes = 0.35, 0.05

    @property
    def hope(self) -> float:
        """A new basin is worth the more, the more calls remain to map it; a point needs none."""
        left = 1 - self.archive.progress
        return super().hope * (2 if self.archive.front.is_point else 5 * left**3)

    def __post_init__(self) -> None:
        self._sample = self.archive.members[:0]
        self._used = self._sample.X
        self._starts: list[tuple[Floats, float, bool]] = []
        self._is_sampling = False

    def act(self) -> Batch | None:
        for _ in range(min(self.descents.room_for(self, self._population()), len(self._starts))):
            start, radius, is_chance = self._starts.pop()
            landmarks = self.archive.front.landmarks
            aim = landmarks[self.rng.integers(len(landmarks), size=2)].mean(axis=0)
            self.descents.launch(self._descent(start, radius, aim, is_chance))
        if self._starts or self._is_sampling:
            return None
        self._is_sampling = True
        uniform = self.rng.random((_SAMPLED * _STARTS, self.archive.task.n_var))
        among, radii = self._among()
        return Batch(np.vstack((among, uniform)), partial(self._receive, radii))

    def take(self, rows: Rows) -> None:
        """Add uniform designs to the sample, and choose starts from it."""
        archive, most = self.archive, max(_MOST_NUMBERS // self.archive.task.n_var, 100)
        self._sample = sample = (self._sample + rows.succeeded())[-most:]
        if not len(sample):
            return
        room = self._rooms(sample)
        for _ in range(_STARTS):
            if room[row := room.argmax()] > 0:
                self._starts.insert(0, (sample.X[row], 0.3 * min(room[row], 0.5), True))
                self._used = np.vstack((self._used[-most:], sample.X[row]))
                way = archive.geometry.way(sample.X[row], sample.X)
                np.minimum(room, np.linalg.norm(way, axis=1), out=room)

    def _population(self) -> int:
        return 0

    def _descent(self, start: Floats, radius: float, aim: Floats, is_chance: bool) -> Descent:
        land = partial(self.descents.settle, is_chance=is_chance)
        return Descent(self, land, start, radius, aim, turns=True)

    def _rooms(self, sample: Population) -> Floats:
        """Return each design's distance to a better one, a member or a used start, by its merit."""
        archive, embed = self.archive, self.archive.geometry.embed
        Z, G = embed(sample.X), archive.front.scale(sample.F)
        height = archive.front.lag(sample.F) + 0.1 * G.mean(axis=1)
        rank = np.lexsort((height, sample.violation)).argsort()
        near, distance = nearest(Z, 8)
        room = np.where(rank[near] < rank[:, None], distance, np.inf).min(axis=1)
        best = np.flatnonzero(np.isinf(room))
        squares = np.where(rank < rank[best, None], squares_by_product(Z[best], Z), Z.shape[1])
        room[best] = np.sqrt(squares.min(axis=1).clip(0))
        if len(seen := np.vstack((self._used, archive.members.X[:: 1 + len(archive) // 500]))):
            room = np.minimum(room, closest(embed(seen), Z)[1])
        return room * (1 - 0.7 * rank / len(rank)) * (room > 1e-6)

    def _among(self) -> tuple[Floats, Floats]:
        """Return starts that depend on the known sets, and their first steps; 0 for a mixture."""
        archive, rng, geometry = self.archive, self.rng, self.archive.geometry
        n, n_var = _STARTS, self.archive.task.n_var
        if not len(archive):
            return np.empty((0, n_var)), np.empty(0)
        rows = archive.from_any_basin(_KNOWN)
        known, is_one = archive.members.X[rows], np.ptp(archive.basin[rows]) == 0
        # Round the middle of the cube, round that of the sets, and round single sets.
        centres = np.vstack(
            (
                np.full((n, n_var), 0.5),
                np.tile(known.mean(axis=0), (n, 1)),
                known[: 2 + int(n * archive.ruggedness)],
            )
        )
        sigma = 0.4 * 0.05 ** rng.random(len(centres))
        sigma[2 * n :] *= 0.1 ** rng.random(len(sigma) - 2 * n)
        sigma[:n] = rng.uniform(0.06, 0.3, n)
        if not is_one:
            sigma[n : 2 * n] = 2.5 * known.std(axis=0).mean() * rng.lognormal(0, 0.4, n)
        X = centres + sigma[:, None] * rng.standard_normal(centres.shape)
        n_pushes = rng.integers(_MOST_PUSHES, size=(len(X), 1))
        for k in range(0, _MOST_PUSHES, 2):
            X -= (
                0.2
                * (k < n_pushes)
                * (known[squares_by_product(X, known).argmin(axis=1)] - centres)
            )
        X = np.where(geometry.periodic, X % 1, np.abs((X + 1) % 2 - 1))  # Reflected.
        X = np.where(geometry.switches, rng.random(X.shape), X)
        mixed = np.where(rng.random((n, n_var)) < 0.5, known[:n], known[n : 2 * n])
        mixed = mixed[archive.basin[rows[:n]] != archive.basin[rows[n : 2 * n]]]
        radii = np.append(np.minimum(0.2 * sigma * n_var**0.5, 0.1), np.zeros(len(mixed)))
        return np.vstack((X, geometry.nudged(mixed, rng))), radii

    def _receive(self, radii: Floats, rows: Rows) -> None:
        archive, n = self.archive, len(radii)
        self._is_sampling = False
        archive.offer(rows.succeeded(), self)
        is_start = np.isfinite(rows.violation[:n])
        # A mixture is worth a descent only if it is good already, and on no known set.
        mixed = np.flatnonzero(is_start & (radii == 0))
        if len(mixed) and len(archive):
            near, distance = closest(archive.Z, archive.freedom.positions(rows.X[mixed]))
            is_start[mixed] = distance > np.minimum(archive.spacing[near], 0.02)
            is_start[mixed] &= archive.front.lag(rows.F[mixed]) < min(archive.allowed, 1) + 0.1
        self._starts += [
            (rows.X[k], radii[k] or 0.01, radii[k] > 0) for k in np.flatnonzero(is_start).tolist()
        ]
        self.take(rows[n:])


class WideRestarts(Restarts):
    """Sends evolution strategies instead, whose long steps see past small bumps and noise.

    The more of them have ended, the larger their populations may be (Auger and Hansen 2005).
    """

    hopes = 0.002, 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._n_ended, self._doublings = 0, 0

    def _population(self) -> int:
        return self.descents.population << self._doublings

    def _descent(self, start: Floats, radius: float, aim: Floats, is_chance: bool) -> Descent:
        population, most = self._population(), min(self._n_ended // 4, _MOST_DOUBLINGS)
        self._doublings = int(self.rng.integers(most + 1))
        land = partial(self._land, is_chance)
        return Descent(self, land, start, 2 * radius, aim, population=population, softness=0.3)

    def _land(self, is_chance: bool, landing: Landing) -> None:
        self._n_ended += 1
        self.descents.settle(landing, is_chance=is_chance)
