"""A polynomial that stands in for a simple model, where no evaluation lies on a way.

With many variables that is so for every long way. It is trusted only if it reproduces the results.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import evenly, lags
from isofront._operators.neighbours import nearest
from isofront._sets.graph import Graph

_DEGREE = 12
_ROWS = 400  # Of the first evaluations, and as many of the others.
_ROWS_A_TERM = 4
_STOPS = np.array([0.25, 0.5, 0.75])
_AHEAD = 0.1  # A way so far ahead of the front would not have been passed over, were it open.
_LONG, _AROUND = 0.2, 60  # The middle half of a longer way holds some of so many around it.


class Polynomial:
    """Powers of each variable, and the product of each pair, fitted to the objectives."""

    def __init__(self, graph: Graph) -> None:
        self._graph, land = graph, graph.land
        self._early = land.history[:_ROWS].feasible().X
        later = land.history[_ROWS:]
        seen = land.history[:_ROWS] + later[evenly(len(later), _ROWS)] + graph.nodes
        self._weights = None
        n_var = seen.X.shape[1]
        if len(seen) >= _ROWS_A_TERM * n_var * (_DEGREE + n_var / 2) and len(self._early) > 1:
            G = (seen.F - land.scale.low) / land.scale.span
            size = np.maximum(np.abs(G).max(axis=1, keepdims=True), 1)  # Far off, errors may grow.
            A, G = _terms(seen.X) / size, G / size
            weights = np.linalg.solve(A.T @ A + 1e-9 * np.eye(A.shape[1]), A.T @ G)
            self._weights = weights if np.abs(A @ weights - G).max() < land.margin else None

    def are_open(self, a: Ints, b: Ints) -> Bools:
        """Mark the ways on which it shows no ridge, and nothing hints at a barrier."""
        graph, land = self._graph, self._graph.land
        if self._weights is None:
            return np.zeros(len(a), dtype=np.bool_)
        ends = a.repeat(len(_STOPS)), b.repeat(len(_STOPS))
        X = graph.stops(*ends, np.tile(_STOPS, len(a)))
        F = land.scale.low + land.scale.span * (_terms(X) @ self._weights)
        is_level = graph.rise(*ends, F) < land.margin / 2
        is_level &= lags(land.scale(F), land.front) > -_AHEAD
        return is_level.reshape(len(a), -1).all(axis=1) & ~self._cross_a_void(a, b)

    def _cross_a_void(self, a: Ints, b: Ints) -> Bools:
        """Mark the ways across a region where the first evaluations left no feasible result."""
        A, B, early = self._graph.nodes.X[a], self._graph.nodes.X[b], self._early
        near = nearest(early, min(_AROUND, len(early)), (A + B) / 2)[0]
        length = np.linalg.norm(B - A, axis=1)
        # With many variables every ball is empty, but the slab across a long way should not be.
        ahead = np.einsum("ijk,ik->ij", early[near] - (A + B)[:, None] / 2, B - A)
        return np.asarray((length > _LONG) & (np.abs(ahead).min(axis=1) > length**2 / 4))


def _terms(X: Floats) -> Floats:
    X = 2 * X - 1
    i, j = np.triu_indices(X.shape[1], 1)
    powers = chebvander(X, _DEGREE)[..., 1:].reshape(len(X), -1)
    return np.hstack((np.ones((len(X), 1)), powers, X[:, i] * X[:, j]))
