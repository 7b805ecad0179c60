"""The minimum spanning tree of a set of points."""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.jit import kernel


def spanning_tree(Z: Floats) -> tuple[Ints, Floats]:
    """Return the edges, (n - 1, 2), from child to parent, and their lengths, shortest first.

    Prim's algorithm: quadratic in time, but vectorised, and linear in memory.
    """
    n = len(Z)
    edges = np.empty((n - 1, 2), dtype=np.int64)
    squares = np.full(n, np.inf, dtype=np.float32)
    columns = np.array((Z - Z[0]).T, dtype=np.float32, order="C")
    links = np.vstack((np.arange(n), np.zeros(n))).astype(np.int32)
    _prim(columns, squares, squares.view(np.int32), np.empty_like(squares), links, edges)
    lengths = np.linalg.norm(Z[edges[:, 0]] - Z[edges[:, 1]], axis=1)
    order = np.argsort(lengths, kind="stable")
    return edges[order], lengths[order]


@kernel
def _prim(
    columns: Singles, squares: Singles, bits: Int32s, fresh: Singles, links: Int32s, edges: Ints
) -> None:
    """Places below `last` hold the points outside the tree, and `last` the newest one inside.

    `links` holds each place's point, and the tree's point that is nearest to it. `bits` views
    `squares` as integers, which order alike, because only an integer minimum vectorises.
    """
    for last in range(len(squares) - 1, 0, -1):
        for i in range(last):
            fresh[i] = 0
        for c in range(len(columns)):
            x = columns[c, last]
            for i in range(last):
                fresh[i] += (columns[c, i] - x) * (columns[c, i] - x)
        newest = links[0, last]
        for i in range(last):
            links[1, i] = newest if fresh[i] < squares[i] else links[1, i]
            squares[i] = min(squares[i], fresh[i])
        least = bits[0]
        for i in range(last):
            least = min(least, bits[i])
        best = np.int32(0)
        for i in range(last):
            best = max(best, np.int32(i) if bits[i] == least else np.int32(0))
        edges[last - 1, 0], edges[last - 1, 1] = links[0, best], links[1, best]
        for c in range(len(columns)):
            columns[c, best], columns[c, last - 1] = columns[c, last - 1], columns[c, best]
        squares[best], links[1, best] = squares[last - 1], links[1, last - 1]
        links[0, best], links[0, last - 1] = links[0, last - 1], links[0, best]
