"""Choose a few designs that represent many, in decision and objective space at once.

The kernels view non-negative floats as integers, which order alike, because only an integer
minimum or maximum vectorises.
"""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.jit import kernel
from isofront._operators.neighbours import nearest

FRONT_WEIGHT = 0.7
"""What a gap in a front of two objectives counts for, beside a gap in the sets.

With more objectives, taking turns gains the front less and costs the sets more.
"""
# Evening out gains a few per cent, which is worth no more than this many distances.
_MOST_WORK = 5_000_000


def representatives(Z: Floats, G: Floats, count: int, first: Ints) -> Ints:
    """Return `count` rows in rising order, among them the distinct rows `first`.

    Rows are added where the gaps are widest, in position `Z` and in objectives `G` together. A
    row's nearest chosen row need not be the same in both, which makes equivalent sets take turns
    along the front. That leaves gaps that differ by up to twice, so with two objectives each row
    then moves to where the others crowd it least.
    """
    n, n_var = Z.shape
    if n <= count:
        return np.arange(n)
    weight = FRONT_WEIGHT / max(G.shape[1] - 1, 1) ** 2
    chosen = np.full(count, -1)
    chosen[: len(first)] = first[:count]
    work = np.full((3, n), np.inf, dtype=np.float32)

    # Each space is measured in the distances that any `count` rows would leave there.
    trial = np.arange(count) * n // count
    x, f = (_gaps(A, trial).mean() for A in (Z, G))
    _spread(_joined(Z / x, G * weight**0.5 / f), n_var, work, work.view(np.int32), chosen)

    # On a surface, crowding would only push rows out to the rim.
    if G.shape[1] == 2 and (sweeps := min(2, _MOST_WORK // (n * count))):
        x, f = (np.quantile(_gaps(A, chosen), 0.9) for A in (Z, G))
        work[:] = 0
        columns, bits = _joined(Z / (3.3 * x), G / (4.4 * f)), work.view(np.int32)
        _even_out(columns, n_var, np.float32(weight), len(first), sweeps, work, bits, chosen)
    return np.unique(chosen)


def _gaps(A: Floats, chosen: Ints) -> Floats:
    return nearest(A[chosen], 1, A[:: 1 + len(A) // 1_000])[1] + 1e-9


def _joined(Z: Floats, G: Floats) -> Singles:
    return np.array(np.hstack((Z - Z[0], G - G[0])).T, dtype=np.float32, order="C")


@kernel
def _measure(columns: Singles, begin: int, end: int, row: int, squares: Singles) -> None:
    for i in range(len(squares)):
        squares[i] = 0
    for c in range(begin, end):
        x = columns[c, row]
        for i in range(len(squares)):
            squares[i] += (columns[c, i] - x) * (columns[c, i] - x)


@kernel
def _place_of_extreme(bits: Int32s, sign: np.int32) -> int:
    """Return the place of the largest value or, with `sign` -1, of the smallest."""
    most, where = np.int32(sign * bits[0]), np.int32(0)
    for i in range(len(bits)):
        most = max(most, np.int32(sign * bits[i]))
    for i in range(len(bits)):
        where = max(where, np.int32(i) if np.int32(sign * bits[i]) == most else np.int32(0))
    return int(where)


@kernel
def _spread(columns: Singles, n_var: int, work: Singles, bits: Int32s, chosen: Ints) -> None:
    best, squares = 0, work[2]
    for turn in range(len(chosen)):
        if chosen[turn] < 0:
            chosen[turn] = best
        for space in range(2):
            _measure(
                columns, n_var * space, len(columns) if space else n_var, chosen[turn], squares
            )
            for i in range(len(squares)):
                work[space, i] = min(work[space, i], squares[i])
        for i in range(len(squares)):
            squares[i] = work[0, i] + work[1, i]
        best = _place_of_extreme(bits[2], np.int32(1))


@kernel
def _even_out(
    columns: Singles,
    n_var: int,
    weight: np.float32,
    n_fixed: int,
    sweeps: int,
    work: Singles,
    bits: Int32s,
    chosen: Ints,
) -> None:
    """Each chosen row crowds those within distance d < 1 by (1 - d)³, in both spaces."""
    crowding, squares = work[0], work[1]
    zero, one = np.float32(0), np.float32(1)
    for i in range(len(crowding)):
        crowding[i] = one  # Rounding must not take it below zero.
    for sweep in range(sweeps + 1):
        for k in range(n_fixed if sweep else 0, len(chosen)):
            for is_put in range(0 if sweep else 1, 2):
                if sweep and is_put:
                    chosen[k] = _place_of_extreme(bits[0], np.int32(-1))
                sign = one if is_put else -one
                crowding[chosen[k]] += sign * np.float32(16)
                for space in range(2):
                    end = len(columns) if space else n_var
                    _measure(columns, n_var * space, end, chosen[k], squares)
                    share = sign * weight if space else sign
                    for i in range(len(squares)):
                        near = max(one - np.sqrt(squares[i]), zero)
                        crowding[i] += share * near * near * near
