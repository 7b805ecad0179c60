"""MO_PSO_MM, or SMPSO-MM: Liang, Guo, Yue, Qu and Yu (2018), Advances in Swarm Intelligence."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.archives import Archives
from isofront._operators.distances import claim_nearest, squared_distances
from isofront._operators.population import Population
from isofront._operators.selection import at_most, first_front
from isofront._operators.som import SelfOrganisingMap
from isofront.algorithms._checks import check_pairwise_memory, check_range
from isofront.algorithms._swarm import Swarm


@dataclass(kw_only=True)
class MOPSOMM(Swarm):
    """MO_PSO_MM (Liang et al. 2018): a particle swarm with niches from a self-organising map.

    Time and memory are quadratic in the size.

    Attributes:
        learning_rate: The map's first learning rate, which falls to 0.
        neighbours: The fewest archive members from which a particle's leader is chosen.
        elite_start: The first probability of elite learning. Its deviation is the square of that.
        elite_end: The last such probability.
    """

    learning_rate: float = 0.7
    neighbours: int = 5
    elite_start: float = 0.2
    elite_end: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "neighbours", 1, 100, whole=True)
        for name in ("learning_rate", "elite_start", "elite_end"):
            check_range(self, name, 0, 1)

    def check(self) -> None:
        check_pairwise_memory(self, 8)

    def start(self, first: Population) -> None:
        super().start(first)
        self._archive = self._personal.members
        self._training = self._position
        rows = 1 if first.F.shape[1] < 3 else min(20, self.task.size)
        self._map = SelfOrganisingMap(self._position, rows)

    def ask(self) -> Floats:
        rng, progress = self.task.rng, self.task.progress
        leaders = self._leaders()
        X = self._fly(leaders)

        # Elite learning, Eq. 8.
        pr = self.elite_start + (self.elite_end - self.elite_start) * progress
        rows = np.flatnonzero(rng.random(len(X)) < pr)
        columns = rng.integers(self.task.n_var, size=len(rows))
        X[rows, columns] = rng.normal(leaders[rows, columns], pr**2)
        return self._land(X)

    def tell(self, batch: Population, asked: Ints) -> None:
        super().tell(batch, asked)
        before = self._archive
        self._archive = at_most((before + batch).distinct(), self.task.size)
        self._training = self._archive.X[~np.isin(self._archive.ids, before.ids)]

    def answer(self) -> Population:
        return first_front(self._archive)

    def _leaders(self) -> Floats:
        """Algorithm 1."""
        left = 1 - self.task.progress
        training = self.task.rng.permutation(self._training)
        self._map.train(training, self.learning_rate * left, self._map.diagonal / 2 * left)
        weights = self._map.weights
        units = claim_nearest(self._position, weights)
        homes = squared_distances(self._archive.X, weights).argmin(axis=1)
        pools = self._map.neighbours(units, homes, self.neighbours, 3 * self.neighbours)
        return Archives(self._archive, pools).best(1).leaders()
