"""How far designs lag behind a front, whatever the units of the objectives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Bools, Floats, Ints, Singles
from isofront._operators.jit import kernel
from isofront._pareto import nondominated

TOLERANCE = 0.01
"""A lag or a rise that tells one level from another, as a share of the front's range."""

# Each objective takes in a share of the others (α-dominance), so that a negligible gain in one
# cannot shelter a large loss in another. The slight share decides what is on the front, and
# the mild one which designs survive. The stern one
# measures lags, which would otherwise vanish along the edges of a front.
SLIGHT, MILD, STERN = 0.001, 0.008, 0.1
_ROUNDING = 1e-9  # With this share, a gain that is only rounding shelters nothing.
_MOST_FRONT = 512
_MANY_PAIRS = 30_000  # From here on, sorting is quicker than comparing every pair.


@dataclass(frozen=True, slots=True)
class Scale:
    """Maps objectives so that a front spans about 0 to 1 in each."""

    low: Floats
    span: Floats
    least_tilt: float = 0.0

    @classmethod
    def of_sample(cls, F: Floats) -> Scale:
        """Return a scale for objectives that are not yet near a front. Outliers do not move it."""
        low = F.min(axis=0)
        typical, whole = np.median(F, axis=0) - low, F.max(axis=0) - low
        span = np.where(typical > 0, typical, whole)
        return cls(low, np.where(span > 0, span, 1.0))

    def fitted(self, front: Floats) -> Scale:
        """Return the scale of `front`. Where that is next to a single point, keep this span."""
        columns = np.array(front[nondominated(self(front, _ROUNDING))].T, order="C")
        low = columns.min(axis=1)
        span = columns.max(axis=1) - low
        order = np.argsort(-columns, axis=1)
        # A few designs that only just escape dominance must not set the range. Leave out those
        # that gain next to nothing, twice, as the first margins are inflated by those very designs.
        # Then allow the small gains no more than thrice the range of the rest.
        quartile = columns[np.arange(len(low)), order[:, columns.shape[1] // 4]]
        for margin in (0.002, 0.002, 0.05):
            high = quartile.copy()
            _nadir(columns, order, margin * span, high, np.empty(columns.shape[1]))
            trimmed = high - low if margin < 0.05 else np.minimum(3 * (high - low), span)
            span = np.where(high > low, trimmed, span)
        if (span < 1e-6 * self.span).all():
            return Scale(low, self.span)
        return Scale(low, np.where(span > 0, np.maximum(span, 1e-7 * self.span), self.span))

    def __call__(self, F: Floats, tilt: float = MILD) -> Floats:
        """Return the scaled objectives, each with the share `tilt` of the others mixed in."""
        G = np.empty(F.shape)
        _scale(np.ascontiguousarray(F), self.low, self.span, max(tilt, self.least_tilt), G)
        return G


def front_of(F: Floats) -> Floats:
    """Return the non-dominated objectives; of a large front, an even share."""
    return thinned_front(F[nondominated(F)])


def thinned_front(front: Floats) -> Floats:
    """Return an even share of a large front, and all of a small one."""
    if len(front) <= _MOST_FRONT:
        return front
    return front[np.argsort(front[:, 0])[evenly(len(front), _MOST_FRONT)]]


def along(G: Floats) -> Floats:
    """Return places along the front: scaled objectives, less any lag that they have in common."""
    return G - G @ np.full((G.shape[1], 1), 1 / G.shape[1])


def evenly(n: int, most: int) -> Ints:
    """Return at most `most` of the numbers below n, evenly spaced from the first to the last."""
    return np.arange(n) if n <= most else np.arange(most) * (n - 1) // max(most - 1, 1)


def lags(G: Floats, front: Floats) -> Floats:
    """Return by how much each row of `G` must improve in every objective to reach `front`.

    This is the additive ε-indicator: positive where the front dominates the row, and negative
    where it does not. `_pareto.leads_of` gives the same more slowly, with nothing to compile.
    """
    if G.shape[1] == 2 and len(G) * len(front) > _MANY_PAIRS:
        found = _lags_in_a_plane(G, front)
    else:
        singles = np.full(len(G), -np.inf, dtype=np.float32)
        _lags(_columns(G), _columns(front), singles, np.empty_like(singles))
        found = singles.astype(np.float64)
    return np.where(np.isfinite(found), found, 0)


def _lags_in_a_plane(G: Floats, front: Floats) -> Floats:
    """The diagonal through a row parts the points that one objective decides from the others."""
    sides = front[:, 0] - front[:, 1]
    order = np.argsort(sides)
    first = np.append(np.minimum.accumulate(front[order[::-1], 0])[::-1], np.inf)
    second = np.append(np.inf, np.minimum.accumulate(front[order, 1]))
    place = np.searchsorted(sides[order], G[:, 0] - G[:, 1])
    return np.maximum(G[:, 0] - first[place], G[:, 1] - second[place])


def overshadowed(
    Z: Floats, G: Floats, by_Z: Floats, by_G: Floats, reach: float, slope: float
) -> Bools:
    """Mark the designs that one of some others dominates from within `reach`.

    `Z` is position and `G` scaled objectives. To count, the other design must be better on
    average by `slope` times the distance, which spares a set that is wider than its front.
    """
    found = np.zeros(len(Z), dtype=np.bool_)
    work = np.empty((3, len(Z)), dtype=np.float32)
    limits = np.array([reach, slope * G.shape[1]], dtype=np.float32) ** 2
    _overshadowed(_columns(Z), _columns(G), _columns(by_Z), _columns(by_G), limits, work, found)
    return found


def _columns(rows: Floats) -> Singles:
    return np.array(rows.T, dtype=np.float32, order="C")


@kernel
def _scale(F: Floats, low: Floats, span: Floats, tilt: float, G: Floats) -> None:
    m = len(low)
    for i in range(len(F)):
        total = 0.0
        for c in range(m):
            G[i, c] = min(max((F[i, c] - low[c]) / span[c], -1e12), 1e12)
            # The share stops growing beyond the front, or a span that is still too small in one
            # objective would keep the front from ever growing in it.
            total += min(G[i, c], 2.0)
        for c in range(m):
            G[i, c] = (G[i, c] + tilt * (total - min(G[i, c], 2.0))) / (1 + tilt * (m - 1))


@kernel
def _nadir(front: Floats, order: Ints, margin: Floats, high: Floats, loss: Floats) -> None:
    """Raise `high` to the worst values that buy a gain of more than `margin` in another objective.

    `front` has a row an objective, and each row of `order` lists it from the worst to the best.
    """
    for j in range(len(high)):
        for turn in range(len(loss)):
            p = order[j, turn]
            if front[j, p] <= high[j]:
                break
            for q in range(len(loss)):
                loss[q] = front[j, q]
            for c in range(len(high)):
                limit = np.inf if c == j else front[c, p] + margin[c]
                for q in range(len(loss)):
                    loss[q] = loss[q] if front[c, q] <= limit else np.inf
            needed = front[j, p]
            for q in range(len(loss)):
                needed = min(needed, loss[q])
            high[j] = max(high[j], needed)


@kernel
def _lags(G: Singles, front: Singles, found: Singles, rest: Singles) -> None:
    """Three objectives are taken in one pass. `rest` holds the least loss in any others."""
    b, c = min(1, len(G) - 1), min(2, len(G) - 1)
    for i in range(len(found)):
        rest[i] = np.inf
    for q in range(front.shape[1]):
        for other in range(3, len(G)):
            value = front[other, q]
            for i in range(len(found)):
                rest[i] = min(rest[i], G[other, i] - value) if other > 3 else G[other, i] - value
        x, y, z = front[0, q], front[b, q], front[c, q]
        for i in range(len(found)):
            least = min(min(G[0, i] - x, G[b, i] - y), min(G[c, i] - z, rest[i]))
            found[i] = max(found[i], least)


@kernel
def _overshadowed(
    Z: Singles,
    G: Singles,
    by_Z: Singles,
    by_G: Singles,
    limits: Singles,
    work: Singles,
    found: Bools,
) -> None:
    square, least, total = work[0], work[1], work[2]
    reach, slope = limits[0], limits[1]
    for q in range(by_Z.shape[1]):
        x, g = by_Z[0, q], by_G[0, q]
        for i in range(len(found)):
            square[i] = (Z[0, i] - x) * (Z[0, i] - x)
            least[i] = total[i] = G[0, i] - g
        for c in range(1, len(Z)):
            x = by_Z[c, q]
            for i in range(len(found)):
                square[i] += (Z[c, i] - x) * (Z[c, i] - x)
        for c in range(1, len(G)):
            g = by_G[c, q]
            for i in range(len(found)):
                least[i] = min(least[i], G[c, i] - g)
                total[i] += G[c, i] - g
        for i in range(len(found)):
            clear = total[i] * total[i] > slope * square[i]
            found[i] |= (square[i] < reach) & (least[i] >= 0) & clear
