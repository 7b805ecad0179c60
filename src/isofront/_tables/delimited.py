"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from isofront._errors import InputError
from isofront._tables.cells import guard, readings, to_text, unguard
from isofront._tables.table import HEADER_ROWS, Row, Table, from_rows, named_in

_SEPARATORS = "\t;|, "  # A tie goes to the first, since a comma may also be a decimal mark.


def read_delimited(text: str, source: str, expected: Collection[str]) -> Table:
    """Read text with whichever separator yields most of the `expected` names, and most numbers."""
    text = text.rstrip("\x1a")  # The end mark that `copy` leaves on Windows.

    def fit(separator: str) -> tuple[int, int, bool]:
        rows = [cells for _, cells in islice(_split(text, separator, strict=False), HEADER_ROWS)]
        return (
            max((named_in(cells, expected) for cells in rows), default=0),
            sum(bool(readings(cell)) for cells in rows for cell in cells),
            separator != " " and any(len(cells) > 1 for cells in rows),
        )

    separator = max(_SEPARATORS, key=fit)
    rows: list[Row] = []
    try:
        rows.extend(_split(text, separator, strict=True))
    except csv.Error as error:
        number = rows[-1][0] + 1 if rows else 1
        raise InputError(f"{source}, row {number}: a quote is out of place ({error})") from None
    return replace(from_rows(source, rows, expected), semicolons=separator == ";")


def _split(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(io.StringIO(text, newline=None), 1):
            line = re.sub(r"^\s*([#%])\s+", r"\1", line)  # The sign is not a column of its own.
            yield number, [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        return
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [unguard(cell) for cell in cells]
    except csv.Error:
        if strict:
            raise


def write_delimited(columns: Mapping[str, Sequence[Any]], path: Path) -> None:
    """Write CSV or TSV in UTF-8, with a byte-order mark only where Excel needs one."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    rows = (list(columns), *zip(*columns.values(), strict=True))
    text = "".join(separator.join(map(_field, row)) + "\n" for row in rows)
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _field(value: Any) -> str:
    if isinstance(value, int | float):
        return str(value)
    text = "" if value is None else guard(to_text(value))
    # Quoting on every separator keeps a formula from starting a cell in any spreadsheet's locale.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[\s",;|]', text) else text
