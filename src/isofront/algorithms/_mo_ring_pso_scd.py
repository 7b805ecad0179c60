"""MO_Ring_PSO_SCD: Yue, Qu and Liang (2018), IEEE Trans. Evol. Comput. 22(5), Algorithm 1."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.archives import Archives
from isofront._operators.population import Population
from isofront._operators.selection import at_most, first_front
from isofront.algorithms._checks import check_range
from isofront.algorithms._swarm import Swarm


@dataclass(kw_only=True)
class MORingPSOSCD(Swarm):
    """MO_Ring_PSO_SCD (Yue et al. 2018): a particle swarm whose ring topology forms niches.

    Attributes:
        neighbourhood_archive: The most positions that a particle and its two neighbours share.
    """

    neighbourhood_archive: int = 15

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "neighbourhood_archive", 1, 300, whole=True)

    def start(self, first: Population) -> None:
        super().start(first)
        self._shared = self._personal
        self._share()

    def ask(self) -> Floats:
        return self._land(self._fly(self._shared.leaders()))

    def tell(self, batch: Population, asked: Ints) -> None:
        super().tell(batch, asked)
        self._share()

    def answer(self) -> Population:
        return at_most(first_front(self._shared.members.distinct()), self.task.size)

    def _share(self) -> None:
        """Lines 22 to 31. As in the authors' release, an archive also keeps its own members."""
        members, own = self._personal.members, self._personal.rows
        ring = np.hstack((np.roll(own, 1, axis=0), own, np.roll(own, -1, axis=0)))
        self._shared = self._shared.merged(Archives(members, ring), self.neighbourhood_archive)
