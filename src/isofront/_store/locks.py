"""Locks that outlast a backup.

SQLite's own are POSIX locks, which a process loses on closing *any* descriptor of the file: a
model that copies the run file is enough. These belong to one descriptor each.
"""

import os
import platform
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path

from isofront._store.database import beside, in_use

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_WAIT = 2.0  # Seconds; enough for another process's short `tell` to end.
# The bytes that a connection locks to show that it is there: in the database, and in the -shm file.
_SHARED_BYTES, _INDEX_BYTES = (2**30 + 2, 510), (128, 1)
_PAST_THE_END = 2**20  # Windows lets no backup read a locked byte.

_DESCRIPTORS: set[int] = set()


class WriterLock:
    """The sole right to write a database: a lock on a file beside it, which dies with the process.

    Attributes:
        has_locks: Whether the file system has locks. If not, the file's presence is the lock, and
            it names its owner.
    """

    def __init__(self, path: Path) -> None:
        self._database, self._path = path.resolve(), beside(path, "lock")
        self._guards: list[int] = []
        self.has_locks = True
        deadline = time.monotonic() + _WAIT
        while not self._acquire():
            if time.monotonic() > deadline:
                remedy = (
                    ", or was when that was killed. Its file system has no locks to tell by, so "
                    f"if no run is going on, delete {self._path}"
                )
                raise in_use(path, "" if self.has_locks else remedy)
            time.sleep(_WAIT / 40)

    def guard(self) -> None:
        """Show other programs that the database is open, so that they leave its log alone."""
        if sys.platform != "linux":
            return
        files = (self._database, beside(self._database, "shm"))
        for file, span in zip(files, (_SHARED_BYTES, _INDEX_BYTES), strict=True):
            with suppress(OSError):
                self._guards.append(descriptor := _open(file, os.O_RDONLY))
                request = struct.pack("hhqqi4x", fcntl.F_RDLCK, os.SEEK_SET, *span, 0)
                fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, request)

    def unguard(self) -> None:
        """Undo `guard`, which also keeps our own connection from folding the log in."""
        while self._guards:
            _close(self._guards.pop())

    def release(self) -> None:
        """Give up the lock and remove its file."""
        # Elsewhere the file must go while it is locked. Windows removes it only once it is closed,
        # and then not if the next writer has opened it.
        if sys.platform == "win32":
            _close(self._descriptor)
        with suppress(OSError):
            self._path.unlink()
        if sys.platform != "win32":
            _close(self._descriptor)

    def _acquire(self) -> bool:
        try:
            descriptor, is_new = _open(self._path, os.O_RDWR | os.O_CREAT | os.O_EXCL), True
        except FileExistsError:
            descriptor, is_new = _open(self._path, os.O_RDWR | os.O_CREAT), False
        try:
            lock(descriptor)
            # A lock on a file that its last holder has removed meanwhile would exclude nobody.
            is_ours = os.path.samestat(os.fstat(descriptor), self._path.stat())
        except (BlockingIOError, PermissionError, FileNotFoundError):
            is_ours = False
        except OSError:
            self.has_locks = False
            if is_ours := is_new or _has_ended(self._path.read_bytes()):
                self._path.write_text(f"{os.getpid()} {platform.node()}", encoding="utf-8")
        if is_ours:
            self._descriptor = descriptor
        else:
            _close(descriptor)
        return is_ours


def lock(descriptor: int) -> None:
    """Lock a file until this descriptor is closed, or raise `OSError` at once."""
    if sys.platform == "win32":
        os.lseek(descriptor, _PAST_THE_END, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _has_ended(owner: bytes) -> bool:
    """Whether `owner` names a process of this machine that is gone."""
    import psutil

    pid, _, host = owner.decode(errors="replace").partition(" ")
    return host == platform.node() and pid.isdecimal() and not psutil.pid_exists(int(pid))


def _open(path: Path, flags: int) -> int:
    _DESCRIPTORS.add(descriptor := os.open(path, flags, 0o666))
    return descriptor


def _close(descriptor: int) -> None:
    _DESCRIPTORS.remove(descriptor)
    os.close(descriptor)


def _close_inherited() -> None:
    """A forked worker that outlived the run would otherwise keep its locks."""
    for descriptor in list(_DESCRIPTORS):
        _close(descriptor)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited)
