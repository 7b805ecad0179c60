"""The adapter that lets an algorithm which works in generations speak the streaming contract."""

import copy

import numpy as np

from isofront._arrays import Floats, all_finite
from isofront._errors import InputError
from isofront._operators.population import Population, Rows
from isofront._sets import Sets
from isofront.algorithms._base import Algorithm
from isofront.algorithms._streaming import Streaming

_METHODS = {"sample", "start", "ask", "tell", "answer"}


def is_generational(algorithm: Algorithm) -> bool:
    """Whether it lacks the streaming methods, or a subclass overrides a generational one."""
    if not isinstance(algorithm, Streaming):
        return True
    kinds = type(algorithm).__mro__
    streams_from = next(k for k, kind in enumerate(kinds) if "propose" in vars(kind))
    return any(_METHODS & vars(kind).keys() for kind in kinds[:streams_from])


def checked_designs(X: Floats, algorithm: Algorithm) -> Floats:
    """Return what `algorithm` asked for as floats, refusing anything but finite designs."""
    X, n_var = np.asarray(X, dtype=float), algorithm.task.n_var
    if X.shape[1:] != (n_var,) or not all_finite(X):
        raise InputError(
            f"{type(algorithm).__name__} must ask for finite designs of shape "
            f"(n, {n_var}); it gave shape {X.shape}, or NaN or infinity"
        )
    return X


class Generational(Streaming):
    """Hands out a generation in any portions, and tells the algorithm once all of it is back.

    Designs wanted before then are spares: what a copy of the algorithm asks for with other random
    numbers. They take the places of the next generation's own designs, as results that were never
    asked for do, so the algorithm hears of every call.

    Args:
        algorithm: The algorithm, with its task set.
        warm: How many designs the run has at its outset. They stand for as many of the sample.
    """

    def __init__(self, algorithm: Algorithm, warm: int) -> None:
        self.task, self._algorithm, self._warm = algorithm.task, algorithm, warm

    def check(self) -> None:
        self._algorithm.check()

    def begin(self) -> None:
        self._is_started = self._is_open = False
        # The open generation's designs have the tickets from `_first` up to `_end`.
        self._X = self._spares = np.empty((0, self.task.n_var))
        self._first = self._end = self._n_proposed = self._n_back = self._n_awaited = 0
        self._results: list[Rows] = []
        self._unasked: list[Rows] = []
        self._guests: Population | None = None  # Unasked results, in the generation's last places.
        none = np.empty(0, dtype=np.int64)
        self._nothing = Rows(none, none, self._X, self._X[:, :0], self._X[:, :0], np.empty(0))

    def awaited(self, X: Floats) -> None:
        self._n_awaited += len(X)

    def propose(self, n: int | None) -> Floats:
        X = self._next(n)
        while n is not None and len(X) < n and len(more := self._next(n - len(X))):
            X = np.concatenate((X, more))
        return X

    def observe(self, rows: Rows) -> None:
        if np.count_nonzero(is_unasked := rows.tickets < 0):
            self._unasked.append(unasked := rows[is_unasked])
            self._n_awaited = max(0, self._n_awaited - len(unasked))
            rows = rows[~is_unasked]
        if len(rows):
            self._results.append(rows)
            self._n_back += int(np.count_nonzero(rows.tickets < self._end))
        self._catch_up()

    def label(self, history: Population) -> Sets:
        ahead = copy.deepcopy(self) if self._results or self._unasked else self
        while ahead._results or ahead._unasked:
            if not ahead._is_open:
                ahead._open()
            if ahead._is_started and not (len(ahead._X) or ahead._guests):
                break
            ahead._close()
        return ahead._algorithm._labelled(history)

    def _next(self, n: int | None) -> Floats:
        """Hand out at most n designs, all of one generation."""
        self._catch_up()
        if not self._is_open:
            self._open()
        X = self._X[max(0, self._n_proposed - self._first) :][:n]
        if n and not len(X) and (self._n_proposed > self._first or self._n_awaited):
            if not len(self._spares):
                twin = copy.deepcopy(self._algorithm)
                twin.task.rng.bit_generator.state = self.task.rng.spawn(1)[0].bit_generator.state
                self._spares = self._ask(twin)
            X = self._spares[:n]
            self._spares = self._spares[len(X) :]
        self._n_proposed += len(X)
        return X

    def _ask(self, algorithm: Algorithm) -> Floats:
        X = algorithm.ask() if self._is_started else algorithm.sample()
        return checked_designs(X, algorithm)

    def _open(self) -> None:
        """Ask for the next generation."""
        X = self._ask(self._algorithm)[self._warm :]
        if self._is_started and self._unasked:
            rows = Rows.joined(self._unasked)
            self._guests = rows[: len(X)].succeeded()
            self._unasked = [rows[len(X) :]] if len(rows) > len(X) else []
            X = X[: len(X) - len(self._guests)]
        self._X, self._warm, self._is_open = X, 0, True
        self._first, self._end = self._end, self._end + len(X)
        self._n_back = sum(int(np.count_nonzero(r.tickets < self._end)) for r in self._results)

    def _catch_up(self) -> None:
        """Tell each generation whose results are all in."""
        while self._is_open and self._n_back == len(self._X):
            if self._n_awaited and not self._is_started:
                return
            self._close()
            if self._n_proposed > self._end:  # Spares are out, for the next generation to take.
                self._open()
                if not len(self._X):
                    return

    def _close(self) -> None:
        """Tell the generation's results, as far as they are in."""
        parts = self._results if self._is_started else self._unasked + self._results
        rows = Rows.joined(parts) if parts else self._nothing
        if len(parts) > 1:
            rows = rows[np.argsort(rows.tickets, kind="stable")]
        if rows.F.shape[1] != self._nothing.F.shape[1]:
            self._nothing = rows[:0]
        self._results = []
        if self._n_proposed > self._end:
            if (later := rows.tickets >= self._end).any():
                self._results, rows = [rows[later]], rows[~later]
            self._spares = self._spares[:0]
        batch, asked = rows.succeeded(), rows.tickets - self._first
        if len(batch) < len(rows):
            asked = asked[np.isfinite(rows.violation)]
        if self._guests:
            batch += self._guests
            asked = np.append(asked, len(self._X) + np.arange(len(self._guests)))
        self._is_open, self._guests = False, None
        if self._is_started:
            self._algorithm.tell(batch, asked)
        else:
            self._unasked, self._is_started = [], len(batch) > 0
            if self._is_started:
                self._algorithm.start(batch)
