"""Nearest neighbours, through a k-d tree that is flattened to its leaves.

A query measures its distance to the box of every leaf, and then to the points of the leaves that
could hold a neighbour. Both loops run over contiguous single-precision rows, so they vectorise;
for the sizes met here that is two to three times as quick as walking SciPy's tree.
"""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.jit import kernel

_LEAF = 128  # A power of two: a point's place in its leaf rides in the last bits of its distance.
_FAR = np.float32(1e15)  # Pads the last leaf. Its square is still finite.
_LAST = np.int32(np.iinfo(np.int32).max)


class Tree:
    """Points, arranged for any number of queries."""

    def __init__(self, points: Floats) -> None:
        self._centre = points[0]  # Single precision is spent on differences, not on an offset.
        self._points = np.ascontiguousarray(points - self._centre, dtype=np.float32)
        self._order = np.arange(len(points))
        _arrange(self._points, self._order)
        shape = (-(-len(points) // _LEAF), points.shape[1])
        self._leaves = np.full((*shape, _LEAF), _FAR, dtype=np.float32)
        self._boxes = np.empty((2, *shape[::-1]), dtype=np.float32)
        _pack(self._points, self._order, self._leaves, self._boxes)

    def nearest(self, k: int, queries: Floats | None = None) -> tuple[Ints, Floats]:
        """Return the rows of each query's `k` nearest points, nearest first, and their distances.

        Without `queries` each point is one, and is not its own neighbour. Where the points run out,
        the row is -1 and the distance infinite. Distances that agree to five digits may be swapped.
        """
        asked = self._points
        if queries is not None:
            asked = np.ascontiguousarray(queries - self._centre, dtype=np.float32)
        rows = np.full((len(asked), k), -1)
        squares = np.full((len(asked), k), _FAR * _FAR / 4, dtype=np.float32)
        to_boxes, to_points = np.empty(len(self._leaves), np.float32), np.empty(_LEAF, np.float32)
        tree = self._leaves, self._boxes, self._order
        scratch = to_boxes, to_points, to_points.view(np.int32)
        _search(*tree, asked, queries is None, rows, squares, *scratch)
        distances = np.sqrt(squares, dtype=np.float64)
        if k >= len(self._points):
            distances[rows < 0] = np.inf
        return rows, distances


def nearest(points: Floats, k: int, queries: Floats | None = None) -> tuple[Ints, Floats]:
    """Return `Tree.nearest`, for points that are needed only once."""
    return Tree(points).nearest(k, queries)


def closest(points: Floats, queries: Floats) -> tuple[Ints, Floats]:
    """Return the row of the one nearest point to each query, and its distance."""
    rows, distances = nearest(points, 1, queries)
    return rows[:, 0], distances[:, 0]


@kernel
def _arrange(points: Singles, order: Ints) -> None:
    """Permute `order` so that each run of `_LEAF` rows is a leaf of a k-d tree."""
    n, width = len(order), _LEAF
    while width < n:
        width *= 2
    while width > _LEAF:
        for begin in range(0, n - width // 2, width):
            left, right, middle = begin, min(begin + width, n) - 1, begin + width // 2
            axis, widest = 0, np.float32(-1)
            for c in range(points.shape[1]):
                low, high = _FAR, -_FAR
                for i in range(left, right + 1, 1 + (right - left) // 16):
                    low, high = min(low, points[order[i], c]), max(high, points[order[i], c])
                if high - low > widest:
                    axis, widest = c, high - low
            while left < right:  # Hoare's selection of the middle element.
                pivot, i, j = points[order[(left + right) // 2], axis], left, right
                while i <= j:
                    while points[order[i], axis] < pivot:
                        i += 1
                    while points[order[j], axis] > pivot:
                        j -= 1
                    if i <= j:
                        order[i], order[j] = order[j], order[i]
                        i, j = i + 1, j - 1
                if j < middle:
                    left = i
                if middle < i:
                    right = j
        width //= 2


@kernel
def _pack(points: Singles, order: Ints, leaves: Singles, boxes: Singles) -> None:
    for leaf in range(len(leaves)):
        for c in range(points.shape[1]):
            low, high = _FAR, -_FAR
            for i in range(leaf * _LEAF, min(len(order), (leaf + 1) * _LEAF)):
                value = points[order[i], c]
                leaves[leaf, c, i - leaf * _LEAF] = value
                low, high = min(low, value), max(high, value)
            boxes[0, c, leaf], boxes[1, c, leaf] = low, high


@kernel
def _search(
    leaves: Singles,
    boxes: Singles,
    order: Ints,
    queries: Singles,
    are_points: bool,
    rows: Ints,
    squares: Singles,
    to_boxes: Singles,
    to_points: Singles,
    bits: Int32s,
) -> None:
    """`bits` is a view of `to_points`. Their least is found with no branch, and taken first."""
    n_leaves, n_var = leaves.shape[:2]
    last, zero = rows.shape[1] - 1, np.float32(0)
    span = 1
    while span < n_leaves:
        span *= 2
    for turn in range(len(queries)):
        q = order[turn] if are_points else turn
        for b in range(n_leaves):
            to_boxes[b] = zero
        for c in range(n_var):
            x = queries[q, c]
            for b in range(n_leaves):
                outside = max(max(boxes[0, c, b] - x, x - boxes[1, c, b]), zero)
                to_boxes[b] += outside * outside
        home = turn // _LEAF if are_points else 0
        if not are_points:
            least = to_boxes[0]
            for b in range(n_leaves):
                home, least = b if to_boxes[b] < least else home, min(least, to_boxes[b])
        bound = squares[q, last]
        for visit in range(span):
            b = home ^ visit  # The home leaf, its sibling, its cousins and so on.
            if b >= n_leaves or to_boxes[b] >= bound:
                continue
            for j in range(len(bits)):
                to_points[j] = zero
            for c in range(n_var):
                x = queries[q, c]
                for j in range(len(bits)):
                    to_points[j] += (leaves[b, c, j] - x) * (leaves[b, c, j] - x)
            if are_points and visit == 0:
                to_points[turn % _LEAF] = np.inf
            for _ in range(last + 1):
                key = _LAST
                for j in range(len(bits)):  # The place stands in for the last bits.
                    key = min(key, np.int32(bits[j] & -_LEAF | j))
                j = int(key & (_LEAF - 1))
                square, place = to_points[j], last
                if not square < bound:
                    break
                while place > 0 and squares[q, place - 1] > square:
                    squares[q, place], rows[q, place] = squares[q, place - 1], rows[q, place - 1]
                    place -= 1
                squares[q, place], rows[q, place] = square, order[b * _LEAF + j]
                to_points[j], bound = np.inf, squares[q, last]
