"""The best trade-offs so far, from any engine, and the scale that they give the objectives."""

from dataclasses import replace

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._operators.lag import MILD, SLIGHT, STERN, Scale, evenly, lags
from isofront._operators.penalty import JUMP, ceilings
from isofront._operators.population import Population
from isofront._pareto import nondominated
from isofront._sets.noise import deviations

# Under noise a small gain in one objective may be luck, and must not shelter a large loss.
_NOISY_TILT = 15
_FAINTEST = 1e-5  # Noise below this share of the range may as well be fine detail.
_MOST_LEADERS, _MOST_SAMPLED, _LANDMARKS = 300, 500, 30


class Leaders:
    """Non-dominated feasible designs, thinned evenly in objective space.

    Attributes:
        designs: The leaders.
        nearest_miss: While there are none, the design with the least violation.
        landmarks: The objectives of a few, spread over the front.
        scale: Maps the front to about 0 to 1; where it `is_point`, the first sample instead.
        deviation: That of each objective between calls at one design.
    """

    def __init__(self, first: Population) -> None:
        self.designs, self._sample = first[:0], first.F[:0]
        self.nearest_miss = first[first.violation.argmin(axis=0, keepdims=True)]
        self.deviation = np.zeros(first.F.shape[1])
        self.noise, self.is_point, self._usual = 0.0, True, 0.0
        self.sample(first.F)

    def sample(self, F: Floats) -> Bools:
        """Learn the objectives' magnitudes from results of any kind, and mark the penalties."""
        is_full = len(self._sample) >= _MOST_SAMPLED
        if not is_full or np.fmax.reduce(F, axis=None) > self._usual:
            new = F[np.isfinite(F).all(axis=1)]
            rows = np.append(
                evenly(len(new), _MOST_SAMPLED), new.argmax(axis=0) if len(new) else []
            )
            self._sample = np.vstack((self._sample[:_MOST_SAMPLED], new[rows.astype(int)]))
            self._ceilings = ceilings(self._sample)
            true = self._sample[(self._sample <= self._ceilings).all(axis=1)]
            self._usual = 0.01 * JUMP * float(np.abs(self._sample).max())
            self._coarse = Scale.of_sample(true if len(true) else self._sample)
            self.designs = self.designs[self.are_true(self.designs.F)]
            if not len(self.designs):
                self.scale, self.landmarks = self._coarse, self._coarse.low[None]
        return ~self.are_true(F)

    @property
    def is_noisy(self) -> bool:
        """Whether the noise is enough to mislead a descent's last steps."""
        return self.noise > 0.1 * SLIGHT

    @property
    def spread(self) -> Floats:
        """That of each objective among the first results."""
        return self._coarse.span

    def read_noise(self, results: Population) -> None:
        """Estimate `deviation` from the twins among `results`."""
        self.deviation = deviations(results, self.scale.span, self.spread)

    def note_misses(self, designs: Population) -> float:
        """While nothing is feasible, keep the least violation. Return by what share it fell."""
        if not len(self.nearest_miss):
            return 0.0
        fall = 1 - designs.violation.min() / (self.nearest_miss.violation[0] + 1e-300)
        if fall > 0:
            self.nearest_miss = designs[designs.violation.argmin(axis=0, keepdims=True)]
        return max(float(fall), 0.0)

    def are_true(self, F: Floats) -> Bools:
        """Mark the rows that hold no penalty."""
        if np.isinf(self._ceilings).all():
            return np.ones(len(F), dtype=np.bool_)
        return ~np.any(self._ceilings < F, axis=1)

    def lag(self, F: Floats, tilt: float = SLIGHT) -> Floats:
        """Return by how much F must improve in every objective to reach the front; < 0 ahead."""
        if not len(self.designs):
            return np.full(len(F), -1.0)
        return lags(self.scale(F, tilt), self.scale(self.designs.F, tilt))

    def behind(self, F: Floats) -> Floats:
        """Return the gap to the front, as far as the few leaders can show it."""
        G, leaders = self.scale(F), self.scale(self.designs.F)
        lag = np.maximum(lags(G, leaders), 0)
        rows = np.flatnonzero(lag > 1e-4)
        # Between leaders the gap is overstated. A lag is not, but understates it along an edge of
        # the front by as much as its tilt.
        most = np.minimum(
            lag[rows] / MILD, 1.2 * np.maximum(self.lag(F[rows], STERN), lag[rows]) / STERN
        )
        lag[rows] = np.minimum(-lags(-G[rows], -leaders), most)
        return lag

    def add(self, new: Population) -> tuple[Bools, Floats]:
        """Take in feasible designs. Return which lead, and how far each advances the front."""
        pool, n = self.designs + new, len(self.designs)
        leads, advance = np.zeros(len(new), dtype=np.bool_), np.zeros(len(new))
        rows = np.flatnonzero(nondominated(pool.F))
        scale = self._coarse.fitted(pool.F[rows[evenly(len(rows), 2 * _MOST_LEADERS)]])
        self.is_point = scale.span is self._coarse.span
        noise = float((self.deviation / scale.span).mean())
        self.noise = noise if noise > _FAINTEST else 0.0
        self.scale = replace(scale, least_tilt=min(_NOISY_TILT * self.noise, 1.5 * STERN))
        G = self.scale(pool.F[rows], SLIGHT)
        kept = np.flatnonzero(nondominated(G))
        rows = rows[kept[_thinned(G[kept])]]
        leads[fresh := rows[rows >= n] - n] = True
        if n and len(fresh):
            # The most by which it beats one of the old leaders in every objective.
            lead = lags(-self.scale(new.F[fresh], STERN), -self.scale(self.designs.F, STERN))
            advance[fresh] = np.clip(lead - 2 * self.noise, 0, 1) / len(fresh) ** 0.5
        self.designs, self.nearest_miss = pool[rows], pool[:0]
        self.landmarks = self.designs.F[evenly(len(rows), _LANDMARKS)]
        return leads, advance


def _thinned(G: Floats) -> np.ndarray:
    """Return the best row of each cell of a grid, and the best in each objective."""
    rows = np.argsort(G.sum(axis=1), kind="stable")
    m = G.shape[1]
    cells, code = _MOST_LEADERS ** (1 / max(m - 1, 1)), np.cos(np.arange(m) + 0.5)
    while len(rows) > _MOST_LEADERS:
        cells *= 0.85
        keys = np.floor(np.minimum(G[rows], 2) * cells) @ code
        rows = rows[np.sort(np.unique(keys, return_index=True)[1])]
    rows = np.union1d(rows, G.argmin(axis=0))
    return rows[np.argsort(G[rows, 0], kind="stable")]
