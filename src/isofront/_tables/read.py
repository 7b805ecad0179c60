"""The one reader of users' tables. It goes by a file's content, as names often mislead."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from isofront._errors import InputError
from isofront._limits import MAX_TABLE_BYTES
from isofront._tables.delimited import read_delimited
from isofront._tables.disk import AnyPath, read_bytes, refusing_damage
from isofront._tables.matrices import from_mat, load_mat, read_npy
from isofront._tables.table import Table, from_columns, from_rows
from isofront._tables.text import decode
from isofront._tables.workbook import read_workbook
from isofront._tables.write import FORMAT_VERSION

_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which is never read because it can run code",
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"(?s)PK.{28}mimetype": "an OpenDocument file",
    rb"(?s)PK.{28}\w+\.npy": "an .npz archive",
    rb"SQLite format 3": "a database or a run file",
    rb"PAR1": "a Parquet file",
    rb"\x1f\x8b": "compressed",
    rb"# Created by Octave": "in Octave's text format, which save('-v7', ...) avoids",
}


def read_table(path: AnyPath, expected: Collection[str] = (), words: Collection[str] = ()) -> Table:
    """Read CSV, TSV or other delimited text, xlsx, JSON, .mat or .npy.

    Args:
        path: The file.
        expected: Column names to look for. They settle the separator, the sheet and the header.
        words: Other text that cells may hold. With the names, it settles a legacy code page.
    """
    source = str(path)
    content = read_bytes(path, MAX_TABLE_BYTES)
    for signature, kind in _REFUSED.items():
        if re.match(signature, content):
            raise InputError(f"{source} is {kind}; save the table as .csv or .xlsx")
    with refusing_damage(source):
        if content.startswith(b"PK\x03\x04"):
            return read_workbook(content, source, expected)
        if content.startswith(b"\x93NUMPY"):
            return read_npy(content, source)
        if Path(path).suffix.lower() == ".mat" and b"\0" in content[:128]:
            return from_mat(load_mat(content, source), source, expected)
    text = decode(content, [*expected, *words])
    if Path(path).suffix.lower() == ".json":
        with refusing_damage(source):
            return _from_json(json.loads(text), source)
    if text[:1000].count("\0") > 1:
        raise InputError(f"{source} is not a table in a known format; save it as .csv or .xlsx")
    return read_delimited(text, source, expected)


def _from_json(data: Any, source: str) -> Table:
    """Take our own export, columns by name, a list of records, or a list of rows."""
    if isinstance(data, dict) and isinstance(data.get("columns"), dict):
        if data.get("version", FORMAT_VERSION) > FORMAT_VERSION:
            raise InputError(f"{source} was written by a newer Isofront; upgrade to read it")
        data = data["columns"]
    if isinstance(data, dict) and all(isinstance(column, list) for column in data.values()):
        return from_columns(source, list(data), list(data.values()))
    if isinstance(data, list) and all(isinstance(row, dict) for row in data):
        names = list({name: None for row in data for name in row})
        return from_columns(source, names, [[row.get(name) for row in data] for name in names])
    if isinstance(data, list) and all(isinstance(row, list) for row in data):
        return from_rows(source, list(enumerate(data, 1)), ())
    raise InputError(f"{source} holds neither a list of rows nor a list for each column")
