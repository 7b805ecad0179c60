"""Where the results lie in separate basins, and which of those are worth a descent."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import kernel
from isofront._operators.neighbours import nearest
from isofront.algorithms._gp.cube import Cube

ON_FRONT = 0.02
"""A design of at most this height counts as being on the front."""

_NEIGHBOURS = 40
# In reaches. Steps are short until a gradient is known: a long one may land in an easier basin.
_PROBE, _STRIDE = 0.3, 0.7
# A descent has stalled once its steps have shrunk to this many reaches.
_SHORTEST = 0.1


class Basins:
    """Reads the state of every descent from the results, so that none has to be remembered.

    A root is a design behind the front with no lower design within reach. A descent is a series
    of steps from a root. It ends on the front, beside a lower design, or where it stalls.

    Args:
        X: All the designs, in the order of the history.
        heights: How far each is behind the front; infinite where it is not feasible.

    Attributes:
        started: The roots that have neighbours and have not stalled, lowest first.
        lone: The roots that have no neighbour.
        stalled: The other roots.
    """

    def __init__(self, cube: Cube, X: Floats, heights: Floats) -> None:
        self._cube, self._X, self._heights = cube, X, heights
        self._near, self._distances = nearest(cube.embed(X), _NEIGHBOURS)
        self._is_near = self._distances < cube.reach
        is_beaten = (self._is_near & (heights[self._near] < heights[:, None])).any(axis=1)
        roots = np.flatnonzero(~is_beaten & (heights > ON_FRONT) & np.isfinite(heights))
        roots = roots[np.argsort(heights[roots], kind="stable")]
        self.lone, roots = roots[~self._is_near[roots, 0]], roots[self._is_near[roots, 0]]
        has_stalled = np.array([self.radius(root) for root in roots]) < _SHORTEST * cube.reach
        self.started, self.stalled = roots[~has_stalled], roots[has_stalled]

    def radius(self, root: int) -> float:
        """Return how far the next step from `root` may go. It shrinks as steps fail."""
        d, reach = self._cube.n_var, self._cube.reach
        failures = np.count_nonzero(self._is_near[root] & (self._near[root] > root))
        spacing = self._distances[root, min(d, _NEIGHBOURS - 1)]
        longest = _PROBE * reach if spacing > reach else min(_STRIDE * reach, 2 * spacing)
        return max(float(longest * 0.5 ** (failures / (d + 1))), reach / 1_000)

    def pieces(self, F: Floats, local: float) -> list[Ints]:
        """Return chains of good designs, each on the front or where a descent has stalled."""
        is_good = np.isfinite(self._heights) & (self._heights <= max(local, ON_FRONT))
        behind = np.flatnonzero(is_good & (self._heights > ON_FRONT))
        near = self._near[behind]
        is_better = self._is_near[behind] & is_good[near] & (F[near] < F[behind, None]).all(axis=2)
        is_good[behind] = ~is_better.any(axis=1)
        rows = np.flatnonzero(is_good)
        labels = _chains(self._cube.embed(self._X[rows]), self._cube.reach)
        is_sure = (self._heights[rows] <= ON_FRONT) | np.isin(rows, self.stalled)
        return [rows[labels == each] for each in np.unique(labels[is_sure])]

    def sparse_among(self, rows: Ints, rng: np.random.Generator) -> int:
        """Draw one of `rows`, the more likely the fewer of the others are near it."""
        crowd = 1 + (np.isin(self._near[rows], rows) & self._is_near[rows]).sum(axis=1)
        return int(rng.choice(rows, p=crowd**-2.0 / np.sum(crowd**-2.0)))

    def trails(self) -> Floats:
        """Return the designs whose surroundings have been looked at."""
        return self._X[self._is_near[:, 0] | (self._heights <= ON_FRONT)]


def most_central(cube: Cube, X: Floats, known: Floats, rng: np.random.Generator) -> int:
    """Return the row of `X` in the middle of the largest void among the designs `known`.

    That is the one that most lowers the mean squared distance from a random design to the nearest
    known one. The farthest design would always be a corner.
    """
    probes = cube.scattered(200, rng)
    present = cube.distances(probes, known).min(axis=1, keepdims=True, initial=cube.n_var)
    return int(np.maximum(present**2 - cube.distances(probes, X) ** 2, 0).sum(axis=0).argmax())


@kernel
def _chains(Z: Floats, reach: float) -> Ints:
    """Label each row by the first row that steps shorter than `reach` lead to."""
    labels, queue = np.empty(len(Z), dtype=np.int64), np.arange(len(Z))
    n_labelled = 0  # These are at the head of the queue.
    for place in range(len(Z)):
        if place == n_labelled:
            first = place + queue[place:].argmin()
            queue[place], queue[first] = queue[first], queue[place]
            labels[queue[place]] = queue[place]
            n_labelled += 1
        row = queue[place]
        for k in range(n_labelled, len(Z)):
            other, square = queue[k], 0.0
            for j in range(Z.shape[1]):
                square += (Z[row, j] - Z[other, j]) ** 2
            if square < reach**2:
                labels[other] = labels[row]
                queue[k], queue[n_labelled] = queue[n_labelled], other
                n_labelled += 1
    return labels
