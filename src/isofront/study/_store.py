"""The study file: settings and finished runs in SQLite, as docs/studies.md describes."""

import io
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._benchmarks import Reference
from isofront._store.database import FLUSHING, FileKind
from isofront._tables.disk import refusing_damage

FILE_NAME = "study.sqlite"
AS_RETURNED = "as-returned"  # In a run's `code`: it was scored on all that its algorithm returned.
_KIND = FileKind("study file", int.from_bytes(b"ISOs"), version=2)
# What each version of the format adds to the one before.
_SCHEMA = ["""
CREATE TABLE options (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE algorithms (
    label TEXT PRIMARY KEY, source TEXT, settings TEXT NOT NULL, reference BLOB);
CREATE TABLE problems (
    label TEXT PRIMARY KEY, source TEXT, settings TEXT NOT NULL, reference BLOB);
CREATE TABLE runs (
    algorithm TEXT NOT NULL REFERENCES algorithms ON DELETE CASCADE,
    problem TEXT NOT NULL REFERENCES problems ON DELETE CASCADE,
    seed INTEGER NOT NULL, code TEXT NOT NULL, error TEXT, seconds REAL NOT NULL,
    n_evals INTEGER NOT NULL, scores TEXT NOT NULL, answer BLOB,
    PRIMARY KEY (algorithm, problem, seed));
""", """
CREATE TABLE stages (
    algorithm TEXT NOT NULL, problem TEXT NOT NULL, seed INTEGER NOT NULL,
    budget INTEGER NOT NULL, n_evals INTEGER NOT NULL, scores TEXT NOT NULL, answer BLOB,
    PRIMARY KEY (algorithm, problem, seed, budget),
    FOREIGN KEY (algorithm, problem, seed) REFERENCES runs ON DELETE CASCADE);
"""]  # fmt: skip


class Entry(NamedTuple):
    """An algorithm or a problem of a study.

    Attributes:
        label: Its name in tables.
        source: The name or import path that builds it again; None for a Python object.
        settings: All that must be equal for two runs to share a cell of a table.
        reference: A problem's true sets, where they are known.
    """

    label: str
    source: str | None
    settings: dict[str, Any]
    reference: Reference | None = None


@dataclass(frozen=True)
class Run:
    """One finished run. `code` tells versions of code apart.

    It is stored with no scores if it has an error, or if its problem has no reference.
    """

    algorithm: str
    problem: str
    seed: int
    code: str
    error: str | None = None
    seconds: float = 0.0
    n_evals: int = 0
    scores: dict[str, float] = field(default_factory=dict)

    @property
    def is_of_labelled_rows(self) -> bool:
        """Whether it was scored the older way, on the rows that labelling kept."""
        return AS_RETURNED not in self.code.split()


class Returned(NamedTuple):
    """The rows that a run returned, with minimised objectives."""

    X: Floats
    F: Floats
    labels: Ints
    is_local: Bools


@dataclass(frozen=True)
class Stage:
    """A run's answer within a budget, which it had after `n_evals` calls.

    It has scores or, if its problem has no reference, the answer. If there was none it has neither.
    """

    budget: int
    n_evals: int = 0
    scores: dict[str, float] = field(default_factory=dict)
    answer: Returned | None = None


def scored_after_labelling(algorithms: Iterable[str]) -> str:
    """Return the warning that goes with runs which `is_of_labelled_rows`."""
    return (
        f"an earlier release made runs of {', '.join(sorted(algorithms))}. It scored only the "
        "designs that labelling kept, and did not enforce the size, so those scores cannot be "
        "compared with newer ones. Drop these algorithms and run them again."
    )


def is_study(path: Path) -> bool:
    """Tell whether `path` is a study's folder or its file."""
    return (path / FILE_NAME).is_file() or (path.name == FILE_NAME and path.is_file())


