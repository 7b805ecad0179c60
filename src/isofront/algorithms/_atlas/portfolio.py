"""The engines round one archive."""

from dataclasses import replace

import numpy as np

from isofront._operators.population import Population, Rows
from isofront._sets import sets_in_history
from isofront.algorithms._atlas.archive import Archive
from isofront.algorithms._atlas.basins import Basin
from isofront.algorithms._atlas.checks import Checks
from isofront.algorithms._atlas.descents import Descents, failing
from isofront.algorithms._atlas.ends import Ends
from isofront.algorithms._atlas.engine import Batch, Engine, Shares
from isofront.algorithms._atlas.evolution import Evolution
from isofront.algorithms._atlas.hops import Hops
from isofront.algorithms._atlas.images import Images
from isofront.algorithms._atlas.offspring import Offspring
from isofront.algorithms._atlas.polish import Polish
from isofront.algorithms._atlas.questions import Questions
from isofront.algorithms._atlas.restarts import Restarts, WideRestarts
from isofront.algorithms._atlas.ridges import Landings
from isofront.algorithms._atlas.scans import Scans
from isofront.algorithms._atlas.survival import CAPACITY
from isofront.algorithms._atlas.tracing import Tracing
from isofront.algorithms._base import Task, geometry_of

ENGINES = (
    Evolution,
    Scans,
    Restarts,
    WideRestarts,
    Tracing,
    Polish,
    Offspring,
    Ends,
    Checks,
    Images,
)
LATTICE_ENGINES = (Evolution, Hops, Images)
# A descent takes a step each round, and more steps the more variables there are, and constraints to
# meet. So a run has this many rounds for each variable after the first, and for each constraint
# that can be active at once. Fewer rounds are quicker, and fill more workers.
_ROUNDS, _FEWEST_ROUNDS, _MOST_ROUNDS = 25, 40, 600
_SMALLEST_ROUND, _LARGEST_ROUND = 8, 600
# Of the archive. More updates gain little, and each takes as long as several rounds.
_ROUNDS_AN_UPDATE, _FEWEST_UPDATES, _MOST_UPDATES = 4, 13, 24
# At first rounds and updates are smaller, as all else waits for the first descents. They reach
# their full size at this share of the run.
_FIRST_SIZE, _FULL_FROM = 0.25, 0.25
# Scans gain in rare leaps, so they begin as if they had gained this much.
_HEAD_START = 1.5


class Portfolio:
    """Makes rounds of designs from the engines that have credit."""

    def __init__(self, task: Task, first: Rows) -> None:
        self._task, self._n_constraints = task, max(first.G.shape[1], int(first.violation.any()))
        geometry = geometry_of(task)
        self.archive = archive = Archive(task, geometry, first.succeeded())
        self.landings = Landings(archive)
        self._descents = Descents(archive, self.landings.add, self._n_constraints, task.rng)
        kinds: tuple[type[Engine], ...] = LATTICE_ENGINES if geometry.is_lattice else ENGINES
        if geometry.levels.all() and not geometry.is_lattice:  # Fine steps call for both kinds.
            kinds = (*kinds, Hops)
        self.engines = [kind(archive, self._descents, task.rng) for kind in kinds]
        # After a warm start, the calls to plan for are those that are left.
        self._calls = max(task.budget - task.spent, 1)
        self._total = self._calls + len(first)
        self.questions = Questions(archive, self._calls, self._n_constraints)
        self._shares = Shares(self.engines, self._calls)
        n_active = min(self._n_constraints, task.n_var)
        n_rounds = min(max(_ROUNDS * (task.n_var - 1 + n_active), _FEWEST_ROUNDS), _MOST_ROUNDS)
        self._round_size = min(self._calls / n_rounds, _LARGEST_ROUND)
        n_updates = min(max(n_rounds / _ROUNDS_AN_UPDATE, _FEWEST_UPDATES), _MOST_UPDATES)
        self._update_size = min(self._calls / n_updates, 5 * _LARGEST_ROUND)
        self._since_update, self._is_update_due = 0, False
        first = self.checked(first)
        self._adopt(first.succeeded())
        for each in self.engines:
            each.take(first)
        self._update()
        for each in self.engines:
            each.fade(0)  # At first any design gains, which says nothing of its engine.
            each.earn(_HEAD_START if isinstance(each, Scans) else 0.0)

    def checked(self, rows: Rows) -> Rows:
        """Log rows, and return them with every column in place and penalties made failures."""
        front, n = self.archive.front, len(rows)
        if rows.F.shape[1] != len(front.deviation):
            rows = replace(rows, F=np.full((n, len(front.deviation)), np.nan))
        if rows.G.shape[1] != self._n_constraints:
            rows = replace(rows, G=np.repeat(rows.violation[:, None], self._n_constraints, axis=1))
        rows = failing(rows, front.sample(rows.F))
        self.archive.log.add(rows.succeeded())
        return rows

    def round(self, is_streamed: bool) -> list[Batch]:
        """Return at least one batch."""
        batches: list[Batch] = []
        growth = float(np.interp(self.archive.progress, (0, _FULL_FROM), (_FIRST_SIZE, 1)))
        size = max(growth * self._round_size, _SMALLEST_ROUND)
        while not batches:
            batches += self._prepare_or_update(growth, size)
            # Questions take many short turns, so the engines must not use up the calls meanwhile.
            if question := self.questions.act(self._progress):
                batches.append(question)
                break
            self._shares.grant(size)
            batches += self._ask_engines()
            batches = self._descents.act(apart=is_streamed) + batches
        self._since_update += sum(len(each.X) for each in batches)
        return batches

    def _prepare_or_update(self, growth: float, size: float) -> list[Batch]:
        """Probe the landings a round before each update, so that they can take part in it."""
        # An update costs in proportion to the archive, so a large one is updated seldom.
        interval = max(growth * self._update_size, len(self.archive) / 2)
        if self._is_update_due:
            self._update()
        elif self._since_update + size >= interval:
            self._is_update_due = True
            if probes := self.landings.act():
                return [probes]
        return []

    def _ask_engines(self) -> list[Batch]:
        batches = []
        for each in self.engines:
            if each.credit > 0 and (batch := each.act()):
                each.charge(len(batch.X))
                batches.append(batch)
        return batches

    @property
    def _progress(self) -> float:
        return max(1 - (self._task.budget - self._task.spent) / self._total, 0.0)

    def _update(self) -> None:
        self.archive.update(self._progress)
        self.archive.note_restarts(self.landings.ruggedness(), self.landings.n_in_vain)
        for each in self.engines:
            each.notice()
        self._shares.revise(self._since_update)
        self._since_update, self._is_update_due = 0, False

    def _adopt(self, known: Population) -> None:
        """Where many results are known already, read their sets and take each as a basin."""
        archive, task, known = self.archive, self._task, known.feasible()
        if len(known) > max(self._calls / 10, 100) and not archive.geometry.is_lattice:
            sets = sets_in_history(known, archive.geometry, task.local, int(CAPACITY * task.size))
            keys = np.array([archive.found(Basin.FOUND) for _ in sets.behind])
            archive.offer(sets.members, None, keys[sets.labels])
