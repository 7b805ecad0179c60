"""A few designs that stand for the floors, and what is known of the ways between them."""

from itertools import chain

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.distances import between, squared_distances
from isofront._operators.lag import STERN, along, evenly, lags
from isofront._operators.neighbours import nearest
from isofront._operators.population import Population
from isofront._sets.balls import spaced, thinned
from isofront._sets.floors import floors
from isofront._sets.landscape import Landscape, behind

Edge = tuple[int, int]
"""Two nodes, the smaller number first."""

UNSEEN = 1e30
"""The rise of a way that was read from the history, and that no evaluation shows."""
DOWNHILL = -1e-9
"""The rise of a way that a descent has taken."""
_NODES = 200  # On the front at first. There may be as many again behind it.
_POINTS = 600  # The same where the front is a point, and so each node may be a set.
_FINEST = 2e-3  # The least spacing of nodes.
_SHORT = 2.5  # Spacings. Neighbouring nodes lie between one and two apart.
_EDGE = 0.03  # This near to an objective's best, dominance is a matter of luck.
_MOST_PACE = 3.0
_ONWARD = 4.0  # At a junction, the place along the front counts this many times more.
# A way along a curved constraint cuts into it a little. This is the violation that is forgiven for
# each unit of a short way's length, as a share of the usual violation of the first results.
_GRAZE, _EARLY = 0.5, 500
_BEND = 0.2  # A front may bulge behind a chord by this share of the chord's length.


def edge(a: int, b: int) -> Edge:
    """Return the edge between two nodes."""
    return (int(a), int(b)) if a < b else (int(b), int(a))


