"""MO_Ring_PSO_SCD: Yue, Qu and Liang (2018), IEEE Trans. Evol. Comput. 22(5), Algorithm 1."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats
from isofront._operators.archives import best_of_each
from isofront._operators.population import Population
from isofront._operators.selection import at_most, first_front
from isofront.algorithms._swarm import Swarm


@dataclass(kw_only=True)
class MORingPSOSCD(Swarm):
    """MO_Ring_PSO_SCD (Yue et al. 2018): a particle swarm whose ring topology forms niches."""

    def ask(self) -> Floats:
        own = self._personal
        neighbourhoods = np.hstack((np.roll(own, 1, axis=0), own, np.roll(own, -1, axis=0)))
        leaders = best_of_each(self._memory, neighbourhoods, 1)[:, 0]
        return self._land(self._fly(self._memory.X[leaders]))

    def answer(self) -> Population:
        return at_most(first_front(self._memory.distinct()), self.task.size)
