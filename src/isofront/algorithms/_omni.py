"""The Omni-optimizer: Deb and Tiwari (2008), European Journal of Operational Research 185."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.crowding import omni_crowding
from isofront._operators.distances import column_ranges, nearest_pairs
from isofront._operators.dominance import dominance_table, table_ranks
from isofront._operators.population import Population
from isofront._operators.selection import at_most, best_first, winners
from isofront._operators.variation import latin_hypercube
from isofront.algorithms._checks import check_pairwise_memory, check_range
from isofront.algorithms._genetic import Genetic


@dataclass(kw_only=True)
class Omni(Genetic):
    """Omni-optimizer (Deb and Tiwari 2008): NSGA-II with crowding in both spaces.

    Time and memory are quadratic in the size.

    Attributes:
        epsilon: To dominate, a design must be better by this share of an objective's range.
    """

    epsilon: float = 0.001

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "epsilon", 0, 1)

    def check(self) -> None:
        check_pairwise_memory(self, 16)

    def sample(self) -> Floats:
        return latin_hypercube(self.task.rng, self.task.size, self.task.n_var)

    def start(self, first: Population) -> None:
        self._survive(at_most(first, 2 * self.task.size))

    def ask(self) -> Floats:
        """Restricted selection (section 3.1): each tournament is between nearest neighbours."""
        X, count = self._population.X, self._parent_count
        if len(X) == 1:
            return self._breed(X.repeat(count, axis=0))
        shuffles = [self.task.rng.permutation(len(X)) for _ in range(-(-count // (len(X) // 2)))]
        a, b = np.concatenate([order[nearest_pairs(X[order])] for order in shuffles])[:count].T
        better = winners(a, b, -self._crowding)
        better = np.where(self._dominates(a, b), a, np.where(self._dominates(b, a), b, better))
        return self._breed(X[better])

    def tell(self, batch: Population, asked: Ints) -> None:
        self._survive((self._population + batch).distinct())

    def answer(self) -> Population:
        return self._population[self._ranks == 0]

    def _dominates(self, a: Ints, b: Ints) -> Bools:
        verdicts: Bools = self._table[self._kept[a], self._kept[b]]
        return verdicts

    def _survive(self, pool: Population) -> None:
        self._table = dominance_table(pool, self.epsilon * column_ranges(pool.F))  # Eq. 9
        ranks = table_ranks(self._table, np.lexsort((*pool.F.T, pool.violation)))
        crowding = omni_crowding(pool.X, pool.F, ranks)
        self._kept = kept = best_first(ranks, crowding)[: self.task.size]
        self._population, self._ranks, self._crowding = pool[kept], ranks[kept], crowding[kept]
