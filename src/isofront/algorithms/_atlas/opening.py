"""The first designs, until there are results for the engines to start from."""

import numpy as np

from isofront._arrays import Floats
from isofront._operators.population import Rows
from isofront._operators.variation import latin_hypercube
from isofront.algorithms._base import Task

_BROOD, _PARENTS = 12, 4


class Opening:
    """A Latin hypercube. While every call fails, the constraints' values lead the search.

    Attributes:
        parts: The results so far.
    """

    def __init__(self, task: Task) -> None:
        self._task = task
        self._size = int(min(max(0.02 * task.budget, min(0.15 * task.budget, 60), 8), 500))
        self._n_asked = self._n_back = self._n_succeeded = 0
        self._misses, self._violation = np.empty((0, task.n_var)), np.empty(0)
        self.parts: list[Rows] = []

    @property
    def is_over(self) -> bool:
        """Whether enough is back, with a success among it."""
        return self._n_succeeded > 0 and self._n_back >= 0.8 * self._size

    def propose(self) -> Floats:
        """Return the next designs."""
        rng, n_var = self._task.rng, self._task.n_var
        n = max(self._size - max(self._n_asked, self._n_back), _BROOD)
        self._n_asked += n
        X = latin_hypercube(rng, n, n_var)
        if len(self._misses) and not self._n_succeeded:
            lengths = 0.3 * 0.03 ** rng.random((n - 2, 1))
            X[2:] = self._misses[rng.integers(len(self._misses), size=n - 2)]
            X[2:] += lengths * rng.standard_normal((n - 2, n_var))
        return X

    def take(self, rows: Rows) -> None:
        """Note results."""
        self._n_back += len(rows)
        self._n_succeeded += int(np.isfinite(rows.violation).sum())
        self.parts.append(rows[np.isfinite(rows.violation)])
        violation = np.append(self._violation, np.maximum(rows.G, 0).sum(axis=1))
        best = np.argsort(np.where(violation > 0, violation, np.inf), kind="stable")[:_PARENTS]
        best = best[violation[best] > 0]
        self._misses, self._violation = np.vstack((self._misses, rows.X))[best], violation[best]
