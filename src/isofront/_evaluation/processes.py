"""Calls in local processes."""

import math
import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from isofront._evaluation.outcome import Outcome
from isofront._evaluation.parcel import Function
from isofront._evaluation.pool import Arguments, Pool
from isofront._evaluation.worker import Worker

# A container's share of time and the period of that, in versions 2 and 1 of Linux's control groups.
_CGROUP = Path("/sys/fs/cgroup")
_QUOTAS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))


class OnProcesses(Pool):
    """Up to n processes, started as they are needed. One thread attends each."""

    def __init__(self, function: Function, timeout: float | None, n: int) -> None:
        super().__init__(function, timeout)
        self._parcel.packed()
        self._n, self._n_threads = n, max(1, usable_cores() // n)
        self._attendants = ThreadPoolExecutor(n)
        self._workers: dict[int, Worker] = {}
        self._starting = threading.Lock()
        self._is_closed = False

    @property
    def width(self) -> int:
        return self._n

    def close(self) -> None:
        self.withdraw()
        with self._starting:
            self._is_closed = True
        for worker in self._workers.values():
            worker.dismiss()
        for worker in self._workers.values():
            worker.close()
        self._attendants.shutdown()

    def _start(self, arguments: Arguments) -> Future[Any]:
        return self._attendants.submit(self._call, arguments)

    def _call(self, arguments: Arguments) -> Outcome[Any]:
        worker = self._workers.get(threading.get_ident())
        if worker is None or not worker.alive:
            if worker:
                worker.close()
            with self._starting:
                if self._is_closed:
                    raise RuntimeError("the pool is closed")
                worker = Worker(self._parcel, self._n_threads)
                self._workers[threading.get_ident()] = worker
        return worker.call(arguments, self._timeout)


def usable_cores() -> int:
    """Return the cores that this process may use, within its affinity and its container."""
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for names in _QUOTAS:
        with suppress(OSError, ValueError):  # There is no such file, or its quota is "max".
            quota, period = map(int, " ".join((_CGROUP / n).read_text() for n in names).split())
            if quota > 0:
                return min(n_cores or 1, math.ceil(quota / period))
    return n_cores or 1
