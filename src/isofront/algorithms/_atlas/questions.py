"""Pass on the questions that naming the sets raises, as designs like any others."""

from functools import partial
from typing import Any

import numpy as np

from isofront._operators.neighbours import closest
from isofront._operators.population import Population, Rows
from isofront._sets.graph import Graph
from isofront._sets.landscape import Landscape
from isofront._sets.survey import Survey
from isofront.algorithms._atlas.archive import Archive
from isofront.algorithms._atlas.engine import Batch

# The shares of the run at which the history is read, and of the calls that each reading may spend.
# The first waits until most sets are covered. The second is for those that were found since.
_READINGS = (0.68, 0.11), (0.9, 0.05)
_SEEN = 2.0  # Spacings of the nodes. A member that is so near to one is on a floor already read.
_FINE = 1e-3  # A variable with steps below this share of its range is as good as real.


class Questions:
    """Has `_sets` survey the history late in the run, and answers it with calls."""

    def __init__(self, archive: Archive, calls: int, n_constraints: int) -> None:
        self._archive, self._calls, self._n_constraints = archive, calls, n_constraints
        # Rounding to whole steps or to a list makes ridges of its own, and probes would find them.
        can_probe = archive.geometry.grain.min() < _FINE and not archive.task._is_listed
        self._readings = list(_READINGS) if can_probe else []
        self._survey: Survey | None = None
        self._is_open = self._is_waiting = False

    def act(self, progress: float) -> Batch | None:
        """Return the next questions, if there are any at this share of the run."""
        if self._is_waiting:
            return None
        is_due = self._readings and progress >= self._readings[0][0]
        if is_due and not (self._is_open and self._survey and self._survey.is_testing):
            self._read()
        if not (self._is_open and self._survey):
            return None
        X = self._survey.ask()
        self._is_open = self._is_waiting = X is not None
        return None if X is None else Batch(X, partial(self._take, self._survey))

    def survey_of(self, history: Population) -> tuple[Graph, Survey | None]:
        """Return the graph of `history`, with whatever the answers so far say of it."""
        land = self._landscape(history)
        survey = self._survey and self._survey.moved_to(land)
        return survey.graph if survey else Graph(land), survey

    def _read(self) -> None:
        archive = self._archive
        if self._survey and self._survey.calls > 0 and self._has_seen_all(self._survey.graph):
            self._readings.pop(0)
            return
        history = (archive.log.results() + archive.members + archive.front.designs).distinct()
        if history.violation.all():
            return
        calls = int(self._readings.pop(0)[1] * self._calls)
        # The checks' free variables will do for asking. The final naming reads them anew.
        land = self._landscape(history, freedom=archive.freedom, is_rough=True)
        if survey := self._survey and self._survey.moved_to(land):
            survey.grant(calls)
        self._survey = survey or Survey(land, calls, self._n_constraints, archive.task.rng)
        self._is_open = True

    def _has_seen_all(self, graph: Graph) -> bool:
        """Whether every wanted member lies beside a node, so that no set has been found since."""
        members = self._archive.members[self._archive.weight == 1]
        distances = closest(graph.places, graph.places_of(members))[1]
        return bool(distances.max(initial=0) < _SEEN * graph.coarse)

    def _landscape(self, history: Population, **options: Any) -> Landscape:
        archive = self._archive
        favoured = np.append(archive.members.ids, archive.front.designs.ids)
        return Landscape(history, archive.geometry, archive.task.local, favoured, **options)

    def _take(self, survey: Survey, rows: Rows) -> None:
        self._is_waiting = False
        survey.tell(rows)
        self._archive.offer(rows.succeeded(), None)
