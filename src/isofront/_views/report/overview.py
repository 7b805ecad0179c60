"""A run in words and small tables: its failures and settings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from isofront._options import join_options
from isofront._problem.variables import Binary, Choice, Real, Variable
from isofront._store.status import Status
from isofront._tables import to_text
from isofront._views.axes import variable_axes
from isofront._views.display import brief, count
from isofront._views.trust import STATUS_NOTES

if TYPE_CHECKING:
    from isofront._result.history import History
    from isofront._result.result import Result

Grid = tuple[list[str], list[list[str]]]
_FEW_FAILURES, _MOST_FAILURES, _MOST_AWAITED = 20, 100, 200


def warnings(result: Result) -> list[str]:
    """Return what a reader should know before trusting the result."""
    failed = [f"{count(result.n_failed, 'call')} failed."] if result.n_failed else []
    return failed + ([STATUS_NOTES[result.status]] if result.status in STATUS_NOTES else [])


def failure_table(result: Result) -> Grid:
    """Return each failure or, if they are many, the commonest kinds with the first of each."""
    history = result.history
    failed = np.flatnonzero(history._codes > Status.OK).tolist()
    kinds: dict[Any, list[int]] = {}
    for row in failed:
        kind = (history.status[row], history.error[row]) if len(failed) > _FEW_FAILURES else row
        kinds.setdefault(kind, []).append(row)
    commonest = sorted(kinds.values(), key=len, reverse=True)
    firsts = np.array([met[0] for met in commonest[:_MOST_FAILURES]], dtype=np.int64)
    header, rows = _results(history._select(firsts))
    rows = [
        [f"{len(met):,}", history.status[met[0]], history.error[met[0]], *row]
        for met, row in zip(commonest, rows, strict=False)
    ]
    if rest := sum(map(len, commonest[_MOST_FAILURES:])):
        rows.append([f"{rest:,}", "others", "", *[""] * len(header)])
    return ["calls", "status", "message", *header], rows


def awaited_table(result: Result) -> Grid:
    """Return the designs that were handed out, with any results that they have so far."""
    n = len(result._awaited)
    header, rows = _results(result._awaited._select(np.arange(min(n, _MOST_AWAITED))))
    rest = [f"and {n - len(rows):,} more", *[""] * (len(header) - 1)]
    return header, rows + [rest] * (n > len(rows))


def _results(history: History) -> Grid:
    """Return ids and designs, and the outputs that any of them has."""
    axes = variable_axes(history._space.variables, history._V)
    columns = [("id", list(map(str, history.ids)))]
    columns += [(axis.name, list(map(axis.text, axis.values))) for axis in axes]
    for name, column in list(history._columns({}).items())[len(axes) :]:
        cells = ["" if cell is None or cell != cell else brief(cell) for cell in column.tolist()]
        if any(cells) and name not in history._limits:
            columns.append((name, cells))
    rows = zip(*(cells for _, cells in columns), strict=True)
    return [name for name, _ in columns], list(map(list, rows))


def history_table(history: History) -> Grid:
    """Return a few evaluations as text."""
    columns = dict(list(history.columns().items())[:-2])  # Without the status and the error.
    return list(columns), [list(map(brief, row)) for row in zip(*columns.values(), strict=True)]


def settings_table(result: Result) -> Grid:
    """Return the settings of the run, the algorithm's parameters among them."""
    settings = result.settings
    directions = [
        f"{name} ({'maximised' if up else 'minimised'})"
        for name, up in zip(result.objectives, result.maximized, strict=True)
    ]
    shown = {
        "algorithm": join_options(result.algorithm, settings["parameters"]),
        **({"first calls by gp": opening} if (opening := settings.get("opening")) else {}),
        **{name: settings[name] for name in ("budget", "size", "local", "seed", "retries")},
        "status": result.status,
        "objectives": ", ".join(directions),
    }
    return ["setting", "value"], [[name, str(value)] for name, value in shown.items()]


def variable_table(result: Result) -> Grid:
    """Return what each variable may be."""
    return ["variable", "values"], [[name, _domain(v)] for name, v in result.variables.items()]


def _domain(variable: Variable) -> str:
    if isinstance(variable, Choice):
        kind = "a catalogue of" if variable.ordered else "one of"
        return f"{kind} {', '.join(brief(to_text(each)) for each in variable.options)}"
    if isinstance(variable, Binary):
        return "0 or 1"
    if variable.low == variable.high:
        return f"fixed at {variable.low:.15g}"
    words = [f"{variable.low:.15g} to {variable.high:.15g}"]
    if isinstance(variable, Real):
        words += ["log scale"] * variable.log + ["periodic"] * variable.periodic
    elif variable.step == 1:
        return f"{words[0]}, whole"
    return ", ".join(words + [f"in steps of {variable.step or 0:.15g}"] * bool(variable.step))
