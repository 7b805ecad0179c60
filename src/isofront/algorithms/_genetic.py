"""What the genetic algorithms have in common: their parameters and their way of breeding."""

from dataclasses import dataclass
from typing import ClassVar

from isofront._arrays import Floats
from isofront._operators.variation import polynomial_mutation, sbx
from isofront.algorithms._base import Algorithm
from isofront.algorithms._checks import check_range


@dataclass(kw_only=True)
class Genetic(Algorithm):
    """An algorithm that breeds by simulated binary crossover and polynomial mutation.

    Attributes:
        crossover: The probability that a pair of parents crosses.
        crossover_eta: The distribution index of crossover. Larger keeps children nearer.
        mutation: The probability that a variable mutates. `None` means 1 / variables, and at
            most 1/2, which leaves crossover something to do when there is one variable.
        mutation_eta: The distribution index of mutation.
    """

    crossover: float = 0.9
    crossover_eta: float = 20.0
    mutation: float | None = None
    mutation_eta: float = 20.0

    _is_clipped: ClassVar[bool] = False  # As for `sbx`.

    def __post_init__(self) -> None:
        check_range(self, "crossover", 0, 1)
        check_range(self, "crossover_eta", 0)
        check_range(self, "mutation_eta", 0)
        if self.mutation is not None:
            check_range(self, "mutation", 0, 1)

    @property
    def _parent_count(self) -> int:
        return self.task.size + self.task.size % 2

    def _breed(self, parents: Floats) -> Floats:
        """Return a child for each parent, up to `task.size`. They mate in consecutive pairs."""
        task = self.task
        rate = 1 / max(task.n_var, 2) if self.mutation is None else self.mutation
        children = sbx(
            task.rng,
            parents[::2],
            parents[1::2],
            self.crossover,
            self.crossover_eta,
            task.unordered,
            self._is_clipped,
        )
        return polynomial_mutation(
            task.rng, children[: task.size], rate, self.mutation_eta, task.levels, task.unordered
        )
