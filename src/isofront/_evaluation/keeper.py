"""Sees to it that a worker, and all that it starts, ends with the run.

A worker cannot do that for itself: it may be killed outright, or be inside C code that lets no
other thread run. So a small process, its keeper, starts it, waits, and clears up. The keeper is
this file run as a script, so it imports nothing of ours. On Windows a job object does its work.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

assert sys.platform != "win32"

_PATIENCE = 2.0  # Seconds for a worker whose parent has gone to flush its files and exit.
_WATCH_INTERVAL = 0.25
_PR_SET_CHILD_SUBREAPER = 36


class Kept(subprocess.Popen[bytes]):
    """A process whose `kill` ends all that it started. It does not hear Ctrl-C."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        keeper = [sys.executable, "-P", __file__, str(os.getpid()), *command]
        super().__init__(keeper, start_new_session=True, **options)

    def kill(self) -> None:
        """Kill what is left of it. A keeper whose worker is killed ends by itself."""
        if self.returncode is not None:
            _kill_group(self.pid)
        elif not _kill_descendants(self.pid):
            super().kill()


def _keep(parent: int, command: list[str]) -> None:
    """Start the worker, and end as it did."""
    if sys.platform == "linux":  # Orphans pass to the keeper, even those in sessions of their own.
        with suppress(ImportError, OSError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    worker = os.posix_spawn(command[0], command, os.environ)  # On macOS, a fork is not safe.
    for pipe in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), pipe)

    def pass_on(number: int, _: object = None) -> None:
        with suppress(ProcessLookupError):
            os.kill(worker, number)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_INTERVAL)
        time.sleep(_PATIENCE)
        pass_on(signal.SIGKILL)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, pass_on)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If it is ignored, no status can be had.
    threading.Thread(target=watch, daemon=True).start()
    while (ended := os.wait())[0] != worker:
        pass
    with suppress(ChildProcessError):
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                _kill_descendants(os.getpid())
                time.sleep(0.01)
    if os.getppid() != parent:  # Or else the parent does this, for systems with no subreaper.
        _kill_group(os.getpid())
    code = os.waitstatus_to_exitcode(ended[1])
    if code < 0:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # The worker's dump is the one to keep.
        with suppress(OSError):
            signal.signal(-code, signal.SIG_DFL)
        signal.raise_signal(-code)
    os._exit(code)


def _kill_descendants(pid: int) -> bool:
    """Kill a process's descendants, and return whether it had any.

    Parents go first, so that a worker cannot mistake its child's death for the model's failure.
    """
    import psutil

    descendants = []
    with suppress(psutil.Error):
        descendants = psutil.Process(pid).children(recursive=True)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    return bool(descendants)


def _kill_group(pid: int) -> None:
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    _keep(int(sys.argv[1]), sys.argv[2:])
