"""Tables of pairwise distances, and the greedy choices that are made from them.

The kernels' distances are squared and in single precision. They are never negative, so their bits
order like integers. The kernels compare those integers, because a minimum over integers vectorises
and one over floats does not, short of assuming that there is no infinity.
"""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.jit import kernel

TAKEN = np.float32(np.inf).view(np.int32)


def squared_distances(A: Floats, B: Floats | None = None) -> Singles:
    """Return (len(A), len(B)), the squared Euclidean distances. `B` defaults to `A`."""
    columns = np.array((A if B is None else B).T, dtype=np.float32, order="C")
    table = np.empty((len(A), columns.shape[1]), dtype=np.float32)
    _fill(np.array(A, dtype=np.float32, order="C"), columns, table)
    return table


def squares_by_product(A: Floats, B: Floats) -> Floats:
    """Return `squared_distances` in double precision, from one matrix product and no kernel.

    Rounding can take a value that should be 0 a little below it.
    """
    return (A**2).sum(axis=1)[:, None] - 2 * A @ B.T + (B**2).sum(axis=1)


def between(points: Floats, a: Ints, b: Ints) -> Floats:
    """Return the distance from each of the rows `a` to its partner in `b`."""
    way = points.take(a, axis=0) - points.take(b, axis=0)
    lengths: Floats = np.sqrt(np.einsum("ij,ij->i", way, way))
    return lengths


def kth_smallest(table: Singles, k: int) -> Singles:
    """Return the value at place `k`, from 0, of each row in rising order."""
    found = np.empty(len(table), dtype=np.int32)
    _bisect(table.view(np.int32), k, found)
    return found.view(np.float32)


def column_ranges(values: Floats) -> Floats:
    """Return `np.ptp(values, axis=0)`, which is ten times slower on an array with few columns."""
    ranges: Floats = np.ptp(np.ascontiguousarray(values.T), axis=1)
    return ranges


def niche_radius(X: Floats, share: float) -> float:
    """Return `share` of the geometric mean of the ranges of the variables that vary in `X`."""
    ranges = column_ranges(X)
    return share * float(np.exp(np.log(ranges[ranges > 0]).mean())) if ranges.any() else 0.0


def harmonic_distance(X: Floats) -> Floats:
    """Return the harmonic mean of each row's distances to the others. A lone row gets 0."""
    table = squared_distances(X)
    np.fill_diagonal(table, np.inf)
    np.sqrt(table, out=table)
    with np.errstate(divide="ignore"):
        nearness = np.reciprocal(table, out=table).sum(axis=1, dtype=np.float32)
    return (len(X) - 1) / np.maximum(nearness, 1e-30, dtype=np.float64)


def neighbour_room(table: Singles) -> Singles:
    """Return the summed distances to the two nearest neighbours, from `squared_distances(X)`."""
    nearest = np.empty((len(table), 2), dtype=np.float32)
    _two_nearest(table.view(np.int32), np.zeros(len(table), dtype=np.int32), nearest.view(np.int32))
    room: Singles = np.sqrt(nearest).sum(axis=1)
    return room


def nearest_pairs(X: Floats) -> Ints:
    """Return (n // 2, 2): each free row in turn, with the nearest row that is still free."""
    pairs = np.empty((len(X) // 2, 2), dtype=np.int64)
    _pair(squared_distances(X).view(np.int32), np.zeros(len(X), dtype=np.int32), pairs)
    return pairs


def claim_nearest(A: Floats, B: Floats) -> Ints:
    """Give each row of `A` in turn the nearest free row of `B`, which has at least as many."""
    claimed = np.empty(len(A), dtype=np.int64)
    _claim(squared_distances(A, B).view(np.int32), np.zeros(len(B), dtype=np.int32), claimed)
    return claimed


@kernel
def distances_to(x: Singles, columns: Singles, out: Singles) -> None:
    """Write the squared distances from `x` to the points in `columns`, (variables, n)."""
    for j in range(len(out)):
        out[j] = 0
    for c in range(len(x)):
        value = x[c]
        for j in range(len(out)):
            out[j] += (columns[c, j] - value) * (columns[c, j] - value)


@kernel
def _fill(rows: Singles, columns: Singles, table: Singles) -> None:
    for i in range(len(rows)):
        distances_to(rows[i], columns, table[i])


@kernel
def _bisect(table: Int32s, k: int, found: Int32s) -> None:
    """Bisect on the value. Counting vectorises, which makes this quicker than partitioning."""
    for i in range(len(table)):
        row = table[i]
        low, high = np.int32(0), TAKEN
        while high - low > 1:
            middle, below = np.int32(low + (high - low) // 2), np.int32(0)
            for j in range(len(row)):
                below = np.int32(below + (row[j] < middle))
            low, high = (middle, high) if below <= k else (low, middle)
            if below == k:
                break
        least = TAKEN
        for j in range(len(row)):
            least = min(least, row[j] if row[j] >= low else TAKEN)
        found[i] = least


@kernel
def nearest_free(row: Int32s, taken: Int32s) -> int:
    """Return the first place of the least value in `row` among those where `taken` is 0."""
    least = TAKEN
    for j in range(len(row)):
        least = min(least, max(row[j], taken[j]))
    where = TAKEN
    for j in range(len(row)):
        where = min(where, np.int32(j) if max(row[j], taken[j]) == least else TAKEN)
    return int(where)


@kernel
def two_nearest_free(row: Int32s, taken: Int32s) -> tuple[int, int]:
    """Return `nearest_free`, and the place that it would give next."""
    first = nearest_free(row, taken)
    taken[first] = TAKEN
    second = nearest_free(row, taken)
    taken[first] = 0
    return first, second


@kernel
def _two_nearest(table: Int32s, taken: Int32s, nearest: Int32s) -> None:
    for i in range(len(table)):
        taken[i] = TAKEN
        first, second = two_nearest_free(table[i], taken)
        nearest[i, 0], nearest[i, 1] = table[i, first], table[i, second]
        taken[i] = 0


@kernel
def _pair(table: Int32s, taken: Int32s, pairs: Ints) -> None:
    i = 0
    for p in range(len(pairs)):
        while taken[i]:
            i += 1
        taken[i] = TAKEN
        pairs[p, 0], pairs[p, 1] = i, nearest_free(table[i], taken)
        taken[pairs[p, 1]] = TAKEN


@kernel
def _claim(table: Int32s, taken: Int32s, claimed: Ints) -> None:
    for i in range(len(table)):
        claimed[i] = nearest_free(table[i], taken)
        taken[claimed[i]] = TAKEN
