"""The contract that the loop speaks: any number of designs at any time, results in any order."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.population import Population, Rows
from isofront._sets import Sets
from isofront.algorithms._base import Algorithm


class Streaming(Algorithm):
    """A search that need not wait for a whole batch. For each run the loop does this:

        algorithm.check()
        algorithm.begin()
        while budget remains:  # In any order, and any number of times each:
            algorithm.propose(n)
            algorithm.observe(rows)
        algorithm.label(history)

    Each ticket is answered at most once. `task.spent` counts the calls that are made or awaited.

    Attributes:
        revision: Rises with each release in which a seed gives other designs.
        needs_replay: Whether its state is more than the history. If not, a resumed run simply
            observes every result, and is told what is still `awaited`.
    """

    revision: ClassVar[int] = 1
    needs_replay: ClassVar[bool] = True

    @abstractmethod
    def begin(self) -> None:
        """Set up for `task`."""

    @abstractmethod
    def propose(self, n: int | None) -> Floats:
        """Return exactly n designs, (n, variables); with None, as many as suit it, at least one."""

    def awaited(self, X: Floats) -> None:
        """Note designs that it did not propose, whose results will come with ticket -1."""

    def entered(self, tickets: Ints, X: Floats) -> None:
        """Without replay, note the designs that its proposals became, as a resumed run has them."""

    @abstractmethod
    def observe(self, rows: Rows) -> None:
        """Take some results."""

    @abstractmethod
    def label(self, history: Population) -> Sets:
        """Return at most `task.size` designs, sorted into sets, and change nothing.

        `history` holds every successful evaluation, and at least one of them is feasible.
        """

    # The generational methods, for callers that drive an `Algorithm` themselves.

    def start(self, first: Population) -> None:
        self.begin()
        self._seen, self._n_proposed, self._first_ticket = first, 0, 0
        self._hear(first, np.full(len(first), -1))

    def ask(self) -> Floats:
        self._asked = X = self.propose(None)
        self._first_ticket, self._n_proposed = self._n_proposed, self._n_proposed + len(X)
        return X

    def tell(self, batch: Population, asked: Ints) -> None:
        self._seen += batch
        self._hear(batch, self._first_ticket + asked)
        if len(lost := np.delete(np.arange(len(self._asked)), asked)):
            F, ids = np.full((len(lost), batch.F.shape[1]), np.nan), np.full(len(lost), -1)
            failed = Population(self._asked[lost], F, np.full(len(lost), np.inf), ids)
            self._hear(failed, self._first_ticket + lost)

    def answer(self) -> Population:
        if self._seen.violation.all():
            return self._seen[self._seen.violation.argmin(axis=0, keepdims=True)]
        return self.label(self._seen.distinct()).members

    def _labelled(self, history: Population) -> Sets:
        return self.label(history)

    def _hear(self, batch: Population, tickets: Ints) -> None:
        G = np.empty((len(batch), 0))
        self.observe(Rows(tickets, batch.ids, batch.X, batch.F, G, batch.violation))
