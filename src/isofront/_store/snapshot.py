"""Reading a database as of one moment, without changing it or any file beside it."""

import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from isofront._errors import InputError
from isofront._store.database import WITHOUT_LOCKS, beside, connect, in_use

Contents = TypeVar("Contents")

_ATTEMPTS = 20
_LOG_HEADER = 32  # Bytes, which change whenever the log starts again from its beginning.


def read_snapshot(path: Path, read: Callable[[sqlite3.Connection], Contents]) -> Contents:
    """Return what `read` makes of the database, whether it is closed, being written or killed."""

    def read_at(file: Path, options: str) -> Contents:
        with closing(connect(file, options, timeout=0.1)) as database:
            if options == WITHOUT_LOCKS:
                database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN")
            return read(database)

    logs = [beside(path, "wal"), beside(path, "journal")]
    for _ in range(_ATTEMPTS):
        before = _state(path)
        if not any(log.exists() for log in logs):
            # All is in the one file, which needs no lock as long as it stays the same.
            try:
                contents = read_at(path, "immutable=1")
            except (sqlite3.Error, InputError):
                if _state(path) == before:
                    raise
                continue
            if _state(path) == before:
                return contents
            continue
        with suppress(sqlite3.Error, InputError):
            if beside(path, "shm").exists():  # Or else SQLite would make one, on Windows.
                return read_at(path, "mode=ro&readonly_shm=1")
        # The log needs recovery, or there are no locks or shared memory to follow the writer by.
        with TemporaryDirectory() as folder:
            if _copy(path, copy := Path(folder) / "copy"):
                return read_at(copy, WITHOUT_LOCKS)
    raise in_use(path)


def _state(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _copy(path: Path, copy: Path) -> bool:
    """Copy the database and then its log, and return whether the two belong together."""
    suffix = "wal" if beside(path, "wal").exists() else "journal"

    def state() -> object:
        with beside(path, suffix).open("rb") as log:
            return log.read(_LOG_HEADER) if suffix == "wal" else _state(path)

    try:
        before = state()
        shutil.copyfile(path, copy)
        shutil.copyfile(beside(path, suffix), beside(copy, suffix))
        return state() == before
    except FileNotFoundError:  # The writer has closed it meanwhile.
        return False
