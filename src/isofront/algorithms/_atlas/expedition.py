"""Which missions the scouts are sent on, and what they bring back."""

from enum import Enum, auto

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.population import Population
from isofront.algorithms._atlas.chart import Chart
from isofront.algorithms._atlas.families import Families
from isofront.algorithms._atlas.scouts import Landing, Mission, Scouts
from isofront.algorithms._atlas.starts import Starts, start_apart
from isofront.algorithms._base import Task

# The most of the budget that each kind of scout may spend.
EXPLORING, TRACING = 0.32, 0.35
APART = 0.8
"""Where the survey is sparse, the share of explorers that start from `start_apart`."""
# No scout sets out after this share of the run, and all are called back a little later.
_LAST_CALL = 0.86


class Outlook(Enum):
    """What the scouts have learnt of the problem."""

    ONE_SET = auto()
    SEVERAL_SETS = auto()
    OUTDONE = auto()  # Breeding has left every explorer behind, as on a rugged landscape.


class Expedition:
    """Keeps the scouts busy while they are worth their calls.

    Args:
        survey: The first results.
        chart: The chart, which this only reads.
        task: The run.
        budget: The calls to plan for.
        is_dense: Whether the survey is dense enough to show the basins. Then the chart can follow
            a set by itself, and there are no tracers.
    """

    def __init__(
        self, survey: Population, chart: Chart, task: Task, budget: int, is_dense: bool
    ) -> None:
        self._chart, self._task, self._budget, self._is_dense = chart, task, budget, is_dense
        self._n_free = int((~chart.geometry.switches).sum())
        # Few enough side by side that later scouts can learn from earlier ones.
        count = min(max(budget // (400 * self._n_free), 1), 16 if budget < 50_000 else 64)
        count = min(count, max(2**24 // self._n_free**2, 1))  # Each holds a square matrix.
        self._scouts = Scouts(count, chart, task.rng)
        self._starts = Starts(survey, chart)
        self.families = Families(chart, task)
        self._last_find, self._explored_to = 0, survey[:0]
        self._finds: list[Population] = []
        self._trail: list[Population] = []
        self._may_explore, self._may_trace = True, False
        self.outlook = Outlook.ONE_SET

    def ask(self, progress: float) -> Floats:
        """Fill the free slots, and return the scouts' next designs."""
        scouts, is_blank = self._scouts, not len(self._chart)
        is_useful = (progress < _LAST_CALL and self.outlook is not Outlook.OUTDONE) or is_blank
        while is_useful and not scouts.busy.all():
            # Explorers stop early once they have long found nothing new.
            patience = min(0.2 * self._budget + 1.5 * self._last_find, EXPLORING * self._budget)
            explore = is_blank or (self._may_explore and scouts.explored < patience)
            trace = self._may_trace and scouts.traced < TRACING * self._budget
            n_tracers = np.count_nonzero(scouts.families[scouts.busy] >= 0)
            # With one set known, a second must be found while there is still time to trace it.
            share = 0.25 if self.outlook is Outlook.ONE_SET else 0.4
            if trace and (not explore or n_tracers + 0.5 < share * len(scouts.busy)):
                self._may_trace = self._launch(self.families.tracer())
            elif explore:
                self._may_explore = self._launch(self._explorer())
            else:
                break
        return scouts.ask() if scouts.busy.any() else self._chart.members.X[:0]

    def tell(self, batch: Population, asked: Ints, progress: float) -> None:
        """Take the results of `ask`."""
        recall = progress > (_LAST_CALL + 0.08 if len(self._chart) else 0.6)
        rows, families, landings = self._scouts.tell(batch, asked, self.families.landed, recall)
        # With many variables, an explorer on its way down says little about where the set is.
        self._trail.append(batch[rows if self._is_dense else rows[families >= 0]])
        for landing in landings:
            self._land(landing)
        if not self._is_dense:
            self._scouts.disband_duplicates(self.families.landed.X, 0.7 * self._chart.reach)

    def collect(self) -> tuple[Population, Population]:
        """Hand over the new landings, and the better designs that scouts passed on their way."""
        nothing = self._chart.members[:0]
        finds, trail = sum(self._finds, nothing), sum(self._trail, nothing)
        self._finds, self._trail = [], []
        self._may_trace = not self._is_dense
        if self._may_trace and len(self._explored_to) > 1 and len(self._chart):
            self.outlook = Outlook.SEVERAL_SETS if self.families.n_wanted > 1 else Outlook.ONE_SET
            if self._chart.lag_of(self._explored_to.F).min() > 0.05 + self._chart.noise:
                self.outlook = Outlook.OUTDONE
        return finds, trail

    def _launch(self, mission: Mission | None) -> bool:
        if mission:
            self._scouts.launch(mission)
        return mission is not None

    def _land(self, landing: Landing) -> None:
        chart, design = self._chart, landing.design
        self._finds.append(design)
        if landing.family < 0:
            self._explored_to += design
        self._starts.cover(design.X[0])
        if self.families.add(landing) and chart.lag_of(design.F)[0] < self._task.local + 0.02:
            squares = ((chart.members.X[chart.group_size > 10] - design.X) ** 2).sum(axis=1)
            if squares.min(initial=np.inf) > (0.5 * chart.reach) ** 2:
                self._last_find = self._scouts.explored

    def _explorer(self) -> Mission | None:
        chart, rng = self._chart, self._task.rng
        is_first = not self._scouts.explored and not self._scouts.busy.any()
        taken = self._starts.take() if self._is_dense or is_first or rng.random() > APART else None
        if taken is None and self._is_dense and len(chart):
            return None
        start, room = taken or (start_apart(self.families.landed.X, chart.geometry, rng), np.inf)
        softness = 0.6
        weights = rng.dirichlet(np.full(len(chart.scale.low), 3.0))
        aim = chart.scale.low - softness * chart.scale.span * np.log(weights)
        sigma = min(0.25 * room / self._n_free**0.5, 0.05)
        return Mission(start, sigma, aim, chart.scale.span, softness)
