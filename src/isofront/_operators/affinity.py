"""Affinity propagation: Frey and Dueck (2007), Science 315. Quadratic in time and memory."""

import math

import numpy as np

from isofront._arrays import Bools, Floats, Ints, Singles
from isofront._operators.distances import kth_smallest, squared_distances
from isofront._operators.jit import kernel

_LANES = 32  # Rows are padded to whole vectors, so that no loop has a scalar remainder.
_FAR = np.float32(1e30)
_FAR_BITS = _FAR.view(np.int32)
_ZERO = np.float32(0)


def affinity_clusters(X: Floats) -> Ints:
    """Return each row's cluster, from 0: that of its nearest exemplar.

    Fewer than four rows, or no exemplar at the last iteration, give one cluster.
    """
    exemplars = find_exemplars(X)[0] if len(X) >= 4 else ()
    if len(exemplars) < 2:
        return np.zeros(len(X), dtype=np.int64)
    nearest = squared_distances(X, X[exemplars]).argmin(axis=1)
    return np.unique(nearest, return_inverse=True)[1]  # Equal exemplars leave empty clusters.


def find_exemplars(
    X: Floats, *, damping: float = 0.7, iterations: int = 100, patience: int = 8
) -> tuple[Ints, int]:
    """Return the rows that are exemplars, and the iterations made.

    Similarity is the negative squared distance, and the preference its median. The search ends
    when `patience` iterations in a row give the same exemplars.
    """
    n = len(X)
    tables = _aligned_zeros(3, n, n + -n % _LANES)
    cost = tables[0]
    cost[:, :n] = distances = squared_distances(X)
    median = kth_smallest(distances.reshape(1, -1), n * n // 2)
    cost[:, n:] = _FAR
    np.fill_diagonal(cost, _FAR)
    # Between equal or mirrored rows the messages swing for ever; a slight tilt settles them.
    preference = (-median * (1 + 1e-3 * np.arange(n) / n)).astype(np.float32)

    is_exemplar = np.zeros(n, dtype=np.bool_)
    made = _propagate(
        tables,
        preference,
        _aligned_zeros(4, cost.shape[1]),
        np.zeros(n, dtype=np.int64),
        is_exemplar,
        np.float32(damping),
        iterations,
        patience,
    )
    return np.flatnonzero(is_exemplar), made


def _aligned_zeros(*shape: int) -> Singles:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + 16, dtype=np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start + size].reshape(shape)


@kernel
def _propagate(
    tables: Singles,
    preference: Singles,
    per_column: Singles,
    favourites: Ints,
    is_exemplar: Bools,
    damping: np.float32,
    iterations: int,
    patience: int,
) -> int:
    """Pass the messages of Eqs. 5 and 6, with one sweep over the tables an iteration.

    `tables` holds the costs -s, the responsibilities r and the availabilities a. A row of a is
    brought up to date just before r needs it, while it is in the cache. The diagonals are kept
    apart, so that c - a is never negative and its minimum can be taken over integers.
    """
    _, n, width = tables.shape
    fresh = np.float32(1) - damping
    own_r, own_a, offer, support = per_column[0], per_column[1], per_column[2], per_column[3]
    unchanged = 0
    for iteration in range(iterations):
        for i in range(n):
            c, r, a = tables[0, i], tables[1, i], tables[2, i]

            # Eq. 5 needs the two best candidates. The best is mostly that of the last iteration,
            # so with that one hidden the loop for Eq. 6 finds the second best in passing.
            favourite = favourites[i]
            hidden, c[favourite] = c[favourite], _FAR
            second = _FAR_BITS
            for k in range(width):
                a[k] = damping * a[k] + fresh * min(_ZERO, offer[k] - max(r[k], _ZERO))
                second = min(second, _bits(c[k] - a[k]))
            c[favourite] = hidden
            if _bits(hidden - a[favourite]) > second:
                where = np.int32(0)
                for k in range(width):
                    where = max(where, np.int32(k) if _bits(c[k] - a[k]) == second else np.int32(0))
                favourite = favourites[i] = where
                hidden, c[favourite] = c[favourite], _FAR
                second = _FAR_BITS
                for k in range(width):
                    second = min(second, _bits(c[k] - a[k]))
                c[favourite] = hidden

            own = preference[i] + own_a[i]
            best_other = a[favourite] - hidden
            best, runner_up = max(own, best_other), max(own, -np.int32(second).view(np.float32))
            r[favourite] += (best - runner_up) * fresh / damping  # It competes with the runner-up.
            shift = fresh * best
            for k in range(width):
                r[k] = damping * r[k] - (fresh * c[k] + shift)
                support[k] += max(r[k], _ZERO)
            own_r[i] = damping * own_r[i] + fresh * (preference[i] - best_other)

        unchanged += 1
        found = False
        for k in range(n):
            own_a[k] = damping * own_a[k] + fresh * support[k]
            offer[k], support[k] = own_r[k] + support[k], _ZERO
            if is_exemplar[k] != (own_r[k] + own_a[k] > 0):
                is_exemplar[k] = not is_exemplar[k]
                unchanged = 1
            found |= is_exemplar[k]
        if found and unchanged >= patience:
            return iteration + 1
    return iterations


@kernel
def _bits(value: np.float32) -> np.int32:
    return np.float32(value).view(np.int32)
