"""Global evolution, which needs no gradients and no basins."""

import numpy as np

from isofront._operators.crowding import crowding_distance
from isofront._operators.population import Rows, joined
from isofront._operators.selection import best_first, tournament
from isofront._operators.variation import binomial_crossover, polynomial_mutation, sbx
from isofront._pareto import pareto_ranks
from isofront.algorithms._atlas.engine import Batch, Engine

_ETA = 20.0  # The usual distribution index of crossover and mutation.
_WORTH = 4.0  # It gains slowly at first, and is the last resort where all else fails.
_DIFFERENTIAL = 0.25  # The share of offspring that step along a difference, for linked variables.


class Evolution(Engine):
    """NSGA-II (Deb et al. 2002), which also takes in the front that the other engines reach."""

    @property
    def prior(self) -> float:
        """With one point to reach, it has no front to spread along."""
        return super().prior * (1 if self.archive.front.is_point else _WORTH)

    def __post_init__(self) -> None:
        self._size = 2 * int(np.clip(self.archive.task.budget**0.5 / 4, 5, 50))
        self._population = self.archive.members[:0]

    def act(self) -> Batch | None:
        if self.credit < self._size / 2:
            return None
        rng, task, front = self.rng, self.archive.task, self.archive.front
        leaders = front.designs[rng.permutation(len(front.designs))[: self._size // 4]]
        pool = joined((self._population, leaders, front.nearest_miss)).distinct()
        ranks = pareto_ranks(pool.F, pool.violation)
        crowding = crowding_distance(pool.F, ranks)
        kept = best_first(ranks, crowding)[: self._size]
        self._population = pool[kept]
        X = pool.X[kept[tournament(rng, self._size, ranks[kept], -crowding[kept])]]
        children = sbx(rng, X[::2], X[1::2], 0.9, _ETA, task.unordered)
        n = int(_DIFFERENTIAL * self._size)
        a, b = X[rng.integers(self._size, size=(2, n))]
        mutants = X[:n] + rng.uniform(0.3, 0.9, (n, 1)) * (a - b) * ~task.unordered
        children[:n] = binomial_crossover(rng, X[:n], self.archive.geometry.fold(mutants), 0.9)
        rate = 1 / max(task.n_var, 2)
        children = polynomial_mutation(rng, children, rate, _ETA, task.levels, task.unordered)
        return Batch(children, self.take)

    def take(self, rows: Rows) -> None:
        """Let results compete in the next generation."""
        new = rows.succeeded()
        self._population += new
        self.archive.offer(new, self)
