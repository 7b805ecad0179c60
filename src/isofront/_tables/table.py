"""A table that has been read, and the search for its header."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, zip_longest
from typing import Any

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._errors import InputError
from isofront._tables.cells import decimal_marks, is_blank, loose, readings, to_text
from isofront._tables.text import UNDECODED

Row = tuple[int, Sequence[Any]]  # Its number in the file, and its cells.

HEADER_ROWS = 100  # How far down a header is looked for.
# Nearly every cell that a program writes is of this kind, which has only one reading.
_PLAINLY_DECIMAL = re.compile(r"-?\d{1,99}(\.(\d\d?|\d{4,}))?([eE][-+]?\d\d?)?")


@dataclass
class Table:
    """Columns of cells as the file holds them: text, numbers, or None.

    Attributes:
        source: The file's name, for messages.
        names: One for each column, or none if the file has no header.
        columns: Of equal length.
        rows: Each row's number in the file, from 1.
        semicolons: Whether they separate the cells, as they do where a comma is the decimal mark.
    """

    source: str
    names: list[str]
    columns: list[Sequence[Any]]
    rows: Sequence[int]
    semicolons: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, wanted: Bools) -> Table:
        """Return the table of the `wanted` rows."""
        columns: list[Sequence[Any]] = [list(compress(each, wanted)) for each in self.columns]
        return replace(self, columns=columns, rows=list(compress(self.rows, wanted)))

    def find(self, name: str, others: Collection[str] = ()) -> int | None:
        """Return the index of the column `name`, or None.

        Failing an exact match, case, spaces, underscores and a unit are ignored, but a column
        that is one of the caller's `others` is left to it: `t` and `T` may both be variables.
        """
        found = [i for i, each in enumerate(self.names) if each == name] or [
            i
            for i, each in enumerate(self.names)
            if each not in others and loose(name) in _keys(each)
        ]
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns named {name!r}")
        return found[0] if found else None

    def require(self, names: Sequence[str], others: Collection[str] = ()) -> list[int]:
        """Return the index of each of the columns `names`."""
        found: list[int] = []
        for name in names:
            index = self.find(name, {*names, *others})
            if index is None or index in found:
                raise InputError(f"{self.source} has no column {name!r}; {self._contents()}")
            found.append(index)
        return found

    def numbers(self, column: int, *, missing: bool = False) -> Floats:
        """Return a column as finite numbers or, with `missing`, also as NaN and infinity."""
        values = np.empty(len(self))
        cells = self.columns[column]
        marks = None
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and _PLAINLY_DECIMAL.fullmatch(cell):
                values[row] = float(cell)
                continue
            found = {".": math.nan} if is_blank(cell) else readings(cell)
            if not found:
                raise self.fault(row, column, "is not a number")
            value = found.get(".", found.get(",", math.nan))
            if found.get(",", value) != value and not math.isnan(value):
                marks = decimal_marks(cells) if marks is None else marks
                value = found[self._mark(row, column, marks)]
            if not (missing or math.isfinite(value)):
                raise self.fault(row, column, "is not a finite number")
            values[row] = value
        return values

    def fault(self, row: int, column: int, complaint: str) -> InputError:
        """Return the error for one cell, which names its place and quotes it."""
        cell = self.columns[column][row]
        label = repr(self.names[column]) if self.names else column + 1
        shown = "an empty cell" if is_blank(cell) else repr(to_text(cell)[:60])
        cure = "; save the file as UTF-8" if UNDECODED in shown else ""
        place = f"{self.source}, row {self.rows[row]}, column {label}"
        return InputError(f"{place}: {shown} {complaint}{cure}")

    def _mark(self, row: int, column: int, in_column: set[str]) -> str:
        """Choose the decimal mark for a cell such as 1,234 or 1.234 from the cells around it."""
        cell = self.columns[column][row]
        marks = in_column or self._marks
        if "," not in loose(cell):
            if "." in marks or not (marks or self.semicolons):
                return "."
        elif marks == {","}:
            return ","
        elif in_column == {"."}:
            return "."
        low, high = sorted(readings(cell).values(), key=abs)
        raise self.fault(
            row, column, f"may mean {low:g} or {high:g}; save numbers as 1234.5, with no grouping"
        )

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(chain.from_iterable(self.columns))

    def _contents(self) -> str:
        if not self.names:
            return "it has no header row"
        listed = ", ".join(repr(name[:30]) for name in self.names[:12])
        cure = "; save it as UTF-8" if UNDECODED in listed else ""
        return f"its columns are {listed}{', ...' if len(self.names) > 12 else ''}{cure}"


def named_in(cells: Sequence[Any], expected: Collection[str]) -> int:
    """Count the `expected` column names among `cells`."""
    keys = {key for cell in cells if not is_blank(cell) for key in _keys(to_text(cell))}
    return len(keys.intersection(map(loose, expected)))


def from_columns(source: str, names: list[str], columns: list[Any]) -> Table:
    """Make a table of columns that need no tidying."""
    lengths = sorted({len(column) for column in columns})
    if len(lengths) != 1 or (names and len(names) != len(columns)):
        raise InputError(f"{source} is not a table: its columns have {lengths or 'no'} rows")
    return Table(source, names, columns, range(1, lengths[0] + 1))


def from_rows(source: str, rows: Sequence[Row], expected: Collection[str]) -> Table:
    """Make a table of a sheet's rows, leaving out titles, comments and empty rows and columns."""
    rows = [row for row in rows if not all(map(is_blank, row[1]))]
    if not rows:
        raise InputError(f"{source} is empty")
    rows = _without_counting(source, rows) or rows
    header, first = _find_header([cells for _, cells in rows[:HEADER_ROWS]], expected)
    names = ["" if cell is None else to_text(cell) for cell in header]
    body = [row for row in rows[first:] if not _is_remark(row[1], header)]
    columns: list[Sequence[Any]] = list(zip_longest(*(cells for _, cells in body)))
    columns += [[None] * len(body)] * (len(names) - len(columns))
    for number, cells in body if names else ():
        if not all(map(is_blank, cells[len(names) :])):
            raise InputError(
                f"{source}, row {number} has {len(cells)} cells but the header has {len(names)}; "
                "a comma inside a number or a remark needs quotes, and every column a name"
            )
    used = [
        i
        for i, column in enumerate(columns)
        if (i < len(names) and names[i].strip()) or not all(map(is_blank, column))
    ]
    return Table(
        source,
        [names[i] for i in used] if names else [],
        [columns[i] for i in used],
        [number for number, _ in body],
    )


