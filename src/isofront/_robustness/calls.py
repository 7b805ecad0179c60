"""The model's calls at a list of samples."""

import math
import time
from collections import Counter, deque

import numpy as np

from isofront._arrays import Ints
from isofront._errors import InputError
from isofront._evaluation.outcome import Failure, Outcome, attempt
from isofront._evaluation.pool import GRACE, Pool
from isofront._problem.outputs import Outputs
from isofront._robustness.samples import Samples
from isofront._run.interrupts import Interrupts
from isofront._run.loop import model_error
from isofront._run.progress import Show
from isofront._store.ledger import Ledger
from isofront._store.status import Status

_TICK = 0.1  # The longest wait, in seconds, between looks at the clock and the signals.
# A vectorised model gets the samples in this many batches a worker, so that the bar moves and an
# interrupt loses little; but in none smaller than this, since each call has a cost of its own.
_BATCHES, _SMALLEST_BATCH = 8, 128


class Calls:
    """Evaluates the samples in their order.

    Attributes:
        ledger: A row for each sample. One that breaks `requires` has failed with no call.
        n_wanted, n_evals: The calls to make, and those made, retries included.
        first_error: What the first failed call said, if anything.
    """

    def __init__(self, parts: Samples, skip: bool, retries: int, deadline: float) -> None:
        self.ledger = ledger = Ledger(parts.problem)
        ids = ledger.append(parts.V, np.zeros((len(parts.V), ledger.space.n_cube)))
        ledger.fail(ids[~parts.is_allowed], Status.NON_FINITE, "")
        self._ids = ids[parts.is_allowed]
        self._skip, self._retries, self._deadline = skip, retries, deadline
        self._attempts = Counter[int]()
        self._n_refused = ledger.n_failed
        self.n_wanted, self.n_evals, self.first_error = len(self._ids), 0, ""

    def make(self, pool: Pool | None, interrupts: Interrupts, show: Show) -> None:
        """Go on until every call is made or the time is up. An interrupt is raised."""
        ledger, step = self.ledger, 1
        if ledger.problem.vectorized:
            width = pool.width if pool else 1
            step = math.ceil(self.n_wanted / (_BATCHES * width))
            step = max(step, min(_SMALLEST_BATCH, math.ceil(self.n_wanted / width)), 1)
        self._queue = deque(self._ids[k : k + step] for k in range(0, self.n_wanted, step))
        while (self._queue and time.monotonic() < self._deadline) or (pool and pool.n_flying):
            if pool:
                self._through(pool, interrupts)
            else:
                ids = self._queue.popleft()
                outcome = interrupts.allowing(attempt, ledger.problem._call, ledger.V[ids], ids)
                if isinstance(outcome, Failure) and outcome.is_signalled:
                    interrupts.allowing(time.sleep, GRACE)
                self._take(ids, outcome)
            show(ledger.n_evals - self._n_refused, ledger.n_failed - self._n_refused)

    def _through(self, pool: Pool, interrupts: Interrupts) -> None:
        """Keep the pool busy, and take what has come."""
        is_last = interrupts.heard
        if is_last or time.monotonic() >= self._deadline:
            pool.withdraw()
        else:
            wanted = pool.depth if self._deadline == math.inf else pool.width
            while self._queue and pool.n_busy < max(wanted, pool.width + pool.spare):
                ids = self._queue.popleft()
                pool.submit(ids, self.ledger.V[ids], ids)
        for ids, outcome in pool.collect(_TICK):
            if not (interrupts.heard and isinstance(outcome, Failure)):  # It may be the cause.
                self._take(ids, outcome)
        if is_last:
            raise KeyboardInterrupt

    def _take(self, ids: Ints, outcome: Outcome[Outputs]) -> None:
        self.n_evals += len(ids)
        if not isinstance(outcome, Failure):
            self.ledger.record(ids, outcome)
        elif outcome.is_mistake:
            raise InputError(outcome.refusal)
        elif self._attempts[ids.item(0)] < self._retries:
            self._attempts[ids.item(0)] += 1
            self._queue.appendleft(ids)
        elif outcome.status == Status.ERROR and not self._skip:
            raise model_error(self.ledger, ids, outcome)
        else:
            self.first_error = self.first_error or outcome.text
            self.ledger.fail(ids, outcome.status, "")