class Store:
    """A study's file. Each method is one transaction, so a kill leaves the file whole."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._kept: sqlite3.Connection | None = None

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Use one connection for all the block's transactions. It holds no lock between them."""
        with _KIND.explained(self.path):
            self._kept = self._connect(create=False)
        try:
            yield
        finally:
            self._kept.close()
            self._kept = None

    def options(self) -> dict[str, Any]:
        return {name: json.loads(value) for name, value in self._select("* FROM options")}

    def entries(self, table: str) -> dict[str, Entry]:
        """Return the "algorithms" or the "problems" by label, in the order of their arrival."""
        return {
            label: Entry(label, source, json.loads(settings), blob and self._reference(blob))
            for label, source, settings, blob in self._select(f"* FROM {table} ORDER BY rowid")
        }

    def runs(self) -> list[Run]:
        rows = self._select(
            "algorithm, problem, seed, code, error, seconds, n_evals, scores FROM runs "
            "ORDER BY algorithm, problem, seed"
        )
        return [Run(*row[:-1], scores=json.loads(row[-1])) for row in rows]  # type: ignore[misc]

    def answer(self, run: Run) -> Returned:
        query = "answer FROM runs WHERE algorithm = ? AND problem = ? AND seed = ?"
        [(blob,)] = self._select(query, run.algorithm, run.problem, run.seed)
        return Returned(**self._unpack(blob))

    def stages(self) -> Iterator[tuple[tuple[str, str, int], Stage]]:
        """Yield every stage in the order of the budgets, with its algorithm, problem and seed."""
        for *key, budget, n_evals, scores, blob in self._select(
            "* FROM stages ORDER BY budget", since=2
        ):
            answer = blob and Returned(**self._unpack(blob))
            yield tuple(key), Stage(budget, n_evals, json.loads(scores), answer)

    def enter(
        self, options: dict[str, Any], algorithms: Iterable[Entry], problems: Iterable[Entry]
    ) -> None:
        """Record what is to be run, and make the file if there is none."""
        with self._transaction(create=True) as database:
            database.executemany(
                "REPLACE INTO options VALUES (?, ?)",
                [(name, json.dumps(value)) for name, value in options.items()],
            )
            for table, entries in (("algorithms", algorithms), ("problems", problems)):
                database.executemany(
                    f"INSERT INTO {table} VALUES (?, ?, ?, ?) ON CONFLICT (label) DO UPDATE SET "
                    "(source, settings, reference) = "
                    "(excluded.source, excluded.settings, excluded.reference)",
                    map(_entry_row, entries),
                )

    def add(self, run: Run, answer: Returned | None, stages: Iterable[Stage] = ()) -> None:
        key, cost = (run.algorithm, run.problem, run.seed), (run.seconds, run.n_evals)
        row = (*key, run.code, run.error, *cost, json.dumps(run.scores), _blob(answer))
        rows = [(*key, s.budget, s.n_evals, json.dumps(s.scores), _blob(s.answer)) for s in stages]
        with self._transaction() as database:
            database.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
            database.executemany("REPLACE INTO stages VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def remove(self, table: str, label: str) -> None:
        """Delete an algorithm or a problem, with its runs."""
        with self._transaction() as database:
            database.execute(f"DELETE FROM {table} WHERE label = ?", (label,))

    def _select(self, query: str, *values: Any, since: int = 1) -> list[Any]:
        """Return the rows of a query on tables that the format has had `since` some version."""
        if not self.path.is_file():
            return []
        with self._opened() as database:
            # An empty file is what a kill leaves while the study is being made.
            if _KIND.version_in(database, self.path) < since:
                return []
            return database.execute(f"SELECT {query}", values).fetchall()

    @contextmanager
    def _opened(self, create: bool = False) -> Iterator[sqlite3.Connection]:
        with _KIND.explained(self.path):
            if self._kept:
                yield self._kept
            else:
                with closing(self._connect(create)) as database:
                    yield database

    def _connect(self, create: bool) -> sqlite3.Connection:
        if create:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        return _KIND.connect(self.path, create=create, timeout=60)

    @contextmanager
    def _transaction(self, create: bool = False) -> Iterator[sqlite3.Connection]:
        with self._opened(create) as database:
            database.executescript(f"PRAGMA foreign_keys = ON; {FLUSHING}")
            database.execute("BEGIN IMMEDIATE")
            if lacking := _SCHEMA[_KIND.version_in(database, self.path) :]:
                _KIND.stamp(database)
                for statement in "".join(lacking).split(";"):
                    database.execute(statement)
            yield database
            database.commit()

    def _reference(self, blob: bytes) -> Reference:
        arrays = self._unpack(blob)
        return Reference(arrays["X"], arrays["F"], str(arrays["source"]))

    def _unpack(self, blob: bytes) -> dict[str, Any]:
        with refusing_damage(str(self.path)):
            return dict(np.load(io.BytesIO(blob), allow_pickle=False))


def _entry_row(entry: Entry) -> tuple[Any, ...]:
    known = entry.reference
    blob = _pack(X=known.X, F=known.F, source=known.source) if known else None
    return entry.label, entry.source, json.dumps(entry.settings), blob


def _blob(answer: Returned | None) -> bytes | None:
    return _pack(**answer._asdict()) if answer else None


def _pack(**arrays: Any) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()
