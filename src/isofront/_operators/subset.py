"""Choose a few designs that represent many, in decision and objective space at once."""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.jit import kernel
from isofront._operators.neighbours import nearest

FRONT_WEIGHT = 0.35
"""What crowding on a front of two objectives counts for, beside crowding in the sets.

With more objectives, taking turns gains the front less and costs the sets more.
"""
# How far a row's crowding reaches in the sets and on the front, in usual gaps.
_SET_RADIUS, _FRONT_RADIUS = 1.3, 1.2
# Being worse in an objective sets a row apart by this share of what being better does.
_WORSE = 0.5
# Crowding on the front counts up to this, and up to this many times that in the sets, so that
# distant designs of one trade-off are shown.
_MOST_ON_FRONT, _MOST_TIMES = 2, 100
# Choosing again gains about one per cent, which is worth no more than this many distances.
_MOST_WORK = 5_000_000
_TAKEN = np.iinfo(np.int32).max


def representatives(
    Z: Floats, G: Floats, count: int, first: Ints, handicaps: Floats | float = 0.0
) -> Ints:
    """Return `count` rows in rising order, among them the distinct rows `first`.

    Each row is added where those before it crowd least, in position `Z` and in objectives `G`
    together, and is then chosen again in view of all the others. Rows of equivalent sets crowd
    each other on the front alone, so they take turns along it.
    `handicaps`, which are not negative, add to the crowding.
    """
    n, n_var = Z.shape
    if n <= count:
        return np.arange(n)
    (set_gap, set_growth), (front_gap, front_growth) = _gaps(Z, count), _gaps(G, count)
    # Sets with more dimensions than their front gain little from an even spread, and it gains much.
    width = np.clip(front_growth / set_growth, 1, 2)
    weight = np.float32(FRONT_WEIGHT * width**3 / max(G.shape[1] - 1, 1) ** 2)
    scaled = (Z - Z[0]) / (_SET_RADIUS * set_gap), (G - G[0]) / (_FRONT_RADIUS * front_gap)
    columns = np.array(np.hstack(scaled).T, dtype=np.float32, order="C")

    chosen = np.full(count, -1)
    chosen[: len(first)] = first[:count]
    turns = np.arange(count)
    if n * count <= _MOST_WORK:
        turns = np.append(turns, turns[len(first) :])
    work = np.zeros((7, n), dtype=np.float32)
    work[6] = handicaps
    _choose(columns, n_var, weight, turns, work, work.view(np.int32), chosen)
    return np.unique(chosen)


def _gaps(A: Floats, count: int) -> tuple[float, float]:
    """Return the usual distance to the nearest of any `count` rows, and its growth.

    The growth, a logarithm from the nearest to the fourth nearest, goes as 1 / dimensions.
    """
    rows = np.random.default_rng(0).permutation(len(A))
    gaps = nearest(A[rows[:count]], min(4, count), A[rows[count : count + 400]])[1]
    # Strays, and small sets that hold none of those rows, must not set the scale.
    gaps = np.minimum(gaps, np.sort(gaps, axis=0)[len(gaps) * 4 // 5]).mean(axis=0) + 1e-9
    return gaps[0], np.log(gaps[-1] / gaps[0]) + 1e-9


@kernel
def _choose(
    columns: Singles,
    n_var: int,
    weight: np.float32,
    turns: Ints,
    work: Singles,
    bits: Int32s,
    chosen: Ints,
) -> None:
    """Fill the places `turns` of `chosen`. A row crowds another by 1 / (1 + d²)² in each space.

    `bits` views `work` as integers, which order as non-negative floats do, because only an integer
    minimum vectorises.
    """
    crowding, in_sets, on_front, taken = work[0], work[1], work[2], bits[3]
    in_Z, in_G, measured = work[4], work[5], -1  # 1 + d² from that row.
    handicaps, n = work[6], len(crowding)
    one, worse = np.float32(1), np.float32(_WORSE)
    most, times = np.float32(_MOST_ON_FRONT), np.float32(_MOST_TIMES)
    for k in turns:
        is_again = chosen[k] >= 0 and taken[chosen[k]] > 0
        for is_put in range(0 if is_again else 1, 2):
            if is_put and (is_again or chosen[k] < 0):
                least, where = np.int32(_TAKEN), np.int32(0)
                for i in range(n):
                    least = min(least, max(bits[0, i], taken[i]))
                for i in range(n):
                    is_least = max(bits[0, i], taken[i]) == least
                    where = max(where, np.int32(i) if is_least else np.int32(0))
                chosen[k] = where
            row, sign = chosen[k], one if is_put else -one
            taken[row] = is_put * _TAKEN
            if row != measured:  # Many rows go back where they were.
                measured = row
                for c in range(n_var):
                    x = columns[c, row]
                    for i in range(n):
                        apart = x - columns[c, i]
                        in_Z[i] = (in_Z[i] if c else one) + apart * apart
                for c in range(n_var, len(columns)):
                    x = columns[c, row]
                    for i in range(n):
                        apart = max(x - columns[c, i], worse * (columns[c, i] - x))
                        in_G[i] = (in_G[i] if c > n_var else one) + apart * apart
            for i in range(n):
                a = in_sets[i] + sign / (in_Z[i] * in_Z[i])
                b = on_front[i] + sign / (in_G[i] * in_G[i])
                in_sets[i], on_front[i] = a, b
                crowding[i] = a + min(weight * min(b, most), times * a) + handicaps[i]
