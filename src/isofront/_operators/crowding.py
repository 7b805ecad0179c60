"""Crowding distances: how much room a design has among its neighbours. Larger is better."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import kernel


def crowding_distance(values: Floats, groups: Ints) -> Floats:
    """Return NSGA-II's crowding distance inside each group, which is usually a front.

    For each column, it is the gap between a row's two neighbours over the group's range, and
    infinite at the ends. The result is the mean over columns; a constant column adds nothing.
    """
    order = np.argsort(values.T, axis=1, kind="stable")
    return _gaps(np.ascontiguousarray(values), np.ascontiguousarray(order), groups)


@kernel
def _gaps(values: Floats, order: Ints, groups: Ints) -> Floats:
    n, columns = values.shape
    count = 0
    for i in range(n):
        count = max(count, groups[i] + 1)
    total, below, above = np.zeros(n), np.empty(n), np.empty(n)
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    for c in range(columns):
        for g in range(count):
            first[g] = -1
        for p in range(n):
            i = order[c, p]
            g = groups[i]
            below[i] = above[i] = values[i, c]
            if first[g] < 0:
                first[g] = i
            else:
                below[i], above[last[g]] = values[last[g], c], values[i, c]
            last[g] = i
        for i in range(n):
            g = groups[i]
            span = values[last[g], c] - values[first[g], c]
            if span > 0:
                total[i] += (
                    np.inf if i in (first[g], last[g]) else (above[i] - below[i]) / span / columns
                )
    return total
