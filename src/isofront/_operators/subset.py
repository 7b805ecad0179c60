"""Choose a few designs that represent many, in decision and objective space at once."""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.jit import kernel
from isofront._operators.lag import evenly
from isofront._operators.neighbours import nearest

FRONT_WEIGHT = 0.7
"""What a gap in a front of two objectives counts for, beside a gap in the sets.

With more objectives, taking turns gains the front less and costs the sets more.
"""


def representatives(Z: Floats, G: Floats, count: int, first: Ints) -> Ints:
    """Return `count` rows in rising order: the distinct rows `first`, then the least covered.

    A row's cover is its distance to the nearest chosen row in position `Z` together with its
    distance to the nearest chosen row in objectives `G`. The two need not be the same row, which
    is what makes equivalent sets take turns along the front.
    """
    n = len(Z)
    if n <= count:
        return np.arange(n)
    # Each space is measured in the distances that any `count` rows would leave there.
    trial = evenly(n, count)
    units = [nearest(A[trial], 1, A[evenly(n, 499)])[1].mean() + 1e-12 for A in (Z, G)]
    both = np.hstack(
        (
            (Z - Z[0]) / units[0],
            (G - G[0]) * (FRONT_WEIGHT / max(G.shape[1] - 1, 1) ** 2) ** 0.5 / units[1],
        )
    )
    chosen = np.full(count, -1)
    chosen[: len(first)] = first[:count]
    gaps = np.full((3, n), np.inf, dtype=np.float32)
    _spread(np.array(both.T, np.float32, order="C"), Z.shape[1], gaps, gaps.view(np.int32), chosen)
    return np.unique(chosen)


@kernel
def _spread(columns: Singles, n_var: int, gaps: Singles, bits: Int32s, chosen: Ints) -> None:
    """`bits` views `gaps` as integers, which order alike: only an integer maximum vectorises."""
    n, best = columns.shape[1], 0
    for turn in range(len(chosen)):
        if chosen[turn] < 0:
            chosen[turn] = best
        for space in range(2):
            for i in range(n):
                gaps[2, i] = 0
            for c in range(n_var if space else 0, len(columns) if space else n_var):
                x = columns[c, chosen[turn]]
                for i in range(n):
                    gaps[2, i] += (columns[c, i] - x) * (columns[c, i] - x)
            for i in range(n):
                gaps[space, i] = min(gaps[space, i], gaps[2, i])
        for i in range(n):
            gaps[2, i] = gaps[0, i] + gaps[1, i]
        most = where = np.int32(0)
        for i in range(n):
            most = max(most, bits[2, i])
        for i in range(n):
            where = max(where, np.int32(i) if bits[2, i] == most else np.int32(0))
        best = int(where)
