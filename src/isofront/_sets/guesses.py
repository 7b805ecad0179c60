"""Join the parts that no way was found between, but that look like pieces of one set.

A false set misleads more than a missed difference, so doubt counts for a join.
"""

import numpy as np

from isofront._arrays import Ints
from isofront._operators.distances import between, squared_distances
from isofront._operators.lag import along
from isofront._sets.doubts import SHORTER, Borders
from isofront._sets.graph import UNSEEN, Edge, Graph
from isofront._sets.parts import FEW, Parts, are_rivals, repeat_each_other
from isofront._sets.survey import TRIES, Survey

# The longest gap, in reaches. On an exact model, a survey finds its way across any longer one.
_FARTHEST, _FARTHEST_TESTED = 6, 1
_PAIRS = 6  # That are looked at, for each part.
_LONGEST_STEP, _THIN = 0.3, 12  # Along the front, of a gap between pieces of so many nodes.
_SLACK = 2.0  # A gap may be this many times as long as the pace of its pieces would make it.
_SCRAP = 0.1  # Of the nodes of the part that it lies beside.


def joined_onward(graph: Graph, parts: Parts, survey: Survey | None, n_tested: int) -> Parts:
    """Return the parts once such pieces are joined, the nearest first.

    After a survey, that is only where it has tried and not finished. The graph's first `n_tested`
    edges are the survey's.
    """
    if len(parts) == 1 or graph.land.geometry.is_lattice:
        return parts
    if survey and graph.land.is_point and not graph.land.noise:  # No front to carry on.
        return parts
    lengths, reach = Borders(graph, parts).lengths, graph.land.geometry.reach
    farthest = _FARTHEST_TESTED if survey and not graph.land.noise else _FARTHEST
    pairs = np.argwhere(np.triu(lengths < farthest * reach))
    pairs = pairs[np.argsort(lengths[tuple(pairs.T)], kind="stable")[: _PAIRS * len(parts)]]
    barred = [each for each, rise in graph.rises.items() if rise == np.inf]
    blocked = [each for each, rise in graph.rises.items() if graph.land.margin <= rise < UNSEEN]
    tested = list(graph.rises)[:n_tested]
    of, banks, tried = parts.of.copy(), list(parts.banks), set()
    for one, other in parts.lowest[pairs].tolist():
        i, j = sorted((of[one], of[other]))
        small, large = sorted((banks[i], banks[j]), key=len)
        if i == j or (state := (i, j, len(small), len(large))) in tried:
            continue
        tried.add(state)
        junction = graph.junction(small, large)
        if _count_like(graph, of, barred, junction):
            continue
        is_open = not survey or survey.calls <= 0 or len(_across(of, tested, junction)) > 0
        is_open &= not survey or _count_like(graph, of, survey.refuted, junction) < TRIES
        is_near = np.linalg.norm(graph.Z[junction[0]] - graph.Z[junction[1]]) < reach / 2
        is_unparted = is_near and not _count_like(graph, of, blocked, junction)
        is_level = parts.is_global[[i, j]].all() or graph.are_alike(*junction)
        is_piece = is_unparted and is_level and not are_rivals(graph, small, large)
        is_piece = is_piece or _is_scrap(graph, small, large)
        if is_piece or (is_open and _runs_on(graph, small, large, junction)):
            of[of == j], banks[i] = i, np.append(small, large)
    return Parts(graph, of)


def _across(of: Ints, edges: list[Edge], junction: Edge) -> Ints:
    """Return the ends of those `edges` that lie between the same parts as `junction`."""
    ends = np.array(edges, dtype=np.int64).reshape(-1, 2)
    return ends[(np.sort(of[ends], axis=1) == np.sort(of[list(junction)])).all(axis=1)]


def _count_like(graph: Graph, of: Ints, edges: list[Edge], junction: Edge) -> int:
    """Count those of them that are about as short, too."""
    a, b = np.array([junction, *_across(of, edges, junction)]).T
    lengths = between(graph.onward, a, b)
    return int((SHORTER * lengths[1:] < lengths[0]).sum())


def _is_scrap(graph: Graph, small: Ints, large: Ints) -> bool:
    """Whether `small` is a few nodes that all lie beside `large`."""
    if len(small) > _SCRAP * len(large):
        return False
    farthest = squared_distances(graph.Z[small], graph.Z[large]).min(axis=1).max() ** 0.5
    return bool(farthest < min(graph.land.geometry.reach / 2, 4 * graph.spacing))


def _runs_on(graph: Graph, small: Ints, large: Ints, junction: Edge) -> bool:
    """Whether one group carries the front on from the other, across a gap that fits their pace."""
    a, b = junction
    step = float(np.linalg.norm(along(graph.G[[a]] - graph.G[[b]])))
    # Where a set is held by a few designs, the gaps between them are long.
    if step > _LONGEST_STEP and len(small) >= _THIN:
        return False
    if not graph.are_alike(a, b) or repeat_each_other(graph, small, large):
        return False
    length = float(np.linalg.norm(graph.Z[a] - graph.Z[b]))
    paces = (_fastest(graph, group) for group in (small, large))
    return any(length < _SLACK * (pace * step + graph.spacing) for pace in paces)


def _fastest(graph: Graph, group: Ints) -> float:
    """Return how far a group runs for each unit of the front, along its faster stretches."""
    if len(group) < FEW:
        return graph.pace
    count = min(len(group), 6)
    near = group[np.argpartition(squared_distances(graph.onward[group]), count - 1)[:, :count]]
    lengths = np.linalg.norm(graph.Z[near] - graph.Z[group, None], axis=2).mean(axis=1)
    steps = np.linalg.norm(along(graph.G)[near] - along(graph.G)[group, None], axis=2).mean(axis=1)
    return float(np.quantile(lengths / (steps + graph.land.noise + 1e-9), 0.9))
