"""Calls on a Dask cluster, whose workers may join, retire and die at any time."""

import pickle
import queue
import time
import uuid
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from distributed import Client, Event, KilledWorker

from isofront._errors import InputError
from isofront._evaluation import courier
from isofront._evaluation.outcome import Failure, Outcome, attempt
from isofront._evaluation.parcel import Function, pack
from isofront._evaluation.pool import Arguments, Pool
from isofront._store.status import Status

_SURVEY_INTERVAL = 0.25  # Seconds between looks at the cluster's workers.
# A call is lost once its worker has been gone, and silent, for this many seconds. A retired worker
# is given longer, since it is likely to be alive.
_SILENCE, _RETIRED_SILENCE = 4.0, 15.0
_MOST_STARTS = 4  # Without a limit, a call that outlasts every worker would be made for ever.
_CLAIMS_KEPT = 1_000  # Of calls that have ended, as a copy of the task may be on its way.


@dataclass(slots=True, eq=False)
class _Call:
    future: Future[Any]
    packed: bytes
    n_starts: int = 0
    task: Any = None
    worker: str | None = None
    is_leaving: bool = False
    heard: float = field(default_factory=time.monotonic)


class OnCluster(Pool):
    """The user's Dask client, which stays open. `courier` is the workers' side.

    A call whose worker died has crashed. One that a retiring worker could not finish is made again.
    """

    spare = 1  # An adaptive cluster grows only while a task is waiting.

    def __init__(
        self, function: Function, timeout: float | None, client: Any, is_repeatable: bool
    ) -> None:
        super().__init__(function, timeout)
        self._parcel.packed()
        # Its executor comes here only if it shows its client, and may have options for `submit`.
        is_client = isinstance(client, Client)
        self._client: Client = client if is_client else client._client
        self._options = {} if is_client else dict(getattr(client, "_kwargs", {}))
        self._is_repeatable = is_repeatable
        self._calls: dict[str, _Call] = {}
        self._replaced: dict[str, _Call] = {}  # By their earlier keys, calls that were sent again.
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._claims: deque[str] = deque()
        self._is_closed = False
        with self._connected():
            self._client.subscribe_topic(self._parcel.key, self._hear)
            plugin = courier.Courier(self._parcel, timeout)
            try:
                self._register(plugin)
            except BaseException:
                self.close()
                raise
            self._survey()

    @property
    def width(self) -> int:
        return max(1, sum(self._threads.values()))

    def collect(self, seconds: float) -> Iterator[tuple[Any, Outcome[Any]]]:
        wait = min(seconds, _SURVEY_INTERVAL) if self._landed.empty() else 0
        with suppress(queue.Empty):
            while True:
                event, wait = self._events.get(timeout=wait), 0
                self._take(*event)
        yield from super().collect(0)
        if time.monotonic() > self._surveyed + _SURVEY_INTERVAL:
            with self._connected():
                self._survey()

    def withdraw(self) -> None:
        self._is_withdrawn = True
        with self._connected():
            for key, call in list(self._calls.items()):
                if call.worker is None and not (claim := Event(key, self._client)).is_set():
                    claim.set()  # Dask may start a task that was cancelled a moment ago.
                    call.task.cancel()
                    self._calls.pop(key).future.cancel()

    def close(self) -> None:
        client, key = self._client, self._parcel.key
        self._is_closed = True
        # Each step may meet a worker or a scheduler that has just gone.
        if client.status == "running":
            attempt(client.cancel, [call.task for call in self._calls.values() if call.task])
            attempt(client.unregister_worker_plugin, key)
            attempt(client.unsubscribe_topic, key)
            attempt(client.run_on_scheduler, _forgetter(key))

    def _register(self, plugin: courier.Courier) -> None:
        try:
            self._client.register_plugin(plugin, name=self._parcel.key)
        except ImportError as error:
            raise InputError(f"the Dask workers need Isofront installed ({error})") from error
        except OSError:  # A worker has just gone, so the others may have been passed over.
            self._client.register_plugin(plugin, name=self._parcel.key)

    def _start(self, arguments: Arguments) -> Future[Any]:
        future: Future[Any] = Future()
        if isinstance(packed := attempt(pack, arguments), Failure):
            future.set_result(packed)
        else:
            with self._connected():
                self._send(_Call(future, packed))
        return future

    def _send(self, call: _Call) -> None:
        key = f"{self._parcel.key}-{uuid.uuid4().hex}"
        self._calls[key] = call
        call.worker, call.is_leaving, call.heard = None, False, time.monotonic()
        options = self._options | {"key": key}
        arguments = (self._parcel.key, key.encode(), call.packed)  # Dask resolves a key's own text.
        call.task = self._client.submit(courier.deliver, *arguments, **options)

    def _hear(self, event: tuple[float, Any]) -> None:
        if not self._is_closed:
            self._events.put(event[1])

    def _take(self, kind: str, key: str, detail: Any) -> None:
        if kind == courier.ENDED and key in self._replaced:  # It was not lost after all.
            key = self._replaced[key].task.key
        if (call := self._calls.get(key)) is None:
            return
        call.heard = time.monotonic()
        if kind == courier.BEGUN:
            call.worker = detail
        elif kind == courier.LEAVING:
            call.is_leaving = True
        elif kind == courier.ENDED:
            self._calls.pop(key).future.set_result(pickle.loads(detail))
            call.task.release()
            self._claims.append(key)
        else:
            self._calls.pop(key).future.set_exception(InputError(detail))

    def _survey(self) -> None:
        """Count the workers, and deal with the calls that are lost."""
        self._threads: dict[str, int] = self._client.nthreads()
        self._surveyed = now = time.monotonic()
        for key, call in list(self._calls.items()):
            # A task that has ended with no word of its call was declined, or never ran.
            if call.worker in self._threads if call.worker else not call.task.done():
                call.heard = now
            elif now > call.heard + _SILENCE and self._events.empty():
                call.is_leaving = call.is_leaving or self._has_retired(call)
                if not call.is_leaving or now > call.heard + _RETIRED_SILENCE:
                    self._lose(key)
        while len(self._claims) > _CLAIMS_KEPT:
            Event(self._claims.popleft(), self._client).clear()

    def _lose(self, key: str) -> None:
        call = self._calls.pop(key)
        error = call.task.exception() if call.task.status == "error" else None
        call.task.release()
        if call.worker or error:
            call.n_starts += 1
        if call.worker and not (self._is_repeatable or call.is_leaving):
            call.future.set_result(Failure(Status.CRASHED, "the Dask worker died"))
        elif self._is_withdrawn:
            call.future.cancel()
        elif call.n_starts < _MOST_STARTS:
            self._replaced[key] = call
            self._send(call)
        elif call.worker or isinstance(error, KilledWorker):
            text = f"{_MOST_STARTS} Dask workers in turn ended before the call did"
            call.future.set_result(Failure(Status.CRASHED, text))
        else:
            call.future.set_exception(InputError(f"the Dask workers cannot make calls: {error!r}"))

    def _has_retired(self, call: _Call) -> bool:
        """Whether the scheduler let the worker go. A call in C code keeps it from saying so."""
        events = self._client.get_events(call.worker) if call.worker else ()
        return any(isinstance(each, dict) and each.get("action") == "retired" for _, each in events)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Explain whatever Dask raises for want of a scheduler."""
        gone = InputError("the Dask scheduler has gone, or its client was closed")
        if self._client.status != "running":
            raise gone
        try:
            yield
        except (Exception, CancelledError) as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise gone from error
            raise


def _forgetter(topic: str) -> Function:
    """Return a function that clears a run's events and claims from the scheduler.

    It is a closure so that it travels by value, as the scheduler need not have Isofront. Dask has
    no public way to do this. If its private names change, the events merely stay.
    """

    def forget(dask_scheduler: Any) -> None:
        claims = dask_scheduler.extensions["events"]
        for name in [name for name in claims._events if str(name).startswith(topic)]:
            claims.event_clear(name)
        dask_scheduler._broker.truncate(topic)

    return forget