class Graph:
    """The lowest design of the floors in each ball, as nodes, and the edges that were looked at.

    Attributes:
        floor: The designs that `floors` found.
        pace: How far the sets run for each unit of the front.
        spacing, coarse: The radius of the balls on the front, and behind it.
        rises: For each edge, how far the way rises above its higher end; infinite if it is barred.

    Attributes with a row a node:
        nodes: The designs.
        Z, settings, heights: As `Landscape` gives them.
        G, stern, gaps: The objectives with the mild and the stern tilt, and the gap to the front.
        is_inside: Whether it is clear of every edge of the front.
        places, onward: As `places_of` and `onward_of` give them.
    """

    def __init__(self, land: Landscape) -> None:
        self.land, self.floor = land, floors(land)
        self.rises: dict[Edge, float] = {}
        self._edges: tuple[Ints, Ints, Floats] | None = None
        self._most = _POINTS if land.is_point else _NODES
        self.pace = _pace(land, self.floor)
        places = self.places_of(self.floor)
        n_level = max(int((land.heights(self.floor.F) <= land.margin / 2).sum()), 1)
        level, self.spacing = spaced(places[:n_level], _FINEST, self._most)
        rows = np.append(level, np.arange(n_level, len(places)))
        kept, self.coarse = spaced(places[rows], self.spacing, len(level) + _NODES, len(level))
        self._describe(self.floor[rows[kept]])
        if len(level) > 1:  # The designs may be thinner than the balls.
            usual = min(np.median(nearest(places[level], 1)[1]), land.geometry.reach / 8)
            self.spacing, self.coarse = (
                max(each, float(usual)) for each in (self.spacing, self.coarse)
            )

    def extend(self, land: Landscape) -> bool:
        """Move to the landscape of a longer history, and add nodes where its floors have none.

        Return False if the front has moved so far that the old nodes are of no use.
        """
        self.land, self.floor = land, floors(land)
        pool, n = self.nodes + self.floor, len(self.nodes)
        places = self.places_of(pool)
        n_level = n + int((land.heights(self.floor.F) <= land.margin / 2).sum())
        # An old node does not stand for a design that is clearly lower.
        is_high = land.heights(pool.F[:n_level]) > land.margin
        apart = np.column_stack((places[:n_level], self.spacing * is_high))
        level = thinned(apart, self.spacing, n + self._most, n)
        rows = np.append(level, np.arange(n_level, len(pool)))
        kept = thinned(places[rows], self.coarse, len(level) + _NODES, len(level))
        self._describe(pool[rows[kept]])
        return len(level) < n + self._most

    def add(self, designs: Population) -> Ints:
        """Make nodes of `designs`, and return their numbers."""
        if len(designs):
            self._describe(self.nodes + designs)
        return np.arange(len(self.nodes) - len(designs), len(self.nodes))

    def places_of(self, designs: Population) -> Floats:
        """Return coordinates that tell the way along a set: position, and place along the front.

        By position alone, the next bend of a winding set may be nearer than its own continuation.
        """
        A = along(self.land.scale(designs.F).clip(-9, 9))
        return np.column_stack((self.land.positions(designs.X), self.pace * A))

    def onward_of(self, places: Floats) -> Floats:
        """Return coordinates in which the nearest design is the one that carries the front on."""
        is_position = np.arange(places.shape[1]) < places.shape[1] - self.land.front.shape[1]
        return places * np.where(is_position, 1, _ONWARD)

    def edges(self) -> tuple[Ints, Ints, Floats]:
        """Return `rises` as arrays: the ends of each edge, and its rise."""
        if not self._edges:
            a, b = np.fromiter(chain.from_iterable(self.rises), np.int64).reshape(-1, 2).T
            self._edges = a, b, np.fromiter(self.rises.values(), np.float64)
        return self._edges

    def note(self, a: Ints, b: Ints, rises: Floats | float) -> None:
        """Record the rise of the way between each pair of nodes."""
        edges = zip(np.minimum(a, b).tolist(), np.maximum(a, b).tolist(), strict=True)
        self.rises.update(zip(edges, np.full(len(a), rises).tolist(), strict=True))
        self._edges = None

    def junction(self, one: Ints, other: Ints) -> Edge:
        """Return the edge at which one group of nodes would carry the front on from another."""
        squares = squared_distances(self.onward[one], self.onward[other])
        i, j = divmod(int(squares.argmin()), len(other))
        return edge(one[i], other[j])

    def lengths(self, a: Ints, b: Ints) -> Floats:
        """Return the distance between the positions of each pair of nodes."""
        return between(self.Z, a, b)

    def stops(self, a: Ints, b: Ints, shares: Floats) -> Floats:
        """Return the design at each share of the way from a node of `a` to its partner in `b`."""
        geometry, A = self.land.geometry, self.nodes.X[a]
        way = geometry.way(A, self.nodes.X[b]) * ~geometry.switches
        return geometry.fold(A + shares[:, None] * way)

    def are_short(self, a: Ints, b: Ints) -> Bools:
        """Mark the ways between neighbouring nodes, with no room for a ridge but in the middle."""
        is_high = np.minimum(self.heights[a], self.heights[b]) > self.land.margin / 2
        return self.lengths(a, b) <= _SHORT * np.where(is_high, self.coarse, self.spacing)

    def are_close(self, a: Ints, b: Ints) -> Bools:
        """Mark the short ways that are short beside the whole space, too."""
        return self.are_short(a, b) & (self.lengths(a, b) < self.land.geometry.reach / 2)

    def are_far(self, a: Ints, b: Ints) -> Bools:
        """Mark the ways that are longer than the space's reach."""
        return self.lengths(a, b) >= self.land.geometry.reach

    def are_adjacent(self, a: Ints, b: Ints) -> Bools:
        """Mark the pairs of nodes at neighbouring discrete values, between which nothing lies."""
        if not self.land.geometry.levels.any():
            return np.zeros(len(a), dtype=np.bool_)
        pinned = self.land.freedom.pinned
        return self.land.geometry.are_adjacent(pinned(self.nodes.X[a]), pinned(self.nodes.X[b]))

    def are_barriers(self, a: Ints, b: Ints, violation: Floats) -> Bools:
        """Mark the violations, met between nodes, that are more than a short way's own."""
        seen = self.land.history.violation[:_EARLY]
        usual = np.median(seen[seen > 0]) if seen.any() else 0.0
        return violation > np.where(self.are_short(a, b), _GRAZE * usual * self.lengths(a, b), 0)

    def are_alike(self, a: int, b: int) -> bool:
        """Whether neither of two nodes is clearly better."""
        loss = self.stern[a] - self.stern[b]
        return bool(max(loss.min(), -loss.max()) < self.land.margin / 2)

    def rise(self, a: Ints, b: Ints, F: Floats) -> Floats:
        """Return how far each result, met between two nodes, rises above both.

        This is the hill-valley test (Ursem 1999) for several objectives: a result rises if it is
        worse than both ends in one of them, or in their mean by more than a bend of the front
        explains. But a mere trade, which leaves it as near to the front as an end, is no rise.
        """
        land, A, B, G = self.land, self.G[a], self.G[b], self.land.scale(F)
        in_mean = G.mean(axis=1) - np.maximum(A.mean(axis=1), B.mean(axis=1))
        in_mean -= _BEND * (A - B).std(axis=1)
        rise = np.maximum((G - np.maximum(A, B)).max(axis=1), in_mean)
        if len(rows := np.flatnonzero(rise > land.margin / 4)):
            gaps = -lags(-np.vstack((G[rows], A[rows], B[rows])), -land.front).reshape(3, -1)
            rise[rows] = np.minimum(rise[rows], gaps[0] - gaps[1:].max(axis=0))
            # Past an end of the front, a trade changes the gap as well. It changes no height, but
            # there a height shows only part of a true rise.
            ends = np.maximum(self.heights[a[rows]], self.heights[b[rows]])
            by_height = np.where(ends > land.margin, 3 * (land.heights(F[rows]) - ends), np.inf)
            rise[rows] = np.minimum(rise[rows], by_height)
        return np.maximum(rise, 0)

    def _describe(self, nodes: Population) -> None:
        land = self.land
        self.nodes, self.Z, self.settings = nodes, land.positions(nodes.X), land.settings(nodes.X)
        self.G, self.stern = land.scale(nodes.F), land.scale(nodes.F, STERN)
        self.heights, self.gaps = land.heights(nodes.F).clip(0), behind(self.G, land.front)
        self.is_inside = (self.G - land.front.min(axis=0)).min(axis=1) > _EDGE
        self.places = self.places_of(nodes)
        self.onward = self.onward_of(self.places)


def _pace(land: Landscape, floor: Population) -> float:
    if land.is_point or len(floor) < 3:
        return 0.0
    floor = floor[: len(floor) // 2 + 2]
    floor = floor[evenly(len(floor), 400)]
    A = along(land.scale(floor.F))
    near, distance = nearest(land.positions(floor.X), 2)
    across = np.linalg.norm(A[:, None] - A[near], axis=2)
    return min(float(np.median(distance / (across + 1e-9))), _MOST_PACE)
