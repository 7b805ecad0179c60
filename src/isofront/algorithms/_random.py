"""No search at all: the floor for every comparison."""

from dataclasses import dataclass

from isofront._arrays import Floats, Ints
from isofront._operators.population import Population
from isofront.algorithms._base import Algorithm


@dataclass(kw_only=True)
class Random(Algorithm):
    """Spends the budget on uniform designs, and returns the first `size` that are feasible.

    It selects nothing, so whatever it scores in a study is what scatter alone is worth.
    """

    def start(self, first: Population) -> None:
        self._kept = first[:0]
        self._keep(first)

    def ask(self) -> Floats:
        return self.sample()

    def tell(self, batch: Population, asked: Ints) -> None:
        self._keep(batch)

    def answer(self) -> Population:
        return self._kept

    def _keep(self, new: Population) -> None:
        pool = (self._kept + new).distinct()
        feasible = pool.feasible()[: self.task.size]
        self._kept = feasible or pool[pool.violation.argmin(axis=0, keepdims=True)]
