"""Which designs stay in the archive."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import SLIGHT, overshadowed
from isofront._operators.neighbours import nearest
from isofront._operators.planes import planes
from isofront._operators.population import Population
from isofront.algorithms._atlas import pruning

if TYPE_CHECKING:
    from isofront.algorithms._atlas.archive import Archive

CAPACITY = 2.5
"""The archive ends with this many designs for each one that is returned."""
# The room and the calls that a design gets while it lags by more than is wanted.
_DORMANT = 0.1
_NEIGHBOURS = 4  # And three more for each dimension of the front.
_WITNESSES = 150
# To oust a design of its basin from afar, another must be better by this for each unit of distance.
# Early in a run it takes more, so that a difficult stretch has time to converge.
_SLOPE = 0.01
# Thinning leaves a basin this many designs for each dimension of the front.
_FLOOR = 8
_SAME = 1e-6
_MOST_UNWANTED = 300  # Basins, each remembered by one design.
# Deviations of the noise by which a design must be better to oust another: from afar, where it is
# the luckiest of many, and from beside it.
_LUCK_AFAR, _LUCK_BESIDE = 2.5, 1.5
# The archive begins with this share of its room, and has all of it at this share of the run.
_FIRST_ROOM, _FULL_FROM, _LEAST_ROOM = 0.08, 0.95, 24


class Survivors(NamedTuple):
    """The rows that stay; and for every row, as in `Archive`, and its neighbours in its basin."""

    rows: Ints
    behind: Floats
    weight: Floats
    wins: Floats
    near: Ints
    distance: Floats
    valid: Bools


def contenders(archive: Archive, pool: Population, basin: Ints, is_anchor: Bools) -> Bools:
    """Mark the designs that none of a sample of their basin dominates, from however far.

    Neighbours alone would let a clump of poor designs shelter itself.
    """
    front, group = archive.front, np.unique(basin, return_inverse=True)[1]
    places, reach = _apart(archive.freedom.positions(pool.X), group)
    G, plain = front.scale(pool.F), front.scale(pool.F, SLIGHT)
    some = np.append(archive.task.rng.permutation(len(pool))[:_WITNESSES], _ends(plain, group))
    slope = _SLOPE * (1 + 5 * (1 - archive.progress))
    found = np.ones(len(pool), dtype=np.bool_)
    for rows, H in ((np.flatnonzero(is_anchor), plain), (np.flatnonzero(~is_anchor), G)):
        witnesses = places[some], H[some] + _LUCK_AFAR * front.noise
        found[rows] = ~overshadowed(places[rows], H[rows], *witnesses, reach, slope)
    return found


def survivors(archive: Archive, pool: Population, basin: Ints, is_anchor: Bools) -> Survivors:
    """Keep the designs that their neighbours do not beat, evenly spaced."""
    front, (n, m) = archive.front, pool.F.shape
    Z, group = archive.freedom.positions(pool.X), np.unique(basin, return_inverse=True)[1]
    G, plain = front.scale(pool.F), front.scale(pool.F, SLIGHT)
    places, reach = _apart(Z, group)
    near, distance = nearest(places, _NEIGHBOURS + 3 * (min(m, 8) - 1))
    valid, alive = distance < reach, np.ones(n, dtype=np.bool_)
    pruning.drop_dominated(G, plain, is_anchor, near, valid, _LUCK_BESIDE * front.noise, alive)

    # Of designs that are all but one, the first stays.
    is_twin = (distance < _SAME) & alive[near] & (near < np.arange(n)[:, None])
    alive &= ~is_twin.any(axis=1)

    behind = np.full(n, np.inf)
    behind[alive] = front.behind(pool.F[alive])
    weight, is_kept = _weights(archive, group, behind)
    alive &= is_kept

    valid &= alive[near] & alive[:, None]
    found = planes(G, near, distance, valid)
    standing = (is_anchor & (not front.is_noisy)).astype(np.float64)
    standing[_ends(plain, group)] = 2
    # A design that lies beside its set would breed more that do.
    rows = pruning.beside(Z, near, distance, valid, found)
    alive[rows[standing[rows] == 0]] = False
    if (surplus := float(weight @ alive) - _capacity(archive)) > 0:
        spare = np.bincount(group, alive) - max(_FLOOR * (m - 1), 1)
        pairs = pruning.closest_pairs(valid, distance, found.sideways, weight)
        pruning.thin(pairs, near, found.excess, standing, surplus, weight, group, spare, alive)
    wins = (found.excess < 0).sum(axis=1) / np.maximum(valid.sum(axis=1), 1)
    return Survivors(np.flatnonzero(alive), behind, weight, wins, near, distance, valid)


def _apart(Z: Floats, group: Ints) -> tuple[Floats, float]:
    """Return positions with one more coordinate, and a reach that spans no two groups."""
    reach = 1.5 * Z.shape[1] ** 0.5
    return np.column_stack((Z, 1.5 * reach * group)), reach


def _ends(G: Floats, group: Ints) -> Ints:
    return pruning.least_of_groups(G, group, np.full((group.max() + 1, G.shape[1]), -1)).ravel()


def _weights(archive: Archive, group: Ints, behind: Floats) -> tuple[Floats, Bools]:
    """Return each design's weight, and which to keep: of an unwanted basin, just the best."""
    least = np.full(group.max() + 1, np.inf)
    np.minimum.at(least, group, behind)
    rank = least.argsort(kind="stable").argsort() - 2 * archive.task.size
    is_wanted = ((least <= archive.allowed) & (rank < 10))[group]
    is_kept = is_wanted | ((behind == least[group]) & (rank < _MOST_UNWANTED)[group])
    return np.where(behind <= archive.allowed, 1, _DORMANT) * is_wanted, is_kept


def _capacity(archive: Archive) -> float:
    """Few designs spread and converge sooner than many, the more so with more variables."""
    grown = min(1, archive.progress / _FULL_FROM) ** (0.8 * archive.task.n_var**0.4)
    return max(CAPACITY * archive.task.size * min(_FIRST_ROOM + grown, 1), _LEAST_ROOM)
