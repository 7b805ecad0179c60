"""The one loop, which serves every algorithm and every way of evaluating."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._evaluation.outcome import Failure, Outcome, attempt
from isofront._evaluation.pool import GRACE, Pool
from isofront._problem.outputs import Outputs
from isofront._result.result import Result
from isofront._run.interrupts import Interrupts
from isofront._run.optimizer import Optimizer
from isofront._run.pace import Pace
from isofront._run.streak import Streaks
from isofront._store.ledger import Ledger
from isofront._store.status import Status

Callback = Callable[[Optimizer], object]

_TICK = 0.1  # The longest wait, in seconds, between looks at the clock and the signals.
_SINGLES = 5  # This many batches of one design in a row are worth a warning, once.
_REFUSALS = (
    20  # If this many calls return no number before any succeeds, the model itself is at fault.
)


class ModelError(RuntimeError):
    """The model raised an exception, which is this one's `__cause__`.

    Attributes:
        x: What the model was called with.
        result: The result so far.
    """

    __module__ = "isofront"

    x: Any
    result: Result


class Loop:
    """Takes designs from an optimiser to the model, and their results back.

    Once there is a reason to stop, no call starts. Those under way are paid for, so they are
    awaited, unless the reason is an interrupt. A design with no recorded result stays pending, for
    a resumed run.

    Attributes:
        breakdown: If a streak of failures stopped the run, a sentence that says so.
        is_called_off: Whether the callback stopped it.
    """

    def __init__(
        self,
        optimizer: Optimizer,
        interrupts: Interrupts,
        show: Callable[[int, int], None],
        *,
        skip: bool,
        deadline: float,
        callback: Callback | None,
    ) -> None:
        self._optimizer, self._interrupts, self._show = optimizer, interrupts, show
        self._skip, self._deadline, self._callback = skip, deadline, callback
        self._streaks = Streaks(optimizer._ledger)
        self._is_stopping = False
        self._error: Exception | None = None
        self._n_refused = 0
        self.breakdown: str | None = None
        self.is_called_off = False

    def run(self, pool: Pool | None, asynchronous: bool) -> None:
        """Go on until the run is done or stopped. An interrupt raises `KeyboardInterrupt`."""
        if pool is None:
            self._in_series()
        else:
            try:
                (self._streaming if asynchronous else self._in_batches)(pool)
            except InputError:  # The signal that broke the pool may be on its way here too.
                self._interrupts.allowing(time.sleep, GRACE)
                raise
        if self._interrupts.heard:
            raise KeyboardInterrupt
        if self._error:
            raise self._error

    def _in_series(self) -> None:
        optimizer, allowing = self._optimizer, self._interrupts.allowing
        call = optimizer.problem._call
        while self._may_start() and len((batch := optimizer._ask())[0]):
            ids, V = batch
            step = self._step(len(ids), 1)
            for start in range(0, len(ids), step):
                if not self._may_start():
                    return
                part = ids[start : start + step]
                outcome = allowing(attempt, call, V[start : start + step], part)
                if isinstance(outcome, Failure) and outcome.is_signalled:
                    allowing(time.sleep, GRACE)
                self._take(part, outcome)
            self._call_back()

    def _in_batches(self, pool: Pool) -> None:
        n_single = 0
        while self._may_start() and len((batch := self._optimizer._ask())[0]):
            ids, V = batch
            n = len(ids)
            n_single = n_single + 1 if n == 1 < pool.width or n_single >= _SINGLES else 0
            if n_single == _SINGLES:
                warnings.warn(
                    "the search asks for one design at a time, so all workers but one are idle; "
                    "asynchronous=True would keep them busy",
                    stacklevel=4,
                )
            while (len(ids) and self._may_start()) or pool.n_flying:
                room = self._room(pool, pool.depth)
                ids, V = self._submit(pool, ids, V, room, self._step(n, pool.width))
                self._collect(pool)
            self._call_back()

    def _streaming(self, pool: Pool) -> None:
        optimizer = self._optimizer
        ids, V = optimizer._awaited()
        dry_at, called_back_at = -1, optimizer.n_evals
        pace = Pace(optimizer.n_evals)
        while True:
            step = self._step(optimizer._search.settings.size, pool.width)
            ahead = pace.ahead(optimizer.n_evals, pool.width * step) // step
            room = self._room(pool, pool.width + ahead)
            if room > 0 and not len(ids) and dry_at != optimizer.n_evals and self._may_start():
                with pace.thinking():
                    ids, V = optimizer._ask(room * step)
                if not len(ids):  # Only a result can change that.
                    dry_at = optimizer.n_evals
            ids, V = self._submit(pool, ids, V, room, step)
            if not pool.n_flying:
                break
            self._collect(pool)
            if optimizer.n_evals >= called_back_at + pool.width * step:
                called_back_at = optimizer.n_evals
                self._call_back()
        if optimizer.n_evals > called_back_at:
            self._call_back()

    def _room(self, pool: Pool, wanted: int) -> int:
        """Return how many calls to submit, so that the pool has those wanted."""
        if self._deadline < math.inf:  # A call queued on an executor cannot always be taken back.
            wanted = 0
        return max(wanted, pool.width + pool.spare) - pool.n_busy

    def _step(self, n: int, width: int) -> int:
        """Return the designs for one call: one or, if the model is vectorised, a share of n."""
        return math.ceil(n / width) if self._optimizer.problem.vectorized else 1

    def _submit(
        self, pool: Pool, ids: Ints, V: Floats, room: int, step: int
    ) -> tuple[Ints, Floats]:
        """Start at most `room` calls, and return the designs that are left."""
        while room > 0 and len(ids) and self._may_start():
            pool.submit(ids[:step], V[:step], ids[:step])
            ids, V, room = ids[step:], V[step:], room - 1
        return ids, V

    def _collect(self, pool: Pool) -> None:
        """Take the outcomes that have come, waiting a little for the first."""
        is_last, seconds = self._interrupts.heard, _TICK
        if self._may_start():
            seconds = min(seconds, max(0.0, self._deadline - time.monotonic()))
        else:
            pool.withdraw()
        if is_last:
            time.sleep(_TICK)  # A call that has just ended is still on its way here.
        for ids, outcome in pool.collect(0 if is_last else seconds):
            self._take(ids, outcome)
        if is_last:
            raise KeyboardInterrupt
        self._show(self._optimizer.n_evals, self._optimizer.n_failed)

    def _may_start(self) -> bool:
        return not (
            self._is_stopping or self._interrupts.heard or time.monotonic() >= self._deadline
        )

    def _call_back(self) -> None:
        if self._callback and self._may_start() and self._callback(self._optimizer):
            self._is_stopping = self.is_called_off = True

    def _take(self, ids: Ints, outcome: Outcome[Outputs]) -> None:
        optimizer = self._optimizer
        if isinstance(outcome, Failure):
            if not self._interrupts.heard:  # Or else the interrupt may be its cause.
                self._take_failure(ids, outcome)
        else:
            try:
                optimizer._record(ids, outcome)
            except InputError as error:
                self._fail(error)
        self._show(optimizer.n_evals, optimizer.n_failed)

    def _take_failure(self, ids: Ints, failure: Failure) -> None:
        optimizer = self._optimizer
        if failure.refusal:
            self._n_refused += len(ids)
            least = 1 if failure.is_mistake else min(_REFUSALS, optimizer.budget)
            if not self._skip or (
                self._n_refused >= least and optimizer.n_failed == optimizer.n_evals
            ):
                is_here = isinstance(failure.cause, InputError)
                return self._fail(failure.cause if is_here else InputError(failure.refusal))
        elif failure.status == Status.ERROR and not (self._skip or optimizer._may_retry(ids[0])):
            return self._fail(model_error(optimizer._ledger, ids, failure))
        optimizer._record(ids, failure)
        if n_calls := self._streaks.add(ids):
            self._is_stopping = True
            self.breakdown = self.breakdown or (
                f"{n_calls:,} calls in a row failed, among designs like those that had succeeded, "
                f"so the model seems to have broken down (the last: {failure.text})"
            )
        return None

    def _fail(self, error: Any) -> None:
        self._error, self._is_stopping = self._error or error, True


def model_error(ledger: Ledger, ids: Ints, failure: Failure) -> ModelError:
    """Return the error for an exception in the model, at these rows."""
    space, V = ledger.space, ledger.V[ids]
    first = space.argument(V[:1], vectorized=False)
    where = f"x = {first if space.named else first.tolist()}"
    if len(ids) > 1:
        where = f"a batch of {len(ids):,} designs, the first being {where}"
    error = ModelError(f"the model failed at {where} with {failure.text}")
    error.add_note("With on_error='skip', a run carries on past such a design.")
    error.x = space.argument(V, ledger.problem.vectorized)
    error.__cause__ = failure.cause
    return error
