"""The connection that writes a run file: its lock, its log, and its flushes to the disk."""

import os
import sqlite3
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isofront._limits import MAX_RUN_FILE_BYTES
from isofront._store.database import FLUSHING, WITHOUT_LOCKS, beside, connect, primary_code
from isofront._store.locks import WriterLock

# Every commit survives the death of the process. Surviving a power cut takes a flush to the disk,
# which is too slow for each call of a quick model, so flushes are at least this many seconds apart.
_FLUSH_INTERVAL = 5.0

# URI options and locking mode. A log shared with readers needs locks and shared memory; one that
# is ours alone needs only locks, or nothing at all.
_MODES = (("", "NORMAL"), ("", "EXCLUSIVE"), (WITHOUT_LOCKS, "EXCLUSIVE"))


class Writer:
    """Holds the right to write `path` from the start, and opens it at the first transaction."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._lock = WriterLock(path)
        self._database: sqlite3.Connection | None = None
        self._flushed = time.monotonic()
        self._pid = os.getpid()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Commit all that the body does, or nothing."""
        database = self._database = self._database or self._connect()
        with database:
            database.execute("BEGIN IMMEDIATE")
            yield database
        if time.monotonic() - self._flushed > _FLUSH_INTERVAL:
            self._flush(database)

    def close(self) -> None:
        """Fold the log into the file. If a reader or a full disk prevents that, it stays valid."""
        if os.getpid() != self._pid:  # A forked process must not touch the connection.
            return
        if database := self._database:
            with suppress(sqlite3.Error, OSError):
                self._flush(database)
            self._lock.unguard()
            with suppress(sqlite3.Error):
                database.execute("PRAGMA busy_timeout = 0")
                database.execute("PRAGMA journal_mode = DELETE")
            database.close()
        self._lock.release()

    def _flush(self, database: sqlite3.Connection) -> None:
        # A checkpoint flushes the log too, but does nothing behind a reader's open cursor.
        with beside(self._path, "wal").open("rb+") as log:
            _to_disk(log.fileno())
        database.execute("PRAGMA wal_checkpoint(PASSIVE)")
        self._flushed = time.monotonic()

    def _connect(self) -> sqlite3.Connection:
        *earlier, last = _MODES if self._lock.has_locks else _MODES[-1:]
        for mode in earlier:
            try:
                return self._open(*mode)
            except sqlite3.OperationalError as error:
                if primary_code(error) == sqlite3.SQLITE_BUSY:
                    raise
        return self._open(*last)

    def _open(self, options: str, locking: str) -> sqlite3.Connection:
        database = connect(self._path, options)
        try:
            database.execute(f"PRAGMA locking_mode = {locking}")
            database.execute("PRAGMA journal_mode = WAL")
            database.executescript(FLUSHING)
            page = database.execute("PRAGMA page_size").fetchone()[0]
            database.execute(f"PRAGMA max_page_count = {MAX_RUN_FILE_BYTES // page}")
            database.executescript("BEGIN IMMEDIATE; ROLLBACK")  # Fails now if it ever will.
        except sqlite3.Error:
            database.close()
            raise
        if locking == "NORMAL":
            self._lock.guard()
        else:  # What the attempt to share the log has left.
            beside(self._path, "shm").unlink(missing_ok=True)
        return database


def _to_disk(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # There that leaves the data in the drive's own cache.
        import fcntl

        with suppress(OSError):  # Not every file system can do more.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
