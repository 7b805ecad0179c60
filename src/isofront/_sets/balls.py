"""Thin points to the first in each ball."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints, Singles
from isofront._operators.jit import kernel

_WIDER = 1.25


def thinned(points: Floats, radius: float, most: int, n_kept: int = 0) -> Ints:
    """Return the first `n_kept` rows, and each other that is `radius` from those before it.

    It stops at `most` rows.
    """
    points32 = np.ascontiguousarray(points - points[0], dtype=np.float32)
    columns = np.empty((points.shape[1], most), dtype=np.float32)
    is_kept = np.arange(len(points)) < n_kept
    _thin(points32, np.float32(radius**2), columns, np.empty(most, dtype=np.float32), is_kept)
    return np.flatnonzero(is_kept)


def spaced(points: Floats, radius: float, most: int, n_kept: int = 0) -> tuple[Ints, float]:
    """Widen `radius` until `thinned` leaves no more than `most` rows. Return them, and it."""
    while len(rows := thinned(points, radius, most + 1, n_kept)) > most:
        radius *= _WIDER
    return rows, radius


@kernel
def _thin(
    points: Singles, least: np.float32, columns: Singles, squares: Singles, is_kept: Bools
) -> None:
    n = 0
    for i in range(len(points)):
        for k in range(n):
            squares[k] = 0
        for c in range(points.shape[1]):
            x = points[i, c]
            for k in range(n):
                squares[k] += (columns[c, k] - x) * (columns[c, k] - x)
        n_near = 0
        for k in range(n):
            n_near += squares[k] < least
        if is_kept[i] or n_near == 0:
            is_kept[i] = True
            for c in range(points.shape[1]):
                columns[c, n] = points[i, c]
            n += 1
            if n == len(squares):
                return
