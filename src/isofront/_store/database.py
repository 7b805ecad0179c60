"""Opening a run file safely: what it is, whether it is whole, and who is writing it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isofront._errors import InputError
from isofront._limits import MAX_RUN_FILE_BYTES

APPLICATION_ID = int.from_bytes(b"IsoF")
FORMAT_VERSION = 1

_SMALLEST_PAGE = 512
_LOCK_WAIT = 2.0  # Seconds; enough for another process's short `tell` to end.


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into one line that names the file and the cause."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise _foreign(path) from None
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            raise damaged(path, error) from None
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path} is in use by another run or program") from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise InputError(
                f"cannot write {path}: the disk is full or failing ({error}). What is stored is "
                "safe: make room, then run again to resume"
            ) from None
        raise InputError(f"cannot use {path} as a run file: {error}") from None


def damaged(path: Path, detail: object) -> InputError:
    """Return the error for a run file that is not whole."""
    return InputError(f"{path} is truncated or damaged ({detail}); it was left as it is")


def connect(path: Path, create: bool) -> sqlite3.Connection:
    """Open the file, in autocommit mode, without changing it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a run file")
    if not create and not path.exists():
        raise InputError(f"there is no run file at {path}")
    if not path.absolute().parent.is_dir():
        raise InputError(f"cannot create {path}: the folder {path.parent} does not exist")
    if path.exists() and path.stat().st_size > MAX_RUN_FILE_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_RUN_FILE_BYTES >> 30} GiB")
    return sqlite3.connect(path.absolute(), isolation_level=None, check_same_thread=False)


def holds_run(database: sqlite3.Connection, path: Path) -> bool:
    """Return whether the file holds a run, or else is empty. Anything else is refused."""
    identity, version, tables = (
        database.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    # SQLite itself overlooks a cut within the last page, and takes a single byte for no file.
    whole = path.stat().st_size % _SMALLEST_PAGE == 0
    if whole and not (identity or tables):
        return False
    if identity != APPLICATION_ID:
        raise _foreign(path)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade Isofront"
        )
    verdict = database.execute("PRAGMA quick_check(1)").fetchone()[0] if whole else "cut short"
    if verdict != "ok":
        raise damaged(path, " ".join(verdict.split()))
    return True


class WriterLock:
    """The sole right to write a run file. The system releases it if the process dies.

    It is an exclusive transaction on an empty file beside the run file. That works wherever SQLite
    does, and leaves the run file itself open to readers.
    """

    def __init__(self, path: Path) -> None:
        self._path = Path(f"{path.resolve()}-lock")
        self._holder = sqlite3.connect(
            self._path, timeout=_LOCK_WAIT, isolation_level=None, check_same_thread=False
        )
        try:
            self._holder.execute("PRAGMA journal_mode = OFF")
            self._holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            self._holder.close()
            raise
        if not self._path.exists():
            # The last holder removed the file while we waited, so this lock excludes nobody.
            self._holder.close()
            self._holder = WriterLock(path)._holder

    def release(self) -> None:
        """Give up the lock and remove its file."""
        with suppress(OSError):  # Windows cannot remove an open file.
            self._path.unlink()
        self._holder.close()


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} is not an Isofront run file; it was left as it is")
