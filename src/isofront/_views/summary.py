"""A result as text."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from isofront._views.axes import Axis, axes_of
from isofront._views.copies import copy_notes
from isofront._views.display import ALL_DIGITS, WIDTH, aligned, brief, count, fill, shorten
from isofront._views.holds import hold_notes
from isofront._views.trust import STATUS_NOTES, evidence, model_notes

if TYPE_CHECKING:
    from isofront._result.result import ParetoSet, Result

_MOST_SETS, _MOST_VARIABLES = 30, 20
_LONGEST_NAME = 40


def summary(result: Result) -> str:
    """Return a headline, a line for each set, the evidence, and anything that went wrong."""
    lines = [headline(result)]
    if result.sets:
        lines += _set_lines(result) + [fill(line) for line in set_notes(result)]
    elif len(misses := result.nearest_misses):
        lines += [f"The least violation was {misses.violation[0]:.4g}; see result.nearest_misses."]
    notes = model_notes(result)
    lines += [fill(line) if line in notes else line for line in evidence(result)]
    if result.n_failed:
        lines.append(_failures(result))
    if result.status in STATUS_NOTES:
        lines.append(STATUS_NOTES[result.status])
    return "\n".join(lines)


def set_notes(result: Result) -> list[str]:
    """Return any conditions that chose the rows, which sets are copies, and what holds each."""
    conditions = "; ".join(brief(each) for each in result._conditions)
    chosen = [f"These are the designs where {conditions}."] if conditions else []
    return chosen + copy_notes(result) + hold_notes(result)


def headline(result: Result) -> str:
    """Return what the run found, in one line."""
    run = f"{count(result.n_evals, 'evaluation')} ({result.algorithm}, seed {result.seed})"
    if known := int(result.history.known.sum()):
        run += f" and {count(known, 'known result')}"
    if not result.sets:
        wanted = "feasible design" if len(result.nearest_misses) else "successful result"
        return f"No {wanted} in {run}"
    n_local = sum(each.is_local for each in result.sets)
    sets = count(len(result.sets), "Pareto set") + (f" ({n_local} local)" if n_local else "")
    return f"{sets}, {count(len(result.X), 'design')}, from {run}"


def set_table(result: Result, most: int | None = None) -> tuple[list[str], list[list[str]]]:
    """Return a header, and each set's size, rank, and ranges of objectives and variables."""
    if not result.sets:
        return [], []
    sets = result.sets[:most]
    variables, objectives = axes_of(result)
    for extra in range(-1, ALL_DIGITS):  # More figures, until no two sets read alike.
        places = _ranges(variables, sets, extra)
        if len(set(map(tuple, places))) == len(sets):
            break
    else:
        places = _ranges(variables, sets, -1)
    values = _ranges(objectives, sets, -1)
    rows = [
        [str(label), f"{len(each):,}", _rank(each), *values[label], *places[label]]
        for label, each in enumerate(sets)
    ]
    return ["set", "designs", "rank", *(brief(a.name) for a in objectives + variables)], rows


def _ranges(axes: list[Axis], sets: list[ParetoSet], extra: int) -> list[list[str]]:
    """Return each set's range on each axis, with `extra` figures more than a table of designs."""
    axes = [a if a.digits == ALL_DIGITS else replace(a, digits=a.digits + extra) for a in axes]
    return [
        ["free" if label in axis.free_in else axis.extent(each.rows) for axis in axes]
        for label, each in enumerate(sets)
    ]


def _rank(found: ParetoSet) -> str:
    if found.is_local:
        return f"local, {brief(100 * found.behind, 3)}% behind"
    return "global"


def _set_lines(result: Result) -> list[str]:
    """Return a line for each set or, if that is too wide, a column for each, a few at a time."""
    header, rows = set_table(result, _MOST_SETS)
    lines = aligned([header, *rows], indent="  ")
    if max(map(len, lines)) > WIDTH:
        left_out = max(len(result.variables) - _MOST_VARIABLES, 0)
        names, *columns = (each[: len(header) - left_out] for each in (header, *rows))
        names = [shorten(name, _LONGEST_NAME) for name in names]
        room = WIDTH - max(map(len, names)) - 2
        at_once = max(room // (max(len(cell) for each in columns for cell in each) + 2), 1)
        lines = []
        for first in range(0, len(columns), at_once):
            band = zip(names, *columns[first : first + at_once], strict=True)
            lines += [""] * bool(first) + aligned(list(band), indent="  ")
        lines += [f"  and {count(left_out, 'more variable')}"] * bool(left_out)
    if len(result.sets) > len(rows):
        lines.append(f"  and {count(len(result.sets) - len(rows), 'more set')}")
    return lines


def _failures(result: Result) -> str:
    history = result.history
    failed = np.flatnonzero(history._failed)
    kinds, counts = np.unique(history.status[failed], return_counts=True)
    text = ", ".join(f"{n:,} {kind}" for kind, n in zip(kinds, counts, strict=True))
    first = next((error for error in history.error[failed] if error), None)
    example = f"; the first said: {first.splitlines()[0][:200]}" if first else "."
    return f"{count(result.n_failed, 'call')} failed ({text}){example}"
