"""The front so far: how far designs are behind it, and where it has room."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.gap import front_span, gaps
from isofront._operators.jit import kernel
from isofront._pareto import nondominated

# A design that pays this many times its gain in one objective does not widen the front's range.
_STEEPEST_TRADE = 300
_MOST_POINTS = 1_500  # Between those that are left out, calls would go to holes that are none.
_DIRECTIONS = 192
_FIRST_SAMPLE = 20


class ScaledFront:
    """The non-dominated rows of `F`, (n, objectives), whose first rows are the first sample.

    Attributes:
        points: Those rows; of very many, an even share.
        nadir: The worst value of each objective over them, less any absurd trades.
        span: The range of each objective up to `nadir`. Where that is nothing, the distance from
            the best to the median of the first sample.
    """

    def __init__(self, F: Floats) -> None:
        points = F[nondominated(F)]
        points = points[np.lexsort(points.T[::-1])]
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        ideal, core = points.min(axis=0), points
        for _ in range(2):
            G = (core - ideal) / front_span(core)
            core = core[nondominated(G + G.sum(axis=1, keepdims=True) / _STEEPEST_TRADE)]
        self.nadir, extent = core.max(axis=0), np.ptp(core, axis=0)
        typical = np.median(F[:_FIRST_SAMPLE], axis=0) - ideal
        self.span = np.where(extent > 0, extent, np.where(typical > 0, typical, front_span(F)))
        self.points = points[:: 1 + len(points) // _MOST_POINTS]

    def scaled(self, F: Floats) -> Floats:
        """Return the objectives in spans, with the nadir at 0."""
        return (F - self.nadir) / self.span

    def gaps(self, F: Floats) -> Floats:
        """Return the gap of each row."""
        return gaps(F, self.points, self.span)

    def heights(self, F: Floats) -> Floats:
        """Return how far each row is behind the surface through the points.

        In a hole of the front the gap is too large, and the gain that every objective needs is
        too small by as much. This is their mean.
        """
        return _heights(self.scaled(F), self.scaled(self.points))

    def corners(self, F: Floats, margin: float, rng: np.random.Generator) -> Floats:
        """Return upper corners of the room that `F` leaves, up to `margin` beyond the nadir.

        These are local upper bounds (Klamroth et al. 2015). With many objectives there are too
        many to list, so they are sampled.
        """
        G = self.scaled(F) - margin
        directions = np.abs(rng.normal(size=(_DIRECTIONS, G.shape[1]))) + 1e-9
        found = _corners(G, directions, rng.permutation(G.shape[1]))
        found = found[np.unique(found @ directions[0], return_index=True)[1]]
        return self.nadir + (found + margin) * self.span


@kernel
def _heights(G: Floats, points: Floats) -> Floats:
    found = np.empty(len(G))
    for i in range(len(G)):
        gap, lag = np.inf, -np.inf
        for p in range(len(points)):
            most, least = -np.inf, np.inf
            for j in range(G.shape[1]):
                most, least = max(most, G[i, j] - points[p, j]), min(least, G[i, j] - points[p, j])
            gap, lag = min(gap, most), max(lag, least)
        found[i] = (gap + lag) / 2
    return found


@kernel
def _corners(G: Floats, directions: Floats, order: Ints) -> Floats:
    """Go down from 0 along each direction to the front, then up each objective while that helps."""
    found = np.empty_like(directions)
    n, m = G.shape
    for k in range(len(directions)):
        depth = 0.0
        for p in range(n):
            reach = np.inf
            for j in range(m):
                reach = min(reach, -G[p, j] / directions[k, j])
            depth = max(depth, reach)
        for j in range(m):
            found[k, j] = -(depth * (1 + 1e-12)) * directions[k, j]
        for j in order:
            limit = 0.0
            for p in range(n):
                if G[p, j] < limit:
                    blocks = True
                    for i in range(m):
                        if i != j and G[p, i] >= found[k, i]:
                            blocks = False
                            break
                    if blocks:
                        limit = G[p, j]
            found[k, j] = limit
    return found
