"""Thin designs by their crowding in decision space and objective space at once."""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.distances import nearest_free, squared_distances
from isofront._operators.jit import kernel

_TAKEN = np.float32(np.inf).view(np.int32)


def thin_in_both(X: Floats, G: Floats, count: int) -> Ints:
    """Return the `count` rows that remain when the most crowded is removed again and again.

    In each space, a row's room is the sum of the distances to its two nearest neighbours, as a
    share of the largest such sum. The two shares are added.
    """
    tables = np.stack((squared_distances(X), squared_distances(G)))
    for table in tables:
        np.fill_diagonal(table, np.inf)
    taken = np.zeros(len(X), dtype=np.int32)
    _thin(tables, tables.view(np.int32), taken, len(X) - count)
    return np.flatnonzero(taken == 0)


@kernel
def _thin(tables: Singles, bits: Int32s, taken: Int32s, removals: int) -> None:
    n = len(taken)
    near, room, total = np.empty((2, n, 2), np.int64), np.empty((2, n)), np.empty(n)
    removed = -1
    for _ in range(removals):
        total[:] = 0
        for k in range(2):
            most = 1e-300
            for i in range(n):
                if taken[i]:
                    continue
                if removed < 0 or near[k, i, 0] == removed or near[k, i, 1] == removed:
                    first = near[k, i, 0] = nearest_free(bits[k, i], taken)
                    taken[first] = _TAKEN
                    second = near[k, i, 1] = nearest_free(bits[k, i], taken)
                    taken[first] = 0
                    # Of two rows that are left, neither has a second neighbour.
                    room[k, i] = min(tables[k, i, first] ** 0.5 + tables[k, i, second] ** 0.5, 1e30)
                most = max(most, room[k, i])
            for i in range(n):
                total[i] += np.inf if taken[i] else room[k, i] / most
        removed = int(np.argmin(total))
        taken[removed] = _TAKEN
