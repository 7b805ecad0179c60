"""The evaluations as a landscape, in which a set is the floor of a valley."""

from dataclasses import replace

import numpy as np

from isofront._arrays import Floats, Ints, among
from isofront._operators.gap import early_scale
from isofront._operators.geometry import Geometry
from isofront._operators.lag import STERN, TOLERANCE, evenly, front_of, lags, thinned_front
from isofront._operators.penalty import without_penalties
from isofront._operators.population import Population
from isofront._pareto import nondominated
from isofront._sets.freedom import Freedom
from isofront._sets.noise import deviations, smoothed

_MOST_POOLED = 60_000  # The results that estimates draw on.
_NOISY_TILT = 8  # Under noise a small gain may be luck, and must not shelter a large loss.


class Landscape:
    """What the history says of the model, before any set is named.

    Objectives are scaled so that the front spans about 0 to 1. The *height* of a design is by how
    much it must improve in every objective to reach the front.

    Args:
        history: Every successful evaluation, at least one of them feasible.
        geometry: The space's distances.
        local: The largest gap of a design in a local set.
        favoured: The ids of designs that must be looked at, such as an algorithm's answer.
        most: How many others to look at, evenly spread over the history.
        freedom: The free variables, where more than the history shows them.
        margin: If `history` holds a surrogate's estimates, the least rise that they can show.
        is_rough: Whether the front of the designs that are looked at will do for that of all.

    Attributes:
        history: The evaluations that hold no penalty.
        designs: The feasible ones that are looked at. Under noise their objectives are estimates.
        front: The scaled objectives of those on the front.
        deviation, noise: That of each objective between calls, and their mean when scaled.
        margin: The least rise that parts two sets.
    """

    def __init__(
        self,
        history: Population,
        geometry: Geometry,
        local: float,
        favoured: Ints | None = None,
        most: int = 2_500,
        freedom: Freedom | None = None,
        margin: float | None = None,
        is_rough: bool = False,
    ) -> None:
        self.geometry, self.local, self.n_seen = geometry, local, len(history)
        self.history = without_penalties(history)
        self.freedom = Freedom(self.history, geometry) if freedom is None else freedom
        feasible = self.history.feasible()
        self.sample = early_scale(feasible.F)
        is_read = among(feasible.ids, feasible.ids[:0] if favoured is None else favoured)
        is_read[evenly(len(feasible), most)] = True
        best = np.flatnonzero(is_read) if is_rough else np.arange(len(feasible))
        best = best[nondominated(feasible.F.take(best, axis=0))]
        self.unbeaten = feasible[best]
        self.scale = self.sample.fitted(thinned_front(self.unbeaten.F))

        is_read[best[evenly(len(best), most // 4)]] = True
        is_read[best[self.unbeaten.F.argmin(axis=0)]] = True
        self.designs = feasible[is_read]
        self.deviation, self.noise = np.zeros(feasible.F.shape[1]), 0.0
        if margin is None:
            self.deviation = deviations(feasible, self.scale.span, self.sample.span)
        if self.deviation.any():
            self._allow_for_noise(feasible[evenly(len(feasible), _MOST_POOLED)])
        self.margin = margin or TOLERANCE + self.noise

        is_best = nondominated(G := self.scale(self.designs.F))
        self.front = G[is_best]
        self._stern_front = front_of(self.scale(self.designs.F[is_best], STERN))

    @property
    def is_point(self) -> bool:
        """Whether the front is one point."""
        return self.scale.span is self.sample.span

    @property
    def level(self) -> float:
        """The height, or the gap, up to which a design counts as on the front.

        Whatever doubt widens the margin counts in full: a set is called local only if that is sure.
        """
        return min(self.margin - TOLERANCE / 2 + 2.5 * self.noise, self.margin)

    def positions(self, X: Floats) -> Floats:
        """Return coordinates for distances, in which free variables count for nothing."""
        return self.freedom.positions(X)

    def settings(self, X: Floats) -> Ints:
        """Number the settings of the switches that matter. No set has two, but on a lattice."""
        switches = self.geometry.switches
        if self.geometry.is_lattice or not switches.any():
            return np.zeros(len(X), dtype=np.int64)
        return np.unique(self.freedom.pinned(X)[:, switches], axis=0, return_inverse=True)[1]

    def heights(self, F: Floats) -> Floats:
        """Return the heights. They are tilted, or they would vanish along the front's edges."""
        return lags(self.scale(F, STERN), self._stern_front)

    def _allow_for_noise(self, pool: Population) -> None:
        """Take estimates for results, and scale by the front that luck does not lengthen."""
        Z, pool_Z = self.positions(self.designs.X), self.positions(pool.X)
        F = smoothed(Z, self.designs.F, pool_Z, pool.F, self.deviation)
        self.designs = replace(self.designs, F=F)
        for _ in range(3):  # The tilt depends on the scale, and the scale on the tilt.
            scale = self.sample.fitted(front_of(F))
            self.noise = float((self.deviation / scale.span).mean())
            self.scale = replace(scale, least_tilt=min(_NOISY_TILT * self.noise, STERN))
            F = F[nondominated(self.scale(F))]


def behind(G: Floats, front: Floats) -> Floats:
    """Return the gap of each row that `front` dominates, and 0 for the others."""
    found = np.zeros(len(G))
    if len(rows := np.flatnonzero(lags(G, front) > 0)):
        found[rows] = -lags(-G[rows], -front)
    return found
