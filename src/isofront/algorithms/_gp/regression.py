"""What a new measurement of one output would give."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from isofront._arrays import Floats
from isofront._operators.geometry import Geometry
from isofront.algorithms._gp.fits import evenly
from isofront.algorithms._gp.process import Process, fit
from isofront.algorithms._gp.warp import Warp

MOST_RESULTS = 1_000
"""The most results that a regression should be given, as its cost is cubic in them."""


class Belief(NamedTuple):
    """Normal distributions of values that are divided by `unit`, and then warped."""

    centre: Floats
    deviation: Floats
    warp: Warp
    unit: float

    def quantile(self, share: float) -> Floats:
        """Return the values that this share of the measurements would stay below."""
        return self.unit * self.warp.inverse(self.centre + ndtri(share) * self.deviation)

    def moments(self) -> tuple[Floats, Floats]:
        """Return the means and the deviations of the measurements."""
        if not (side := self.warp.side):
            return self.unit * self.centre, self.unit * self.deviation
        with np.errstate(over="ignore"):  # They are log-normal.
            size = np.exp(side * self.centre + self.deviation**2 / 2)
            spread = size * np.sqrt(np.expm1(self.deviation**2))
        return self.unit * (self.warp.origin + side * size), self.unit * spread


class Regression:
    """A Gaussian process of the values `y` at the designs `X`, with their noise."""

    def __init__(self, geometry: Geometry, X: Floats, y: Floats) -> None:
        self._geometry, self._unit = geometry, float(np.ptp(y) or np.abs(y[0]) or 1)
        Z, self._y, rows = self._embed(X), y / self._unit, evenly(len(y))
        self._process = Process(fit(Z[rows], self._y[rows], geometry.owners), Z, self._y)

    def predict(self, X: Floats) -> Belief:
        """Return the belief about a new measurement at each design."""
        process = self._process
        blocks = np.array_split(self._embed(X), 1 + len(X) // MOST_RESULTS)
        centre, deviation = np.hstack([process.predict(Z) for Z in blocks])
        return Belief(centre, np.hypot(deviation, process.noise), process.warp, self._unit)

    def left_out(self) -> Belief:
        """Return the belief about each result, from all the others."""
        process = self._process
        centre = process.warp(self._y) - process.residuals()
        return Belief(centre, process.residual_deviations(), process.warp, self._unit)

    def _embed(self, X: Floats) -> Floats:
        return self._geometry.embed(X) - self._geometry.centre
