"""Where descents begin."""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Floats
from isofront._operators.distances import squares_by_product
from isofront._operators.neighbours import closest, nearest
from isofront._operators.population import Population
from isofront.algorithms._atlas.archive import Archive

_MOST_NUMBERS, _KEPT = 4_000, (100, 400)  # Each choice reads the whole sample, so that forgets.
_NEIGHBOURS = 8  # Nearly every design has a better one among them. The rest are compared with all.
_MOST_MEMBERS = 500
_BY_RANK = 0.7  # The worst design of the sample needs about three times the room of the best.
_KNOWN = 30  # Members, which stand for the known sets.
# A start is pushed so many times, by this share of the way from its centre to the nearest set.
_FEWEST_PUSHES, _MOST_PUSHES, _PUSH = 2, 6, 0.5


class _Cloud(NamedTuple):
    """How many starts lie round a centre, and the range of their deviations."""

    n: int
    least: float
    most: float


_ROUND_MIDDLE = _Cloud(6, 0.02, 0.3)  # However wide the bounds, the sets may be at their middle.
# Or they lie off it, round the known ones. A start nearer to those would be in a known basin.
_ROUND_ALL = _Cloud(12, 0.09, 0.3)
_ROUND_ONE = _Cloud(2, 0.005, 0.2)  # A set may also have a close twin.


class Sample:
    """Uniform designs. One that is far from any better promises a basin (Preuss 2010)."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._most = int(np.clip(_MOST_NUMBERS // archive.task.n_var, *_KEPT))
        self._designs, self._used = archive.members[:0], archive.members.X[:0]

    def starts(self, new: Population, n: int) -> list[tuple[Floats, float]]:
        """Add designs, and return up to n starts that were not used yet, each with its room."""
        self._designs = designs = (self._designs + new)[-self._most :]
        if not len(designs):
            return []
        found: list[tuple[Floats, float]] = []
        rooms = self._rooms()
        while len(found) < n and rooms.max() > 0:
            x = designs.X[rooms.argmax()]
            found.append((x, float(rooms.max())))
            self._used = np.vstack((self._used[-self._most :], x))
            way = self._archive.geometry.way(x, designs.X)
            rooms = np.minimum(rooms, np.linalg.norm(way, axis=1))
        return found

    def _rooms(self) -> Floats:
        """Return each design's distance to a better one, a member or a used start, by its rank."""
        archive, designs, embed = self._archive, self._designs, self._archive.geometry.embed
        Z = embed(designs.X)
        # Among designs that lag alike, as all do before there is a front, the mean decides.
        height = archive.front.lag(designs.F) + 0.1 * archive.front.scale(designs.F).mean(axis=1)
        rank = np.lexsort((height, designs.violation)).argsort()
        near, distance = nearest(Z, _NEIGHBOURS)
        rooms = np.where(rank[near] < rank[:, None], distance, np.inf).min(axis=1)
        best = np.flatnonzero(np.isinf(rooms))
        squares = np.where(rank < rank[best, None], squares_by_product(Z[best], Z), Z.shape[1])
        rooms[best] = np.sqrt(squares.min(axis=1).clip(0))
        members = archive.members.X[:: 1 + len(archive) // _MOST_MEMBERS]
        if len(seen := np.vstack((self._used, members))):
            rooms = np.minimum(rooms, closest(embed(seen), Z)[1])
        return rooms * (1 - _BY_RANK * rank / len(rank)) * (rooms > 1e-6)


def away_from_sets(archive: Archive, rng: np.random.Generator) -> list[tuple[Floats, float]]:
    """Return random starts, pushed again and again off the nearest known set, and their room.

    With many variables or wide bounds, a uniform design nearly always lies in the easiest basin.
    """
    geometry, known = archive.geometry, archive.members.X[archive.from_any_basin(_KNOWN)]
    middle = np.full((_ROUND_MIDDLE.n, known.shape[1]), 0.5)
    mean = np.tile(known.mean(axis=0), (_ROUND_ALL.n, 1))
    centres = np.vstack((middle, mean, known[: _ROUND_ONE.n]))
    clouds = _ROUND_MIDDLE, _ROUND_ALL, _ROUND_ONE
    logs = [rng.uniform(np.log(each.least), np.log(each.most), each.n) for each in clouds]
    deviations = np.exp(np.concatenate(logs))
    X = centres + deviations[:, None] * rng.standard_normal(centres.shape)
    n_pushes = rng.integers(_FEWEST_PUSHES, _MOST_PUSHES + 1, size=(len(X), 1))
    for k in range(n_pushes.max()):
        nearest_known = known[squares_by_product(X, known).argmin(axis=1)]
        X -= np.where(k < n_pushes, _PUSH * (nearest_known - centres), 0)
    X = np.where(geometry.periodic, X % 1, np.abs((X + 1) % 2 - 1))  # Reflected.
    X = np.where(geometry.switches, rng.random(X.shape), X)
    return list(zip(X, (deviations * X.shape[1] ** 0.5).tolist(), strict=True))
