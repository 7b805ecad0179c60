"""The different designs at one trade-off."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from isofront._problem.outputs import free_name
from isofront._result import shown
from isofront._tables.tabular import Tabular

if TYPE_CHECKING:
    from isofront._result.pick.rule import Layout
    from isofront._result.result import Result


class Alternatives(Tabular):
    """Clearly different designs that make about the same trade-off: the best of each kind.

    The first is the one that was asked for, and the others follow in the order of their gap.

    Attributes:
        rows: (k,), their rows in the result.
        X, F, labels, is_local: Those rows of the result's arrays.
        gap: (k,), how much worse than the first each is, in the objective where it loses most,
            as a share of the front's range. Below 0, it is better in every objective.
        differing: The names of the variables in which any clearly differs from the first.
    """

    __module__ = "isofront"

    def __init__(self, result: Result, layout: Layout, row: int, where: str) -> None:
        self.rows = rows = layout.alternatives(row)
        self.X, self.F = result.X[rows], result.F[rows]
        self.labels, self.is_local = result.labels[rows], result.is_local[rows]
        self.gap = layout.gaps(row)[rows]
        self.differing = list(compress(result.variables, layout.differing(rows).sum(axis=0)))
        self._result, self._where = result, where

    def __len__(self) -> int:
        return len(self.rows)

    def columns(self) -> dict[str, np.ndarray]:
        """Return the table as columns by name: the row, the result's columns, and the gap."""
        columns = {name: column[self.rows] for name, column in self._result.columns().items()}
        row, gap = (free_name(name, columns) for name in ("row", "gap"))
        return {row: self.rows, **columns, gap: self.gap}

    def __repr__(self) -> str:
        return shown.listing(self)

    def _repr_html_(self) -> str:
        return shown.listing_html(self)
