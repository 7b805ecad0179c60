"""Which designs are alternatives to a given one.

The report applies the same rule in `_views/report/assets/js/alternatives.js`, to the same numbers.
A browser test compares the two on every row, so change them together.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from isofront._arrays import Bools, Floats, Ints, Singles

_TOLERANCE = 0.05
_WIDEST_TOLERANCE = 0.3
_SEPARATION = 0.05
_SEPARATION_OF_SETS = 0.005
SHORT_MOVE = 0.05  # A slope tells what a variable does over no longer a move along the front.
_NEIGHBOURS = 4
_OBJECTIVE_WEIGHT = 2.0
_SLOPE_MARGIN = 2.0


@dataclass(frozen=True, slots=True)
class Layout:
    """Where the designs lie, free of units.

    Attributes:
        Z: (n, objectives), minimised, with the global front spanning 0 to 1.
        U: (n, variables), as shares of each range. Two values of a choice differ by 1 or more.
            NaN where the variable has no effect.
        slopes: (n, variables), how far a variable may move, near this design, for each unit
            that the trade-off moves.
        labels: (n,), the set of each design.
        ranks: (n,), how far that set is behind the front; 0 for a global set.
        slack: (n,), how far the design itself is behind, where that is more than a search's error.
        continuous: (variables,), true where steps are too small to count as a difference.
        periodic: (variables,), true where 0 and 1 are one point.
        tolerance: How far objectives may differ and still be the same trade-off.
        separation: How far a variable must differ for two designs of one set to be different.
        separation_of_sets: The same for designs of two sets.
    """

    Z: Floats
    U: Singles
    slopes: Singles
    labels: Ints
    ranks: Floats
    slack: Floats
    continuous: Bools
    periodic: Bools
    tolerance: float
    separation: float
    separation_of_sets: float

    def select(self, rows: Ints) -> Layout:
        """Return the layout of some of the designs, with every scale as it was."""
        names = ("Z", "U", "slopes", "labels", "ranks", "slack")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def alternatives(self, row: int) -> Ints:
        """Return `row`, then the best design of each other kind at its trade-off, best first."""
        near = self._near(row)
        # A design is passed over for any better one like it, listed or not. So a long curved
        # branch gives way, link by link, to its one best design, while two branches that touch
        # each keep their own.
        return near[[not self._alike(near[i], near[:i]).any() for i in range(len(near))]]

    def gaps(self, row: int) -> Floats:
        """Return how much worse than `row` each design is, in the objective where it loses most."""
        return (self.Z - self.Z[row]).max(axis=1)

    def differing(self, rows: Ints) -> Bools:
        """Mark the variables that set each of `rows` apart from the first, (rows - 1, variables).

        One threshold serves them all: the separation, or less where a design would have no mark.
        """
        row, others = rows[0], rows[1:]
        offsets = _offsets(self.U[others], self.U[row], self.periodic)
        # Being worse in every objective alike, as on a local set, is no move along the front.
        sideways = np.ptp(self.Z[others] - self.Z[row], axis=1)
        moved = np.minimum(self._moved(row, others), sideways).clip(max=SHORT_MOVE)
        moved[offsets[:, ~self.continuous].any(axis=1)] = 0  # Another option is another branch.
        excess = self._excess(row, others, moved)
        excess[offsets == 0] = -np.inf
        most = excess.max(axis=1, keepdims=True)
        clear = most[most > self.separation_of_sets]
        least = min([self.separation, *(clear[clear <= self.separation] / 2)])
        return (offsets > 0) & ((excess > least) | (excess == most))

    def _alike(self, row: int, others: Ints) -> Bools:
        same_set = self.labels[others] == self.labels[row]
        # Sets of different rank are never stretches of one branch.
        moved = self._moved(row, others) * (self.ranks[others] == self.ranks[row])
        least = np.where(same_set, self.separation, self.separation_of_sets)
        return self._excess(row, others, moved).max(axis=1) <= least

    def _moved(self, row: int, others: Ints) -> Floats:
        return np.abs(self.Z[others] - self.Z[row]).max(axis=1)

    def _excess(self, row: int, others: Ints, moved: Floats) -> Floats:
        """Return how far the variables differ beyond what the move along the front explains.

        On a steep set, neighbours on the front are far apart without being different in kind.
        """
        explained = moved[:, None] * np.maximum(self.slopes[others], self.slopes[row])
        return _offsets(self.U[others], self.U[row], self.periodic) - explained

    def _near(self, row: int) -> Ints:
        """Return `row` and the other designs at its trade-off, best first."""
        worse, better = self.gaps(row), (self.Z[row] - self.Z).max(axis=1)
        lag, elsewhere = self.ranks - self.ranks[row], self.labels != self.labels[row]
        # Another set is matched on the rest where it is worse by its nature: all along if it is
        # local, and by its own gap on a stretch where a global set leaves the front.
        near = (worse <= self.tolerance + self.slack * elsewhere) | (lag > 0)
        near &= (better <= self.tolerance + self.slack[row] * elsewhere) | (lag < 0)
        bests = np.full(self.labels.max() + 1, np.inf)
        np.minimum.at(bests, self.labels[near], worse[near])
        best = bests[self.labels]
        near &= worse <= self.tolerance + np.where((lag == 0) & (best <= self.tolerance), 0, best)
        near[row] = False
        others = np.flatnonzero(near)
        return np.concatenate(([row], others[np.argsort(worse[others], kind="stable")]))


def lay_out(
    Z: Floats,
    U: Floats,
    labels: Ints,
    *,
    ranks: Floats,
    behind: Floats,
    continuous: Bools,
    periodic: Bools,
    noise: float,
) -> Layout:
    """Measure each set's slopes, and a tolerance that bridges noise and the gaps between designs.

    `behind` is each design's gap, and `noise` the largest deviation of a column of `Z`.
    """
    slopes = np.zeros(U.shape, dtype=np.float32)
    spacing = 2 * noise
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        if len(rows) <= _NEIGHBOURS or not continuous.any():
            continue
        # Near in the variables alone may be the next fold of a winding set, and near in the
        # objectives alone may be an equivalent branch. Near in both is the same stretch.
        places = np.hstack((np.nan_to_num(U[rows]), _OBJECTIVE_WEIGHT * Z[rows]))
        neighbours = rows[KDTree(places).query(places, k=_NEIGHBOURS + 1)[1][:, 1:]]
        moves = np.abs(Z[neighbours] - Z[rows, None]).max(axis=2)
        rise = _offsets(U[neighbours], U[rows, None], periodic).sum(axis=1) * continuous
        slopes[rows] = _SLOPE_MARGIN * rise / np.maximum(moves.sum(axis=1), 1e-12)[:, None]
        if ranks[rows[0]] == 0 and Z.shape[1] > 1:
            spacing = max(spacing, 2 * float(np.median(moves[:, :2])))
    return Layout(
        Z=Z,
        U=U.astype(np.float32),
        slopes=slopes,
        labels=labels,
        ranks=ranks,
        slack=np.where(behind > _TOLERANCE / 2, behind, 0.0),
        continuous=continuous,
        periodic=periodic,
        tolerance=round(min(max(spacing, _TOLERANCE), _WIDEST_TOLERANCE), 2),
        separation=_SEPARATION,
        separation_of_sets=_SEPARATION_OF_SETS,
    )


def _offsets(A: np.ndarray, B: np.ndarray, periodic: Bools) -> Floats:
    """Return how far variables differ: the short way round, and not at all where one is free."""
    offsets = np.nan_to_num(np.abs(A.astype(float) - B))
    return np.where(periodic, np.minimum(offsets, 1 - offsets), offsets)
