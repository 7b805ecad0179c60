"""Windows's way to keep a process and all that it starts together: a job object.

The system kills a job's processes when its last handle is closed, so they end with this process,
however that ends.
"""

import ctypes
import subprocess
import sys
import weakref
from collections.abc import Sequence
from ctypes import wintypes
from typing import Any

import psutil

assert sys.platform == "win32"

# From Microsoft's "Job Objects" and "Process Creation Flags".
_EXTENDED_LIMITS, _KILL_ON_CLOSE, _SUSPENDED = 9, 0x2000, 0x4
_SET_QUOTA_AND_TERMINATE = 0x0101
_KILLED = 137  # The exit status that a shell reports for SIGKILL.

_system = ctypes.WinDLL("kernel32", use_last_error=True)
_system.CreateJobObjectW.restype = _system.OpenProcess.restype = wintypes.HANDLE


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
        ("transfers", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class Job(subprocess.Popen[bytes]):
    """A process whose `kill` ends all that it started. It does not hear Ctrl-C."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        self._job = wintypes.HANDLE(_checked(_system.CreateJobObjectW(None, None)))
        weakref.finalize(self, _system.CloseHandle, self._job)
        limits = _Limits(flags=_KILL_ON_CLOSE)
        setting = _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
        _checked(_system.SetInformationJobObject(self._job, *setting))
        # It must start nothing before it is in the job.
        flags = _SUSPENDED | subprocess.CREATE_NEW_PROCESS_GROUP
        super().__init__(command, creationflags=flags, **options)
        try:
            self._join()
            psutil.Process(self.pid).resume()
        except BaseException:
            super().terminate()
            raise

    def kill(self) -> None:
        """Kill every process that is left in the job."""
        _system.TerminateJobObject(self._job, _KILLED)

    def _join(self) -> None:
        handle = _checked(_system.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, self.pid))
        try:
            _checked(_system.AssignProcessToJobObject(self._job, wintypes.HANDLE(handle)))
        finally:
            _system.CloseHandle(wintypes.HANDLE(handle))


def _checked(result: int | None) -> int:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result
