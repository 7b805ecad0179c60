"""Working folders, named by the evaluation's id."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from isofront._store.locks import lock

LOCK, STDOUT, STDERR = ".isofront-lock", "stdout.txt", "stderr.txt"


@contextmanager
def working_folder(root: Path | None, name: str) -> Iterator[Path]:
    """Yield a new folder `name`: in `root`, or else in a temporary one that only a failure keeps.

    That of an earlier call with the same name is moved to `name.old1`. If it is still in use by
    another run, or is not ours, it stays, and the new one is `name-2`.
    """
    parent = root or Path(tempfile.mkdtemp(prefix="isofront-"))
    parent.mkdir(parents=True, exist_ok=True)
    work = parent / name
    _move_aside(work)
    for number in count(2):
        with suppress(FileExistsError):
            work.mkdir()
            break
        work = parent / f"{name}-{number}"
    with (work / LOCK).open("wb") as file:
        with suppress(OSError):  # Where there are no locks, no folder is ever moved.
            lock(file.fileno())
        yield work
    if root is None:
        shutil.rmtree(parent, ignore_errors=True)


def _move_aside(work: Path) -> None:
    with suppress(OSError), (work / LOCK).open("r+b") as file:
        (work / STDOUT).stat()  # Until this exists, the owner may not have its lock yet.
        lock(file.fileno())
        if not os.path.samestat(os.fstat(file.fileno()), (work / LOCK).stat()):
            return
        spares = (work.with_name(f"{work.name}.old{number}") for number in count(1))
        spare = next(each for each in spares if not each.exists())
        if sys.platform == "win32":  # It moves no folder with an open file, which is the lock.
            file.close()
        work.rename(spare)
