"""A filled-in sheet, set beside what the run holds: whose each row is, and what is new in it."""

from pathlib import Path
from typing import Any

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._errors import InputError
from isofront._loading.problem_file import ProblemFile
from isofront._plain import objects
from isofront._problem.designs import column_names, designs_in, open_designs
from isofront._problem.outputs import free_name
from isofront._problem.rounding import slack
from isofront._run.matching import nearest_designs, unrounded
from isofront._store.ledger import Ledger
from isofront._store.status import Status
from isofront._tables import Table
from isofront._tables.cells import is_blank, is_pending, loose, readings, to_text
from isofront._tables.text import UNDECODED

_SAME_RESULT = 1e-8


class SheetColumns:
    """The headings of a sheet: the id, the outputs that every design must give, and the others."""

    def __init__(self, described: ProblemFile) -> None:
        self.described = described
        self.numbers = column_names(described.numbers, described.variables)
        self.extras = column_names(described.extras, described.variables)
        self.taken = [*described.variables, *self.numbers, *self.extras]
        self.id = free_name("id", self.taken)

    def stored_numbers(self, ledger: Ledger, ids: Ints) -> Floats:
        """Return the outputs that these rows have in the run, with NaN for none or the id -1."""
        stored = ledger.extras | dict(zip(ledger.objectives, ledger.F.T, strict=True))
        numbers = np.full((len(ids), len(self.numbers)), np.nan)
        for j, name in enumerate(self.described.numbers):
            if name in stored:
                numbers[ids >= 0, j] = stored[name][ids[ids >= 0]]
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def stored_extras(self, ledger: Ledger, ids: Ints) -> list[np.ndarray]:
        """Return a column for each further output, with None for none."""
        rows = [ledger.extras.row(id_) if id_ >= 0 else {} for id_ in ids.tolist()]
        return [objects([row.get(name) for row in rows]) for name in self.described.extras]


