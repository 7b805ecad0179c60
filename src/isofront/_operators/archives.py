"""Many small archives at once: one for each particle of a swarm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.crowding import special_crowding
from isofront._operators.jit import kernel
from isofront._operators.population import Population


@dataclass(frozen=True, slots=True)
class Archives:
    """Small archives that draw on one population.

    Attributes:
        members: The designs.
        rows: (archives, places), indices into `members`, with -1 in empty places.
    """

    members: Population
    rows: Ints

    def leaders(self) -> Floats:
        """Return the first design of each archive."""
        return self.members.X.take(self.rows[:, 0], axis=0)

    def merged(self, other: Archives, keep: int) -> Archives:
        """Return the `best` of each archive joined with its counterpart in `other`."""
        shifted = np.where(other.rows < 0, -1, other.rows + len(self.members))
        return Archives(self.members + other.members, np.hstack((self.rows, shifted))).best(keep)

    def best(self, keep: int) -> Archives:
        """Return at most `keep` of each archive's first front, from the least crowded by SCD.

        A design that is in an archive twice counts once.
        """
        members = self.members
        found, owners = np.empty((2, self.rows.size), dtype=np.int64)
        F, violation = np.ascontiguousarray(members.F), np.ascontiguousarray(members.violation)
        count = _first_fronts(F, violation, members.ids, self.rows, found, owners)
        found, owners = found[:count], owners[:count]
        X, F = members.X.take(found, axis=0), F.take(found, axis=0)
        crowding = special_crowding(X, F, owners, orders=(_order(X, owners), _order(F, owners)))

        sizes = np.bincount(owners, minlength=len(self.rows))
        places = np.arange(count) - (np.cumsum(sizes) - sizes)[owners]
        fits = np.flatnonzero(places < keep)
        rows = np.full((len(self.rows), keep), -1)
        rows[owners[fits], places[fits]] = np.arange(len(fits))
        return Archives(members[found[_order(-crowding[:, None], owners)[0, fits]]], rows)


def _order(values: Floats, owners: Ints) -> Ints:
    order = np.empty(values.shape[::-1], dtype=np.int64)
    _sort_runs(values, owners, order)
    return order


@kernel
def _first_fronts(
    F: Floats, violation: Floats, ids: Ints, rows: Ints, found: Ints, owners: Ints
) -> int:
    """List the first front of each archive in `found`, and return the length of that list."""
    end = 0
    for archive in range(len(rows)):
        start = end
        for place in range(rows.shape[1]):
            new = rows[archive, place]
            if new < 0:
                continue
            kept = start
            for p in range(start, end):
                old = found[p]
                better, worse = violation[new] < violation[old], violation[new] > violation[old]
                if violation[new] == 0 and violation[old] == 0:
                    for c in range(F.shape[1]):
                        better |= F[new, c] < F[old, c]
                        worse |= F[new, c] > F[old, c]
                # Dominance is transitive, so a design that is turned away has displaced none.
                if (worse > better) | (ids[new] == ids[old]):
                    break
                found[kept] = old
                kept += worse >= better
            else:
                found[kept], owners[kept], end = new, archive, kept + 1
    return end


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
