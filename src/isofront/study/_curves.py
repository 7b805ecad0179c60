"""The answers of a run on its way, at evenly spaced budgets."""

import time
from collections.abc import Callable
from contextlib import suppress

from isofront._result.result import Result
from isofront._run.optimizer import Optimizer
from isofront.study._returned import NoAnswerError
from isofront.study._store import Stage


def budgets(budget: int, count: int) -> list[int]:
    """Return `count` evenly spaced budgets up to the whole, or each one if there are fewer."""
    return sorted({-(-budget * k // count) for k in range(1, count + 1)})


class Watch:
    """A callback that takes a run's answer before the batch that would pass each budget.

    Args:
        count: How many budgets.
        stage: Scores a result as the answer at a budget.

    Attributes:
        seconds: The time that it has taken, which is not the run's.
    """

    def __init__(self, count: int, stage: Callable[[Result, int], Stage]) -> None:
        self._count, self._stage, self.seconds = count, stage, 0.0
        self._due: list[int] = []
        self._stages: list[Stage] = []

    def __call__(self, optimizer: Optimizer) -> None:
        if not (self._due or self._stages):
            self._due = budgets(optimizer.budget, self._count)
        if optimizer.done:
            return
        reach = optimizer.n_evals + len(optimizer._ask()[0])  # The loop asks for the same next.
        start = time.perf_counter()
        while self._due and self._due[0] < reach:
            stage = Stage(budget := self._due.pop(0))
            if optimizer.n_evals <= budget:  # Otherwise the first batch was larger.
                with suppress(NoAnswerError):
                    stage = self._stage(optimizer.result(), budget)
            self._stages.append(stage)
        self.seconds += time.perf_counter() - start

    def stages(self, final: Result) -> list[Stage]:
        """Return a stage for every budget. Those that the run did not pass have its last answer."""
        return self._stages + [self._stage(final, budget) for budget in self._due]
