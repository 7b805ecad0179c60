"""Find the table among a sheet's rows: its header, its units, and what is not data."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from isofront._errors import InputError
from isofront._tables.cells import TRUTH, is_blank, loose, readings, to_text
from isofront._tables.disk import check_cells
from isofront._tables.table import Table, meanings
from isofront._tables.units import bare, is_unit, quantity

Row = tuple[int, Sequence[Any]]  # Its number in the file, and its cells.

HEADER_ROWS = 100  # How far down a header is looked for.
_MOST_HEADINGS = 2  # Rows of words under it.


def named_in(cells: Sequence[Any], expected: Collection[str]) -> int:
    """Count the `expected` column names among `cells`."""
    keys = {key for cell in cells if not is_blank(cell) for key in meanings(to_text(cell))}
    return len(keys.intersection(map(loose, expected)))


def from_sheets(
    source: str, sheets: Mapping[str, list[Row]], expected: Collection[str], words: Collection[str]
) -> Table:
    """Make a table of the one sheet that has most of the `expected` column names."""
    fits = {
        title: max(named_in(cells, expected) for _, cells in rows[:HEADER_ROWS])
        for title, rows in sheets.items()
        if rows
    }
    best = [title for title, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1:
        raise InputError(
            f"{source} has several sheets that may be the table ({', '.join(map(repr, best))}); "
            "hide the others, or save the right one as a file of its own"
        )
    rows = sheets[best[0]] if best else []
    # Cells cannot slip sideways in a sheet, so a column may do without a heading.
    width = max((len(cells) for _, cells in rows), default=0)
    top = [(n, [*cells, *[None] * (width - len(cells))]) for n, cells in rows[:HEADER_ROWS]]
    return from_rows(source, [*top, *rows[HEADER_ROWS:]], expected, words)


def from_rows(
    source: str, rows: Sequence[Row], expected: Collection[str], words: Collection[str]
) -> Table:
    """Make a table of a sheet's rows, leaving out titles, comments and empty rows and columns.

    `words` may be in cells, so a row that has one of them is data.
    """
    rows = [row for row in rows if not all(map(is_blank, row[1]))]
    if not rows:
        raise InputError(f"{source} is empty")
    check_cells(len(rows) * max(len(cells) for _, cells in rows), source)
    rows = _without_counting(source, rows) or rows
    header, first = _find_header([cells for _, cells in rows[:HEADER_ROWS]], expected)
    names = ["" if cell is None else to_text(cell) for cell in header]
    body = [row for row in rows[first:] if not _is_remark(row[1], header)]
    known = {loose(word) for word in words}
    units: dict[int, str] = {}
    if names and len(body) > 1:
        below = [cell for _, cells in body[1 : _MOST_HEADINGS + 2] for cell in cells]
        if units := _units(body[0][1], below, known):
            del body[0]
        body = _without_headings(source, body, {*known, *TRUTH})
        _check_no_totals(source, body[-1], known)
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
        units={place: units[i] for place, i in enumerate(used) if units.get(i)},
    )


def _units(cells: Sequence[Any], below: Sequence[Any], known: Collection[str]) -> dict[int, str]:
    """Return the unit of each column, if `cells` are a row of units rather than of data."""
    texts = {i: to_text(cell) for i, cell in enumerate(cells) if not is_blank(cell)}
    if any(_is_number(text) or loose(text) in known for text in texts.values()):
        return {}
    says_units = any(map(is_unit, texts.values())) or set(texts.values()) == {"-"}
    if not (says_units and any(map(_is_number, below))):
        return {}
    return {i: bare(text) if is_unit(text) else "" for i, text in texts.items()}


def _without_headings(source: str, body: list[Row], known: Collection[str]) -> list[Row]:
    """Leave out rows of mere words, such as the columns' types, between header and numbers."""

    def is_word(cell: Any) -> bool:
        text = to_text(cell)
        return not (re.search(r"\d", text) or readings(text) or loose(text) in known)

    for n, (_, cells) in enumerate(body[: _MOST_HEADINGS + 1]):
        if all(is_blank(cell) or is_word(cell) for cell in cells):
            continue
        if not (n and any(map(_is_number, cells))):
            break
        rows = " and ".join(str(number) for number, _ in body[:n])
        message = f"{source} has {n} further heading row{'s' * (n > 1)}, passed over: row {rows}"
        warnings.warn(message, stacklevel=2)
        return body[n:]
    return body


def _check_no_totals(source: str, last: Row, known: Collection[str]) -> None:
    label = loose(to_text(next(cell for cell in last[1] if not is_blank(cell))))
    if label not in known and re.fullmatch(r"((grand)?totals?|sum|average):?", label):
        raise InputError(f"{source}, row {last[0]} holds totals, not a design; delete it")


def _is_number(cell: Any) -> bool:
    return not is_blank(cell) and bool(readings(cell) or quantity(cell))


def _find_header(
    rows: Sequence[Sequence[Any]], expected: Collection[str]
) -> tuple[Sequence[Any], int]:
    """Return the header's cells, which may be none, and the index of the row after it."""
    matches = [named_in(cells, expected) for cells in rows]
    if max(matches):
        index = matches.index(max(matches))
        return rows[index], index + 1
    filled = [sum(not is_blank(cell) for cell in cells) for cells in rows]
    numeric = [sum(map(_is_number, cells)) for cells in rows]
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
