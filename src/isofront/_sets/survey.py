"""Ask for the designs whose outputs would settle the doubts."""

import copy
from collections import Counter

import numpy as np

from isofront._arrays import Bools, Floats, Ints, among
from isofront._operators.distances import between
from isofront._operators.population import Rows
from isofront._sets.dives import Dives
from isofront._sets.doubts import Borders, drains, neighbours, steps
from isofront._sets.graph import DOWNHILL, Edge, Graph, edge
from isofront._sets.landscape import Landscape
from isofront._sets.parts import FEW, Parts, flood, repeat_each_other
from isofront._sets.reading import Reading
from isofront._sets.ways import Ways

_WAY_CALLS, _DIVE_GRADIENTS = 3, 10  # What a test may cost, with as much again left for later ones.
_MOST_DIVES = 100
TRIES = 2
"""To find a way round a ridge."""


class Survey:
    """Tests the parts of a graph, the lowest first, in turns of `ask` and `tell`.

    - Is there a ridge on the shortest way to the next part?
    - Is a part a floor, or a slope that leads down to another?
    - Where a way is blocked, does the set bend round the ridge?

    Attributes:
        calls: Those that it may still ask for.
    """

    def __init__(
        self, land: Landscape, calls: int, n_constraints: int, rng: np.random.Generator
    ) -> None:
        self.graph = graph = Graph(land)
        self.calls, self._n_constraints, self._rng = calls, n_constraints, rng
        self._proven: set[int] = set()  # The nodes that a descent could not improve.
        self._n_bends: Counter[Edge] = Counter()
        self._in_vain: list[Edge] = []
        a, b = neighbours(graph)
        is_short = graph.are_short(a, b)
        self._due = list(map(edge, a[is_short], b[is_short]))  # Edges to probe next.
        if calls < _WAY_CALLS * len(graph.nodes) * (2 if land.noise else 1):
            is_close = graph.are_close(a, b)  # The calls are needed for the longer ways.
            Reading(graph).read(a[is_close], b[is_close])
            self._due = []
        graph.note(*steps(graph), 0.0)
        self._test: Ways | Dives | None = None

    @property
    def is_testing(self) -> bool:
        """Whether a test is under way, during which the graph must not change."""
        return self._test is not None

    @property
    def refuted(self) -> list[Edge]:
        """An edge for each failure to find a way round it. Under noise, that shows little."""
        return [] if self.graph.land.noise else self._in_vain

    def grant(self, calls: int) -> None:
        """Allow more calls, and forgive any overdraft."""
        self.calls = max(self.calls, 0) + calls

    def moved_to(self, land: Landscape) -> "Survey | None":
        """Return a copy for the landscape of a longer history; None if it must begin anew."""
        moved = copy.copy(self)
        moved.graph, moved._test = copy.copy(self.graph), None
        moved.graph.rises = dict(self.graph.rises)
        return moved if moved.graph.extend(land) else None

    def ask(self) -> Floats | None:
        """Return the next designs, or None if there is no doubt left, or no call."""
        if self.calls > 0:
            self._test = self._test or self._plan()
        if self.calls <= 0 or not self._test:
            return None
        X = self.graph.land.geometry.nudged(self._test.ask(), self._rng)
        self.calls -= len(X)
        return X

    def tell(self, rows: Rows) -> None:
        """Take the results of `ask`, in its order."""
        test = self._test
        assert test
        test.tell(rows)
        if not test.is_done and (self.calls > 0 or isinstance(test, Ways)):
            return
        self._test = None
        if isinstance(test, Ways):
            self.graph.note(test.a, test.b, test.rises)
        else:
            self._land(test)

    def are_proven(self, parts: Parts) -> Bools:
        """Mark the parts in whose lower half is a node that a descent could not improve."""
        heights, found = self.graph.heights, np.zeros(len(parts), dtype=np.bool_)
        for node in self._proven:
            usual = heights[parts.middles[parts.of[node]]]
            found[parts.of[node]] |= heights[node] <= usual + self.graph.land.margin / 2
        return found

    def _plan(self) -> Ways | Dives | None:
        """Choose the next tests. Probes cost less than descents, and often make them needless."""
        graph = self.graph
        while True:
            due, self._due = self._due, []
            if ways := self._ways(due):
                return ways
            parts = flood(graph)
            is_proven = self.are_proven(parts)
            is_doubtful = parts.may_be_slope & ~is_proven
            links = self._links(parts, is_doubtful)
            bends = [] if links else self._bends(parts, is_doubtful)
            self._due = [each for each in links + bends if each not in graph.rises]
            if not self._due:
                break

        starts = parts.lowest[is_doubtful & ~parts.is_slope].tolist()
        if not graph.land.noise and len(parts) > 1:
            # Even a part on the front may be a slope, if its trade-offs were met nowhere else.
            starts += parts.middles[~is_proven & ~is_doubtful].tolist()
        if not (edges := bends + [(node, node) for node in starts]):
            return None
        cost = _DIVE_GRADIENTS * (graph.nodes.X.shape[1] + 2)
        a, b = self._lowest(edges, min(self.calls // cost, _MOST_DIVES))
        is_first = np.array([not self._n_bends[each] for each in map(edge, a, b)])
        return Dives(graph, a, b, is_first, self._n_constraints, self._rng)

    def _ways(self, edges: list[Edge]) -> Ways | None:
        """Return probes of the lowest edges. Those between adjacent values need none."""
        if not edges:
            return None
        a, b = self._lowest(list(dict.fromkeys(edges)), self.calls // _WAY_CALLS)
        is_step = self.graph.are_adjacent(a, b)
        self.graph.note(a[is_step], b[is_step], 0.0)
        return None if is_step.all() else Ways(self.graph, a[~is_step], b[~is_step])

    def _links(self, parts: Parts, is_doubtful: Bools) -> list[Edge]:
        """Return the ways to probe. A doubtful part grows by short ones, and then drains."""
        a, b = Borders(self.graph, parts).untested()
        is_short = self.graph.are_short(a, b)
        is_due = is_short | ~is_doubtful[parts.of[a]]
        is_grown = ~among(np.arange(len(parts)), parts.of[a[is_short]])
        down = drains(self.graph, parts, is_doubtful & is_grown)
        return [*map(edge, a[is_due], b[is_due]), *map(edge, *down)]

    def _bends(self, parts: Parts, is_doubtful: Bools) -> list[Edge]:
        """Return the junctions of neighbouring parts that may be one set, the likeliest first."""
        graph, of = self.graph, parts.of
        a, b, _ = graph.edges()
        is_floor = parts.is_global | ~is_doubtful
        is_border = (of[a] != of[b]) & is_floor[of[a]] & is_floor[of[b]]
        a, b = a[is_border], b[is_border]
        order = np.argsort(between(graph.places, a, b), kind="stable")
        n_failed = Counter(edge(of[i], of[j]) for i, j in self._in_vain)
        onward, repeating, met = [], [], set[int]()
        for pair in dict.fromkeys(map(edge, of[a[order]], of[b[order]])):
            is_nearest = not met.issuperset(pair)
            met.update(pair)
            banks = [parts.banks[k] for k in pair]
            junction = graph.junction(*banks)
            is_level = parts.is_global[list(pair)].all() or graph.are_alike(*junction)
            is_spent = max(self._n_bends[junction], n_failed[pair]) >= TRIES
            if is_spent or not (is_level or min(map(len, banks)) < FEW):
                continue
            if not repeat_each_other(graph, *banks):
                onward.append(junction)
            elif is_nearest and not n_failed[pair]:
                repeating.append(junction)
        return onward + repeating

    def _lowest(self, edges: list[Edge], count: int) -> tuple[Ints, Ints]:
        ends = np.array(edges)
        levels = self.graph.heights[ends].max(axis=1) // self.graph.land.margin
        a, b = ends[np.argsort(levels, kind="stable")[: max(count, 1)]].T
        return a, b

    def _land(self, dives: Dives) -> None:
        """Make a node of whatever a descent has found."""
        has_found, has_rested = dives.have_found(), dives.have_rested()
        nodes = np.full(len(has_found), -1)
        nodes[has_found] = self.graph.add(dives.best[has_found])
        is_below = has_found & (dives.a == dives.b)
        self.graph.note(dives.a[is_below], nodes[is_below], DOWNHILL)
        self._proven.update(nodes[is_below & has_rested].tolist())
        has_ended = dives.have_ended()
        self._proven.update(dives.a[has_ended & ~has_found & (dives.a == dives.b)].tolist())
        is_bend = has_ended & (dives.a != dives.b)
        for a, b, node in np.column_stack((dives.a, dives.b, nodes))[is_bend].tolist():
            self._n_bends[a, b] += 1
            if node < 0:
                self._in_vain.append((a, b))
            else:
                self._due += (a, node), (b, node)
