"""Crowding distances: how much room a design has among its neighbours. Larger is better.

All of them are built on one measure. In each column, a row's gap is the difference between its
two neighbours over the range of its group; the gaps are then averaged over the columns. They
differ in what the two ends of a column get.
"""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import kernel

# In place of a value for an end or a flat column, these ask the kernel to work one out.
_TWICE_THE_GAP, _EVEN_GAP = -1.0, -2.0


def column_order(values: Floats) -> Ints:
    """Return (columns, n): the rows of `values` in the rising order of each column.

    Values that agree in all but their last log₂ n bits count as equal, and keep their order.
    """
    # With the row's number in those bits, a plain sort does it, several times faster than argsort.
    columns = np.array(values.T, order="C")
    columns -= columns.min(axis=1, keepdims=True)
    row_bits = (1 << len(values).bit_length()) - 1
    keys = np.abs(columns).view(np.int64) & ~row_bits | np.arange(len(values))
    keys.sort(axis=1)
    return keys & row_bits


def crowding_distance(values: Floats, fronts: Ints) -> Floats:
    """Return NSGA-II's distance inside each front: infinite at the ends, 0 for a flat column."""
    return _gaps(np.ascontiguousarray(values), column_order(values), fronts, np.inf, np.inf, 0.0)


def special_crowding(
    X: Floats,
    F: Floats,
    fronts: Ints,
    clusters: Ints | None = None,
    orders: tuple[Ints, Ints] | None = None,
) -> Floats:
    """Return the special crowding distance (SCD) of Yue et al. (2018), from 0 to 2.

    In decision space an end takes twice its one gap. In objective space the lowest row takes 1
    and the highest 0. A flat column gives 1.

    Args:
        X: (n, variables).
        F: (n, objectives).
        fronts: (n,), each row's front.
        clusters: (n,), a finer grouping for decision space, which gives the clustering-based
            distance (CSCD) of Liang et al. (2021). A variable that is flat in a cluster of n > 2
            gives 2 / n, as an even spread would. With 1, a cluster that lies on a bound would
            outscore all others however crowded it grew.
        orders: `column_order` of `X` and of `F`, if known. Rows need only be in order within
            their front.
    """
    by_x, by_f = orders or (column_order(X), column_order(F))
    if clusters is None:
        in_decisions = _decision_gaps(X, by_x, fronts)
    else:
        in_decisions = _decision_gaps(X, by_x, clusters, _EVEN_GAP)
    return _blend(in_decisions, _gaps(np.ascontiguousarray(F), by_f, fronts, 1.0, 0.0, 1.0), fronts)


def omni_crowding(X: Floats, F: Floats, fronts: Ints) -> Floats:
    """Return the distance of Deb and Tiwari (2008): SCD with infinite ends in objective space."""
    in_objectives = crowding_distance(F, fronts)
    ends = np.isinf(in_objectives)
    in_objectives[ends] = 0  # They would make the front's mean infinite.
    blended = _blend(_decision_gaps(X, column_order(X), fronts), in_objectives, fronts)
    return np.where(ends, np.inf, blended)


def _decision_gaps(X: Floats, order: Ints, groups: Ints, flat: float = 1.0) -> Floats:
    return _gaps(np.ascontiguousarray(X), order, groups, _TWICE_THE_GAP, _TWICE_THE_GAP, flat)


def _blend(in_decisions: Floats, in_objectives: Floats, fronts: Ints) -> Floats:
    """Take the larger value for a row above its front's mean in either, else the smaller."""
    members = np.bincount(fronts)[fronts]
    excess = np.maximum(
        in_decisions - np.bincount(fronts, in_decisions)[fronts] / members,
        in_objectives - np.bincount(fronts, in_objectives)[fronts] / members,
    )
    roomy = excess > 1e-12  # A row at the mean must not depend on rounding.
    larger = np.maximum(in_decisions, in_objectives)
    return np.where(roomy, larger, np.minimum(in_decisions, in_objectives))


@kernel
def _gaps(
    values: Floats, order: Ints, groups: Ints, lowest: float, highest: float, flat: float
) -> Floats:
    n, columns = values.shape
    count = 0
    for i in range(n):
        count = max(count, groups[i] + 1)
    total, below, above = np.empty(n), np.empty(n), np.empty(n)
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    for i in range(n):
        total[i] = 0.0
    sizes = np.empty(count, np.int64)
    for c in range(columns):
        for g in range(count):
            sizes[g] = 0
        for p in range(n):
            i = order[c, p]
            g = groups[i]
            below[i] = above[i] = values[i, c]
            if sizes[g] == 0:
                first[g] = i
            else:
                below[i], above[last[g]] = values[last[g], c], values[i, c]
            last[g] = i
            sizes[g] += 1
        for i in range(n):
            g = groups[i]
            span = values[last[g], c] - values[first[g], c]
            gap = (above[i] - below[i]) / span
            if span <= 0:
                gap = min(1.0, 2 / sizes[g]) if flat == _EVEN_GAP else flat
            elif i == first[g] or i == last[g]:
                end = lowest if i == first[g] else highest
                if end != _TWICE_THE_GAP:
                    gap = end
                elif sizes[g] > 2:  # In a group of two, the gap of 1 stands.
                    gap *= 2
            total[i] += gap / columns
    return total
