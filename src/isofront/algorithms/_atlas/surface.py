"""A smooth model of a set, fitted to the members round one of them.

With many variables a random step seldom stays on a set, and a straight line between members cuts
across its bends. The model follows the bends, and averages away the members' errors.
"""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.neighbours import nearest
from isofront.algorithms._atlas.chart import Chart

_MOST_DIMENSIONS = 4
_MOST_MEMBERS = 400
_CANDIDATES = 3


class Surface:
    """Designs as a quadratic function of their place along the leading principal axes.

    Args:
        X: (n, variables), designs near the surface.
        weights: (n,), how much each counts. They sum to 1.
        dimensions: Those of the surface.
        rng: Draws the first guess at the axes.

    Attributes:
        places: (n, dimensions), where the designs lie on it, with a deviation of about 1.
    """

    def __init__(
        self, X: Floats, weights: Floats, dimensions: int, rng: np.random.Generator
    ) -> None:
        self._mean = weights @ X
        offsets = X - self._mean
        # Subspace iteration, since the cost of an exact decomposition is cubic in the variables.
        axes = rng.standard_normal((X.shape[1], dimensions))
        for _ in range(4):
            axes = offsets.T @ (weights[:, None] * (offsets @ axes))
        places = offsets @ np.linalg.qr(axes)[0]
        self.places = places / np.sqrt((weights @ places**2).max() + 1e-30)
        terms = _terms(self.places)
        ridge, weighted = 1e-4 * np.eye(terms.shape[1]), terms.T * weights
        self._coefficients = np.linalg.solve(weighted @ terms + ridge, weighted @ offsets)

    def at(self, places: Floats) -> Floats:
        """Return the designs at `places`."""
        return self._mean + _terms(places) @ self._coefficients


def designs_round(chart: Chart, centre: int, n: int, rng: np.random.Generator) -> Floats:
    """Return n designs on the set of the member `centre`: in its gaps, and past its edges."""
    way = chart.geometry.embed(chart.members.X) - chart.geometry.embed(chart.members.X[[centre]])
    radius = chart.reach * rng.uniform(0.4, 1.3)
    rows = rng.permutation(np.flatnonzero(np.einsum("ij,ij->i", way, way) < radius**2))
    rows = rows[:_MOST_MEMBERS]
    X, weights = chart.members.X[rows], _trust(chart, rows)
    surface = Surface(X, weights, min(chart.G.shape[1] - 1, X.shape[1], _MOST_DIMENSIONS), rng)

    count = _CANDIDATES * n
    a, b = surface.places[rng.choice(len(rows), (2, count), p=weights)]
    share = rng.uniform(-1, 1, (count, 1)).clip(0)  # Half stay beside a member.
    jitter = 0.8 * rng.random((count, 1)) * rng.standard_normal(a.shape)
    candidates = surface.at(a + share * (b - a) + jitter).clip(0, 1)
    near, room = nearest(X, 1, candidates)
    chosen = room.reshape(n, _CANDIDATES).argmax(axis=1) + _CANDIDATES * np.arange(n)
    # Without a scatter across the surface, selection could never correct an error of the model.
    scatter = 2 * rng.random((n, 1)) * chart.step[rows[near[chosen]]] * ~chart.geometry.switches
    return candidates[chosen] + scatter * rng.standard_normal(scatter.shape)


def _trust(chart: Chart, rows: Ints) -> Floats:
    """Weigh members up where they are sparse, and down where they lag or trail their neighbours."""
    spacing, lag = chart.spacing[rows], chart.lag[rows]
    weights = np.minimum(spacing, 3 * np.sort(spacing)[len(rows) // 2]) ** 1.5
    weights /= 0.005 + np.maximum(lag - np.sort(lag)[len(rows) // 5], 0)
    weights *= np.exp(-5 * chart.excess[rows].argsort().argsort() / len(rows))
    return weights / weights.sum()


def _terms(places: Floats) -> Floats:
    products = [places[:, j:] * places[:, j, None] for j in range(places.shape[1])]
    return np.hstack((np.ones((len(places), 1)), places, *products))
