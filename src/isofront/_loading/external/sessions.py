"""POSIX's way to keep a program and all that it starts together: a session.

A process that runs programs names their sessions, through a pipe, to one watcher, which is this
file run as a script. The pipe closes however that process ends, and the watcher then kills the
sessions that are left. So this file imports nothing of ours.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

assert sys.platform != "win32"

_WATCHER = [sys.executable, "-P", __file__]


class Session(subprocess.Popen[bytes]):
    """A process whose `kill` ends all that it started. It does not hear Ctrl-C."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        _line.tell(0)  # The watcher is up before there is anything to watch.
        super().__init__(command, start_new_session=True, **options)
        _line.tell(self.pid)

    def kill(self) -> None:
        """Kill every process that is left in the session."""
        _kill_session(self.pid)
        _line.tell(-self.pid)


class _Line:
    """The pipe to the watcher, and what that should know."""

    def __init__(self) -> None:
        self._lock, self._leaders = threading.Lock(), set[int]()
        self._pipe: int | None = None

    def tell(self, news: int) -> None:
        """Name a session that has begun or, with a minus, one that has ended."""
        with self._lock:
            _note(self._leaders, news)
            if self._pipe is not None:
                with suppress(OSError):
                    os.write(self._pipe, f"{news}\n".encode())
                    return
                os.close(self._pipe)
            heard, self._pipe = os.pipe()
            quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            command = [*_WATCHER, "detach"]
            subprocess.call(command, stdin=heard, cwd=os.sep, start_new_session=True, **quiet)
            os.close(heard)
            with suppress(OSError):
                os.write(self._pipe, "".join(f"{pid}\n" for pid in self._leaders).encode())

    def leave_to_parent(self) -> None:
        """Start afresh in a forked child, whose copy of the pipe would keep the watcher waiting."""
        if self._pipe is not None:
            os.close(self._pipe)
        self._lock, self._leaders, self._pipe = threading.Lock(), set(), None


_line = _Line()
os.register_at_fork(after_in_child=_line.leave_to_parent)


def _note(leaders: set[int], news: int) -> None:
    if news > 0:
        leaders.add(news)
    else:
        leaders.discard(-news)


def _kill_session(leader: int) -> None:
    """Kill every process in the session, and their descendants that have left it."""
    import psutil

    killed: set[psutil.Process] = set()
    while True:  # One may start another before it dies.
        found = set()
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if os.getsid(pid) == leader:
                    member = psutil.Process(pid)
                    found |= set() if member in found else {member, *member.children(True)}
        if found <= killed:
            return
        # Killed first, the leader cannot take a child's death for a failure, and end by itself.
        for process in sorted(found - killed, key=lambda each: each.pid != leader):
            with suppress(psutil.Error):
                process.kill()
        killed |= found


def _watch() -> None:
    leaders: set[int] = set()
    for line in sys.stdin:
        _note(leaders, int(line))
    for leader in leaders:
        _kill_session(leader)


if __name__ == "__main__":
    if "detach" in sys.argv:  # As an orphan, the watcher is spared by whoever kills a whole tree.
        os.posix_spawn(sys.executable, _WATCHER, os.environ)
    else:
        _watch()
