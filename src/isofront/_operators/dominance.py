"""Who dominates whom, as a table. For fronts alone, `pareto` is faster and needs no table."""

import numpy as np
from numpy.typing import NDArray

from isofront._arrays import Bools, Floats, Int32s, Ints
from isofront._operators.jit import kernel
from isofront._operators.population import Population

_BETTER, _WORSE = np.uint8(1), np.uint8(2)


def dominance_table(members: Population, margin: Floats | None = None) -> Bools:
    """Return (n, n), true where the row's design constraint-dominates the column's.

    With `margin`, (objectives,), a design must be no worse in any objective and better by more
    than the margin in one: the ε-dominance of Deb and Tiwari (2008).
    """
    n, n_obj = members.F.shape
    table = np.zeros((n, n), dtype=np.uint8)
    _compare(np.array(members.F.T, order="C"), np.zeros(n_obj) if margin is None else margin, table)
    dominates: Bools = table == _BETTER
    if members.violation.any():
        dominates[members.violation > 0] = False
        dominates |= members.violation[:, None] < members.violation
    return dominates


def column_sums(table: Bools, weights: Ints | None = None) -> Ints:
    """Return, for each column of `table`, the summed weights of its true rows; by default 1."""
    sums = np.zeros(table.shape[1], dtype=np.int64)
    _accumulate(table, np.ones(len(table), dtype=np.int64) if weights is None else weights, sums)
    return sums


def raw_fitness(table: Bools) -> Ints:
    """Return SPEA2's: for each column, how many designs its dominators dominate in all."""
    return column_sums(table, table.view(np.uint8).sum(axis=1, dtype=np.uint16).astype(np.int64))


def table_ranks(table: Bools, order: Ints) -> Ints:
    """Return the fronts of a dominance table. In `order`, no row dominates an earlier one."""
    ranks = np.zeros(len(table), dtype=np.int32)
    _longest_chains(table, order, ranks)
    return ranks.astype(np.int64)


@kernel
def _compare(objectives: Floats, margin: Floats, table: NDArray[np.uint8]) -> None:
    for i in range(len(table)):
        out = table[i]
        for c in range(len(objectives)):
            others = objectives[c]
            own, clear = others[i], others[i] + margin[c]
            for j in range(len(out)):
                out[j] |= _BETTER * (clear < others[j]) | _WORSE * (own > others[j])


@kernel
def _accumulate(table: Bools, weights: Ints, sums: Ints) -> None:
    for i in range(len(table)):
        row, weight = table[i], weights[i]
        for j in range(len(row)):
            sums[j] += weight if row[j] else 0


@kernel
def _longest_chains(table: Bools, order: Ints, ranks: Int32s) -> None:
    for i in order:
        row, behind = table[i], np.int32(ranks[i] + 1)
        for j in range(len(row)):
            ranks[j] = max(ranks[j], behind if row[j] else np.int32(0))
