"""Atlas, the default algorithm."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.population import Population
from isofront.algorithms._base import Algorithm


@dataclass(kw_only=True)
class Atlas(Algorithm):
    """Maps every global and local Pareto set, with nothing to tune."""

    def start(self, first: Population) -> None:
        self._alive = first[-5000:]
        self._thin()

    def ask(self) -> Floats:
        rng, shape = self.task.rng, (self.task.size, self.task.n_var)
        parents = self._alive.X[rng.integers(len(self._alive), size=self.task.size)]
        steps = rng.normal(size=shape) * 10 ** rng.uniform(-3, -0.5, (self.task.size, 1))
        return np.clip(parents + steps, 0, 1)

    def tell(self, batch: Population, asked: Ints) -> None:
        self._alive = (self._alive + batch).distinct()
        self._thin()

    def answer(self) -> Population:
        return self._alive

    def _thin(self) -> None:
        from scipy.spatial.distance import cdist

        X, F, violation = self._alive.X, self._alive.F, self._alive.violation
        distance = cdist(X, X)
        better = (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)
        better = np.where(violation[:, None] == violation, better, violation[:, None] < violation)
        rows = np.flatnonzero(~(better & (distance < 0.15 * X.shape[1] ** 0.5)).any(axis=0))
        kept, gap = [rows[0]], distance[rows[0], rows]
        for _ in range(min(len(rows), self.task.size) - 1):
            kept.append(rows[gap.argmax()])
            gap = np.minimum(gap, distance[kept[-1], rows])
        self._alive = self._alive[np.array(kept)]
