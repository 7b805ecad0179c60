"""Matrix-adaptation evolution strategies (Beyer and Sendhoff 2017), several in step."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import kernel

LARGEST_STEP = 0.065
"""A strategy that strides farther soon jumps out of a hard basin into an easy one."""


class Strategies:
    """Each strategy draws `brood` designs as `mean + sigma * z @ shape`, with z standard normal."""

    def __init__(self, count: int, n_var: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self.brood = 2 * ((5 + int(3 * np.log(n_var))) // 2)
        raw = np.log((self.brood + 1) / 2) - np.log(np.arange(1, self.brood + 1))
        # The worse half has negative weights, which shape the steps but do not move the mean.
        self._weights = raw / np.where(raw > 0, raw[raw > 0].sum(), -raw[raw < 0].sum())
        mass = 1 / (self._weights[raw > 0] ** 2).sum()
        path_rate = (mass + 2) / (n_var + mass + 5)
        rank_one = 2 / ((n_var + 1.3) ** 2 + mass)
        rank_many = 2 * (mass + 1 / mass - 1.75) / ((n_var + 2) ** 2 + mass)
        self._rates = np.array([mass, path_rate, rank_one, min(rank_many, 1 - rank_one)])
        self.mean, self._path = np.zeros((count, n_var)), np.zeros((count, n_var))
        self.sigma, self.shape = np.zeros(count), np.zeros((count, n_var, n_var))

    def launch(self, i: int, start: Floats, sigma: float) -> None:
        """Begin strategy i anew, with round steps."""
        self.mean[i], self.sigma[i], self._path[i] = start, min(sigma, LARGEST_STEP), 0
        self.shape[i] = np.eye(len(start))

    def ask(self, who: Ints) -> Floats:
        """Return (len(who), brood, variables), the designs of the strategies `who`."""
        self._z = self._rng.standard_normal((len(who), self.brood, self.mean.shape[1]))
        self._y = self._z @ self.shape[who]
        return (self.mean[who, None] + self.sigma[who, None, None] * self._y).clip(0, 1)

    def tell(self, who: Ints, order: Ints) -> None:
        """Take, for each strategy, its designs from the best to the worst."""
        state = self.mean, self._path, self.sigma, self.shape
        work = np.empty(self.mean.shape[1])
        _adapt(who, order, self._z, self._y, self._weights, self._rates, *state, work)
        np.minimum(self.sigma, LARGEST_STEP, out=self.sigma)


@kernel
def _adapt(
    who: Ints,
    order: Ints,
    z: Floats,
    y: Floats,
    weights: Floats,
    rates: Floats,
    mean: Floats,
    path: Floats,
    sigma: Floats,
    shape: Floats,
    work: Floats,
) -> None:
    mass, path_rate, rank_one, rank_many = rates[0], rates[1], rates[2], rates[3]
    d, push = mean.shape[1], np.sqrt(mass * path_rate * (2 - path_rate))
    for k in range(len(who)):
        i, length, size = who[k], 0.0, 0.0
        for a in range(d):
            path[i, a] *= 1 - path_rate
            for r in range(len(weights) // 2):
                mean[i, a] += sigma[i] * weights[r] * y[k, order[k, r], a]
                path[i, a] += push * weights[r] * z[k, order[k, r], a]
            # Leaning on a bound from outside puts most designs exactly on it.
            mean[i, a] = min(max(mean[i, a], -0.5 * sigma[i]), 1 + 0.5 * sigma[i])
            length += path[i, a] * path[i, a]
            work[a] = 0
        for a in range(d):
            for b in range(d):
                work[b] += path[i, a] * shape[i, a, b]
        for a in range(d):
            for b in range(d):
                shape[i, a, b] += 0.5 * rank_one * (path[i, a] * work[b] - shape[i, a, b])
        for r in range(len(weights)):
            j, square = order[k, r], 0.0
            for a in range(d):
                square += z[k, j, a] * z[k, j, a]
            weight = 0.5 * rank_many * weights[r] * (1.0 if weights[r] > 0 else d / square)
            for a in range(d):
                for b in range(d):
                    shape[i, a, b] += weight * z[k, j, a] * y[k, j, b]
        for a in range(d):
            for b in range(d):
                size += shape[i, a, b] * shape[i, a, b]
        size = np.sqrt(size / d)  # All of the size goes into sigma, where it can be bounded.
        for a in range(d):
            for b in range(d):
                shape[i, a, b] /= size
        sigma[i] *= size * np.exp(min(0.5 * path_rate * (length / d - 1), 0.7))
