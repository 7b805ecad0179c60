"""Offspring of the archive's members, which fill and polish the sets at one call each."""

from functools import partial

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.lattice import hop
from isofront._operators.neighbours import closest
from isofront._operators.population import Rows
from isofront.algorithms._atlas.basins import NOWHERE
from isofront.algorithms._atlas.engine import Batch, Engine
from isofront.algorithms._atlas.surface import designs_round

Move = tuple[Ints, Floats]
"""The parent of each new design, and the designs."""

_PRIOR = 6.0  # At the end, on a smooth landscape. It then gives offspring most of the calls.
# The archive changes only at an update, so a few large broods do as well as many, in less time.
_BROOD, _SMALLEST_BROOD, _LARGE_BROOD = 0.025, 8, 800  # The first is a share of the budget.
_MOST_BROODS = 3  # At once, or credit that was saved up would all go on one state of the archive.
_MOST_FITS = 12
_FIT = 0.3  # The share of fits in a brood, for each of up to three directions that lead off a set.
# The shares of the other moves. Once a set has reached its ends, most steps beyond them are lost.
SHARES = {"step": 0.25, "between": 0.5, "beyond": 0.12, "alike": 0.2}


class Offspring(Engine):
    """Breeds among near neighbours, so that a child stays in its parent's basin."""

    @property
    def prior(self) -> float:
        """What is filled in early is mostly thinned out again."""
        return self.smooth_prior(_PRIOR * self.archive.progress)

    def act(self) -> Batch | None:
        archive, geometry = self.archive, self.archive.geometry
        least = min(max(_BROOD * archive.task.budget, _SMALLEST_BROOD), _LARGE_BROOD)
        if self.credit < least or not archive.weight.any():
            return None
        # Sets that are points have nothing to fill, and descents polish them better.
        if archive.front.is_point and archive.n_mates.max() < 3 and not geometry.levels.any():
            return None
        n = int(min(self.credit, _MOST_BROODS * least))
        self._X, odds = archive.members.X, archive.odds()
        edge = np.einsum("ij,ij->i", archive.outward, archive.outward)
        self._anywhere = np.cumsum(odds)
        self._inside = np.cumsum(odds * (archive.n_mates > 0) + 1e-100)
        self._edges = np.cumsum(odds * (edge * edge + 1e-3))
        shares = SHARES | {"hop": 0.5 * (geometry.levels > 0).mean()}
        # The more directions lead off a set, the less a step finds it without a model.
        dimensions = archive.G.shape[1] - 1
        shares["fit"] = _FIT * np.clip(archive.task.n_var - dimensions - 1, 0, 3) * (dimensions > 0)
        counts = np.bincount(self._draw(np.cumsum([*shares.values()]), n), minlength=len(shares))
        made = [getattr(self, f"_{move}")(k) for move, k in zip(shares, counts, strict=True) if k]
        parents, X = (np.concatenate(each) for each in zip(*made, strict=True))
        basins = archive.basin[parents]
        return Batch(X, partial(self._take, basins, self._X[parents]))

    def _take(self, basins: Ints, parents: Floats, rows: Rows) -> None:
        has_switched = self.archive.are_switched(rows.X, parents)
        basins = np.where(has_switched, NOWHERE, basins)[np.isfinite(rows.violation)]
        self.archive.offer(rows.succeeded(), self, basins)

    def _draw(self, cumulative: Floats, n: int) -> Ints:
        """Draw n rows by systematic sampling."""
        marks = (np.arange(n) + self.rng.random()) * (cumulative[-1] / n)
        return np.minimum(np.searchsorted(cumulative, marks), len(cumulative) - 1)

    def _from(self, cumulative: Floats, n: int) -> Move:
        parents = self._draw(cumulative, n)
        return parents, self._X.take(parents, axis=0)

    def _to_mate(self, parents: Ints, X: Floats) -> Floats:
        archive = self.archive
        places = (self.rng.random(len(parents)) * archive.n_mates[parents]).astype(int)
        return archive.geometry.way(X, self._X.take(archive.mates[parents, places], axis=0))

    def _step(self, n: int) -> Move:
        """Polish: a random step."""
        parents, X = self._from(self._anywhere, n)
        way = self.rng.standard_normal(X.shape) * ~self.archive.geometry.switches
        # From a fiftieth of the members' spacing to twice it.
        lengths = np.minimum(self.archive.spacing[parents], self.archive.stride)
        lengths *= 2 * 0.01 ** self.rng.random(n)
        return parents, X + way * lengths[:, None] / X.shape[1] ** 0.5

    def _between(self, n: int) -> Move:
        """Fill: a point between neighbours."""
        archive, (parents, X) = self.archive, self._from(self._inside, n)
        way = self._to_mate(parents, X)
        if archive.G.shape[1] > 2:  # On a surface, neighbours alone would only thicken threads.
            far = archive.geometry.way(X[::4], self._X[archive.partners(parents[::4])])
            length = np.linalg.norm(far, axis=1, keepdims=True) + 1e-100
            way[::4] = far * np.minimum(1, 6 * archive.usual / length)
        return parents, X + self.rng.uniform(0.3, 0.7, (n, 1)) * way

    def _fit(self, n: int) -> Move:
        """Polish, fill and grow: designs on a few surfaces, each fitted to part of a set."""
        centres = self._draw(self._anywhere, min(1 + n // 15, _MOST_FITS))
        counts = np.bincount(np.arange(n) % len(centres))
        parts = zip(centres, counts, strict=True)
        X = np.vstack([designs_round(self.archive, *part, self.rng) for part in parts])
        return np.repeat(centres, counts), X

    def _beyond(self, n: int) -> Move:
        """Grow: onward from a neighbour through a design at the edge."""
        parents, X = self._from(self._edges, n)
        way = self._to_mate(parents, X)
        length = np.linalg.norm(way, axis=1, keepdims=True) + 1e-100
        share = 0.2 * 30 ** self.rng.random((n, 1))  # From a fifth of that way to six times it.
        return parents, X - way * np.minimum(share, 2 * self.archive.stride / length)

    def _alike(self, n: int) -> Move:
        """Grow: move as another set does between the same trade-offs. Many run side by side."""
        archive, (parents, X) = self.archive, self._from(self._anywhere, n)
        goals = self.rng.integers(len(archive), size=n)
        # One more coordinate keeps each search within the basin of its goal.
        apart = 2.0 * np.unique(archive.basin, return_inverse=True)[1]
        queries = np.column_stack((archive.G[parents], apart[goals]))
        starts = closest(np.column_stack((archive.G, apart)), queries)[0]
        X += archive.geometry.way(self._X[starts], self._X[goals]) * ~archive.geometry.switches
        is_new = (archive.basin[goals] != archive.basin[parents]) & (starts != goals)
        return parents[is_new], X[is_new]

    def _hop(self, n: int) -> Move:
        """Grow: one step in a discrete variable."""
        geometry, (parents, X) = self.archive.geometry, self._from(self._anywhere, n)
        return parents, hop(X, geometry.levels, geometry.unordered, self.rng)
