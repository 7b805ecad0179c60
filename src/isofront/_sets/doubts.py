"""The edges that would tell most about the parts of a graph."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.distances import between, squared_distances
from isofront._operators.neighbours import nearest
from isofront._sets.graph import Graph, edge
from isofront._sets.parts import Parts

SHORTER = 0.7
"""Between two parts, a tested edge stands for any but one that is this much shorter."""
_NEIGHBOURS = 3  # A part is apart from all others once it is from this many of about its size.
_STEPS = 16  # The nearest nodes, among which those at adjacent values are looked for.


class Borders:
    """The shortest way from each part to each other.

    Attributes:
        lengths: (parts, parts), in the graph's places; infinite across a switch.
    """

    def __init__(self, graph: Graph, parts: Parts) -> None:
        self._graph, self._parts = graph, parts
        self._rows = rows = np.concatenate(parts.banks)
        self._owners = parts.of[rows]
        starts = np.searchsorted(self._owners, np.arange(len(parts)))
        self._squares = squared_distances(graph.places[rows])
        self._from_part = np.minimum.reduceat(self._squares, starts)
        self.lengths: Floats = np.sqrt(np.minimum.reduceat(self._from_part, starts, axis=1))
        setting = graph.settings[rows[starts]]
        self.lengths[setting[:, None] != setting] = np.inf
        np.fill_diagonal(self.lengths, np.inf)

    def untested(self, shorter: float = SHORTER) -> tuple[Ints, Ints]:
        """Return an edge from each part to the nearest that it is not known to be apart from."""
        graph, of, sizes = self._graph, self._parts.of, self._parts.sizes
        a, b, _ = graph.edges()
        is_bank = np.zeros(len(of), dtype=np.bool_)
        is_bank[self._rows] = True
        is_border = is_bank[a] & is_bank[b] & (of[a] != of[b])
        a, b = a[is_border], b[is_border]
        tested = np.full(self.lengths.shape, np.inf, dtype=np.float32)
        np.minimum.at(tested, (of[a], of[b]), shorter * between(graph.places, a, b))
        is_apart = (self.lengths >= np.minimum(tested, tested.T)) & np.isfinite(self.lengths)
        n_apart = (is_apart & (3 * sizes >= sizes[:, None])).sum(axis=1)
        lengths = np.where(is_apart, np.inf, self.lengths)
        one = np.flatnonzero((n_apart < _NEIGHBOURS) & np.isfinite(lengths.min(axis=1)))
        other = lengths[one].argmin(axis=1)
        b = np.where(self._owners == other[:, None], self._from_part[one], np.inf).argmin(axis=1)
        a = np.where(self._owners == one[:, None], self._squares[b], np.inf).argmin(axis=1)
        return _new(graph, self._rows[a], self._rows[b])


def neighbours(graph: Graph) -> tuple[Ints, Ints]:
    """Return the edges from each node to its nearest few, with which a graph begins."""
    (a, b), n = _nearest_pairs(graph.places, _NEIGHBOURS), len(graph.nodes)
    a, b = np.divmod(np.unique(np.minimum(a, b) * n + np.maximum(a, b)), n)
    is_alike = graph.settings[a] == graph.settings[b]
    return a[is_alike], b[is_alike]


def steps(graph: Graph) -> tuple[Ints, Ints]:
    """Return the new edges between adjacent discrete values, however far apart on the front."""
    geometry = graph.land.geometry
    if geometry.is_lattice or not geometry.levels.any():
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    a, b = _nearest_pairs(graph.Z, _STEPS)
    is_step = graph.are_adjacent(a, b)
    return _new(graph, a[is_step], b[is_step])


def drains(graph: Graph, parts: Parts, which: Bools) -> tuple[Ints, Ints]:
    """Return the untested edges from some parts' floors to the nearest node that beats each."""
    nodes = np.union1d(parts.lowest[which], parts.middles[which])
    is_lower = graph.heights < graph.heights[nodes, None]
    is_lower &= parts.of != parts.of[nodes, None]
    is_lower &= graph.settings == graph.settings[nodes, None]
    for column in graph.G.T:
        is_lower &= column < column[nodes, None] + graph.land.margin / 2
    lower = np.where(is_lower, squared_distances(graph.Z[nodes], graph.Z), np.inf).argmin(axis=1)
    has_lower = is_lower.any(axis=1)
    return _new(graph, nodes[has_lower], lower[has_lower])


def _nearest_pairs(places: Floats, count: int) -> tuple[Ints, Ints]:
    near = nearest(places, count)[0]
    return np.nonzero(near >= 0)[0], near[near >= 0]


def _new(graph: Graph, a: Ints, b: Ints) -> tuple[Ints, Ints]:
    is_new = np.array([each not in graph.rises for each in map(edge, a, b)], dtype=np.bool_)
    return a[is_new], b[is_new]
