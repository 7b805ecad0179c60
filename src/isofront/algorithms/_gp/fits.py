"""What is learnt about each output as a whole, and when it is learnt again."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Ints
from isofront.algorithms._gp.cube import Cube
from isofront.algorithms._gp.observations import MOST_READ, Observations
from isofront.algorithms._gp.process import Kernel, Process, fit
from isofront.algorithms._gp.wild import SUSPECT, WILD, singled_out

MOST_ROWS = 160
"""The most results behind one model, whose cost is cubic in them."""

# An output is fitted again when its results have grown by this factor.
_GROWTH = 1.2


@dataclass(frozen=True)
class Fit:
    """What was learnt about one output.

    Attributes:
        unit: What its values are divided by.
        misfit: The error in predicting a result that is left out, over the spread of the results.
        roughness: The part of that which the kernel takes for noise.
    """

    kernel: Kernel
    unit: float
    misfit: float
    roughness: float


class Fits:
    """Fits the outputs. A fit depends on the results alone, so the cache changes nothing."""

    def __init__(self, cube: Cube) -> None:
        self._cube = cube
        self._cache: dict[int, tuple[bytes, Fit]] = {}

    def of(self, results: Observations) -> list[Fit]:
        """Return the fit of each output."""
        for j, y in enumerate(results.Y.T):
            rows, count = np.flatnonzero(np.isfinite(y)), 1
            while (following := int(count * _GROWTH) + 1) <= len(rows):
                count = following
            rows = self._telling(results, rows[:count])
            parts = results.X[rows], y[rows], *results.repeats(j, rows, 1.0)
            key = b"".join(each.tobytes() for each in parts)
            if j not in self._cache or self._cache[j][0] != key:
                self._cache[j] = key, self._sober_fit(results, j, rows)
        return [self._cache[j][1] for j in range(results.Y.shape[1])]

    def _telling(self, results: Observations, rows: Ints) -> Ints:
        """Return as many rows as a fit takes, evenly spread over these.

        A long run under other limits says little of the part that is left. So then half of them
        are the nearest to a feasible design, as the rows of a surrogate will be.
        """
        feasible = rows[results.is_feasible[rows]]
        if len(rows) <= MOST_READ or not 0 < len(feasible) < len(rows) / 2:
            return rows[evenly(len(rows))]
        away = self._cube.distances(results.X[feasible[-1:]], results.X[rows])[0]
        near = rows[np.argsort(away, kind="stable")[:MOST_ROWS:2]]
        return np.union1d(near, rows[evenly(len(rows), MOST_ROWS // 2)])

    def _sober_fit(self, results: Observations, j: int, rows: Ints) -> Fit:
        """Fit output j, without any result that a fit of the others shows to be wild."""
        whole = self._fit(results, j, rows)
        if j >= results.n_obj or (k := self._wildest(whole, results, j, rows, SUSPECT)) is None:
            return whole
        rest = self._fit(results, j, np.delete(rows, k))
        return rest if self._wildest(rest, results, j, rows, WILD) == k else whole

    def _fit(self, results: Observations, j: int, rows: Ints) -> Fit:
        y = results.Y[rows, j]
        Z, unit = self._cube.embed(results.X[rows]), float(np.ptp(y) or np.abs(y[0]) or 1)
        is_flag = results.has_failures and j == results.Y.shape[1] - 1
        repeats = results.repeats(j, rows, unit)
        kernel = fit(Z, y / unit, self._cube.geometry.owners, not is_flag, repeats)
        process = Process(kernel, Z, y / unit, counts=repeats.counts)
        spread = kernel.warp(y / unit).std() + 1e-6
        return Fit(kernel, unit, process.residuals().std() / spread, process.noise / spread)

    def _wildest(
        self, found: Fit, results: Observations, j: int, rows: Ints, least: float
    ) -> int | None:
        Z, y = self._cube.embed(results.X[rows]), results.Y[rows, j] / found.unit
        return singled_out(Process(found.kernel, Z, y, counts=results.counts[rows]), y, least)


def evenly(n: int, most: int = MOST_ROWS) -> Ints:
    """Return as many of `n` rows as one model takes, evenly spread."""
    return np.arange(min(n, most)) * n // min(n, most)
