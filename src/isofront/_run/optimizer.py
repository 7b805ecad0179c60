"""The run as an object: ask for designs, tell their results."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._errors import InputError
from isofront._evaluation.outcome import Failure
from isofront._limits import MAX_BUDGET
from isofront._loading.as_problem import as_problem, is_problem
from isofront._problem.conditions import listed
from isofront._problem.outputs import Outputs
from isofront._problem.problem import Constraints, Maximize
from isofront._ranges import whole
from isofront._result.result import Result
from isofront._run import told
from isofront._run.matching import finished_ids
from isofront._run.resume import lacks_requires, open_search, restored
from isofront._run.search import Search
from isofront._store.answer import Answer
from isofront._store.ledger import Ledger
from isofront._store.run_file import RunFile
from isofront._store.status import Status
from isofront.algorithms._base import Algorithm

if TYPE_CHECKING:
    from isofront._run.rules import Rules


class Optimizer:
    """A run whose designs you evaluate yourself.

        opt = Optimizer([(-2, 2), (-1, 2)], budget=5_000, seed=1)
        while not opt.done:
            X = opt.ask()
            opt.tell(X, run_my_simulations(X))
        result = opt.result()

    Args:
        bounds: Bounds as for `Problem`, or a problem, whose model is then never called. It may be
            left out when `store` holds a run.
        store: A run file, which keeps what was asked and told, so that a later process can carry
            on. It is locked until `close`, the end of a `with` block, or the end of the process.

    The other arguments are those of `minimize`.

    Attributes:
        problem: The problem.
    """

    __module__ = "isofront"

    def __init__(
        self,
        bounds: Any = None,
        *,
        algorithm: str | Algorithm | None = None,
        budget: int | None = None,
        size: int | None = None,
        local: bool | float | None = None,
        seed: int | None = None,
        objectives: Sequence[str] | None = None,
        maximize: Maximize | None = None,
        constraints: Constraints = None,
        equalities: Constraints = None,
        tolerance: float | None = None,
        requires: Any = None,
        candidates: Any = None,
        args: Any = None,
        initial: Any = None,
        store: str | PathLike[str] | None = None,
        _retries: int | None = None,  # For `minimize`: a result that is told is never retried.
    ) -> None:
        options: dict[str, Any] = {
            "objectives": objectives,
            "maximize": maximize,
            "constraints": constraints,
            "equalities": equalities,
            "tolerance": tolerance,
            "requires": requires,
            "candidates": candidates,
            "args": args,
        }
        problem = None
        if bounds is not None:
            parts = (bounds, None) if is_problem(bounds) else (None, bounds)
            problem = as_problem(*parts, **options)
        elif any(value is not None for value in options.values()) or store is None:
            raise InputError("Optimizer needs bounds, unless the whole problem comes from store=")
        if not isinstance(store, str | PathLike | None):
            raise InputError(f"store must be the path of a run file, not {store!r}")
        given = {"algorithm": algorithm, "budget": budget, "size": size, "local": local}
        given |= {"seed": seed, "retries": _retries}
        self._file = None if store is None else RunFile(Path(store).expanduser(), bool(problem))
        try:
            self._search, self._settings, answer = open_search(self._file, problem, initial, given)
        except BaseException:
            self.close()
            raise
        self.problem = self._ledger.problem
        self._lacks_requires = lacks_requires(self.problem, self._settings)
        self._answer = answer and (self._state(None), answer)
        self._is_streaming = bool(self._ledger.requests)  # Whether the last ask had its n.
        self._draft: int | None = None  # The first row that was drawn only to show in `pending`.
        self._rules: Rules | None = None

    @property
    def done(self) -> bool:
        """Whether the run has ended, so that there is nothing more to ask."""
        return self._search.ending is not None

    @property
    def pending(self) -> Ints:
        """The ids of the designs that await a result, in the order in which `ask` gave them.

        Until `ask(n)` is used, these are the ids of what `ask()` returns, even before it is called.
        """
        if self._is_streaming:
            return (ids := self._ledger.pending())[ids < self._ledger.n_issued]
        self._look_ahead()
        return self._ledger.pending()

    @property
    def budget(self) -> int:
        """The most evaluations that the run will ask for."""
        return self._search.settings.budget

    @property
    def n_evals(self) -> int:
        """The evaluations told so far, failed ones included."""
        return self._ledger.n_evals

    @property
    def n_failed(self) -> int:
        """The evaluations that gave no finite result."""
        return self._ledger.n_failed

    def ask(
        self,
        n: int | None = None,
        *,
        fixed: Mapping[str, Any] | None = None,
        shared: str | Sequence[str] = (),
    ) -> np.ndarray:
        """Return designs to evaluate, (n, variables); none once the run is done.

        Args:
            n: How many new designs, whatever is still awaited. There are fewer only at the end of
                the budget or the space. Without it, return those that await a result: new designs
                come only when all of these are told, so asking again returns the rest.
            fixed: Values that the new designs must have, by name. The rest are chosen for them.
            shared: Variables that take one value, which is chosen too, in all the new designs.
        """
        return self._ledger.space.present(self._ask(n, fixed, shared)[1])

    def tell(
        self, X: Any, F: Any, *, constraints: Any = None, equalities: Any = None, ids: Any = None
    ) -> None:
        """Take the results of some or all of the asked designs, in any order.

        If any row is refused, none is taken.

        Args:
            X: Rows from `ask`, which may have been rounded by a file. With `ids`, the designs as
                they were really made, or None if that was as asked.
            F: Their objectives, (n, objectives), with NaN for a failure; or named outputs, as a
                mapping of columns, a data frame or a list of dicts.
            constraints: (n, k), values that are feasible at or below 0.
            equalities: (n, k), values that are feasible within the tolerance of 0.
            ids: The designs' ids, from `pending`.
        """
        if X is None and ids is None:
            raise InputError("tell needs the designs X, their ids=, or both")
        try:
            rows = told.asked(self._ledger, X, ids, (F, constraints, equalities))
        except InputError:  # They may be the next designs, known from a run with the same seed.
            if self._is_streaming or not self._look_ahead():
                raise
            rows = told.asked(self._ledger, X, ids, (F, constraints, equalities))
        if rows:
            self._enter(*rows)

    def add(self, X: Any, F: Any, *, constraints: Any = None, equalities: Any = None) -> Ints:
        """Take the results of designs that were not asked for, and return their ids.

        They cost no budget. Another result of a design that the run has is a replicate, and is
        kept beside the first. The arguments are those of `tell`.
        """
        rows = told.added(self._ledger, X, (F, constraints, equalities))
        return self._enter(*rows) if rows else np.empty(0, dtype=np.int64)

    def amend(self, ids: Any, F: Any, *, constraints: Any = None, equalities: Any = None) -> None:
        """Correct results that were told or added. The run file keeps the old values.

        Args:
            ids: Their ids, as in `Result.history.ids`.
            F, constraints, equalities: As for `tell`; an output that is left out stays as it was.
                With F as None the results are withdrawn, and asked designs are awaited again.
        """
        if F is None and constraints is None and equalities is None:
            self._check_open()
            if len(ids := finished_ids(self._ledger, ids)):
                self._ledger.withdraw(ids)
                self._begin_anew()
                self._save(ids)
        elif rows := told.amended(self._ledger, ids, (F, constraints, equalities)):
            self._enter(*rows)

    def result(self) -> Result:
        """Return the best designs so far. Calling it does not change the course of the run."""
        return self._result(None)

    def close(self) -> None:
        """Release the run file, if there is one."""
        if self._file:
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # The same, for callers that hold designs and outputs in their stored forms.

    def _ask(
        self, n: int | None = None, fixed: Any = None, shared: Any = ()
    ) -> tuple[Ints, Floats]:
        """Return the ids and the V of what `ask` returns."""
        if self._file and not self.done:
            self._check_open()
        if not (fixed is None or (isinstance(fixed, Mapping) and not fixed)) or listed(shared):
            return self._ask_by_rule(n, fixed, shared)
        if n is None:
            if not self._ledger.n_pending:
                self._check_requires()
            if not self._lacks_requires:
                self._search.advance()
            self._is_streaming = False
            return self._awaited()
        n = whole(n, "n", 0, MAX_BUDGET)
        self._check_requires()
        if self._draft is not None:
            self._follow(restored(self._search, self._draft))
        ledger = self._ledger
        ids = np.flatnonzero(ledger.status[ledger.n_issued : ledger.n] == Status.PENDING)[:n]
        ids = np.append(ledger.n_issued + ids, self._search.draw(n - len(ids)))
        ledger.n_issued = int(ids[-1]) + 1 if len(ids) else ledger.n_issued
        self._is_streaming = True
        self._save()
        return ids, ledger.V.take(ids, axis=0)

    def _ask_by_rule(self, n: int | None, fixed: Any, shared: Any) -> tuple[Ints, Floats]:
        """Add designs that the algorithm did not propose. It begins anew, with them awaited."""
        from isofront._run.rules import Rules

        n = None if n is None else whole(n, "n", 0, MAX_BUDGET)
        self._check_requires()
        if self._draft is not None:
            self._follow(restored(self._search, self._draft))
        ledger = self._ledger
        if n and (ledger.pending() >= ledger.n_issued).any():
            raise InputError(
                "the start designs of initial come first, and stay as they are; "
                "ask for them with nothing fixed or shared"
            )
        self._rules = self._rules or Rules(self._search)
        n_new = 0 if self.done or (n is None and ledger.n_pending) else n
        V = self._rules.designs(self._search, n_new, fixed, shared)
        ids = ledger.append(V, ledger.space.encode(V))
        if len(ids):
            ledger.n_issued = ledger.n
            if n:
                ledger.requests[ids.item(0)] = n, ledger.n_arrivals
            self._begin_anew()
        self._is_streaming = n is not None
        self._save()
        return self._awaited() if n is None else (ids, V)

    def _awaited(self) -> tuple[Ints, Floats]:
        """Hand out the designs that await a result, and ask for no others."""
        ledger = self._ledger
        ledger.n_issued = ledger.n
        self._save()
        return (ids := ledger.pending()), ledger.V.take(ids, axis=0)

    def _record(self, ids: Ints, outcome: Outputs | Failure) -> None:
        """Take the outcome of one call, for awaited designs."""
        if isinstance(outcome, Failure):
            self._ledger.fail(ids, outcome.status, outcome.text)
        else:
            self._ledger.record(ids, outcome)
        self._save(ids)

    def _enter(
        self,
        ids: Ints,
        V: Floats,
        outputs: Outputs,
        incomplete: Bools | None = None,
        withdrawn: Ints | None = None,
    ) -> Ints:
        """Tell, amend or (for the id -1) add each row, all in one commit, and return the ids.

        Rows that are `incomplete` stay awaited. `withdrawn` are the ids of other rows to take back.
        """
        self._check_open()
        ledger, search = self._ledger, self._search
        old = ids[(ids >= 0) & (ledger.status[ids] != Status.PENDING)]
        before = told.searched_by(ledger, old)
        is_start = search.is_new and (ids < 0).any()
        is_stale = not search.settings.needs_replay and (ledger.V[ids] != V).any()
        ids = told.enter(ledger, ids, V, outputs, incomplete)
        # An algorithm cannot unhear a result, nor can a generational one hear a design's new mean.
        is_stale |= told.searched_by(ledger, old) != before
        is_stale |= search.is_adapted and told.has_replicates(ledger, ids)
        if withdrawn is not None and len(withdrawn):
            ledger.withdraw(withdrawn)
            is_stale = True
        if is_start or is_stale:
            self._begin_anew()
        self._save(ids if withdrawn is None else np.append(ids, withdrawn))
        return ids

    def _may_retry(self, id_: int) -> bool:
        """Whether a failure of this call leaves its design another attempt."""
        return self._search.may_retry(id_)

    def _result(self, status: str | None) -> Result:
        """Return the result, with a status that says why the run was cut short."""
        return Result(self._ledger, self._answered(status), dict(self._settings))

    @property
    def _ledger(self) -> Ledger:
        return self._search.ledger

    def _check_open(self) -> None:
        if self._file and not self._file.is_open:
            raise InputError(f"{self._file.path} was closed, or opened by a newer Optimizer")

    def _check_requires(self) -> None:
        if self._lacks_requires and not self.done:
            raise InputError(
                "a run file cannot hold the functions in requires=, so to ask for new designs, "
                "give Optimizer the problem again"
            )

    def _look_ahead(self) -> bool:
        """Draw what `ask()` would, in memory only and so that `ask(n)` can undo it, if anything."""
        before = self._ledger.n
        if self._draft is None and not self._lacks_requires:
            self._search.advance()
            self._draft = before if self._ledger.n > before else None
        return self._ledger.n > before

    def _begin_anew(self) -> None:
        """Start the search again, with every row as its warm start."""
        self._settings = self._settings | self._search.settings.describe()
        self._follow(Search(self._ledger.copy(self.problem), self._search.settings))

    def _follow(self, search: Search) -> None:
        self._search, self._draft = search, None
        if self._file:
            self._file.follow(search.ledger, self._settings, search.warm)

    def _save(self, ids: Ints | None = None) -> None:
        self._draft = None
        if self._settings.get("is_opening") and not self._search.settings.is_opening:
            self._settings = self._settings | self._search.settings.describe()
            self._follow(self._search)
        if self._file and self._file.is_open:
            self._file.save(ids)
            if self.done:
                self._answered(None)

    def _state(self, status: str | None) -> tuple[Any, ...]:
        ledger = self._ledger
        return ledger.n_arrivals, len(ledger.amendments), self._search.ending, status

    def _answered(self, status: str | None) -> Answer:
        """Label the run, at most once for each state of it, and keep that in the run file."""
        if not self._answer or self._answer[0] != self._state(status):
            self._answer = self._state(status), self._search.answer(status)
            if self._file and self._file.is_open and self._draft is None:
                self._file.save_answer(self._answer[1])
        return self._answer[1]
