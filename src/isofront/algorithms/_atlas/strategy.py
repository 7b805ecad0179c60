"""Matrix-adaptation evolution strategies (Beyer and Sendhoff 2017), several side by side."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.jit import kernel

_LARGEST_STEP = 0.3


def smallest_population(n_var: int) -> int:
    """Return the usual number of designs in a generation (Hansen 2016), made even."""
    return 2 * ((5 + int(3 * np.log(n_var))) // 2)


class Strategies:
    """Each slot draws `population` designs as `mean + sigma * z @ shape`, with z standard normal.

    Attributes:
        spread: How much worse the middle design of the last generation was than its best.
    """

    def __init__(self, count: int, geometry: Geometry, rng: np.random.Generator) -> None:
        self._geometry, self._rng, n_var = geometry, rng, len(geometry.levels)
        self._free = np.flatnonzero(~geometry.switches)
        self._room = np.where(geometry.periodic, 1e9, 0.0)[self._free]
        n = len(self._free)
        self._starts = np.zeros((count, n_var))
        self.mean, self._path = np.zeros((2, count, n))
        self.sigma, self.spread = np.zeros((2, count))
        self._shape, self._rates = np.zeros((count, n, n)), np.zeros((count, 6))
        self.population = np.zeros(count, dtype=np.int64)

    def launch(self, i: int, start: Floats, sigma: float, population: int) -> None:
        """Begin slot i anew, with round steps."""
        n = len(self._free)
        raw = np.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        good, bad = raw[raw > 0], raw[raw < 0]
        mass = good.sum() ** 2 / (good**2).sum()
        rank_one = 2 / ((n + 1.3) ** 2 + mass)
        rank_many = min(2 * (mass + 1 / mass - 1.75) / ((n + 2) ** 2 + mass), 1 - rank_one)
        path_rate = (mass + 2) / (n + mass + 5)
        self._rates[i] = mass, path_rate, rank_one, rank_many, good.sum(), -bad.sum()
        self._starts[i], self.mean[i], self._path[i] = start, start[self._free], 0
        self.sigma[i], self.population[i], self._shape[i] = sigma, population, np.eye(n)

    def ask(self, who: Ints) -> tuple[Floats, Ints, Floats]:
        """Return a generation of each slot, where each begins and ends, and the draws."""
        ends = np.zeros(len(who) + 1, dtype=np.int64)
        np.cumsum(self.population[who], out=ends[1:])
        draws = np.zeros((2, ends[-1], len(self._free)))
        self._rng.standard_normal(out=draws[0])
        X = np.repeat(self._starts[who], self.population[who], axis=0)
        _sample(who, ends, draws, self.mean, self.sigma, self._shape, self._free, X)
        return X, ends, draws

    def tell(self, who: Ints, ends: Ints, draws: Floats, values: Floats, violation: Floats) -> None:
        """Take the values of `ask`'s designs. Those that break constraints come last."""
        order = np.lexsort((values, violation, np.repeat(who, self.population[who])))
        best, middle = order[ends[:-1]], order[(ends[:-1] + ends[1:]) // 2]
        self.spread[who] = np.where(violation[middle] == 0, values[middle] - values[best], np.inf)
        state = self.mean, self._path, self.sigma, self._shape
        _adapt(who, ends, order, draws, self._rates, *state, self._room, np.empty(len(self._free)))


@kernel
def _sample(
    who: Ints,
    ends: Ints,
    draws: Floats,
    mean: Floats,
    sigma: Floats,
    shape: Floats,
    free: Ints,
    X: Floats,
) -> None:
    z, y = draws[0], draws[1]
    for k in range(len(who)):
        i = who[k]
        for row in range(ends[k], ends[k + 1]):
            for a in range(len(free)):
                for b in range(len(free)):
                    y[row, b] += z[row, a] * shape[i, a, b]
            for a in range(len(free)):
                X[row, free[a]] = mean[i, a] + sigma[i] * y[row, a]


@kernel
def _adapt(
    who: Ints,
    ends: Ints,
    order: Ints,
    draws: Floats,
    rates: Floats,
    mean: Floats,
    path: Floats,
    sigma: Floats,
    shape: Floats,
    room: Floats,
    work: Floats,
) -> None:
    z, y, d = draws[0], draws[1], len(work)
    for k in range(len(who)):
        i, length, size, count = who[k], 0.0, 0.0, ends[k + 1] - ends[k]
        mass, path_rate, rank_one, rank_many = rates[i, 0], rates[i, 1], rates[i, 2], rates[i, 3]
        push = np.sqrt(mass * path_rate * (2 - path_rate))
        for a in range(d):
            path[i, a] *= 1 - path_rate
            work[a] = 0
        for r in range(count // 2):
            j, weight = order[ends[k] + r], np.log((count + 1) / (2 * r + 2)) / rates[i, 4]
            for a in range(d):
                mean[i, a] += sigma[i] * weight * y[j, a]
                path[i, a] += push * weight * z[j, a]
        for a in range(d):
            # Leaning on a bound from outside puts most designs exactly on it.
            lean = 0.5 * sigma[i] + room[a]
            mean[i, a] = min(max(mean[i, a], -lean), 1 + lean)
            length += path[i, a] * path[i, a]
            for b in range(d):
                work[b] += path[i, a] * shape[i, a, b]
        for a in range(d):
            for b in range(d):
                shape[i, a, b] += 0.5 * rank_one * (path[i, a] * work[b] - shape[i, a, b])
        for r in range(count):
            j, weight, square = order[ends[k] + r], np.log((count + 1) / (2 * r + 2)), 0.0
            for a in range(d):
                square += z[j, a] * z[j, a]
            # The worse half has negative weights, which shape the steps but do not move the mean.
            weight *= 0.5 * rank_many / (rates[i, 4] if weight > 0 else rates[i, 5] * square / d)
            for a in range(d):
                for b in range(d):
                    shape[i, a, b] += weight * z[j, a] * y[j, b]
        for a in range(d):
            for b in range(d):
                size += shape[i, a, b] * shape[i, a, b]
        size = np.sqrt(size / d)  # All of the size goes into sigma, where it can be bounded.
        for a in range(d):
            for b in range(d):
                shape[i, a, b] /= size
        growth = size * np.exp(min(0.5 * path_rate * (length / d - 1), 0.7))
        sigma[i] = min(sigma[i] * growth, _LARGEST_STEP)
