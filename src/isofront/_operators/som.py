"""A self-organising map (Kohonen 1982): a grid of units that comes to follow the data."""

import numpy as np

from isofront._arrays import Floats, Int32s, Ints, Singles
from isofront._operators.distances import distances_to, nearest_free
from isofront._operators.jit import kernel

_REACH = 10.0  # Beyond this distance on the grid, a unit would move by under 1/20,000 of the gap.


class SelfOrganisingMap:
    """Units on a grid of `rows` rows, filled row by row, each with a weight in decision space."""

    def __init__(self, weights: Floats, rows: int) -> None:
        self._weights = np.array(weights.T, dtype=np.float32, order="C")
        self._columns = -(-len(weights) // rows)
        self.diagonal = float(np.hypot(rows, self._columns))
        down, across = np.mgrid[1 - rows : rows, 1 - self._columns : self._columns].reshape(2, -1)
        distances = np.hypot(down, across)
        order = np.argsort(distances, kind="stable")
        self._offsets = np.stack((down[order], across[order]), axis=1)
        self._distances = distances[order]

    @property
    def weights(self) -> Floats:
        """(units, variables)."""
        return self._weights.T.astype(np.float64)

    def train(self, X: Floats, rate: float, radius: float) -> None:
        """For each row in turn, pull the units within `radius` of its nearest unit towards it."""
        near = self._distances[self._distances < min(radius, _REACH)]
        pulls = rate * np.exp(-near)
        samples = np.array(X, dtype=np.float32, order="C")
        none_taken = np.zeros(self._weights.shape[1], dtype=np.int32)
        _train(self._weights, samples, self._offsets, pulls, self._columns, none_taken)

    def neighbours(self, units: Ints, homes: Ints, least: int, most: int) -> Ints:
        """Return (units, most): the items around each of `units`, with -1 in empty places.

        Item i lives at unit `homes[i]`. Units are added from the nearest on the grid until they
        hold `least` items.
        """
        starts = np.zeros(self._weights.shape[1] + 1, dtype=np.int64)
        np.cumsum(np.bincount(homes, minlength=len(starts) - 1), out=starts[1:])
        found = np.full((len(units), most), -1)
        items = np.argsort(homes, kind="stable")
        _gather(units, items, starts, self._offsets, self._columns, min(least, len(homes)), found)
        return found


@kernel
def _train(
    weights: Singles, X: Singles, offsets: Ints, pulls: Floats, columns: int, none_taken: Int32s
) -> None:
    n_var, n = weights.shape
    gaps = np.empty(n, np.float32)
    for i in range(len(X)):
        x = X[i]
        distances_to(x, weights, gaps)
        winner = nearest_free(gaps.view(np.int32), none_taken)
        winner_column = winner % columns
        for k in range(len(pulls)):
            u = winner + offsets[k, 0] * columns + offsets[k, 1]
            if 0 <= winner_column + offsets[k, 1] < columns and 0 <= u < n:
                for c in range(n_var):
                    weights[c, u] += pulls[k] * (x[c] - weights[c, u])


@kernel
def _gather(
    units: Ints, items: Ints, starts: Ints, offsets: Ints, columns: int, least: int, found: Ints
) -> None:
    for i in range(len(units)):
        held, own_column = 0, units[i] % columns
        for k in range(len(offsets)):
            u = units[i] + offsets[k, 0] * columns + offsets[k, 1]
            if 0 <= own_column + offsets[k, 1] < columns and 0 <= u < len(starts) - 1:
                for p in range(starts[u], min(starts[u + 1], starts[u] + found.shape[1] - held)):
                    found[i, held] = items[p]
                    held += 1
                if held >= least:
                    break
