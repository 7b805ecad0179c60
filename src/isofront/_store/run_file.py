"""A run file that is open for writing."""

import dataclasses
import json
import sqlite3
import weakref
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from isofront import __version__
from isofront._arrays import Ints
from isofront._plain import plain
from isofront._store.answer import Answer
from isofront._store.ledger import Ledger
from isofront._store.reading import StoredRun, read_run
from isofront._store.schema import COLUMNS, RUN_FILE, stored_width, upgrade, value_columns
from isofront._store.status import STATUS_NAMES, Status
from isofront._store.writer import Writer

_OPEN: weakref.WeakValueDictionary[Path, "RunFile"] = weakref.WeakValueDictionary()


class RunFile:
    """A copy of a ledger on disk, which no other run can write while this is open.

    Attributes:
        busy: Whether a loop is writing it. If not, opening the path again in this process closes
            this object, as a notebook cell that is run twice needs.
    """

    def __init__(self, path: Path, create: bool) -> None:
        self.path = path
        self.busy = False
        if (other := _OPEN.get(path.resolve())) and not other.busy:
            other.close()
        with RUN_FILE.explained(path):
            RUN_FILE.check_path(path, create)
            self._writer = Writer(path)
        self._finalizer = weakref.finalize(self, self._writer.close)
        _OPEN[path.resolve()] = self
        # What the file has: its format, its settings, and how many rows, requests and amendments.
        self._version = 0
        self._saved: dict[str, Any] = {}
        self._counts = (0, 0, 0)
        self._unsaved: list[int] = []
        self._settings: dict[str, Any] = {}  # Those that it lacks.

    @property
    def is_open(self) -> bool:
        """Whether the file can still be written."""
        return self._finalizer.alive

    def read(self) -> StoredRun | None:
        """Return what the file holds, or None if it is new."""
        stored = read_run(self.path) if self.path.exists() else None
        if stored:
            self._version, self._counts = stored.version, _counts(stored.ledger)
            self._saved = stored.settings | {"warm": stored.warm} | _state(stored.ledger)
        return stored

    def follow(self, ledger: Ledger, settings: dict[str, Any], warm: int) -> None:
        """From the next commit on, copy `ledger`, whose first rows are those of the file."""
        self._ledger, settings = ledger, settings | {"warm": warm}
        if not settings.items() <= self._saved.items():  # Other settings void the result.
            self._settings = settings | {"result": None, "isofront": __version__}

    def save(self, ids: Ints | None = None) -> None:
        """Commit the rows `ids`, and all else that the file lacks."""
        if ids is not None:
            self._unsaved += ids.tolist()
        if self._unsaved or self._counts != _counts(self._ledger) or self._changes():
            self.commit()

    def save_answer(self, answer: Answer) -> None:
        """Commit the result, so that loading needs no replay."""
        columns = (answer.ids, answer.labels, answer.behind[answer.labels])
        rows = zip(range(len(answer.ids)), *(each.tolist() for each in columns), strict=True)
        result = {
            "status": answer.status,
            "finished": self._ledger.n - self._ledger.n_pending,
            "verdict": plain(dataclasses.asdict(answer.verdict)),
        }
        self.commit((list(rows), result))

    def close(self) -> None:
        """Release the file."""
        self._finalizer()

    def _changes(self) -> dict[str, Any]:
        """Return the settings that the file lacks."""
        state = _state(self._ledger).items()
        return {key: now for key, now in state if self._saved.get(key) != now} | self._settings

    def commit(self, result: tuple[list[Any], dict[str, Any]] | None = None) -> None:
        """Commit all that the file lacks of the ledger, with any result's rows and entry."""
        ledger, changes = self._ledger, self._changes()
        n_rows, n_requests, n_amendments = self._counts
        with RUN_FILE.explained(self.path), self._writer.transaction() as database:
            if self._version < RUN_FILE.version:
                upgrade(database, self._version, ledger.problem.n_var)
                changes |= _state(ledger) | {"revision": (self._saved | changes)["revision"]}
                if self._version < 2 and ledger.G.shape[1]:  # Old rows gain the columns of G.
                    n_rows = 0
                if listed := ledger.space.candidates:
                    insert = f"INSERT INTO candidates VALUES (NULL{', ?' * ledger.problem.n_var})"
                    database.executemany(insert, (design.tolist() for design in listed.V))
            if "outputs" in changes:
                self._add_columns(database)
            if len(ledger.amendments) > n_amendments:
                olds = [(id_, json.dumps(old)) for id_, old in ledger.amendments[n_amendments:]]
                database.executemany("INSERT INTO amendments VALUES (NULL, ?, ?)", olds)
                changes["result"] = None
            if n_new := len(ledger.requests) - n_requests:
                latest = islice(reversed(ledger.requests.items()), n_new)
                requests = [(id_, *request) for id_, request in latest]
                database.executemany("INSERT INTO requests VALUES (?, ?, ?)", requests)
            if result:
                database.execute("DELETE FROM result")
                database.executemany("INSERT INTO result VALUES (?, ?, ?, ?)", result[0])
                changes["result"] = result[1]
            if changes:
                _set(database, changes)
            widths, ids = _widths(ledger), chain(self._unsaved, range(n_rows, ledger.n))
            database.executemany(_replacement(*widths), (self._row(i, widths[2]) for i in ids))
        self._saved |= changes
        self._settings = {}
        self._version, self._counts, self._unsaved = RUN_FILE.version, _counts(ledger), []

    def _add_columns(self, database: sqlite3.Connection) -> None:
        present = {row[1] for row in database.execute("PRAGMA table_info(evaluations)")}
        for name in value_columns(*_widths(self._ledger)):
            if name not in present:
                database.execute(f"ALTER TABLE evaluations ADD COLUMN {name} REAL")

    def _row(self, id_: int, n_g: int) -> tuple[Any, ...]:
        """Return a row of the table of evaluations. SQLite stores NaN as NULL."""
        ledger = self._ledger
        status, arrival = ledger.status.item(id_), ledger.arrival.item(id_)
        extras, asked = ledger.extras and ledger.extras.row(id_), ledger.asked.get(id_)
        return (
            id_,
            STATUS_NAMES[status],
            ledger.errors.get(id_),
            json.dumps(extras) if extras else None,
            ledger.known.item(id_),
            ledger.violation.item(id_) if status == Status.OK else None,
            arrival if status != Status.PENDING and arrival >= 0 else None,
            asked and json.dumps(asked),
            *ledger.V[id_].tolist(),
            *ledger.F[id_].tolist(),
            *ledger.G[id_, :n_g].tolist(),
        )


def _widths(ledger: Ledger) -> tuple[int, int, int]:
    n_x = ledger.V.shape[1]
    return n_x, ledger.F.shape[1], stored_width(n_x, ledger.G.shape[1])


@cache
def _replacement(*widths: int) -> str:
    names = [*COLUMNS, *value_columns(*widths)]
    return f"REPLACE INTO evaluations ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"


def _counts(ledger: Ledger) -> tuple[int, int, int]:
    return ledger.n, len(ledger.requests), len(ledger.amendments)


def _state(ledger: Ledger) -> dict[str, Any]:
    outputs = {
        "objectives": ledger.objectives,
        "fields": ledger.fields,
        "constraints": ledger.constraints,
        "limits": ledger.limits,
        "width": _widths(ledger)[2],
        "extras": tuple(ledger.extras),
    }
    return {"outputs": outputs, "issued": ledger.n_issued if ledger.n_issued < ledger.n else None}


def _set(database: sqlite3.Connection, values: dict[str, Any]) -> None:
    rows = [(key, json.dumps(value)) for key, value in values.items()]
    database.executemany("REPLACE INTO settings VALUES (?, ?)", rows)
