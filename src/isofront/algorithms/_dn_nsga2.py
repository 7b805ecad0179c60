"""DN-NSGA-II: Liang, Yue and Qu (2016), IEEE Congress on Evolutionary Computation."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.crowding import crowding_distance
from isofront._operators.distances import squared_distances
from isofront._operators.population import Population
from isofront._operators.selection import winners
from isofront.algorithms._checks import check_pairwise_memory, check_range
from isofront.algorithms._nsga2 import NSGA2


@dataclass(kw_only=True)
class DNNSGA2(NSGA2):
    """DN-NSGA-II (Liang et al. 2016): NSGA-II with niching and crowding in decision space.

    Time and memory are quadratic in the size.

    Attributes:
        crowding_factor: A design meets the nearest of this share of the population.
    """

    crowding_factor: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "crowding_factor", 0, 1)

    def check(self) -> None:
        check_pairwise_memory(self, 16)

    def ask(self) -> Floats:
        rng, X = self.task.rng, self._population.X
        n = len(X)
        entrants = rng.integers(n, size=-(-self.task.size // 2))
        seats = np.arange(len(entrants))
        others = rng.integers(1, max(n, 2), (len(seats), max(1, round(self.crowding_factor * n))))
        others = (entrants[:, None] + others) % n
        gaps = np.take_along_axis(squared_distances(X[entrants], X), others, axis=1)
        pool = winners(entrants, others[seats, gaps.argmin(axis=1)], self._ranks, -self._crowding)
        return self._breed(X[rng.choice(pool, self._parent_count)])

    def _crowding_of(self, pool: Population, ranks: Ints) -> Floats:
        return crowding_distance(pool.X, ranks)
