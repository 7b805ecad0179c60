"""Affinity propagation: Frey and Dueck (2007), Science 315. Quadratic in time and memory.

Equation numbers are those of Qu et al. (2024). The tables hold costs c = -s, responsibilities r
and availabilities a, in single precision. Their diagonals are kept apart, so that c - a is never
negative and its minimum can be taken over integers, which vectorises.

Most messages need not be passed. While a candidate k costs point i more than its second best does,
r(i, k) stays negative and follows from c(i, k), and a(i, k) is the same for all such i. So the
points are sorted along one axis, and each row keeps only a window of its columns up to date. The
window widens whenever a column beyond it could matter, so the result is that of the full tables.
"""

import math

import numpy as np

from isofront._arrays import Bools, Floats, Ints, Singles
from isofront._operators.distances import kth_smallest, squared_distances
from isofront._operators.jit import inner, kernel

_BLOCK = 32  # Windows are made of whole vectors, so that no loop has a scalar remainder.
_MEDIAN_ROWS = 64
_FAR = np.float32(1e30)
_FAR_BITS = _FAR.view(np.int32)
_ZERO = np.float32(0)


def affinity_clusters(X: Floats) -> Ints:
    """Return each row's cluster, from 0: that of its nearest exemplar.

    Fewer than four rows, or no exemplar at the last iteration, give one cluster.
    """
    exemplars = find_exemplars(X)[0] if len(X) >= 4 else np.arange(0)
    if len(exemplars) < 2:
        return np.zeros(len(X), dtype=np.int64)
    nearest: Ints = squared_distances(X, X[exemplars]).argmin(axis=1)
    return np.cumsum(np.bincount(nearest) > 0)[nearest] - 1  # Equal exemplars leave empty clusters.


