"""A smooth model of a set, fitted to the members round one of them.

With many variables a random step seldom stays on a set, and a straight line between members cuts
across its bends. The model follows the bends, and averages away the members' errors.
"""

import numpy as np

from isofront._arrays import Floats
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.archive import Archive

_MOST_DIMENSIONS = 4
_FEWEST, _MOST = 20, 400  # Members in one fit.
_CANDIDATES = 3
_ANCHOR = 10.0  # How much more an anchor counts than another member.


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


def designs_round(archive: Archive, centre: int, n: int, rng: np.random.Generator) -> Floats:
    """Return n designs on the set of the member `centre`: in its gaps, and past its edges."""
    own, x = np.flatnonzero(archive.basin == archive.basin[centre]), archive.members.X[centre]
    X = x + archive.geometry.way(x, archive.members.X[own])
    count = int(_FEWEST + len(own) * 1.5 * rng.random())
    rows = rng.permutation(np.argsort(((X - x) ** 2).sum(axis=1))[:count])[:_MOST]
    X, rows = X[rows], own[rows]
    # Members count for more where they are sparse, and for less where they lag.
    behind, spacing = archive.behind[rows], archive.spacing[rows]
    weights = np.minimum(spacing, 3 * np.median(spacing)) ** 1.5
    weights *= 1 + _ANCHOR * archive.is_anchor[rows]
    weights /= archive.margin + np.maximum(behind - np.median(behind), 0)
    weights /= weights.sum()
    surface = Surface(X, weights, min(archive.G.shape[1] - 1, len(x), _MOST_DIMENSIONS), rng)

    count = _CANDIDATES * n
    a, b = surface.places[rng.choice(len(rows), (2, count), p=weights)]
    jitter = 0.6 * rng.random((count, 1)) * rng.standard_normal(a.shape)
    candidates = archive.geometry.fold(surface.at(a + rng.random((count, 1)) * (b - a) + jitter))
    room = closest(archive.Z[own], archive.freedom.positions(candidates))[1]
    chosen = room.reshape(n, _CANDIDATES).argmax(axis=1) + _CANDIDATES * np.arange(n)
    return np.where(archive.geometry.switches, x, candidates[chosen])


def _terms(places: Floats) -> Floats:
    products = [places[:, j:] * places[:, j, None] for j in range(places.shape[1])]
    return np.hstack((np.ones((len(places), 1)), places, *products))
