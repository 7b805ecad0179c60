"""How Atlas spends a run. Everything here follows from the size, the budget and the space."""

import math

from isofront._sets.geometry import Geometry
from isofront.algorithms._atlas.chart import Regime
from isofront.algorithms._atlas.expedition import Outlook
from isofront.algorithms._atlas.moves import Mix
from isofront.algorithms._base import Task

CAPACITY = 4
"""The chart ends with this many designs for each one that is returned."""
SHARP_FROM = 0.75
"""Dropping designs that lie beside their set opens holes in a set that is still growing."""
FITTING = 1.2
"""The weight of designs from fitted surfaces, where the survey is sparse."""
SCOUT_COST = 300
"""Scouts are left out of a run with fewer calls than this for each variable."""


def survey_size(budget: int) -> int:
    """Return how many designs the first sample has."""
    return int(min(max(0.06 * budget, min(0.2 * budget, 250), 10), 1_500))


class Plan:
    """The schedules of one run.

    Attributes:
        budget: The calls to plan for. After a warm start, little more than those that are left.
        is_dense: Whether the survey has about 3.5 designs along each variable, enough to show the
            basins. Otherwise it is *sparse*, and only scouts can find them.
        has_scouts: Whether there are variables for scouts to search, and calls to pay for it.
        is_frugal: Whether the run is sparse and too short for scouts. Then it goes for one set.
    """

    def __init__(self, task: Task, geometry: Geometry, n_known: int) -> None:
        self._task, self._is_lattice = task, geometry.is_lattice
        survey, n_free = survey_size(task.budget), int((~geometry.switches).sum())
        self.budget = max(task.budget - task.spent + min(task.spent, survey), 1)
        self._total = task.budget - task.spent + max(task.spent, n_known)
        self.is_dense = geometry.is_lattice or math.log(survey) > 1.25 * n_free
        self.has_scouts = not geometry.is_lattice and self.budget >= SCOUT_COST * n_free
        self.is_frugal = not self.is_dense and self._total < SCOUT_COST * n_free

    @property
    def progress(self) -> float:
        """The share of all results, known ones too, that is in."""
        return max(1 - (self._task.budget - self._task.spent) / self._total, 0.0)

    @property
    def used(self) -> float:
        """The share of `budget` that is spent."""
        return max(1 - (self._task.budget - self._task.spent) / self.budget, 0.0)

    @property
    def slack(self) -> float:
        """The lag that is put down to a design not having converged yet."""
        least = max(0.015, 60 / self._total) if self.is_dense else 0.2 if self.is_frugal else 0.05
        return least + 0.3 * max(0, 1 - self.progress / 0.7) ** 2

    @property
    def welcome(self) -> float | None:
        """The most lag with which a design far from any member may join the chart.

        Where the survey is sparse there is no such lag, as the design would never meet a rival.
        """
        return (3 if self._is_lattice else 0.3) * self.slack if self.is_dense else None

    def breeding(self, outlook: Outlook | None) -> tuple[float, Mix]:
        """Return the chart's calls for each of the scouts', and how it is to spend them.

        Plain evolution converges best on an ordinary problem with many variables. It draws
        everything into one basin, so it makes way once there are signs of several sets. Then the
        chart also saves its calls until the tracers have outlined them.
        """
        if self.is_dense:
            return 0.6, Mix(self.progress, crossing=0, fitting=0, helps_small_sets=False)
        calls, crossing, fitting = 0.08, 0.05, FITTING
        if self.is_frugal or outlook is Outlook.OUTDONE:
            calls, crossing, fitting = 0.5, 4.0, 0.0
        elif outlook is Outlook.ONE_SET:
            calls, crossing = 0.5, 1.0
        return calls, Mix(self.progress, crossing, fitting, helps_small_sets=True)

    def brood_size(self, n_active: float) -> int:
        """An update costs in proportion to the chart, so a large chart breeds seldom and much."""
        return int(max(0 if self._is_lattice else 0.6 * n_active, self.budget / 120, 12))

    def regime(self, n_families: int, noise: float) -> Regime:
        """Few designs converge sooner than many, so the chart starts coarse.

        It stays so for longer the more variables there are.
        """
        task, progress = self._task, self.progress
        full = CAPACITY * task.size
        start = max(12 * max(2, n_families), task.size * self.is_dense)
        grown = full * min(1, progress / 0.95) ** (0.6 * task.n_var**0.5)
        return Regime(
            capacity=full if self._is_lattice else max(min(full, start + grown), 24),
            allowed=task.local + self.slack + noise,
            sharp=progress > SHARP_FROM and self._total > 5 * full and not self._is_lattice,
        )