class SheetRows:
    """The rows of a sheet that have results. An empty cell stands for what the run has there.

    Attributes:
        ids: Each row's id; -1 for an experiment that the run does not know.
        V, numbers, extras: Its design as it was made, and its outputs.
        is_awaited: Whether the run awaits it.
        is_incomplete: Whether it is awaited, and lacks a result that may yet come.
        is_moved, is_changed: Whether its design, or anything, differs from the run's.
        withdrawn: The ids of further rows, whose results are to be taken back.
    """

    def __init__(self, path: Path, columns: SheetColumns, ledger: Ledger, amend: bool) -> None:
        self._columns, self._ledger = columns, ledger
        table = open_designs(path, columns.described.variables, columns.described.numbers)
        places = [table.find(name, columns.taken) for name in columns.numbers]
        if all(place is None for place in places):
            table.require(columns.numbers, columns.taken)
        for place in (each for each in places if each is not None):
            table.columns[place] = [None if is_pending(c) else c for c in table.columns[place]]
        words = np.array([_words(table, place) for place in places], dtype=object).T
        is_withdrawn = np.asarray((words == "withdrawn").any(axis=1))
        filled = np.asarray((words != "").any(axis=1)) & ~is_withdrawn
        ids = self._written_ids(table.select(used := filled | is_withdrawn))
        self.ids, taken_back = ids[filled[used]], ids[is_withdrawn[used]]
        if (taken_back < 0).any():
            raise InputError(f"{path}: a row that is withdrawn needs its {columns.id}")
        is_held = np.isfinite(columns.stored_numbers(ledger, taken_back)).any(axis=1)
        self.withdrawn = taken_back[(ledger.status[taken_back] > Status.PENDING) | is_held]

        self._table = table = table.select(filled)
        blank = words[filled] == ""
        written = np.column_stack([_numbers(table, place) for place in places])
        self.V = self._designs()
        self._identify(written, amend)
        before = columns.stored_numbers(ledger, self.ids)
        if np.isnan(before[:, [place is None for place in places]]).any():
            table.require(columns.numbers, columns.taken)
        self.numbers = np.where(blank, before, written)

        status = np.where(self.ids < 0, Status.WITHDRAWN, ledger.status[self.ids])
        self.is_awaited = status == Status.PENDING
        has_failed = (~np.isfinite(written) & ~blank).any(axis=1)
        has_new_extra, has_gap = self._read_extras(), np.isnan(self.numbers).any(axis=1)
        for name, cells in zip(columns.described.extras, self.extras, strict=True):
            if name in columns.described.worded:
                has_gap |= np.array([cell is None for cell in cells], dtype=bool)
        self.is_incomplete = self.is_awaited & ~has_failed & has_gap
        self.is_moved = (self.ids >= 0) & (ledger.V[self.ids] != self.V).any(axis=1)
        differs = ~_agree(self.numbers, before)
        # Filling a gap corrects nothing, unless the whole row was told as a failure.
        was_failure = (status > Status.OK) & np.isnan(before).all(axis=1)
        self._is_correction = (self.ids >= 0) & (
            (differs & (np.isfinite(before) | was_failure[:, None])).any(axis=1)
            | (~self.is_awaited & (self.is_moved | (status == Status.WITHDRAWN)))
        )
        self.is_changed = (
            differs.any(axis=1)
            | self.is_moved
            | has_new_extra
            | (self.is_awaited & ~self.is_incomplete)
            | (status == Status.WITHDRAWN)
        )

    def refuse_corrections(self) -> None:
        """Refuse a sheet that would change or take back what was told."""
        table, remedy = self._table, "nothing was changed. To correct it, tell with --amend"
        for row in np.flatnonzero(self._is_correction).tolist():
            what = "as another design" if self.is_moved[row] else "with other results"
            raise InputError(
                f"{table.source}, row {table.rows[row]}: design {self.ids[row]} was told before "
                f"{what}; {remedy}"
            )
        for id_ in self.withdrawn.tolist():
            raise InputError(f"{table.source} withdraws design {id_}; {remedy}")

    def _written_ids(self, table: Table) -> Ints:
        """Return the ids in the sheet, with -1 where there is none."""
        column = table.find(self._columns.id, self._columns.taken)
        numbers, is_given = _numbers(table, column), _words(table, column) != ""
        if column is not None:
            for row in np.flatnonzero(is_given & ~np.isin(numbers, np.arange(self._ledger.n))):
                complaint = "is not the id of a design in this run; your own experiments take none"
                raise table.fault(int(row), column, complaint)
            for row in np.setdiff1d(np.flatnonzero(is_given), np.unique(numbers, True)[1]):
                complaint = "is there twice; nothing was changed. A replicate takes no id"
                raise table.fault(int(row), column, complaint)
        return np.where(is_given, numbers, -1).astype(np.int64)

    def _designs(self) -> Floats:
        """Return each row's V: as it is written, or else that of its id."""
        table, ledger, space = self._table, self._ledger, self._ledger.space
        variables = self._columns.described.variables
        cells = [_words(table, table.find(name, self._columns.taken)) for name in variables]
        is_written = (np.array(cells) != "").any(axis=0) | (self.ids < 0)
        V = ledger.V[self.ids]
        if not is_written.any():
            return V
        table, ids = table.select(is_written), self.ids[is_written]
        made = unrounded(ledger, space.read(designs_in(table, variables), table.source), ids)
        room = slack(space)
        inside = made.clip(space.lower, space.upper)
        for row, j in np.argwhere(np.abs(made - inside) > room):
            span = f"{space.lower[j]:g} to {space.upper[j]:g}"
            raise table.fault(row, table.require([*variables])[j], f"is outside {span}")
        # Format 1 kept a rounded design as it was asked, and its sheets may be told again.
        is_old = (ids >= 0) & (ledger.arrival[ids] < 0) & (ledger.status[ids] != Status.PENDING)
        is_old &= (np.abs(made - ledger.V[ids]) <= room).all(axis=1)
        V[is_written] = np.where(is_old[:, None], ledger.V[ids], space.inside(inside, table.source))
        return V

    def _identify(self, written: Floats, amend: bool) -> None:
        """Give a row with no id that of the row that it repeats, answers or corrects, if any."""
        ledger, ids, rows = self._ledger, self.ids, np.flatnonzero(self.ids < 0)
        nearest = nearest_designs(ledger, self.V[rows], np.setdiff1d(ledger.pending(), ids))
        rows, nearest = rows[nearest >= 0], nearest[nearest >= 0]
        self.V[rows] = ledger.V[nearest]
        for kind in ("repeats", "answers", "corrects")[: 2 + amend]:
            for row, id_ in zip(rows.tolist(), nearest.tolist(), strict=True):
                if ids[row] >= 0:
                    continue
                free = np.setdiff1d(ledger.same.get(id_, [id_]), ids)
                is_told = ledger.status[free] > Status.PENDING
                if kind == "repeats":
                    before = self._columns.stored_numbers(ledger, free)
                    same, is_kept = _agree(written[row], before), np.isfinite(before)
                    fills_in = (same | ~is_kept).all(axis=1) & is_kept.any(axis=1)
                    found = free[is_told & (same.all(axis=1) | fills_in)]
                elif kind == "answers":
                    found = free[ledger.status[free] == Status.PENDING]
                elif len(found := free[is_told]) > 1:
                    raise InputError(
                        f"{self._table.source}, row {self._table.rows[row]}: this design has the "
                        f"ids {', '.join(map(str, found))}; give the one that the row corrects"
                    )
                ids[row] = found[0] if len(found) else -1

    def _read_extras(self) -> Bools:
        """Set `extras`, and return which rows have a new one."""
        table, columns = self._table, self._columns
        self.extras = columns.stored_extras(self._ledger, self.ids)
        is_new = np.zeros(len(table), dtype=bool)
        for name, stored in zip(columns.extras, self.extras, strict=True):
            if (place := table.find(name, columns.taken)) is None:
                continue
            cells = [c.strip() if isinstance(c, str) else c for c in table.columns[place]]
            rows = [row for row, cell in enumerate(cells) if not is_blank(cell)]
            is_numeric = all(readings(cells[row]) for row in rows)
            values = _numbers(table, place).tolist() if is_numeric else cells
            for row in rows:
                if UNDECODED in to_text(cells[row]):
                    raise table.fault(row, place, "has letters in an unknown encoding")
                if not (_means(cells[row], stored[row]) or _means(values[row], stored[row])):
                    stored[row], is_new[row] = values[row], True
        return is_new


def _words(table: Table, column: int | None) -> np.ndarray:
    """Return a column's cells as loose text, which is empty for a blank or absent one."""
    cells = [None] * len(table) if column is None else table.columns[column]
    return objects(["" if is_blank(cell) else loose(to_text(cell)) or "?" for cell in cells])


def _numbers(table: Table, column: int | None) -> Floats:
    return np.full(len(table), np.nan) if column is None else table.numbers(column, missing=True)


def _agree(written: Floats, stored: Floats) -> Bools:
    written = np.where(np.isfinite(written), written, np.nan)
    return np.isclose(written, stored, rtol=_SAME_RESULT, atol=0, equal_nan=True)


def _means(cell: Any, stored: Any) -> bool:
    """Whether a further output in the sheet is the one that was stored."""
    if stored is None or isinstance(stored, float):
        number = np.array(np.nan if stored is None else stored)
        return any(_agree(np.array(value), number) for value in readings(cell).values())
    return to_text(cell) == to_text(stored)
