"""The run file's tables, as docs/run-file.md describes them, and the way from each format on."""

import re
import sqlite3
from collections.abc import Mapping, Sequence

import numpy as np

from isofront._arrays import Floats
from isofront._limits import MAX_OBJECTIVES
from isofront._problem.outputs import Reader
from isofront._store.database import FileKind

RUN_FILE = FileKind("run file", int.from_bytes(b"IsoF"), version=3)
COLUMNS = ("id", "status", "error", "extras", "known", "violation", "arrival", "asked")
_MOST_COLUMNS = 2_000  # SQLite's limit.


def upgrade(database: sqlite3.Connection, version: int, n_var: int) -> None:
    """Bring the tables from `version`, which is 0 for an empty file, to the latest format."""
    variables = "".join(f", {name} REAL" for name in sql_columns("x", n_var))
    steps = (
        (
            "CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
            "CREATE TABLE evaluations (id INTEGER PRIMARY KEY, status TEXT NOT NULL, error TEXT, "
            f"extras TEXT, known INTEGER NOT NULL, violation REAL{variables})",
            "CREATE TABLE result "
            "(row INTEGER PRIMARY KEY, evaluation INTEGER, label INTEGER, behind REAL)",
        ),
        (
            "ALTER TABLE evaluations ADD COLUMN arrival INTEGER",
            "ALTER TABLE evaluations ADD COLUMN asked TEXT",
            "CREATE TABLE requests "
            "(evaluation INTEGER PRIMARY KEY, n INTEGER NOT NULL, arrivals INTEGER NOT NULL)",
            "CREATE TABLE amendments "
            "(amendment INTEGER PRIMARY KEY, evaluation INTEGER NOT NULL, old TEXT NOT NULL)",
        ),
        (f"CREATE TABLE candidates (candidate INTEGER PRIMARY KEY{variables})",),
    )
    for statements in steps[version:]:
        for statement in statements:
            database.execute(statement)
    RUN_FILE.stamp(database)


def sql_columns(prefix: str, n: int) -> list[str]:
    """Return the names of the columns of the variables, objectives or constraints."""
    return [f"{prefix}{j + 1}" for j in range(n)]


def constraints_from_extras(
    reader: Reader, names: Sequence[str], extras: Mapping[str, np.ndarray], n: int
) -> Floats:
    """Return G from the extras, which have each constraint's value under its name."""
    values = np.array([extras.get(name, [np.nan] * n) for name in names], dtype=float)
    values = values.reshape(len(names), n).T
    numbered = rf"({'|'.join(map(re.escape, ('h', *reader.equalities)))})\d+_*"
    is_equality = np.array(
        [
            name in reader.equalities
            or (name not in reader.constraints and bool(re.fullmatch(numbered, name)))
            for name in names
        ],
        dtype=bool,
    )
    H = values[:, is_equality]
    return np.hstack((values[:, ~is_equality], H - reader.tolerance, -H - reader.tolerance))


def stored_width(n_x: int, n_g: int) -> int:
    """Return how many columns the constraints get: none, if the table has no room for them all."""
    return n_g if len(COLUMNS) + n_x + MAX_OBJECTIVES + n_g <= _MOST_COLUMNS else 0


def value_columns(n_x: int, n_f: int, n_g: int) -> list[str]:
    """Return the columns of the variables, the objectives and the constraints, in that order."""
    return [*sql_columns("x", n_x), *sql_columns("f", n_f), *sql_columns("g", n_g)]
