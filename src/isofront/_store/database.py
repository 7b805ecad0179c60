"""The one layer over SQLite: what a file is, and what its errors mean."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import quote

from isofront._errors import InputError

_SMALLEST_PAGE = 512
# The URI option for a connection that takes no locks. It also needs the locking mode EXCLUSIVE.
WITHOUT_LOCKS = "vfs=unix-none" if os.name == "posix" else "vfs=win32-none"
# A flush at each checkpoint. On macOS, only the second setting makes it reach the disk.
FLUSHING = "PRAGMA synchronous = NORMAL; PRAGMA fullfsync = ON"


@dataclass(frozen=True)
class FileKind:
    """A kind of database of ours.

    Attributes:
        noun: What messages call it.
        application_id: The number in its header that tells it from other databases.
        version: The format that this release writes, and the latest that it reads.
    """

    noun: str
    application_id: int
    version: int

    def connect(
        self, path: Path, *, create: bool = False, timeout: float = 5.0
    ) -> sqlite3.Connection:
        """Open the file in autocommit mode, waiting `timeout` seconds for any lock."""
        self.check_path(path, create)
        return connect(path, timeout=timeout)

    def check_path(self, path: Path, create: bool) -> None:
        """Refuse a path where no such file is, or can be."""
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a {self.noun}")
        if not create and not path.exists():
            raise InputError(f"there is no {self.noun} at {path}")
        if not path.absolute().parent.is_dir():
            raise InputError(f"cannot create {path}: the folder {path.parent} does not exist")

    def version_in(self, database: sqlite3.Connection, path: Path) -> int:
        """Return the file's format, or 0 if it is empty. Anything else is refused."""
        identity, version, tables = database.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        # SQLite itself overlooks a cut within the last page, and takes a single byte for no file.
        is_whole = path.stat().st_size % _SMALLEST_PAGE == 0
        if is_whole and not (identity or tables):
            return 0
        if identity != self.application_id:
            raise self._foreign(path)
        if version > self.version:
            raise InputError(
                f"{path} has format {version}, and this release reads up to {self.version}; "
                "upgrade Isofront"
            )
        if not is_whole or version < 1:
            raise damaged(path, "no format" if is_whole else "cut short")
        return int(version)

    def stamp(self, database: sqlite3.Connection) -> None:
        """Mark the file as one of this kind, in the latest format."""
        database.execute(f"PRAGMA application_id = {self.application_id}")
        database.execute(f"PRAGMA user_version = {self.version}")

    @contextmanager
    def explained(self, path: Path) -> Iterator[None]:
        """Turn the errors of SQLite and the system into one line that names file and cause."""
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            code, name = primary_code(error), getattr(error, "sqlite_errorname", "")
            if code == sqlite3.SQLITE_NOTADB:
                raise self._foreign(path) from None
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
                raise damaged(path, error) from None
            if code == sqlite3.SQLITE_BUSY:
                raise in_use(path) from None
            if "LOCK" in name and code == sqlite3.SQLITE_IOERR:
                raise InputError(
                    f"cannot use {path}: its file system has no locks; choose a folder on another"
                ) from None
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise InputError(
                    f"cannot write {path}: the disk is full or failing ({error}). What is stored "
                    "is safe: make room, then run again to resume"
                ) from None
            raise InputError(f"cannot use {path} as a {self.noun}: {error}") from None

    def _foreign(self, path: Path) -> InputError:
        return InputError(f"{path} is not an Isofront {self.noun}; it was left as it is")


def connect(path: Path, options: str = "", timeout: float = 5.0) -> sqlite3.Connection:
    """Open a database in autocommit mode, with SQLite's URI options."""
    uri = f"{uri_of(path.absolute())}?{options}"
    return sqlite3.connect(
        uri, timeout=timeout, isolation_level=None, check_same_thread=False, uri=True
    )


def uri_of(path: PurePath) -> str:
    """Return SQLite's name for a full path. It takes a server only as part of the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


def beside(path: Path, suffix: str) -> Path:
    """Return the file that SQLite keeps next to the database, such as its "wal"."""
    return Path(f"{path.resolve()}-{suffix}")


def primary_code(error: Exception) -> int:
    """Return SQLite's result code without its details, or 0 for another error."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def damaged(path: Path, detail: object) -> InputError:
    """Return the error for a file that is not whole."""
    return InputError(f"{path} is truncated or damaged ({detail}); it was left as it is")


def in_use(path: Path, remedy: str = "") -> InputError:
    """Return the error for a file that another process is writing."""
    return InputError(f"{path} is in use by another run or program{remedy}")
