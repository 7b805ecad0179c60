"""Many small archives at once: one for each particle of a swarm."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.crowding import special_crowding
from isofront._operators.jit import kernel
from isofront._operators.population import Population


def best_of_each(members: Population, archives: Ints, keep: int) -> Ints:
    """Return (archives, keep): each archive's first front, from the least crowded by SCD.

    An archive is a row of indices into `members`, with -1 in empty places. A design that is in it
    twice counts once.
    """
    leading = np.zeros(archives.shape, dtype=np.bool_)
    F = np.ascontiguousarray(members.F)
    _mark_fronts(F, np.ascontiguousarray(members.violation), members.ids, archives, leading)
    owners = np.nonzero(leading)[0].copy()
    rows = archives[leading]
    X, F = members.X.take(rows, axis=0), F.take(rows, axis=0)
    crowding = special_crowding(X, F, owners, orders=(_order(X, owners), _order(F, owners)))

    rows = rows[_order(-crowding[:, None], owners)[0]]
    counts = np.bincount(owners, minlength=len(archives))
    places = np.arange(len(rows)) - (np.cumsum(counts) - counts)[owners]
    best = np.full((len(archives), keep), -1)
    fits = places < keep
    best[owners[fits], places[fits]] = rows[fits]
    return best


def _order(values: Floats, owners: Ints) -> Ints:
    order = np.empty(values.shape[::-1], dtype=np.int64)
    _sort_runs(values, owners, order)
    return order


@kernel
def _mark_fronts(F: Floats, violation: Floats, ids: Ints, archives: Ints, leading: Bools) -> None:
    for g in range(len(archives)):
        for p in range(archives.shape[1]):
            new = archives[g, p]
            if new < 0:
                continue
            leading[g, p] = True
            for q in range(p):
                if not leading[g, q]:
                    continue
                old = archives[g, q]
                better, worse = violation[new] < violation[old], violation[new] > violation[old]
                if violation[new] == 0 and violation[old] == 0:
                    for c in range(F.shape[1]):
                        better |= F[new, c] < F[old, c]
                        worse |= F[new, c] > F[old, c]
                if (worse and not better) or ids[new] == ids[old]:
                    leading[g, p] = False
                    break
                leading[g, q] = worse or not better


@kernel
def _sort_runs(values: Floats, owners: Ints, order: Ints) -> None:
    """Sort each column within each run of one owner. Runs are short, so insertion is quickest."""
    for c in range(values.shape[1]):
        start = 0
        for i in range(len(values)):
            if owners[i] != owners[start]:
                start = i
            place = i
            while place > start and values[order[c, place - 1], c] > values[i, c]:
                order[c, place] = order[c, place - 1]
                place -= 1
            order[c, place] = i
