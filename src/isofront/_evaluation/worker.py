"""A process that makes one call at a time, and can be killed without harm to any other call.

The standard pools lose every call in flight when one worker dies or is killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from typing import IO, Any

from isofront._errors import InputError
from isofront._evaluation import logs
from isofront._evaluation.outcome import ENDED_FROM_OUTSIDE, Failure, Outcome, attempt
from isofront._evaluation.parcel import Function, Parcel, pack
from isofront._store.status import Status

if sys.platform == "win32":
    from isofront._jobs import Job as Family
else:
    from isofront._evaluation.keeper import Kept as Family

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_PATIENCE = 2.0  # Seconds for an idle worker to flush its files and exit by itself.

_is_worker = threading.Event()


def refuse_recursion() -> None:
    """Refuse to start workers from a module that a worker is importing, as theirs would too."""
    names = [frame.f_code.co_name for frame, _ in traceback.walk_stack(sys._getframe())]
    if _is_worker.is_set() and names.count("<module>") > 1:  # One is the worker's own start.
        raise InputError(
            "the model's module starts a run when a worker imports it; put that call under "
            "if __name__ == '__main__':"
        )


class Worker:
    """The parent's handle on one worker process.

    Args:
        threads: The most threads for numerical libraries, unless the environment says otherwise.
    """

    def __init__(self, parcel: Parcel, threads: int | None = None) -> None:
        limits = dict.fromkeys(_THREAD_VARIABLES, str(threads)) if threads else {}
        self._parcel: Parcel | None = parcel
        self._busy = False
        try:
            self._process = Family(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=limits | dict(os.environ),
            )
        except OSError as error:
            raise InputError(f"cannot start a worker ({error}); ask for fewer") from error
        self._reaper = threading.Thread(target=self._reap, daemon=True)
        self._reaper.start()

    @property
    def alive(self) -> bool:
        """Whether the process can take another call."""
        return self._reaper.is_alive()

    def call(self, arguments: tuple[Any, ...], timeout: float | None) -> Outcome[Any]:
        """Make one call, killing the process after `timeout` seconds. Starting up is not timed."""
        if isinstance(packed := attempt(pack, arguments), Failure):
            return packed
        self._busy = True
        if self._parcel:
            loaded = self._exchange((self._parcel, logs.levels()))
            if loaded is None:
                raise InputError(f"{self._death().text} while loading the model")
            if isinstance(loaded[0], Failure):
                raise InputError(loaded[0].refusal or loaded[0].text)
            self._parcel = None
        late = threading.Event()

        def expire() -> None:
            late.set()
            self._process.kill()

        timer = threading.Timer(timeout or 0, expire)
        if timeout:
            timer.start()
        try:
            reply = self._exchange(packed)
        finally:
            timer.cancel()
        if timeout:
            timer.join()
        self._busy = False
        if late.is_set():
            self._reaper.join()
            return reply[0] if reply else Failure(Status.TIMEOUT, f"no result after {timeout:g} s")
        return reply[0] if reply else self._death()

    def dismiss(self) -> None:
        """Have the process end, with all that it started. Any thread may call this."""
        if self._busy and self.alive:
            self._process.kill()
        with suppress(OSError):
            self._pipes()[0].close()

    def close(self) -> None:
        """Dismiss the process, and wait until it is gone."""
        self.dismiss()
        self._reaper.join(_PATIENCE)
        if self.alive:
            self._process.kill()
            self._reaper.join()
        self._pipes()[1].close()

    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        assert self._process.stdin and self._process.stdout
        return self._process.stdin, self._process.stdout

    def _exchange(self, message: Any) -> tuple[Any] | None:
        """Send `message` and return the reply, or None if the process has died."""
        requests, replies = self._pipes()
        packed = pickle.dumps(message)
        try:
            requests.write(packed)
            requests.flush()
            while isinstance(reply := pickle.load(replies), logs.Record):
                reply.deliver()
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None
        return (reply,)

    def _death(self) -> Failure:
        self._busy = False  # It is ending by itself, and its keeper is to say how.
        self.close()
        code = self._process.returncode
        fate = f"died ({signal.strsignal(-code)})" if code < 0 else f"exited with status {code}"
        return Failure(Status.CRASHED, f"the worker {fate}", None, code in ENDED_FROM_OUTSIDE)

    def _reap(self) -> None:
        self._process.wait()
        self._process.kill()  # Whatever it left running may hold the pipes open.


def serve() -> None:
    """The worker's side: load the function, then answer calls until the parent is gone."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The pipes are ours alone: the model reads nothing, and what it prints goes to stderr.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    busy, sending, pid = threading.Event(), threading.RLock(), os.getpid()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                message = pickle.load(requests)
                busy.set()
                inbox.put(message)
        if busy.is_set():  # The parent was killed, and nobody awaits this call.
            os._exit(1)
        inbox.put(None)

    def send(message: Any) -> None:
        with sending, suppress(BrokenPipeError):
            replies.write(pickle.dumps(message))
            replies.flush()

    def log(record: logs.Record) -> None:
        # Between calls the parent does not read, and a fork of the model's would garble the pipe.
        if busy.is_set() and os.getpid() == pid:
            send(record)

    def answer(reply: Any) -> None:
        busy.clear()
        send(reply)

    threading.Thread(target=listen, daemon=True).start()
    if (first := inbox.get()) is None:
        return
    parcel, levels = first
    logs.forward(levels, log)
    _is_worker.set()
    function = attempt(parcel.open)
    answer(function if isinstance(function, Failure) else True)
    try:
        while (packed := inbox.get()) is not None:
            answer(attempt(_call, function, packed))
    except KeyboardInterrupt:
        os._exit(128 + signal.SIGINT)


def _call(function: Function, packed: bytes) -> Any:
    return function(*pickle.loads(packed))
