"""A guess at which untried designs on a lattice are worth a call.

A step on a lattice has no direction or length to learn from, so a Gaussian process is fitted to
the objectives instead.
"""

import numpy as np

from isofront._arrays import Floats
from isofront._operators.distances import squares_by_product
from isofront._operators.population import Population
from isofront.algorithms._atlas.chart import Chart

# The fit is cubic in the number of results. Half of them are the best, and half the latest.
_MOST_KNOWN = 240
# The share of the objectives' variance that the fit need not explain.
_NUGGET = 0.03


class Forecast:
    """Rates designs by how far behind the chart's front they may turn out to be."""

    def __init__(self, chart: Chart, first: Population) -> None:
        self._chart, self._known = chart, first[:0]
        self._tried: set[bytes] = set()
        self.learn(first)

    def learn(self, batch: Population) -> None:
        """Take in new results."""
        self._known += batch.feasible()
        self._tried.update(x.tobytes() for x in batch.X)

    def hoped_lag(self, X: Floats) -> Floats:
        """Return the forecast lag less one deviation; infinity for a design already tried."""
        chart, known = self._chart, self._known
        lag = chart.lag_of(known.F)
        if len(known) > _MOST_KNOWN:
            is_recent = np.arange(len(known)) >= len(known) - _MOST_KNOWN // 2
            rows = np.sort(np.lexsort((lag, ~is_recent))[:_MOST_KNOWN])
            self._known = known = known[rows]
            lag = lag[rows]
        Z = chart.geometry.embed(known.X)
        squares = squares_by_product(Z, Z)
        width = squares.mean() + 1e-12
        likeness = np.exp(-squares_by_product(chart.geometry.embed(X), Z) / width)
        weights = np.linalg.solve(np.exp(-squares / width) + _NUGGET * np.eye(len(Z)), likeness.T).T
        mean = known.F.mean(axis=0)
        doubt = np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", weights, likeness), 0))
        hoped = chart.lag_of(mean + weights @ (known.F - mean)) - doubt * lag.std()
        return np.where([x.tobytes() in self._tried for x in X], np.inf, hoped)
