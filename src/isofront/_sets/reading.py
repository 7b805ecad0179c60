"""With no calls to make, the nearest evaluations stand in for the probes."""

from functools import cached_property

import numpy as np

from isofront._arrays import Bools, Floats, Ints, among
from isofront._operators.lag import evenly
from isofront._operators.neighbours import Tree
from isofront._sets.doubts import SHORTER, Borders, drains, neighbours, steps
from isofront._sets.graph import UNSEEN, Graph
from isofront._sets.parts import Parts, flood
from isofront._sets.polynomial import Polynomial

_STOPS = np.array([0.3, 0.5, 0.7])
_WITNESSES, _MOST_SEEN = 3, 8_000
# An evaluation speaks for a stop within this share of the length of a near way, or of another.
_BESIDE = 0.22, 0.4
_PLAIN = 8  # Margins. A rise so great is a ridge even there.
_NEAR = 8  # Spacings. A survey leaves no longer gap in a set without trying it.
_ROUNDS = 6


class Reading:
    """Reads the untested edges of a graph from the history."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._tested = graph, np.append(*graph.edges()[:2])
        self._seen = graph.land.history[evenly(len(graph.land.history), _MOST_SEEN)]

    def parts(self) -> Parts:
        """Complete the graph, and return its parts. A pair of parts that was tested stays so."""
        graph = self._graph
        if not len(self._tested):
            a, b = neighbours(graph)
            is_near = self._are_near(a, b)
            self.read(a[is_near], b[is_near])
        graph.note(*steps(graph), 0.0)
        parts = flood(graph)
        borders = Borders(graph, parts)
        for _ in range(_ROUNDS):
            a, b = borders.untested(0 if len(self._tested) else SHORTER)
            # New parts choose their neighbours first, or one might join two that were found apart.
            if (is_new := ~among(parts.of[a], parts.of[self._tested])).any():
                a, b = a[is_new], b[is_new]
            a, b = np.hstack(((a, b), drains(graph, parts, parts.may_be_slope)))
            if not len(a):
                break
            if (self.read(a, b) < graph.land.margin).any():  # Only an open way changes the parts.
                parts = flood(graph)
                borders = Borders(graph, parts)
        return parts

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._graph.land.positions(self._seen.X))

    @cached_property
    def _polynomial(self) -> Polynomial:
        return Polynomial(self._graph)

    def _are_near(self, a: Ints, b: Ints) -> Bools:
        """Mark the ways that are taken to be open, unless a ridge is plain to see."""
        graph, geometry = self._graph, self._graph.land.geometry
        is_near = ~graph.are_far(a, b)
        if len(self._tested):  # Within wide bounds, all the sets may be near each other.
            is_near &= graph.lengths(a, b) < _NEAR * graph.coarse
        if graph.land.is_point and not graph.land.noise:  # Then single designs may be close sets.
            is_near &= graph.are_short(a, b)
        return (is_near & (not geometry.is_lattice)) | graph.are_adjacent(a, b)

    def read(self, a: Ints, b: Ints) -> Floats:
        """Note the rise of each way, and return it."""
        if not len(a):
            return np.empty(0)
        graph, land, shape = self._graph, self._graph.land, (len(a), len(_STOPS), _WITNESSES)
        X = graph.stops(a.repeat(len(_STOPS)), b.repeat(len(_STOPS)), np.tile(_STOPS, len(a)))
        near, distance = self._tree.nearest(_WITNESSES, land.positions(X))
        is_near = self._are_near(a, b)
        radii = np.where(is_near, *_BESIDE) * graph.lengths(a, b)
        is_beside = distance.reshape(shape) < radii[:, None, None]
        seen, way = self._seen[near.reshape(shape)[is_beside]], np.nonzero(is_beside)[0]
        found = np.full(shape, np.nan)
        rises = (graph.rise(a[way], b[way], seen.F) - land.noise).clip(0)
        found[is_beside] = np.where(
            graph.are_barriers(a[way], b[way], seen.violation), np.inf, rises
        )
        rise = np.where(is_beside[..., 0], found[..., 0], UNSEEN).max(axis=1)
        if land.geometry.is_lattice:
            rise[:] = np.inf
        # Between near nodes, a slight rise is mostly the side of the valley.
        is_plain = (np.fmin.reduce(found, axis=2) > _PLAIN * land.margin).any(axis=1)
        rise[(is_near & ~is_plain) | graph.are_adjacent(a, b)] = 0
        if len(rows := np.flatnonzero(rise == UNSEEN)):
            rise[rows[self._polynomial.are_open(a[rows], b[rows])]] = 0
        # Where a set runs along a constraint, half of the designs beside it are infeasible. So they
        # must not count for as much as a barrier that a survey has met on the way itself.
        if len(self._tested):
            rise[rise == np.inf] = UNSEEN
        graph.note(a, b, rise)
        return rise
