"""What stands in for an algorithm that has nothing to do, or has broken down."""

import numpy as np

from isofront._arrays import Floats
from isofront._operators.penalty import without_penalties
from isofront._operators.population import Population, Rows
from isofront._pareto import nondominated
from isofront._sets import Sets, find_sets
from isofront.algorithms._base import Task, geometry_of
from isofront.algorithms._streaming import Streaming


class OnlyDesign(Streaming):
    """Proposes the one design of a cube with no dimensions."""

    def begin(self) -> None:
        """There is nothing to set up."""

    def propose(self, n: int | None) -> Floats:
        return np.empty((n or 1, 0))

    def observe(self, rows: Rows) -> None:
        """There is nothing to learn."""

    def label(self, history: Population) -> Sets:
        return Sets(history.feasible()[:1], np.zeros(1, dtype=np.int64), np.zeros(1))


def sets_on_front(history: Population, task: Task) -> Sets:
    """Sort the designs that no other dominates into sets, with no algorithm's help."""
    feasible = without_penalties(history).feasible()
    front = feasible[nondominated(feasible.F)]
    rows = np.unique(np.linspace(0, len(front) - 1, task.size).astype(np.int64))
    geometry = geometry_of(task)
    return find_sets(front[rows], history, geometry, task.local)
