"""The growing record of a run: every design that was asked for, and what came of it."""

import math
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from isofront._arrays import Bools, Floats, Ints, all_finite
from isofront._errors import InputError
from isofront._limits import MAX_OBJECTIVES
from isofront._problem.bounds import numbered
from isofront._problem.outputs import Outputs
from isofront._problem.problem import Problem
from isofront._store.extras import Extras
from isofront._store.index import probe
from isofront._store.status import STATUS_NAMES, Status

_RESULTS = ("F", "G", "violation", "status", "known", "arrival")


class Ledger:
    """One row for each call or known result, with a hash index over the designs.

    The arrays have spare rows at the end; the first `n` are in use, and a row's id is its place.
    A retry or a replicate is a row of its own, and the index then points at it.

    Attributes:
        F, G: The objectives and the constraints' values, with NaN where one is unknown.
        arrival: How many times results had come before each row's; -1 where that is unknown.
        n_arrivals: How many times results have come.
        same: For each row whose design has several rows, the ids of them all.
        asked: For each row whose design was made otherwise, the V that was asked for.
        requests: For the first id that each `ask(n)` drew, its n and `n_arrivals` at the time.
        amendments: The id and the earlier contents of each row that was corrected, in order.
        n_issued: Pending rows from this id on have not been handed out.
        fields: What a named tuple or the like called the objectives, where nothing else names
            them. They are then f1, f2, ..., and these only put later results in the same order.
        limits: The constraints that were worked out from their text, rather than given.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.space = problem._space
        self.n = self.n_pending = self.n_known = self.n_failed = 0
        self.n_arrivals = self.n_issued = self._n_spare = 0
        self.V = np.empty((0, problem.n_var))
        self.U = np.empty((0, self.space.n_cube))
        self.F, self.G = np.empty((0, 0)), np.empty((0, 0))
        self.violation = np.empty(0)
        self.status = np.empty(0, dtype=np.int8)
        self.known = np.empty(0, dtype=bool)
        self.arrival = np.empty(0, dtype=np.int32)
        self.errors: dict[int, str] = {}
        self.extras = Extras()
        self.same: dict[int, list[int]] = {}
        self.asked: dict[int, list[float]] = {}
        self.requests: dict[int, tuple[int, int]] = {}
        self.amendments: list[tuple[int, dict[str, Any]]] = []
        # Unless the problem names them, the first successful result fixes these.
        self.objectives: tuple[str, ...] = ()
        self.fields: tuple[str, ...] = ()
        self.constraints: tuple[str, ...] | None = None
        self.limits: tuple[str, ...] = ()
        self.maximized: Bools = np.empty(0, dtype=bool)
        self._reserve(1)
        if problem.objectives:
            self.name_objectives(problem.objectives)

    @property
    def spent(self) -> int:
        """The calls that are made or asked for."""
        return self.n - self.n_known

    @property
    def n_evals(self) -> int:
        """The calls that have ended, well or badly."""
        return self.spent - self.n_pending

    @property
    def n_designs(self) -> int:
        """How many different designs it holds."""
        return self.n - self._n_spare

    @property
    def is_exhausted(self) -> bool:
        """Whether it has every design that can be asked for."""
        if self.space.candidates is None or self.n < self.space.n_designs:
            return self.n_designs >= self.space.n_designs
        return not self.is_unasked(self.space.candidates.V).any()

    def is_unasked(self, V: Floats) -> Bools:
        """Mark the designs that it lacks, and that were not asked for and then made otherwise."""
        is_new = self.find(V) < 0
        if self.asked:
            former = set(map(tuple, self.asked.values()))
            is_new[is_new] = [tuple(design) not in former for design in V[is_new].tolist()]
        return is_new

    def pending(self) -> Ints:
        """Return the ids that await a result."""
        start = self.n - self.n_pending
        if np.count_nonzero(self.status[start : self.n]):
            return np.flatnonzero(self.status[: self.n] == Status.PENDING)
        return np.arange(start, self.n)  # Most often they are the latest.

    def find(self, V: Floats) -> Ints:
        """Return the latest id of each design, or -1 for one that it does not hold."""
        return self._index(V, room=0, again=False)

    def unrecorded(self, V: Floats) -> Bools:
        """Return which rows of V it never had. The k-th copy of a design is new if it had fewer.

        A row counts under its first design, even if it was made otherwise, amended or withdrawn.
        A result from format 1, which kept no replicates, counts for every copy.
        """
        first = {id_: old["x"] for id_, old in reversed(self.amendments)} | self.asked
        former, seen = Counter(map(tuple, first.values())), Counter[tuple[float, ...]]()
        ids, is_new = self.find(V), np.ones(len(V), dtype=bool)
        for row in range(len(V)) if first else np.flatnonzero(ids >= 0).tolist():
            id_, design = ids.item(row), tuple(V[row].tolist())
            n_kept = sum(each >= 0 and each not in first for each in self.same.get(id_, [id_]))
            seen[design] += 1
            is_new[row] = seen[design] > n_kept + former[design]
        return is_new & ~((ids >= 0) & self.known[ids] & (self.arrival[ids] < 0))

    # New rows.

    def add(self, V: Floats, U: Floats, room: int) -> tuple[Ints, Ints]:
        """Add at most `room` unseen designs as pending rows.

        Returns the id of each row of V (-1 where there was no room), and the rows that were new.
        """
        start = self.n
        ids = self._index(V, min(room, len(V)), again=False)
        if self.n - start == len(V):
            self.U[start : self.n] = U
            return ids, ids - start
        # New ids rise one by one, so a new design first occurs where the running maximum rises.
        new = np.flatnonzero(np.diff(np.maximum.accumulate(np.append(start - 1, ids))))
        self.U[start : self.n] = U[new]
        return ids, new

    def append(self, V: Floats, U: Floats) -> Ints:
        """Add a pending row for every design, seen or not, and return the ids."""
        ids = np.arange(self.n, self.n + len(V))
        self._link(ids, self._index(V, len(V), again=True))
        self.U[ids] = U
        return ids

    def add_known(self, V: Floats, outputs: Outputs) -> Ints:
        """Add a row for each of these results, which cost no call, and return the ids."""
        self.check(outputs)
        ids = self.append(V, self.space.encode(V))
        self.record(ids, outputs)
        self.known[ids] = True
        self.recount()
        return ids

    # Results of pending rows.

    def check(self, outputs: Outputs) -> None:
        """Refuse successful results whose objectives or constraints are not the run's."""
        if _succeeded(outputs).any():
            self._checked(outputs)

    def record(self, ids: Ints, outputs: Outputs) -> None:
        """Enter results. Those of the wrong shape change nothing."""
        if all_finite(outputs.F) and all_finite(outputs.violation):
            self.F[ids] = self._checked(outputs)
            self._keep(ids, outputs, is_trusted=True)
            self._finish(ids, Status.OK)
        else:
            self.check(outputs)
            self.hold(ids, outputs)
            is_ok = _succeeded(outputs)
            self._finish(ids[is_ok], Status.OK)
            self.fail(ids[~is_ok], Status.NON_FINITE, "")

    def hold(self, ids: Ints, outputs: Outputs) -> None:
        """Keep whatever these results have, and leave their rows pending."""
        if outputs.F.shape[1] == len(self.objectives):
            with suppress(InputError):  # A failed call may give other names.
                F = self._in_order(outputs)
                self.F[ids] = np.where(np.isfinite(F), F, np.nan)
        self._keep(ids, outputs, is_trusted=bool(_succeeded(outputs).any()))

    def fail(self, ids: Ints, status: int, error: str) -> None:
        """Enter a failure."""
        self._finish(ids, status)
        self.n_failed += len(ids)
        if error:
            self.errors.update(dict.fromkeys(ids.tolist(), error))

    def move(self, ids: Ints, V: Floats) -> None:
        """Give these rows the designs that were really made."""
        moved = np.flatnonzero((self.V[ids] != V).any(axis=1))
        for id_, design in zip(ids[moved].tolist(), V[moved].tolist(), strict=True):
            if not self.known[id_] and self.asked.setdefault(id_, self.V[id_].tolist()) == design:
                del self.asked[id_]
        if len(moved):
            self.V[ids[moved]], self.U[ids[moved]] = V[moved], self.space.encode(V[moved])
            self.reindex()

    # Corrections.

    def reopen(self, ids: Ints) -> None:
        """Note what these finished rows hold among the amendments, and make them pending again."""
        for id_ in ids.tolist():
            old = {
                "status": STATUS_NAMES[self.status[id_]],
                "error": self.errors.pop(id_, None),
                "extras": self.extras.row(id_),
                "arrival": self.arrival.item(id_),
                "x": self.V[id_].tolist(),
                "f": [None if math.isnan(f) else f for f in self.F[id_].tolist()],
            }
            self.amendments.append((id_, old))
        self.F[ids] = self.G[ids] = np.nan
        self.extras.clear_rows(ids)
        self.status[ids] = Status.PENDING
        self.reindex()
        self.recount()

    def withdraw(self, ids: Ints) -> None:
        """Take results back. A design that was asked for is awaited again, as it was asked."""
        self.reopen(ids[self.status[ids] > Status.PENDING])
        self.status[ids[self.known[ids]]] = Status.WITHDRAWN
        self.move(ids, np.array([self.asked.get(id_, self.V[id_]) for id_ in ids.tolist()]))
        self.reindex()
        self.recount()

    # Copies.

    def blank(self, problem: Problem) -> "Ledger":
        """Return a ledger for `problem` with no rows, but with this one's outputs and events."""
        other = Ledger(problem)
        if self.objectives:
            other.name_objectives(self.objectives)
        other.name_constraints(self.constraints, self.G.shape[1])
        other.fields, other.limits = self.fields, self.limits
        other.n_arrivals, other.n_issued = self.n_arrivals, self.n_issued
        other.requests, other.amendments = dict(self.requests), list(self.amendments)
        return other

    def copy(self, problem: Problem, n: int | None = None) -> "Ledger":
        """Return the first n rows, or all, with U as a ledger that is read from a file has it."""
        other, V = self.blank(problem), self.V[: self.n][:n]
        other.adopt(self, other.append(V, other.space.encode(V)))
        other.asked = dict(self.asked)
        return other

    def adopt(self, source: "Ledger", ids: Ints) -> None:
        """Make these pending rows what they are in `source`."""
        for name in _RESULTS:
            getattr(self, name)[ids] = getattr(source, name)[ids]
        for name, column in source.extras.items():
            self.extras.keep(name, ids, column[ids], len(self.V))
        status, known = self.status[ids], self.known[ids]
        for id_ in ids[status >= Status.ERROR].tolist():
            if id_ in source.errors:
                self.errors[id_] = source.errors[id_]
        self.n_pending -= int(np.count_nonzero(status))
        self.n_known += int(np.count_nonzero(known))
        self.n_failed += int(np.count_nonzero((status > Status.OK) & ~known))
        if source.asked:
            self.move(ids, source.V[ids])
        if (status == Status.WITHDRAWN).any():
            self.reindex()

    # Upkeep.

    def name_objectives(self, objectives: tuple[str, ...]) -> None:
        """Fix the objectives that every result must have."""
        if not 1 <= len(objectives) <= MAX_OBJECTIVES:
            raise InputError(f"{len(objectives):,} objectives; there must be 1 to {MAX_OBJECTIVES}")
        self.maximized = self.problem._maximized(objectives)
        self.objectives = objectives
        self.F = self._unknown(len(objectives))

    def take_names(self, outputs: Outputs) -> None:
        """Name the objectives after these results, as far as they have no names yet."""
        names, places = outputs.names or (), tuple(numbered("f", outputs.F.T))
        by_name = {each for each in self.problem._maximize if isinstance(each, str)}
        if not self.objectives:
            is_named = names and not (outputs.in_order and by_name <= set(places))
            self.name_objectives(names if is_named else places)
        if self.objectives != places or names == places:
            return
        if outputs.in_order:
            self.fields = self.fields or names
        elif names and set(names) == set(self.fields) and not by_name:
            self.objectives, self.fields = self.fields, ()

    def name_constraints(self, constraints: tuple[str, ...] | None, width: int) -> None:
        """Fix the constraints' names, and the number of columns that they have in G."""
        self.constraints, self.G = constraints, self._unknown(width)

    def recount(self) -> None:
        """Count the rows afresh, after a change that is not the arrival of results."""
        status, known = self.status[: self.n], self.known[: self.n]
        self.n_pending = int(np.count_nonzero(status == Status.PENDING))
        self.n_known = int(np.count_nonzero(known))
        self.n_failed = int(np.count_nonzero((status > Status.OK) & ~known))

    def reindex(self) -> None:
        """Index the designs afresh, after a change to any of them."""
        self._slots = np.zeros(2 * len(self.V), dtype=np.int32)
        keys, earlier = self.V.view(np.uint64), np.empty(self.n, dtype=np.int64)
        probe(self._slots, keys, self.status, 0, self.n, keys[: self.n], True, earlier)
        self.same = {}
        self._n_spare = int(np.count_nonzero(self.status[: self.n] == Status.WITHDRAWN))
        self._link(np.arange(self.n), earlier)

    def _finish(self, ids: Ints, status: int) -> None:
        self.status[ids], self.arrival[ids] = status, self.n_arrivals
        self.n_arrivals += 1
        self.n_pending -= len(ids)

    def _keep(self, ids: Ints, outputs: Outputs, is_trusted: bool) -> None:
        """Keep all but the objectives. A failed call may show fewer constraints than there are."""
        self.violation[ids] = outputs.violation
        self.limits = outputs.limits or self.limits
        if width := outputs.G.shape[1]:
            if width != self.G.shape[1] and (is_trusted or not self.G.shape[1]):
                self.G = self._unknown(width)
            if width == self.G.shape[1]:
                self.G[ids] = outputs.G
        for name, column in outputs.extras.items():
            self.extras.keep(name, ids, column, len(self.V))

    def _checked(self, outputs: Outputs) -> Floats:
        """Return the objectives in the run's order, refusing any change of the outputs."""
        F = outputs.F
        expected = len(self.objectives or F.T)
        if F.shape[1] != expected:
            raise InputError(f"the objectives have shape {F.shape}; expected {len(F), expected}")
        if not self.objectives or (outputs.names and not self.problem.objectives):
            self.take_names(outputs)
        if self.constraints is None:
            self.constraints = outputs.constraints
        F = self._in_order(outputs)
        if outputs.constraints != self.constraints:
            raise InputError(
                f"the constraints changed from {self.constraints} to {outputs.constraints}"
            )
        return F

    def _in_order(self, outputs: Outputs) -> Floats:
        by_fields = self.fields and set(outputs.names or ()) == set(self.fields)
        return outputs.objectives_as(self.fields if by_fields else self.objectives)

    def _unknown(self, width: int) -> Floats:
        """Return columns of NaN. Spare rows are left unwritten, and so take no memory."""
        columns = np.zeros((len(self.V), width))
        columns[: self.n] = np.nan
        return columns

    def _link(self, ids: Ints, earlier: Ints) -> None:
        for row in np.flatnonzero(earlier != ids).tolist():
            group = self.same.setdefault(earlier.item(row), [earlier.item(row)])
            group.append(ids.item(row))
            self.same[ids.item(row)] = group
            self._n_spare += 1

    def _index(self, V: Floats, room: int, again: bool) -> Ints:
        start = self.n
        self._reserve(start + room)
        ids = np.empty(len(V), dtype=np.int64)
        rows, keys = self.V.view(np.uint64), np.ascontiguousarray(V).view(np.uint64)
        self.n = probe(self._slots, rows, self.status, start, start + room, keys, again, ids)
        self.n_pending += self.n - start
        self.F[start : self.n] = np.nan
        if self.G.shape[1]:
            self.G[start : self.n] = np.nan
        return ids

    def _reserve(self, rows: int) -> None:
        if rows <= len(self.V):
            return
        # Rows that are never written cost no memory, so growing fourfold is cheap.
        capacity = 4 ** max(6, ((rows - 1).bit_length() + 1) // 2)
        for name in ("V", "U", *_RESULTS):
            old = getattr(self, name)
            new = np.zeros((capacity, *old.shape[1:]), dtype=old.dtype)
            new[: self.n] = old[: self.n]
            setattr(self, name, new)
        self.extras.grow(capacity)
        self.reindex()


def _succeeded(outputs: Outputs) -> Bools:
    return np.asarray(np.isfinite(outputs.F).all(axis=1) & np.isfinite(outputs.violation))
