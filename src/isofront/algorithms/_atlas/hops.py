"""Steps on a lattice, where there are no gradients and no ridges to test."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.distances import squares_by_product
from isofront._operators.lag import STERN
from isofront._operators.lattice import hop
from isofront._operators.neighbours import nearest
from isofront._operators.population import Population, Rows
from isofront._pareto import pareto_ranks
from isofront.algorithms._atlas.engine import Batch, Engine

_WORTH = 5.0  # It gives hops most of the calls.
_FEW_VALUES = 30
_BROODS, _SMALLEST_BROOD = 120, 10  # Each brood costs a fit.
_PARENTS, _FEWEST_PARENTS = 8, 400  # For each design that is returned.
_TIRING = 10  # After so many children, a parent breeds half as much.
_LEAST_ODDS = 0.005  # A poor parent may lead to another set.
_TWICE = 0.35  # The share of hops that take two steps.
_CANDIDATES = 6  # Each step is the most promising of this many.
_MOST_FITTED = 240  # The fit is cubic in them. Half are the best results, and half the latest.
_NUGGET = 0.03  # The share of the objectives' variance that the fit need not explain.
_ANALOGUES = 0.7  # The share of the candidates. A switch has no room for one, and takes none.
_LIKE = 4  # So many designs, the nearest in their results, count as like one.
_BY_RANK = 0.3  # Each front breeds this much less than the one before it.


class Hops(Engine):
    """Takes one or two steps from good designs, where a Gaussian process expects the most."""

    @property
    def prior(self) -> float:
        """Among many values a step gets nowhere: a random walk takes their square to cross."""
        geometry = self.archive.geometry
        values = geometry.levels[~geometry.switches].max(initial=_FEW_VALUES)
        return float(_WORTH * (_FEW_VALUES / values) ** 2)

    def __post_init__(self) -> None:
        self._parents = self._fitted = self.archive.members[:0]
        self._tries = np.empty(0)
        self._tried: set[bytes] = set()

    def act(self) -> Batch | None:
        archive, rng, geometry = self.archive, self.rng, self.archive.geometry
        n = max(archive.task.budget // _BROODS, _SMALLEST_BROOD)
        leaders = archive.front.designs
        self._learn(leaders[~np.isin(leaders.ids, self._parents.ids)])
        if self.credit < n or not len(self._parents):
            return None
        odds = (_BY_RANK ** pareto_ranks(self._parents.F) + _LEAST_ODDS) / (_TIRING + self._tries)
        most = max(_PARENTS * archive.task.size, _FEWEST_PARENTS)
        rows = np.argsort(-odds, kind="stable")[:most]
        self._parents, self._tries, odds = self._parents[rows], self._tries[rows], odds[rows]
        parents = rng.choice(len(rows), n * _CANDIDATES, p=odds / odds.sum())
        X = hop(self._parents.X[parents], geometry.levels, geometry.unordered, rng)
        twice = rng.random(len(X)) < _TWICE
        X[twice] = hop(X[twice], geometry.levels, geometry.unordered, rng)
        is_analogue = rng.random(len(X)) < _ANALOGUES * np.mean(~geometry.switches)
        X[is_analogue] = self._analogues(parents[is_analogue])
        best = self._forecast(X).reshape(n, -1).argmin(axis=1) + _CANDIDATES * np.arange(n)
        np.add.at(self._tries, parents[best], 1)
        return Batch(X[best], self.take)

    def _analogues(self, rows: Ints) -> Floats:
        """Move each of these parents as one good design differs from another that is like it.

        A change of several variables that leaves the results alone, as when a product stays the
        same, often does so elsewhere too. Single steps would have to cross poor designs.
        """
        geometry, rng, X = self.archive.geometry, self.rng, self._parents.X
        one = rng.permutation(rows)
        like = nearest(self.archive.front.scale(self._parents.F), _LIKE)[0]
        other = like[one, rng.integers(_LIKE, size=len(rows))]
        moved = X[rows] + (X[other] - X[one]) * ~geometry.unordered
        is_inside = ((moved > 0) & (moved < 1)).all(axis=1, keepdims=True)
        cells = np.floor(np.where(is_inside, moved, X[rows]) * geometry.levels)
        return (cells + 0.5) / geometry.levels

    def take(self, rows: Rows) -> None:
        """Learn from results."""
        # An image would tell nothing new. Those of the designs that are kept get carried over.
        for X in rows.X, *(each(rows.X) for each in self.archive.symmetries):
            self._tried.update(self._keys(X))
        new = rows.succeeded().distinct()
        self._learn(new[~np.isin(new.ids, self._parents.ids)].feasible())
        self.archive.offer(new, self)

    def _keys(self, X: Floats) -> list[bytes]:
        return [cells.tobytes() for cells in np.floor(X * self.archive.geometry.levels)]

    def _learn(self, new: Population) -> None:
        self._parents, self._fitted = self._parents + new, self._fitted + new
        self._tries = np.append(self._tries, np.zeros(len(new)))

    def _forecast(self, X: Floats) -> Floats:
        """Return the forecast lag less one deviation; infinity for a design already tried."""
        front, embed, known = self.archive.front, self.archive.geometry.embed, self._fitted
        lag = front.lag(known.F, STERN)
        is_recent = np.arange(len(known)) >= len(known) - _MOST_FITTED // 2
        rows = np.sort(np.lexsort((lag, ~is_recent))[:_MOST_FITTED])
        known, lag = known[rows], lag[rows]
        self._fitted = known
        Z = embed(known.X)
        squares = squares_by_product(Z, Z)
        width = squares.mean() + 1e-12
        likeness = np.exp(-squares_by_product(embed(X), Z) / width)
        weights = np.linalg.solve(np.exp(-squares / width) + _NUGGET * np.eye(len(Z)), likeness.T).T
        mean = known.F.mean(axis=0)
        doubt = np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", weights, likeness), 0))
        least = front.lag(mean + weights @ (known.F - mean), STERN) - doubt * lag.std()
        return np.where([key in self._tried for key in self._keys(X)], np.inf, least)
