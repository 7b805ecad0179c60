"""Choose the designs that stand for the sets."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints, among
from isofront._operators.lag import SLIGHT, along, lags
from isofront._operators.neighbours import closest, nearest
from isofront._operators.planes import WIDEST, planes
from isofront._operators.population import Population
from isofront._operators.subset import representatives
from isofront._pareto import nondominated
from isofront._sets.balls import spaced
from isofront._sets.graph import Graph
from isofront._sets.landscape import behind
from isofront._sets.naming import Naming
from isofront._sets.sets import Sets

_FINEST = 1e-4
_HOLE = 2.0  # Spacings of the nodes. Nearer to a preferred design, another is only beside the set.
_POOL = 4  # Besides those preferred, the choice is among this many designs for each one returned.
_NEIGHBOURS, _MOST_DIMENSIONS = 3, 8  # For each dimension of a plane, and two more.
_CLEAR = 3.0  # An excess of this many times the usual one gets the whole handicap.
_HANDICAP = 0.6  # As crowding: about that of one neighbour at a quarter of the usual spacing.


def kept_of(naming: Naming, answer: Population) -> Sets:
    """Return the designs of an algorithm's own answer that lie on the sets.

    What nothing dominates is neither lost nor local, and nor is the best of a poor answer.
    """
    land, is_global = naming.land, naming.parts.is_global
    labels, is_on = naming.nearest_set(answer, naming.is_set)
    is_best = among(answer.ids, land.unbeaten.ids)
    if land.geometry.is_lattice:
        is_on &= ~is_global[labels]
    if not (is_best | is_on).any():
        is_best = nondominated(answer.F)
    if (is_lost := is_best & ~is_global[labels]).any():
        labels[is_lost] = naming.nearest_set(answer[is_lost], naming.is_set & is_global)[0]
    return naming.sets(answer.ids[is_on | is_best], labels[is_on | is_best])


def chosen(
    naming: Naming, size: int, favoured: Ints | None = None, kept: Ints | None = None
) -> Sets:
    """Return at most `size` designs that cover the sets and their fronts.

    Those that their own set does not dominate are preferred, and so are those `favoured`. Others
    are considered only where these leave a hole. Those `kept` count as the best do.
    """
    graph, land = naming.graph, naming.land
    best, needed = _best(naming)
    if kept is not None:
        best, needed = best + land.designs[among(land.designs.ids, kept)], np.append(needed, kept)
    favoured = np.empty(0, dtype=np.int64) if favoured is None else favoured
    pool = (graph.floor + best + land.designs[among(land.designs.ids, favoured)]).distinct()
    labels, is_needed = naming.labels_of(pool), among(pool.ids, needed)
    is_global = naming.is_set & naming.parts.is_global
    if not land.geometry.levels.all():
        # The tip of a local set may lead by a hair, and belongs in no other set for that.
        is_needed &= (labels < 0) | is_global[labels]
    if (is_lost := is_needed & ((labels < 0) | ~is_global[labels])).any():
        labels[is_lost] = naming.nearest_set(pool[is_lost], is_global)[0]
    is_best = among(pool.ids, best.ids) & (labels >= 0) & is_global[labels]
    is_on, is_leading = _are_on_floor(naming, pool, labels)
    rows = np.flatnonzero(is_best | is_on)

    is_first = is_best | is_leading | among(pool.ids, favoured)
    rows = rows[_spread(graph, pool[rows], labels[rows], is_first[rows], size)]
    pool, labels, is_needed = pool[rows], labels[rows], is_needed[rows]

    # First come the best in each objective, and a design of each global set.
    leads = np.unique(labels, return_index=True)[1]
    leads = leads[np.argsort(~is_global[labels[leads]], kind="stable")]
    optima = np.flatnonzero(is_global[labels])
    ends = optima[pool.F[optima].argmin(axis=0)]
    undominated = np.flatnonzero(is_needed & (is_needed.sum() <= size))
    first = np.concatenate((ends, undominated, leads[: max(is_global.sum(), size // 2)]))
    first = first[np.sort(np.unique(first, return_index=True)[1])]
    G = land.scale(pool.F)
    rows = representatives(land.positions(pool.X), G, size, first, _handicaps(G, labels))
    return naming.sets(pool.ids[rows], labels[rows])


def _handicaps(G: Floats, labels: Ints) -> Floats:
    """Return a handicap for each design that is higher than others of its set at that trade-off.

    A design beside its set has the most room, so an even spread alone would prefer it.
    """
    n_obj = G.shape[1]
    places = np.column_stack((along(G), labels.astype(np.float64)))
    near, distance = nearest(places, _NEIGHBOURS * min(n_obj + 1, _MOST_DIMENSIONS))
    valid = distance < WIDEST
    excess = planes(G, near, distance, valid).excess.sum(axis=1) / valid.sum(axis=1).clip(1)
    clear = max(_CLEAR * np.abs(excess).mean(), SLIGHT / 2)
    return _HANDICAP * (1 + np.clip(excess / clear, -1, 1)) / 2


def _spread(graph: Graph, pool: Population, labels: Ints, is_first: Bools, size: int) -> Ints:
    """Return the rows `is_first`, and evenly spaced others where those are too few or absent."""
    places, first, rest = graph.places_of(pool), np.flatnonzero(is_first), np.flatnonzero(~is_first)
    radius = _FINEST
    if len(first) > size:
        radius = max(float(np.median(nearest(places[first], 1)[1])), radius)
        rest = rest[closest(places[first], places[rest])[1] > _HOLE * graph.spacing]
    rows = np.append(first, rest)
    rows = rows[spaced(places[rows], radius, len(first) + _POOL * size, len(first))[0]]
    return np.union1d(rows, np.unique(labels, return_index=True)[1])


def _best(naming: Naming) -> tuple[Population, Ints]:
    """Return the designs of the front, and the ids of those that must not be lost.

    In a discrete space that is all of them. Otherwise it is the ends, unless those are luck.
    """
    land = naming.land
    if land.geometry.levels.all() and not land.noise:
        return land.unbeaten, land.unbeaten.ids
    best = land.designs[nondominated(land.scale(land.designs.F, SLIGHT))]
    return best, best.ids[best.F.argmin(axis=0)]


def _are_on_floor(naming: Naming, pool: Population, labels: Ints) -> tuple[Bools, Bools]:
    """Mark the designs that `local` admits and that are level with their set's best, and those."""
    land, G = naming.land, naming.land.scale(pool.F)
    gaps = behind(G, land.front)
    found, leads = np.zeros((2, len(pool)), dtype=np.bool_)
    is_unbeaten = among(pool.ids, land.unbeaten.ids)
    for k in np.flatnonzero(naming.is_set):
        is_global = naming.parts.is_global[k]
        is_wanted = gaps <= max(land.local, land.level) if is_global else ~is_unbeaten
        if not len(rows := np.flatnonzero((labels == k) & is_wanted)):
            continue
        if is_global and land.geometry.is_lattice:
            continue  # Nothing is left to converge, so only its undominated designs count.
        found[rows] = leads[rows] = is_own = nondominated(G[rows])
        own, beaten = G[rows[is_own]], rows[~is_own]
        found[beaten] = lags(G[beaten], own) <= SLIGHT + land.noise
        found[beaten] &= -lags(-G[beaten], -own) <= land.level
        if not is_global:
            found[rows] &= gaps[rows] <= land.local
    return found, leads
