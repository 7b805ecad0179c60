"""Run a program so that nothing it starts outlives its call, even if the caller is killed."""

import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from typing import Any

if sys.platform == "win32":
    from isofront._jobs import Job as Family
else:
    from isofront._loading.external.sessions import Session as Family

_WINDOWS_WAIT = 0.2  # Seconds. There, Ctrl-C is heard only between waits.


class _Running:
    """The programs that this process is running, and who started each."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.lock = threading.Lock()
        self.owners: dict[Family, object] = {}


_running = _Running()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_running.forget)


def run(owner: object, command: Sequence[str], timeout: float | None, **options: Any) -> int:
    """Return the command's exit status, or raise `TimeoutExpired`. `options` are Popen's."""
    with _running.lock:
        _running.owners[family := Family(command, **options)] = owner
    try:
        return _wait(family, timeout)
    finally:
        family.kill()
        with _running.lock:
            del _running.owners[family]
        family.wait()


def not_starting() -> AbstractContextManager[Any]:
    """Hold back other threads' programs while a file that may be run is open for writing.

    One that started then would share the open file for a moment, and the system would not run it.
    """
    return _running.lock


def abandon(owner: object) -> None:
    """Kill the programs that `owner` is running in this process. Any thread may call this."""
    with _running.lock:
        for family in [family for family, each in _running.owners.items() if each is owner]:
            family.kill()


def _wait(family: Family, timeout: float | None) -> int:
    if sys.platform != "win32":
        return family.wait(timeout)
    deadline = time.monotonic() + (timeout or math.inf)
    while (left := deadline - time.monotonic()) > _WINDOWS_WAIT:
        with suppress(subprocess.TimeoutExpired):
            return family.wait(_WINDOWS_WAIT)
    return family.wait(max(left, 0))