def find_exemplars(
    X: Floats, *, damping: float = 0.7, iterations: int = 100, patience: int = 8
) -> tuple[Ints, int]:
    """Return the rows that are exemplars, and the iterations made.

    Similarity is the negative squared distance. The preference is its median, taken over at least
    64 evenly spaced rows of the table. The search ends when `patience` iterations in a row give
    the same exemplars.
    """
    n, width = len(X), len(X) + -len(X) % _BLOCK
    sample = squared_distances(X[:: max(1, n // _MEDIAN_ROWS)], X)
    median = kth_smallest(sample.reshape(1, -1), sample.size // 2)

    columns = np.array(X.T, dtype=np.float32, order="C")
    axis = int(columns.var(axis=1).argmax())
    order = np.argsort(columns[axis], kind="stable")
    points = np.zeros((X.shape[1], width), dtype=np.float32)
    points[:, :n] = columns[:, order]
    points[axis, n:] = 1e12  # The padding is too far away to be chosen.
    # Between equal or mirrored rows the messages swing for ever; a slight tilt settles them.
    preference = (-median * (1 + 1e-3 * order / n)).astype(np.float32)

    own = np.arange(n)
    windows = np.stack((own - own % _BLOCK, own - own % _BLOCK, own))
    per_column = _aligned(6, width)
    per_column[:] = 0
    is_exemplar = np.zeros(n, dtype=np.bool_)
    state = _aligned(3, n, width), per_column, windows, is_exemplar
    made = _propagate(points, axis, preference, *state, np.float32(damping), iterations, patience)
    return np.sort(order[is_exemplar]), made


def _aligned(*shape: int) -> Singles:
    """Return an empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.empty(size + 16, dtype=np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start + size].reshape(shape)


@kernel
def _propagate(
    points: Singles,
    axis: int,
    preference: Singles,
    tables: Singles,
    per_column: Singles,
    windows: Ints,
    is_exemplar: Bools,
    damping: np.float32,
    iterations: int,
    patience: int,
) -> int:
    """Pass the messages, with one sweep over the tables an iteration.

    A row of a is brought up to date just before r needs it, while it is in the cache. `windows`
    holds each row's first column, its end, and its best candidate.
    """
    c, r, a = tables[0], tables[1], tables[2]
    n, fresh = len(c), np.float32(1) - damping
    own_r, own_a, offer, support = per_column[0], per_column[1], per_column[2], per_column[3]
    # Outside its window, a(i, k) = far_a[k] and r(i, k) = far_r[i] - weight * c(i, k).
    far_a, far_r, weight = per_column[4], per_column[5], _ZERO
    unchanged = 0
    for iteration in range(iterations):
        for i in range(n):
            low, high, favourite = windows[0, i], windows[1, i], windows[2, i]

            # Eq. 5 needs the two best candidates. The best is mostly that of the last iteration,
            # so with that one hidden the loop for Eq. 6 finds the second best in passing.
            hidden, c[i, favourite] = c[i, favourite], _FAR
            second = _FAR_BITS
            for k in range(np.uint64(low), np.uint64(high)):
                a[i, k] = damping * a[i, k] + fresh * min(_ZERO, offer[k] - max(r[i, k], _ZERO))
                second = min(second, _bits(c[i, k] - a[i, k]))
            c[i, favourite] = hidden
            if low < high and _bits(hidden - a[i, favourite]) > second:
                favourite, second = _two_best(c, a, i, low, high)

            while True:
                reach, x = np.sqrt(np.int32(second).view(np.float32)), points[axis, i]
                if high < n and (low == high or points[axis, high] - x < reach):
                    start, high = high, high + _BLOCK
                elif low > 0 and x - points[axis, low - 1] < reach:
                    start = low = low - _BLOCK
                else:
                    break
                nearest = _FAR_BITS
                for k in range(np.uint64(start), np.uint64(start + _BLOCK)):
                    c[i, k] = _FAR if k == i else _ZERO
                for v in range(len(points)):
                    x = points[v, i]
                    for k in range(np.uint64(start), np.uint64(start + _BLOCK)):
                        c[i, k] += (points[v, k] - x) * (points[v, k] - x)
                x = far_r[i]
                for k in range(np.uint64(start), np.uint64(start + _BLOCK)):
                    r[i, k], a[i, k] = x - weight * c[i, k], far_a[k]
                    nearest = min(nearest, _bits(c[i, k] - far_a[k]))
                if nearest < second:
                    favourite, second = _two_best(c, a, i, low, high)
            windows[0, i], windows[1, i], windows[2, i] = low, high, favourite

            own, best_other = preference[i] + own_a[i], a[i, favourite] - c[i, favourite]
            best, runner_up = max(own, best_other), max(own, -np.int32(second).view(np.float32))
            r[i, favourite] += (
                (best - runner_up) * fresh / damping
            )  # It competes with the runner-up.
            shift = fresh * best
            for k in range(np.uint64(low), np.uint64(high)):
                r[i, k] = damping * r[i, k] - (fresh * c[i, k] + shift)
                support[k] += max(r[i, k], _ZERO)
            own_r[i] = damping * own_r[i] + fresh * (preference[i] - best_other)
            far_r[i] = damping * far_r[i] - shift

        weight = damping * weight + fresh
        unchanged += 1
        found = False
        for k in range(n):
            own_a[k] = damping * own_a[k] + fresh * support[k]
            offer[k], support[k] = own_r[k] + support[k], _ZERO
            far_a[k] = damping * far_a[k] + fresh * min(_ZERO, offer[k])
            if is_exemplar[k] != (own_r[k] + own_a[k] > 0):
                is_exemplar[k] = not is_exemplar[k]
                unchanged = 1
            found |= is_exemplar[k]
        if found and unchanged >= patience:
            return iteration + 1
    return iterations


@inner
def _two_best(c: Singles, a: Singles, i: int, low: int, high: int) -> tuple[int, np.int32]:
    """Return where c - a is least, and the bits of its second least value."""
    least, second, where = _FAR_BITS, _FAR_BITS, np.int32(0)
    for k in range(np.uint64(low), np.uint64(high)):
        least = min(least, _bits(c[i, k] - a[i, k]))
    for k in range(np.uint64(low), np.uint64(high)):
        where = max(where, np.int32(k) if _bits(c[i, k] - a[i, k]) == least else np.int32(0))
    hidden, c[i, where] = c[i, where], _FAR
    for k in range(np.uint64(low), np.uint64(high)):
        second = min(second, _bits(c[i, k] - a[i, k]))
    c[i, where] = hidden
    return int(np.int64(where)), second


@inner
def _bits(value: np.float32) -> np.int32:
    return np.float32(value).view(np.int32)
