"""The valleys of a graph, as in persistence-based clustering (Chazal et al. 2013)."""

from functools import cached_property

import numpy as np

from isofront._arrays import Bools, Floats, Ints, among
from isofront._operators.distances import squared_distances
from isofront._operators.jit import inner, kernel
from isofront._operators.lag import along
from isofront._pareto import nondominated
from isofront._sets.graph import DOWNHILL, UNSEEN, Graph
from isofront._sets.landscape import behind

FEW = 3
"""A part with fewer nodes than this is a scrap."""
WHOLE = 30
"""One with this many, of the 400 or so, is a whole floor."""
_TILTED = 1.5  # Margins. The tilt alone puts the steep ends of a front about half of one behind.
_LEAP = 8  # Margins. Two nodes that differ more in height are not neighbours on one floor.
_STRETCH = 0.3  # The share of a part that must be on the front, if all of that is at an edge.
_LOW = 0.6  # Or the share that must be level with it, where the front is too thin to show gaps.


class Parts:
    """The nodes of a graph, grouped by valley.

    Attributes:
        of: (nodes,), the part of each.
        cores: For each part, the nodes that the rest of it does not clearly beat, lowest first.
        sizes: The number of nodes in each core.
        lowest, middles: The first node of each core, and that of the median gap.
    """

    def __init__(self, graph: Graph, groups: Ints) -> None:
        self._graph, self.of = graph, np.unique(groups, return_inverse=True)[1]
        order = np.lexsort((graph.heights, self.of))
        ends = np.cumsum(np.bincount(self.of)).tolist()
        self.cores = [self._core(order[i:j]) for i, j in zip([0, *ends], ends, strict=False)]
        self.sizes = np.array([len(core) for core in self.cores])
        self.middles = np.array(
            [core[graph.gaps[core].argsort(kind="stable")[len(core) // 2]] for core in self.cores]
        )
        self.lowest = np.array([core[0] for core in self.cores])

    def __len__(self) -> int:
        return len(self.cores)

    @cached_property
    def is_global(self) -> Bools:
        """Marks the parts that are on the front for more than a tip."""
        graph, rows = self._graph, np.concatenate(self.cores)

        def share(marks: Bools) -> np.ndarray:
            return np.bincount(self.of[rows], marks[rows]) / self.sizes

        if graph.land.geometry.is_lattice:  # Nothing is left to converge.
            return share(among(graph.nodes.ids, graph.land.unbeaten.ids) | (graph.gaps == 0)) > 0
        is_on, is_low = graph.gaps <= graph.land.level, graph.heights <= graph.land.level
        has_stretch = (share(is_on) >= _STRETCH) & (self.sizes >= FEW)
        found = has_stretch | (share(is_on & is_low & graph.is_inside) > 0) | (share(is_low) > _LOW)
        return found if found.any() else np.arange(len(self)) == self.of[graph.heights.argmin()]

    @cached_property
    def may_be_slope(self) -> Bools:
        """Marks the parts that need proof: those behind the front, and mere scraps on it."""
        return ~self.is_global | (self.sizes < min(FEW, self.sizes.max()))

    @cached_property
    def is_slope(self) -> Bools:
        """Marks the parts behind the front from whose lower half most ways down are open.

        A whole floor has the benefit of a tie.
        """
        graph, of = self._graph, self.of
        a, b, rises = graph.edges()
        a, b, rises = np.append(a, b), np.append(b, a), np.tile(rises, 2)
        is_down = (of[a] != of[b]) & ((graph.G[b] - graph.G[a]).max(axis=1) < graph.land.margin / 2)
        is_down &= graph.gaps[a] <= graph.gaps[self.middles[of[a]]]
        is_down &= among(a, np.concatenate(self.cores)) & graph.is_inside[a] & (rises != UNSEEN)
        n_all = np.bincount(of[a[is_down]], minlength=len(self))
        n_open = np.bincount(of[a[is_down & (rises < graph.land.margin)]], minlength=len(self))
        is_most = np.where(self.sizes < WHOLE, 2 * n_open >= n_all, 2 * n_open > n_all)
        return (n_open > 0) & is_most & ~self.is_global

    @cached_property
    def banks(self) -> list[Ints]:
        """The cores, less each node too high for a near, open way from it to join two parts."""
        graph, of, banks = self._graph, self.of, list(self.cores)
        a, b, rises = graph.edges()
        is_open = (of[a] != of[b]) & (rises < graph.land.margin) & ~graph.are_far(a, b)
        levels = graph.gaps + graph.heights
        for node in np.where(levels[a] > levels[b], a, b)[is_open].tolist():
            if len(bank := banks[of[node]]) > 1:
                banks[of[node]] = bank[bank != node]
        return banks

    def _core(self, rows: Ints) -> Ints:
        graph = self._graph
        if len(rows) == 1 or graph.gaps[rows].max() <= graph.land.margin / 2:
            return rows
        G = graph.G[rows]
        return rows[behind(G, G[nondominated(G)]) <= graph.land.margin / 2]


def flood(graph: Graph) -> Parts:
    """Let the water rise, and join two parts at a pass unless a ridge parts them.

    None does if the higher part is shallow, or if the pass is behind neither part's own front.
    Far ways come last, so that a floor is whole before its depth is judged. They do not join two
    whole floors that repeat each other: near an end of the front, a ridge may fade to nothing.
    There any way but a close one counts as far, since a stray design may be undominated by luck.
    """
    a, b, rises = graph.edges()
    levels = np.maximum(graph.heights[a], graph.heights[b]) + rises
    order = np.argsort(levels, kind="stable")
    order = order[rises[order] < graph.land.margin]
    part, floor = np.arange(len(graph.nodes)), graph.heights.copy()
    is_even = abs(graph.heights[a] - graph.heights[b]) < _LEAP * graph.land.margin
    ends = np.column_stack((a, b))

    def join(rows: Ints) -> None:
        passes = ends[rows], rises[rows], levels[rows], is_even[rows]
        _flood(*passes, graph.G, graph.stern, graph.land.margin, floor, part)

    is_inside = graph.is_inside[a] & graph.is_inside[b]
    is_far = np.where(is_inside, graph.are_far(a, b), ~graph.are_close(a, b))
    is_far, apart = (is_far & (rises != DOWNHILL))[order], set()
    join(order[~is_far])
    for k in order[is_far & (part[a] != part[b])[order]].tolist():
        if (pair := (part[a[k]], part[b[k]])) in apart or pair[0] == pair[1]:
            continue
        groups = [np.flatnonzero(part == each) for each in pair]
        if are_rivals(graph, *groups):
            apart.add(pair)
        else:
            join(np.array([k]))
    return Parts(graph, part)


@kernel
def _flood(
    ends: Ints,
    rises: Floats,
    levels: Floats,
    is_even: Bools,
    G: Floats,
    stern: Floats,
    margin: float,
    floor: Floats,
    part: Ints,
) -> None:
    for k in range(len(ends)):
        one, other = part[ends[k, 0]], part[ends[k, 1]]
        if one == other:
            continue
        is_shallow = levels[k] - max(floor[one], floor[other]) < margin
        is_on_own_front = is_even[k]
        for side in range(0 if is_shallow else 2):
            end = ends[k, side]
            lag = tilted = 0.0
            for node in range(len(part)):
                if part[node] == one or part[node] == other:
                    lag = max(lag, _least_loss(G, end, node))
                    tilted = max(tilted, _least_loss(stern, end, node))
            # Among a few nodes much is undominated, but not once the objectives are tilted.
            is_on_own_front &= lag + rises[k] < margin and tilted < _TILTED * margin
        if is_shallow or is_on_own_front:
            floor[one] = min(floor[one], floor[other])
            for node in range(len(part)):
                part[node] = one if part[node] == other else part[node]


@inner
def _least_loss(G: Floats, row: int, other: int) -> float:
    least = np.inf
    for c in range(G.shape[1]):
        least = min(least, G[row, c] - G[other, c])
    return least


def are_rivals(graph: Graph, one: Ints, other: Ints) -> bool:
    """Whether two groups of nodes are whole floors that repeat each other, and so no pieces."""
    return min(len(one), len(other)) >= WHOLE and repeat_each_other(graph, one, other)


def repeat_each_other(graph: Graph, one: Ints, other: Ints) -> bool:
    """Whether two groups of nodes make the same trade-offs.

    Pieces of one set carry the front on from each other. The nodes of different sets mingle on it.
    """
    if graph.land.is_point:
        return True
    small, large = sorted((along(graph.G[one]), along(graph.G[other])), key=len)
    to_large = squared_distances(small, large)
    if len(large) == 1:
        return bool(to_large[0, 0] < graph.land.margin**2)
    within = squared_distances(small if len(small) >= FEW else large)
    np.fill_diagonal(within, np.inf)
    if len(small) < FEW:
        return bool((to_large.min(axis=1) < within.min(axis=1)[to_large.argmin(axis=1)] / 2).any())
    return bool((to_large.min(axis=1) < within.min(axis=1)).sum() > 0.3 * len(small) + 0.5)
