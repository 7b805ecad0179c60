"""What a run found."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._result import pick, shown
from isofront._result.export import write_result
from isofront._result.front import Front
from isofront._result.history import History
from isofront._result.narrowing import passing
from isofront._store.answer import Answer
from isofront._store.replicates import pooled, pooled_extras
from isofront._store.status import Status
from isofront._tables import to_frame

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure

    from isofront._result.alternatives import Alternatives
    from isofront._result.pick import PerObjective
    from isofront._result.pick.rule import Layout
    from isofront._result.prediction import Prediction
    from isofront._store.ledger import Ledger

_MOST_MISSES = 10


@dataclass(frozen=True, eq=False)
class ParetoSet:
    """One connected group of optimal designs.

    Attributes:
        X, F: Its designs and their objectives.
        rows: Where they are in the result.
        behind: For a local set, the median gap of its designs to the front; for a global one, 0.
    """

    __module__ = "isofront"

    X: np.ndarray
    F: Floats
    rows: Ints
    behind: float

    @property
    def is_local(self) -> bool:
        """Whether the set is only locally optimal."""
        return self.behind > 0

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<ParetoSet of {len(self)} designs, {'local' if self.is_local else 'global'}>"


class _Copy(NamedTuple):
    """The set `label` is the set `of`, with these variables exchanged or mirrored."""

    label: int
    of: int
    exchanged: list[tuple[str, str]]
    mirrored: list[str]


class Result:
    """The feasible optimal designs of a run, sorted into sets. Print it for a summary.

    Attributes:
        X: (n, variables), in the user's units: floats, or objects where there is a choice.
        F: (n, objectives), in the user's units and signs.
        U: X scaled to the unit cube, in which distances mean the same in every variable.
        ids: (n,), each row's id in `history`.
        labels: (n,), each row's place in `sets`.
        is_local: (n,), whether each row's set is only locally optimal.
        sets: The sets, global ones first.
        is_settled: Whether the run's own evidence says that more calls are unlikely to find
            another set; False where it cannot tell.
        extras: The constraints' values and the model's other outputs, as (n,) columns by name.
        variables: Each variable by name.
        objectives: The objectives' names.
        maximized: (objectives,), whether each was maximised.
        status: "completed", "exhausted", "stalled", "stopped", "interrupted" or "unfinished";
            or, for a run that ended with nothing to return, "infeasible" or "failed".
        n_evals: The calls made, failed ones included.
        n_failed: The calls that gave no finite result.
        history: Every evaluation.
        nearest_misses: If nothing was feasible, the evaluations with the least violation.
        seed, algorithm: The seed and the algorithm's name.
        settings: The problem's name and every setting, as plain data.
    """

    __module__ = "isofront"

    def __init__(self, ledger: Ledger, answer: Answer, settings: dict[str, Any]) -> None:
        space = ledger.space
        rows = History(ledger, answer.ids.copy())
        _, rows.F, rows.violation = pooled(ledger, answer.ids)  # Replicates give their mean.
        rows.extras = pooled_extras(ledger, answer.ids)
        self._hold(rows, answer.labels.copy(), answer.behind)
        self._conditions: tuple[str, ...] = ()
        self._every_id = self.ids  # Those before any `where`.

        self._verdict = answer.verdict
        self.is_settled = bool(self.sets) and (
            answer.verdict.is_settled or answer.status == "exhausted"
        )
        self._free = np.zeros((len(self.sets), len(space.variables)), dtype=bool)
        for free, columns in zip(self._free, answer.verdict.free, strict=False):
            free[space.columns_of(np.array(columns, dtype=np.int64))] = True

        name = space.name_of
        self._copies = [
            _Copy(label, of, [(name(a), name(b)) for a, b in pairs], list(map(name, mirrored)))
            for label, of, pairs, mirrored in answer.verdict.copies
        ]

        self.variables = dict(space.variables)
        self.objectives = list(ledger.objectives)
        self.maximized = ledger.maximized.copy()
        self.status = answer.status
        self.n_evals, self.n_failed = ledger.n_evals, ledger.n_failed
        self.seed: int = settings["seed"]
        self.algorithm: str = settings["algorithm"]
        self.settings = settings

        status, violation = ledger.status[: ledger.n], ledger.violation[: ledger.n]
        self.history = History(ledger, np.flatnonzero(status != Status.PENDING))
        misses = answer.ids[:0] if len(answer.ids) else np.flatnonzero(status == Status.OK)
        misses = misses[np.argsort(violation[misses], kind="stable")[:_MOST_MISSES]]
        self.nearest_misses = History(ledger, misses)
        self.history._arguments = settings.get("arguments", {})
        self._awaited = History(ledger, np.flatnonzero(status[: ledger.n_issued] == Status.PENDING))

    def _hold(self, rows: History, labels: Ints, behind: Floats) -> None:
        """Take these rows as the designs. `behind` has an entry for each set."""
        self._rows, self.labels, self.is_local = rows, labels, behind[labels] > 0
        self.X, self.F, self.extras, self.U, self.ids = (
            rows.X,
            rows.F,
            rows.extras,
            rows._unit(),
            rows.ids,
        )
        self.sets = []
        for label, gap in enumerate(behind.tolist()):
            members = np.flatnonzero(labels == label)
            self.sets.append(ParetoSet(self.X[members], self.F[members], members, gap))

    @cached_property
    def behind(self) -> Floats:
        """(n,), each row's gap to the front, as a share of the front's range; 0 on the front.

        The gap is how much worse a design is than the design of the front that it comes closest to
        matching, in the objective where it loses most.
        """
        behind = np.zeros(len(self.F))
        if len(behind):
            dominated = np.delete(np.arange(len(behind)), self._front.rows)
            behind[dominated] = self._front.gaps(self.F[dominated])
        return behind

    @cached_property
    def _front(self) -> Front:
        if not len(self.F):
            raise InputError(
                f"there is no design to choose from: the run's status is {self.status!r}"
            )
        seen = self.history.F[self.history.violation == 0]
        return Front(self.F, self.is_local, self.maximized, seen)

    @cached_property
    def _layout(self) -> Layout:
        return pick.layout_of(self)

    @cached_property
    def _regressions(self) -> tuple[Ints, list[Any]]:
        from isofront._result.prediction import regressions

        return regressions(self)

    def __repr__(self) -> str:
        return shown.summary(self)

    def where(self, *conditions: str) -> Result:
        """Return the result with only the rows that meet every condition.

            result.where("mass <= 12", 'wood != "oak" or not is_local').pick()

        Conditions may name the variables, objectives and extras, `set`, `is_local` and `behind`.
        Rows keep their `ids`, `behind` and `is_local`, and the sets are numbered afresh.
        """
        rows = np.flatnonzero(passing(self, conditions))
        kept, labels = np.unique(self.labels[rows], return_inverse=True)
        other = copy.copy(self)
        other._hold(self._rows._select(rows), labels, np.array([self.sets[k].behind for k in kept]))
        other._conditions, other._free = self._conditions + conditions, self._free[kept]
        other.behind, other._layout = self.behind[rows], self._layout.select(rows)
        other._front = self._front.among(other.F) if other._conditions else self._front
        places = {label: place for place, label in enumerate(kept.tolist())}
        other._copies = [
            each._replace(label=places[each.label], of=places[each.of])
            for each in self._copies
            if each.label in places and each.of in places
        ]
        return other

    def columns(self) -> dict[str, np.ndarray]:
        """Return the variables, objectives, extras, `set` and `is_local` as columns by name."""
        return self._rows._columns({"set": self.labels, "is_local": self.is_local})

    def to_pandas(self) -> Any:
        """Return `columns()` as a pandas data frame."""
        return to_frame(self.columns())

    def save(self, path: str | PathLike[str]) -> None:
        """Write the designs at full precision, as .csv, .tsv, .xlsx, .json or .mat."""
        write_result(self, path)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        variables: Sequence[str | int] | None = None,
        objectives: Sequence[str | int] | None = None,
        history: bool = False,
        color: str | None = None,
        log: str | Sequence[str] = (),
        problem: Any = None,
        figure: Figure | None = None,
    ) -> Figure:
        """Draw decision and objective space side by side, and return the Matplotlib figure.

        Args:
            path: A .png, .svg or .pdf file to write.
            variables, objectives: The names or indices of the axes to draw; by default all.
                Either panel takes the name of any variable, objective or extra.
            history: Whether to draw every other evaluation too.
            color: The name of a column, or "behind", to colour by in place of the set.
            log: The names of the axes to draw on a log scale.
            problem: A benchmark whose true sets are drawn beneath; by default the run's own.
            figure: An empty figure to draw on, such as `plt.figure()` before `plt.show()`.
        """
        return shown.plot(
            self,
            path,
            variables=variables,
            objectives=objectives,
            history=history,
            color=color,
            log=log,
            problem=problem,
            figure=figure,
        )

    def pick(
        self,
        *,
        weights: PerObjective | None = None,
        target: PerObjective | None = None,
        tolerance: float | None = None,
        separation: float | None = None,
    ) -> Alternatives:
        """Return every clearly different design at one trade-off; by default, at the knee.

        Args:
            weights: How much each objective matters, in order or by name. Units play no part.
            target: The values to come nearest to, in the objectives' units, in order or by name.
                An objective that is left out, or None, is free.
            tolerance, separation: As in `alternatives`.
        """
        return pick.pick(
            self, weights=weights, target=target, tolerance=tolerance, separation=separation
        )

    def alternatives(
        self, row: int, *, tolerance: float | None = None, separation: float | None = None
    ) -> Alternatives:
        """Return the design in `row`, and every clearly different one at the same trade-off.

        Args:
            tolerance: How far objectives may differ, as a share of the front's range. By default
                0.05, or up to 0.3 where the designs lie further apart, or the model is noisy.
            separation: How far some variable must differ, as a share of its range. By default
                0.05 within a set, and 0.005 between sets.
        """
        return pick.alternatives(self, row, tolerance=tolerance, separation=separation)

    def predict(self, X: Any) -> Prediction:
        """Return what new measurements of the designs X would give, by a surrogate of the history.

        X is one design, a table, or a table's path. No model is called.
        """
        from isofront._result.prediction import Prediction

        return Prediction(self, X)

    def report(self, path: str | PathLike[str]) -> None:
        """Write an interactive page, as one .html file that works offline."""
        shown.report(self, path)

    def _repr_html_(self) -> str:
        return shown.summary_html(self)
