"""What new measurements would give, by a surrogate of a run's history."""

from __future__ import annotations

from numbers import Real as Number
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._operators.geometry import Geometry
from isofront._operators.penalty import are_true
from isofront._problem.designs import designs_in, open_designs
from isofront._problem.outputs import free_name
from isofront._result import shown
from isofront._store.status import Status
from isofront._tables.tabular import Tabular
from isofront.algorithms._gp.fits import evenly
from isofront.algorithms._gp.regression import MOST_RESULTS, Regression

if TYPE_CHECKING:
    from isofront._result.result import Result

FEWEST_RESULTS = 5


class Prediction(Tabular):
    """What new measurements of some designs would give, noise included. Print it for a table.

    Attributes:
        X: (designs, variables).
        objectives: The objectives' names.
        mean, std: (designs, objectives), in the user's units and signs.
    """

    __module__ = "isofront"

    def __init__(self, result: Result, X: Any) -> None:
        self._space = space = result.history._space
        if isinstance(X, str | PathLike):
            X = designs_in(open_designs(X, space.variables, ()), space.variables)
        self._V = space.inside(space.read(X, "X"), "X")
        if not len(self._V):
            raise InputError("X has no designs")
        self.X, self.objectives = space.present(self._V), list(result.objectives)
        self._beliefs = [each.predict(space.unit(self._V)) for each in result._regressions[1]]
        self.mean, self.std = np.stack([each.moments() for each in self._beliefs], axis=2)

    def __len__(self) -> int:
        return len(self.X)

    def interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Return (low, high), between which this share of the measurements would lie."""
        if not (isinstance(level, Number) and 0 < float(level) < 1):
            raise InputError(f"level must be between 0 and 1, such as 0.9, not {level!r}")
        low, high = (
            np.column_stack([each.quantile(share) for each in self._beliefs])
            for share in ((1 - float(level)) / 2, (1 + float(level)) / 2)
        )
        return low, high

    def columns(self) -> dict[str, np.ndarray]:
        """Return the variables, and each objective's mean, deviation and 90% interval, by name."""
        columns, (low, high) = self._space.columns(self._V), self.interval()
        figures = {"mean": self.mean, "std": self.std, "low": low, "high": high}
        for j, name in enumerate(self.objectives):
            for figure, values in figures.items():
                columns[free_name(f"{name}_{figure}", columns)] = values[:, j]
        return columns

    def __repr__(self) -> str:
        return shown.predictions(self)


def measured_rows(result: Result) -> Ints:
    """Return the rows of the history that hold true results, feasible or not."""
    history = result.history
    rows = np.flatnonzero(history._codes == Status.OK)
    return (
        rows[are_true(np.where(result.maximized, -1, 1) * history.F[rows])] if len(rows) else rows
    )


def regressions(result: Result) -> tuple[Ints, list[Regression]]:
    """Return the rows of the history that are used, and a surrogate of each objective.

    Of very many results, half of those used are the returned designs, and half an even share.
    """
    history, rows = result.history, measured_rows(result)
    space = history._space
    if len(rows) < FEWEST_RESULTS:
        raise InputError(f"a prediction needs {FEWEST_RESULTS} results; the run has {len(rows)}")
    if not len(space.free):
        raise InputError("every variable is fixed, so there is nothing to predict")
    if len(rows) > MOST_RESULTS:
        own = _some(rows[np.isin(history.ids[rows], result._every_id)], MOST_RESULTS // 2)
        rows = np.union1d(own, _some(rows, MOST_RESULTS - len(own)))
    axes, X = space.per_variable, space.unit(history._V[rows])
    geometry = Geometry(axes.levels, axes.unordered, axes.periodic)
    return rows, [Regression(geometry, X, y) for y in history.F[rows].T]


def _some(rows: Ints, most: int) -> Ints:
    return rows[evenly(len(rows), most)]
