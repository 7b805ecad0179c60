"""What differs between Windows and the other systems, for tests of processes and signals."""

import os
import signal
import sys
import time

import pytest

WINDOWS = sys.platform == "win32"
SLEEPER = [sys.executable, "-S", "-c", "import time; time.sleep(100)"]
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # Windows ends a process at once for either.


def not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=f"Windows {reason}")


only_on_windows = pytest.mark.skipif(not WINDOWS, reason="only Windows has this")
needs_signals = not_on_windows("cannot send this signal to another process")
needs_fork = not_on_windows("has no fork")

# Before Python 3.13, Dask on Windows waits to read one time repeatedly, which Wine's clock denies.
needs_dask = pytest.mark.skipif(
    WINDOWS and sys.version_info < (3, 13) and len({time.time() for _ in range(10)}) > 2,
    reason="Dask hangs on this clock; .ci/windows gives Wine a coarse one",
)


def die():
    os.kill(os.getpid(), KILL)
