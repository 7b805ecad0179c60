"""The sheet that goes to a lab or a batch queue with designs, and comes back with results."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from isofront._arrays import Ints
from isofront._cli.sheet_rows import SheetColumns, SheetRows
from isofront._errors import InputError
from isofront._loading.problem_file import ProblemFile
from isofront._plain import objects
from isofront._run.optimizer import Optimizer
from isofront._tables import write_table


@dataclass(frozen=True)
class Told:
    """How many rows of a sheet were of each kind.

    Attributes:
        taken: Awaited designs that now have their results.
        failed: Failures among those.
        repeated: Rows that were told before, and are unchanged.
        as_made: Rows whose design differs from the one that was asked for.
        incomplete: Rows that still await some of their results.
        amended, withdrawn: Rows told before that were changed, or taken back.
        added: The ids given to rows that had none.
    """

    taken: int = 0
    failed: int = 0
    repeated: int = 0
    as_made: int = 0
    incomplete: int = 0
    amended: int = 0
    withdrawn: int = 0
    added: tuple[int, ...] = ()


class Sheet:
    """A table with a row for each design: its id, its variables, and its outputs."""

    def __init__(self, optimizer: Optimizer, described: ProblemFile) -> None:
        self._optimizer, self._described = optimizer, described
        self._columns = SheetColumns(described)

    def awaited(self, n: int | None, fixed: dict[str, Any], shared: list[str]) -> Ints:
        """Return the ids for the next sheet: those awaited, topped up to n or as `ask()` does."""
        optimizer = self._optimizer
        if n is None:
            return optimizer._ask(None, fixed, shared)[0]
        optimizer._ask(0)  # From here on, `pending` has only what was handed out.
        optimizer._ask(max(0, n - len(optimizer.pending)), fixed, shared)
        return optimizer.pending

    def designs(self, ids: Ints) -> dict[str, np.ndarray]:
        """Return the columns of these designs."""
        ledger = self._optimizer._ledger
        return {self._columns.id: ids, **ledger.space.columns(ledger.V[ids])}

    def write(self, path: Path, ids: Ints) -> None:
        """Write these designs with the results that they have so far, and empty cells."""
        ledger, columns = self._optimizer._ledger, self._columns
        numbers = columns.stored_numbers(ledger, ids).T.tolist()
        cells: list[Any] = [[None if math.isnan(v) else v for v in each] for each in numbers]
        cells += columns.stored_extras(ledger, ids)
        outputs = zip([*columns.numbers, *columns.extras], cells, strict=True)
        write_table(self.designs(ids) | dict(outputs), path)

    def check_spent(self, path: Path) -> None:
        """Refuse a path where writing a sheet would lose anything."""
        if not path.exists():
            return
        try:
            rows = self._read(path, amend=False)
        except InputError:
            raise InputError(
                f"{path} exists and is not a sheet of this run; move it, or give another --out"
            ) from None
        if rows.is_changed.any() or len(rows.withdrawn):
            raise InputError(f"{path} holds results that were not told; tell them, or move it")

    def tell(self, path: Path, amend: bool) -> Told:
        """Take all that is new in the table, or else nothing. Rows left empty stay awaited."""
        rows = self._read(path, amend)
        if not amend:
            rows.refuse_corrections()
        new = rows.is_changed
        if not (new.any() or len(rows.withdrawn)):
            if len(new):
                raise InputError(f"every result in {path} was told before; nothing was changed")
            names = ", ".join(self._columns.numbers)
            raise InputError(f"{path} has no results yet; fill in {names}")

        described, V = self._described, rows.V[new]
        columns: dict[str, Any] = dict(zip(described.numbers, rows.numbers[new].T, strict=True))
        extras = dict(zip(described.extras, (each[new] for each in rows.extras), strict=True))
        outputs = self._optimizer.problem._read(columns | extras, V)
        for name, cells in extras.items():
            if all(cell is None for cell in cells):  # An empty note is not the number NaN.
                outputs.extras[name] = objects(cells)
        ids = self._optimizer._enter(
            rows.ids[new], V, outputs, rows.is_incomplete[new], rows.withdrawn
        )
        taken = rows.is_awaited & ~rows.is_incomplete
        return Told(
            taken=int(taken.sum()),
            failed=int((taken & ~np.isfinite(rows.numbers).all(axis=1)).sum()),
            repeated=int((~new).sum()),
            as_made=int((rows.is_awaited & rows.is_moved).sum()),
            incomplete=int((new & rows.is_incomplete).sum()),
            amended=int((new & (rows.ids >= 0) & ~rows.is_awaited).sum()),
            withdrawn=len(rows.withdrawn),
            added=tuple(ids[rows.ids[new] < 0].tolist()),
        )

    def _read(self, path: Path, amend: bool) -> SheetRows:
        return SheetRows(path, self._columns, self._optimizer._ledger, amend)
