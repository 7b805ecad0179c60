"""Alternatives as text."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from isofront._views.axes import Axis, axes_of
from isofront._views.display import ALL_DIGITS, WIDTH, aligned, brief, fill, shorten
from isofront._views.trust import noise_note

if TYPE_CHECKING:
    from isofront._result.alternatives import Alternatives

MOST_ROWS = 30
_LONGEST_NAME = 40
_MOST_COLUMNS, _MOST_NAMES = 6, 12


def listing(found: Alternatives) -> str:
    """Return a sentence and the table, which is turned if it is too wide for a terminal."""
    cells = table(found)
    shown, lines = MOST_ROWS, aligned(cells[: 1 + MOST_ROWS], left=0)
    if len(lines[0]) > WIDTH:
        shown = _MOST_COLUMNS
        lines = aligned(list(zip(*cells[: 1 + shown], strict=True)), left=1)
    return "\n".join((sentence(found), "", *lines, *map(fill, notes(found, shown))))


def sentence(found: Alternatives) -> str:
    """Return how many designs there are, and what sets them apart."""
    if len(found) == 1:
        others = "no clearly different one there"
        if found._result._conditions:
            return f"1 design {found._where}; {others} meets the conditions."
        return f"1 design {found._where}; the run found {others}."
    names = ", ".join(map(brief, found.differing[:_MOST_NAMES]))
    more = f" and {left} more" if (left := len(found.differing) - _MOST_NAMES) > 0 else ""
    return f"{len(found):,} different designs {found._where}; they differ in {names}{more} (*)."


def notes(found: Alternatives, shown: int) -> list[str]:
    """Return what belongs under a table of the first `shown` designs."""
    more = [f"and {len(found) - shown:,} more"] * (len(found) > shown)
    return more + noise_note(found._result, found.rows[:shown])


def table(found: Alternatives) -> list[list[str]]:
    """Return a header and a row for each design, with the variables that differ first."""
    result = found._result
    variables, objectives = axes_of(result)
    differing = [_precise(a, found) for a in variables if a.name in found.differing]
    axes = [*objectives, *differing, *(a for a in variables if a.name not in found.differing)]
    header = [shorten(axis.name, _LONGEST_NAME) for axis in axes]
    for j in range(len(objectives), len(objectives) + len(differing)):
        header[j] += "*"
    return [["row", "set", "gap", *header, "id"]] + [
        [
            str(row),
            f"{label}" + " (local)" * int(found.is_local[i]),
            f"{found.gap[i]:+.1%}" if i else "-",
            *("free" if label in a.free_in else a.text(a.values[row]) for a in axes),
            str(result.ids[row]),
        ]
        for i, (row, label) in enumerate(zip(found.rows, found.labels, strict=True))
    ]


def _precise(axis: Axis, found: Alternatives) -> Axis:
    """Return `axis` with so many figures that no other value reads as the first one does."""
    first = axis.values[found.rows[0]]
    others = set(axis.values[found.rows]) - {first}
    while axis.digits < ALL_DIGITS and axis.text(first) in map(axis.text, others):
        axis = replace(axis, digits=axis.digits + 1)
    return axis