def _find_header(
    rows: Sequence[Sequence[Any]], expected: Collection[str]
) -> tuple[Sequence[Any], int]:
    """Return the header's cells, which may be none, and the index of the row after it."""
    matches = [named_in(cells, expected) for cells in rows]
    if max(matches):
        index = matches.index(max(matches))
        return rows[index], index + 1
    filled = [sum(not is_blank(cell) for cell in cells) for cells in rows]
    numeric = [sum(not is_blank(c) and bool(readings(c)) for c in cells) for cells in rows]
    # A row with a number in it is data, even if damaged: dropping it as a title would hide that.
    first = next((i for i, count in enumerate(numeric) if count and not _is_comment(rows[i])), None)
    if first is None:
        index = filled.index(max(filled))
        return rows[index], index + 1
    for index in reversed(range(first)):
        if filled[index] >= filled[first] - 1 and (filled[index] > 1 or filled[first] == 1):
            return rows[index], first
    return (), first


def _without_counting(source: str, rows: list[Row]) -> list[Row]:
    """Leave out the header 0, 1, 2, ... and the index that pandas gives to a bare array."""
    first = ["" if cell is None else to_text(cell) for cell in rows[0][1]]
    counting = [str(i) for i in range(len(first))]
    if len(first) > 1 and first == ["", *counting[:-1]]:
        return [(number, cells[1:]) for number, cells in rows[1:]]
    fractions = any("." in to_text(cell) for _, cells in rows[1:HEADER_ROWS] for cell in cells)
    if first == counting and fractions:
        warnings.warn(
            f"{source} starts with the row {', '.join(first[:4])}, which is taken for the header "
            "that pandas writes; if it is a design, put a row of names above it",
            stacklevel=2,
        )
        return rows[1:]
    return rows


def _is_comment(cells: Sequence[Any]) -> bool:
    start = cells[0].lstrip() if isinstance(cells[0], str) else ""
    return start.startswith(("#", "%")) and not readings(start)  # Excel's #N/A is a value.


def _is_remark(cells: Sequence[Any], header: Sequence[Any]) -> bool:
    """Tell a comment, or the header again in files that were joined, from a row of data."""
    alone = len(header) != 1 and all(map(is_blank, cells[1:]))
    repeated = len(header) > 1 and cells == header and not any(map(readings, header))
    return repeated or (_is_comment(cells) and (alone or not header))


def _keys(heading: str) -> set[str]:
    """Return the names that a heading may mean: NumPy puts # before it, and people a unit after."""
    bare = re.sub(r"\s+(\([^()]*\)|\[[^\[\]]*\])\s*$", "", heading)
    return {loose(heading), loose(bare).lstrip("#%")}
