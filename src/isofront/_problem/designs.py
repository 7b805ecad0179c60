"""Designs and their results, taken from a table's columns."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import Any

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._errors import InputError
from isofront._plain import objects
from isofront._problem.bounds import numbered
from isofront._problem.columns import Named
from isofront._problem.exports import NAMELESS, exported_outputs, marks_in
from isofront._problem.outputs import free_name
from isofront._problem.variables import Binary, Choice, Integer, Real, Variable
from isofront._tables.cells import TRUTH, is_blank, is_pending, loose, readings, to_text
from isofront._tables.disk import AnyPath
from isofront._tables.read import read_table
from isofront._tables.table import Table
from isofront._tables.text import UNDECODED

ONLY_DESIGNS = (
    "gives start designs only; to have its other columns taken as results, name the problem's "
    "objectives"
)


def read_designs(
    path: AnyPath,
    variables: Mapping[str, Variable],
    objectives: Sequence[str] = (),
    measured: Callable[[Collection[str]], Sequence[str]] = lambda _: (),
) -> Named:
    """Return a file as a table in memory, with the variables and the outputs under their own names.

    `measured` takes a table's names, and returns the further outputs that a result must give.
    Designs with no results must be within the bounds; the rest may come from a run with wider ones.
    """
    table = open_designs(path, variables, [*objectives, *measured(())] if objectives else ())
    table.require(list(variables))
    others = measured(table.names)
    objectives = objectives or unnamed_outputs(table, variables, others)
    wanted = [*objectives, *others] if objectives else []
    rest = [name for name in table.names if name not in (*wanted, *variables)]
    if marks := marks_in(rest):
        wanted += filter(NAMELESS.fullmatch, rest)
    names = [part for name in wanted for part in _parts(table, name, [*variables, *wanted])]
    table = without_pending(table, variables, names)
    # A limit may read an output that is text.
    places = {name: table.find(name, variables) for name in others}
    worded = {
        k: table.columns[j] for k, j in places.items() if j is not None and _is_text(table, j)
    }
    names = [name for name in names if name not in worded]
    F = results_in(table, variables, names)
    X = designs_in(table, variables, any_option=F is not None)
    columns = dict(zip(variables, X.T, strict=True))
    if F is None:
        _check_bounds(table, variables, X)
        if not names and len(table.columns) > len(variables):
            warnings.warn(f"{path} {ONLY_DESIGNS}", stacklevel=2)
    else:
        columns |= zip(column_names(names, variables), F.T, strict=True)
        columns |= worded
        columns |= {mark: table.columns[table.names.index(mark)] for mark in marks}
    return Named(columns)


def open_designs(path: AnyPath, variables: Mapping[str, Variable], outputs: Sequence[str]) -> Table:
    """Read a table of designs, and give their real names to columns that are known by position.

    Those are the columns of a file with no header, and those called x1, x2, ... and f1, f2, ...
    """
    options = [o for v in variables.values() if isinstance(v, Choice) for o in v.options]
    outputs = column_names(outputs, variables)
    table = read_table(path, [*variables, *outputs], [to_text(option) for option in options])
    if not len(table):
        raise InputError(f"{path} has no rows below its header")
    if not table.names:
        spare = len(table.columns) - len(variables)
        if spare < 0 or (outputs and spare not in (0, len(outputs))):
            raise InputError(
                f"{path} has no header and {len(table.columns)} columns; expected "
                f"{len(variables)} variables, and then all {len(outputs) or 'the'} results or none"
            )
        return replace(table, names=[*variables, *(outputs or _numbered("f", spare))[:spare]])
    names = list(table.names)
    for prefix, wanted in (("x", list(variables)), ("f", outputs)):
        given = numbered_columns(table, prefix)
        default = wanted == _numbered(prefix, len(wanted))
        if wanted and given and (default or all(table.find(name) is None for name in wanted)):
            if len(given) != len(wanted):
                raise InputError(
                    f"{path} has {len(given)} of the columns {given[0]}, ...; "
                    f"expected {len(wanted)}"
                )
            for index, name in zip(table.require(given), wanted, strict=True):
                names[index] = name
    return replace(table, names=names)


def designs_in(
    table: Table, variables: Mapping[str, Variable], any_option: bool = False
) -> np.ndarray:
    """Return X: floats, or objects where there is a choice.

    With `any_option`, a cell that is none of a choice's options stays as it is.
    """
    columns = [
        _values(table, index, variable, any_option)
        for index, variable in zip(table.require(list(variables)), variables.values(), strict=True)
    ]
    return np.column_stack(columns)


def results_in(
    table: Table, variables: Mapping[str, Variable], outputs: Sequence[str]
) -> Floats | None:
    """Return `outputs`, with NaN for a gap; or None if the table has no results."""
    names = column_names(outputs, variables)
    if all(table.find(name, variables) is None for name in names):
        return None
    F = np.column_stack([table.numbers(i, missing=True) for i in table.require(names, variables)])
    empty = np.isnan(F).all(axis=0)
    if empty.any() and not empty.all():
        raise InputError(f"{table.source} has results, but none for {names[empty.argmax()]!r}")
    return None if empty.all() else F


def without_pending(
    table: Table, variables: Mapping[str, Variable], outputs: Sequence[str]
) -> Table:
    """Return the table without the rows whose results are still to come."""
    places = (table.find(name, variables) for name in column_names(outputs, variables))
    is_over = finished([table.columns[i] for i in places if i is not None], table.source)
    return table if is_over.all() else table.select(is_over)


def finished(results: Sequence[Any], source: str) -> Bools:
    """Mark the rows in which no result says that it is pending, and warn of the others."""
    marks = [[is_pending(cell) for cell in column] for column in results]
    is_waiting = np.atleast_1d(np.any(marks, axis=0))
    if n := is_waiting.sum():
        message = f"{source} has {n:,} row{'s' * int(n > 1)} with results pending, passed over"
        warnings.warn(message, stacklevel=2)
    return ~is_waiting


def unnamed_outputs(
    table: Table, variables: Mapping[str, Variable], constraints: Collection[str]
) -> list[str]:
    """Return the objectives' columns for a problem that does not name them.

    They are f1, f2, ... or else, in our own export, they follow the variables.
    """
    after = table.names[max(table.require([*variables])) + 1 :]
    return numbered_columns(table, "f", variables) or exported_outputs(after, constraints)


def numbered_columns(table: Table, prefix: str, taken: Collection[str] = ()) -> list[str]:
    """Return the names x1, x2, ... or x0, x1, ... as far as the table has them, if not `taken`."""

    def present(name: str) -> bool:
        return name not in taken and table.find(name) is not None

    start = 0 if present(f"{prefix}0") else 1
    return list(takewhile(present, (f"{prefix}{i}" for i in count(start))))


def column_names(outputs: Sequence[str], variables: Mapping[str, Variable]) -> list[str]:
    """Return the outputs' names in a table, where one that is also a variable's gives way."""
    return [free_name(name, variables) for name in outputs]


def _is_text(table: Table, column: int) -> bool:
    cells = [cell for cell in table.columns[column] if not is_blank(cell)]
    return bool(cells) and all(isinstance(cell, bool) or not readings(cell) for cell in cells)


def _parts(table: Table, name: str, taken: Collection[str]) -> list[str]:
    """Return the columns of an output, which are numbered if it has several values."""
    parts = numbered_columns(table, name, taken) if table.find(name) is None else []
    return parts if len(parts) > 1 else [name]


def _check_bounds(table: Table, variables: Mapping[str, Variable], X: np.ndarray) -> None:
    for index, kind, column in zip(
        table.require([*variables]), variables.values(), X.T, strict=True
    ):
        if isinstance(kind, Integer) or (isinstance(kind, Real) and not kind.periodic):
            values = column.astype(float)
            # A spreadsheet rounds a bound to 15 digits.
            outside = ~np.isclose(values, values.clip(kind.low, kind.high), rtol=1e-14, atol=0)
            for row in np.flatnonzero(outside).tolist():
                raise table.fault(row, index, f"is outside {kind.low:g} to {kind.high:g}")


def _numbered(prefix: str, n: int) -> list[str]:
    return list(numbered(prefix, range(n)))


def _values(table: Table, column: int, variable: Variable, any_option: bool) -> np.ndarray:
    if isinstance(variable, Choice):
        rows = range(len(table))
        return objects([_option(table, row, column, variable, any_option) for row in rows])
    if isinstance(variable, Binary):
        return np.array([_truth(table, row, column) for row in range(len(table))])
    values = table.numbers(column, within=(variable.low, variable.high))
    if isinstance(variable, Integer) and (values % 1).any():
        raise table.fault(int(np.flatnonzero(values % 1)[0]), column, "is not a whole number")
    return values


def _truth(table: Table, row: int, column: int) -> float:
    cell = table.columns[column][row]
    value = TRUTH.get(loose(to_text(cell)), next(iter(readings(cell).values()), -1.0))
    if value not in (0, 1):
        raise table.fault(row, column, "is not 0, 1, true or false")
    return value


def _option(table: Table, row: int, column: int, choice: Choice, any_option: bool) -> Any:
    """Return the option that a cell spells exactly or, failing that, the only one that it means."""
    cell = table.columns[column][row]
    text = "" if cell is None else to_text(cell)
    numbers = set(readings(cell).values())
    for means in (
        lambda option: to_text(option) == text and type(option) is type(cell),
        lambda option: to_text(option) == text,
        lambda option: loose(to_text(option)) == loose(text) or (option is None and is_blank(cell)),
        lambda option: (
            readings(+option if isinstance(option, bool) else option).get(".") in numbers
        ),
    ):
        found = [option for option in choice.options if means(option)]
        if len(found) == 1:
            return found[0]
    if any_option and not is_blank(cell) and UNDECODED not in text:
        return cell
    listed = ", ".join(repr(to_text(option)) for option in choice.options[:10])
    raise table.fault(row, column, f"is not one of {listed}")
