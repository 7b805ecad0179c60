"""The rows of a result that meet conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._errors import InputError
from isofront._plain import plain
from isofront._problem.grammar.parser import parse
from isofront._problem.grammar.tree import Clause, excess_of, names_in, parts_of
from isofront._problem.outputs import free_name
from isofront._problem.variables import Binary, Choice, Real, Variable, as_number

if TYPE_CHECKING:
    from isofront._result.result import Result

_NUMBER = Real(-np.inf, np.inf)
_MOST_SHOWN = 4


def passing(result: Result, conditions: Sequence[Any]) -> Bools:
    """Mark the rows that meet every condition. If none does, say how near each condition came."""
    for each in conditions:
        if not isinstance(each, str):
            raise InputError(f'where takes conditions as text, such as "cost <= 40", not {each!r}')
    if not len(result.X):
        raise InputError(
            f"there is no design to choose from: the run's status is {result.status!r}"
        )
    table = _Columns(result)
    parts = [part for text in conditions for part in parts_of(parse(text, table.kinds, "where"))]
    excess = np.array([table.excess(part) for part in parts]).reshape(len(parts), len(result.X))
    met = excess <= 0
    if not (is_passing := np.all(met, axis=0)).any():
        reports = [
            _nearest(table, part, excess[k], np.all(np.delete(met, k, axis=0), axis=0))
            for k, part in enumerate(parts)
        ]
        raise InputError(f"none of the {len(result.X):,} designs passes. {' '.join(reports)}")
    return is_passing


class _Columns:
    """A result's columns as numbers, with text as its place among the options."""

    def __init__(self, result: Result) -> None:
        columns, limits = result.columns(), result.history._limits
        columns[free_name("behind", columns)] = result.behind
        self.shown = {name: column for name, column in columns.items() if name not in limits}
        self.kinds: dict[str, Variable] = dict(result.variables)
        self._numbers = {
            name: as_number(column, kind)
            for (name, kind), column in zip(self.kinds.items(), result._rows._V.T, strict=True)
        }
        for name, column in self.shown.items():
            if name not in self.kinds:
                every = result.history.extras.get(name, column)
                self.kinds[name], self._numbers[name] = _read(column, every)

    def excess(self, clause: Clause) -> Floats:
        """Return what is at most 0 for the rows that meet `clause`."""
        return excess_of(clause, {each: self._numbers[each.name] for each in names_in(clause)})


def _read(column: np.ndarray, every: np.ndarray) -> tuple[Variable, Floats]:
    """Return the kind and the numbers of an output. `every` has its values in the whole run."""
    if column.dtype != object:
        return Binary() if column.dtype == bool else _NUMBER, column.astype(float)
    cells = [cell for cell in (*column, *every) if cell is not None]
    if all(isinstance(cell, int | float) for cell in cells):
        is_flag = all(isinstance(cell, bool) for cell in cells)
        return Binary() if is_flag else _NUMBER, column.astype(float)
    places = {text: k for k, text in enumerate(dict.fromkeys(map(str, cells)))}
    numbers = [np.nan if cell is None else places[str(cell)] for cell in column]
    return Choice(places, ordered=False), np.array(numbers, dtype=float)


def _nearest(table: _Columns, part: Clause, excess: Floats, meets_others: Bools) -> str:
    """Return how many rows meet `part`, and the values of the one that misses it by least."""
    n_met = np.count_nonzero(excess <= 0)
    text = f"{part.text[:200]!r} is met by {n_met or 'none':}"
    misses = np.flatnonzero((excess > 0) & (meets_others if n_met else True))
    if not len(misses):
        return f"{text}."
    row = misses[excess[misses].argmin()]
    names = list(dict.fromkeys(each.name for each in names_in(part)))[:_MOST_SHOWN]
    values = ((name, plain(table.shown[name][row])) for name in names)
    listed = ", ".join(
        f"{k} = {v:.6g}" if isinstance(v, float) else f"{k} = {v!r}" for k, v in values
    )
    among = "of those that meet the rest, " if n_met else ""
    return f"{text}; {among}the nearest has {listed}."
