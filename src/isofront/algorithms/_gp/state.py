"""What the results say as a whole."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._sets.noise import differ, twins
from isofront.algorithms._gp.basins import ON_FRONT, Basins
from isofront.algorithms._gp.cube import Cube
from isofront.algorithms._gp.fits import MOST_ROWS, Fits, evenly
from isofront.algorithms._gp.front import ScaledFront
from isofront.algorithms._gp.observations import Observations
from isofront.algorithms._gp.surrogate import Surrogate

WELL_FITTED = 0.1
"""A model with at most this misfit is trusted to know the places that it has not tried."""


class State:
    """One reading of the results. Each part is worked out when it is first needed."""

    def __init__(self, cube: Cube, results: Observations, fits: Fits) -> None:
        self.cube, self.results, self._fits = cube, results.thinned(), fits.of(results)
        self.X, self.n_designs, self._every = self.results.X, len(results), results
        self.units = np.array([each.unit for each in self._fits])

    def model(
        self, rows: Ints, awaited: Floats | None = None, window: tuple[Floats, float] | None = None
    ) -> Surrogate:
        """Return a surrogate of the results in `rows`."""
        awaited = self.X[:0] if awaited is None else awaited
        return Surrogate(self.cube, self.results, self._fits, rows, awaited, window)

    def rows_near(self, x: Floats, count: int = MOST_ROWS) -> Ints:
        """Return the `count` rows that are nearest to the design `x`, nearest first."""
        return np.argsort(self.cube.distances(x[None], self.X)[0], kind="stable")[:count]

    def models_for(self, rows: Ints) -> Iterator[tuple[Surrogate, Ints]]:
        """Yield surrogates, each with the places in `rows` that lie well inside its results."""
        if len(self.X) <= MOST_ROWS:
            yield self.overview, np.arange(len(rows))
            return
        is_open = np.ones(len(rows), dtype=np.bool_)
        while is_open.any():
            row = rows[is_open.argmax()]
            near = self.rows_near(self.X[row])
            is_inside = is_open & np.isin(rows, np.append(near[: MOST_ROWS // 2], row))
            yield self.model(near), np.flatnonzero(is_inside)
            is_open &= ~is_inside

    @cached_property
    def overview(self) -> Surrogate:
        """A surrogate of results from all over the history."""
        return self.model(evenly(len(self.X)))

    @property
    def is_thinned(self) -> bool:
        """Whether the results are too many for all to be modelled."""
        return len(self.X) < self.n_designs

    @property
    def misfit(self) -> float:
        """The largest misfit of an objective."""
        return max(each.misfit for each in self._fits[: self.results.n_obj])

    @property
    def roughness(self) -> float:
        """The largest roughness of an objective."""
        return max(each.roughness for each in self._fits[: self.results.n_obj])

    @cached_property
    def replicates(self) -> Floats:
        """The differences in the objectives between calls at one design, (pairs, objectives)."""
        results, (first, second) = self.results, twins(self.X)
        differences = results.F[first] - results.F[second]
        if len(results.repeated):  # A slip is no noise.
            is_sober = ~np.isin(results.repeated, [id_ for id_, _ in self.overview.wild])
            differences = np.vstack((differences, results.differences[is_sober]))
        return differences[np.isfinite(differences).all(axis=1)]

    @cached_property
    def is_noisy(self) -> Bools:
        """Marks the objectives that differ between calls at one design."""
        return differ(self.replicates, self.units[: self.results.n_obj])

    @cached_property
    def noise(self) -> Floats:
        """The deviation of each objective between calls at one design."""
        m, pairs = self.results.n_obj, len(self.replicates)
        if not self.is_noisy.any():
            return np.zeros(m)
        model, typical = self.overview, np.median(self.front.points, axis=0, keepdims=True)
        fitted = model.stretch(typical)[0] * [each.noise for each in model.processes[:m]]
        # The fit counts by the results that it has to spare, and the replicates by their number.
        spare = max(min(len(self.X), MOST_ROWS) / 2 - 2 * self.cube.n_var, 0)
        squares = spare * fitted**2 + np.sum(self.replicates**2, axis=0) / 2
        return np.asarray(self.is_noisy * np.sqrt(squares / (spare + pairs)))

    @cached_property
    def F(self) -> Floats:
        """The objectives; for a noisy one, the model's estimates in place of the draws."""
        F = self.results.F
        if not self.is_noisy.any():
            return F
        estimates = np.empty_like(F)
        for model, rows in self.models_for(np.arange(len(F))):
            estimates[rows] = model.objectives(self.X[rows])
        return np.where(self.is_noisy & np.isfinite(F), estimates, F)

    @cached_property
    def front(self) -> ScaledFront:
        """The front of the feasible results, of which there must be one."""
        if self.is_noisy.any():
            return ScaledFront(self.F[self.results.is_feasible])
        return ScaledFront(self._every.F[self._every.is_feasible])

    @cached_property
    def tolerances(self) -> Floats:
        """The least difference in each objective that the results can show, in spans."""
        return ON_FRONT + self.noise / self.front.span / 2

    @cached_property
    def heights(self) -> Floats:
        """How far each result is behind the front; infinite where it is not feasible."""
        found, is_feasible = np.full(len(self.X), np.inf), self.results.is_feasible
        found[is_feasible] = self.front.heights(self.F[is_feasible])
        return found

    @cached_property
    def basins(self) -> Basins:
        """The roots among the results."""
        return Basins(self.cube, self.X, self.heights)
