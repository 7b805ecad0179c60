"""Every evaluation of a run, as a table."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._plain import objects
from isofront._problem.outputs import free_name
from isofront._store.status import STATUS_NAMES, Status
from isofront._tables.tabular import Tabular

if TYPE_CHECKING:
    from isofront._store.ledger import Ledger


class History(Tabular):
    """Evaluations in the order in which they were asked for, one a row. A retry is another row.

    Attributes:
        ids: (n,), each row's id in the run and its run file.
        F: (n, objectives), in the user's signs; NaN where the call gave no finite value.
        violation: (n,), the summed constraint violation; 0 where feasible, NaN where it failed.
        known: (n,), true for a result that came through `initial` or `add`, and cost no call.
        extras: The constraints' values and the model's other outputs, as (n,) columns by name.
    """

    __module__ = "isofront"

    def __init__(self, ledger: Ledger, ids: Ints) -> None:
        self._space = ledger.space.without_requires()
        self._objectives = ledger.objectives
        self._constraints = ledger.constraints or ()
        # Each equality comes after the inequalities, and has two columns of G.
        self._inequalities = self._constraints[
            : max(2 * len(self._constraints) - ledger.G.shape[1], 0)
        ]
        self._limits = ledger.limits
        self._arguments: dict[str, str] = {}  # Those of the model, which a result's history knows.
        self._V = ledger.V.take(ids, axis=0)
        self._codes = ledger.status[ids]
        self._errors = dict(ledger.errors)
        self._originals = _originals(ledger)
        self._remarks = _remarks(ledger, self._originals)
        self.ids = ids
        self.F = ledger.F.take(ids, axis=0)
        self.violation = ledger.violation[ids]
        failed = np.flatnonzero(self._codes != Status.OK)
        self.violation[failed] = np.nan
        self.known = ledger.known[ids]
        self.extras = {name: column[ids] for name, column in ledger.extras.items()}

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<History of {len(self):,} evaluations>"

    @cached_property
    def X(self) -> np.ndarray:
        """(n, variables): floats, or objects where there is a choice."""
        return self._space.present(self._V)

    @cached_property
    def status(self) -> np.ndarray:
        """(n,): "ok", "non-finite", "error", "timeout", "crashed" or "withdrawn"."""
        return objects(STATUS_NAMES)[self._codes]

    @cached_property
    def error(self) -> np.ndarray:
        """(n,): what went wrong, or an empty text."""
        return objects([self._errors.get(id_, "") for id_ in self.ids.tolist()])

    @property
    def _failed(self) -> Bools:
        """(n,), true for a call that failed. A known result with no value was not a call."""
        return (self._codes != Status.OK) & ~self.known

    def _select(self, rows: Ints) -> History:
        """Return some of the rows."""
        other = History.__new__(History)
        other.__dict__ = {
            k: v[rows] if isinstance(v, np.ndarray) else v for k, v in vars(self).items()
        }
        other.extras = {name: column[rows] for name, column in self.extras.items()}
        return other

    def _unit(self) -> Floats:
        """Return the designs scaled to the unit cube, with a fixed variable at its middle."""
        U = np.full(self._V.shape, 0.5)
        U[:, self._space.free] = self._space.unit(self._V)
        return U

    def columns(self) -> dict[str, np.ndarray]:
        """Return the table as columns by name.

        A `remark` names replicates, corrections and designs that were not made as asked, if any.
        """
        own = {"violation": self.violation} if self._constraints else {}
        own |= {"known": self.known} if self.known.any() or self._remarks else {}
        if self._remarks:
            own["remark"] = objects([self._remarks.get(id_, "") for id_ in self.ids.tolist()])
        return self._columns(own | {"status": self.status, "error": self.error})

    def _columns(self, own: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return variables, objectives, extras and `own`. Where names clash, the later yields."""
        columns = self._space.columns(self._V)
        objectives = zip(self._objectives, self.F.T, strict=True)
        for name, column in (*objectives, *self.extras.items(), *own.items()):
            columns[free_name(name, columns)] = column
        return columns


def _originals(ledger: Ledger) -> dict[int, int]:
    """Return the id that each replicate repeats. A retry follows a failure, and is no replicate."""
    firsts = {
        id_: next((each for each in alike if ledger.status[each] == Status.OK), id_)
        for id_, alike in ledger.same.items()
    }
    return {id_: first for id_, first in firsts.items() if first < id_}


def _remarks(ledger: Ledger, originals: dict[int, int]) -> dict[int, str]:
    """Return what is unusual about a row, by its id."""
    remarks = defaultdict(list, {id_: [f"replicate of {of}"] for id_, of in originals.items()})
    for id_ in ledger.asked:
        remarks[id_].append("not made as asked")
    for id_ in {id_ for id_, _ in ledger.amendments}:
        remarks[id_].append("amended")
    return {id_: "; ".join(each) for id_, each in remarks.items()}
