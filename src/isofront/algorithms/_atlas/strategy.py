"""Matrix-adaptation evolution strategies (Beyer and Sendhoff 2017), several side by side."""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.jit import inner, kernel
from isofront._operators.quadratic import dot

_LARGEST_STEP = 0.3  # With more, most designs would lie on the bounds.
_FASTEST_GROWTH = 0.7  # Of the step's logarithm in a generation: about a doubling.

_RATES = np.dtype(
    [
        ("mass", np.float64),  # The effective number of parents.
        ("path", np.float64),
        ("rank_one", np.float64),
        ("rank_many", np.float64),
        ("good", np.float64),  # The sums of the positive weights and of the negative ones.
        ("bad", np.float64),
    ],
    align=True,
)


class Draws(NamedTuple):
    """A generation's standard normal draws, and those times each slot's shape."""

    z: Floats
    y: Floats


def smallest_population(n_var: int) -> int:
    """Return the usual number of designs in a generation (Hansen 2016), made even."""
    return 2 * ((5 + int(3 * np.log(n_var))) // 2)


class Strategies:
    """Each slot draws `population` designs as `mean + sigma * z @ shape`, with z standard normal.

    Attributes:
        mean, sigma: The centre of each slot's designs, and their deviation.
        spread: How much worse the middle design of the last generation was than its best.
    """

    def __init__(self, count: int, geometry: Geometry, rng: np.random.Generator) -> None:
        self._rng, self._free = rng, np.flatnonzero(~geometry.switches)
        self._is_bounded, n = ~geometry.periodic[self._free], len(self._free)
        self._starts = np.zeros((count, len(geometry.levels)))
        self.mean, self._path = np.zeros((2, count, n))
        self._shape, self._rates = np.zeros((count, n, n)), np.zeros(count, _RATES)
        self._population = np.zeros(count, dtype=np.int64)
        self.sigma, self.spread = np.zeros((2, count))

    def launch(self, i: int, start: Floats, sigma: float, population: int) -> None:
        """Begin slot i anew, with round steps. The equations' numbers are Hansen's (2016)."""
        n = len(self._free)
        raw = np.log((population + 1) / 2) - np.log(np.arange(1, population + 1))  # (49)
        good, bad = raw[raw > 0], raw[raw < 0]
        mass = good.sum() ** 2 / (good**2).sum()
        path = (mass + 2) / (n + mass + 5)  # (55)
        rank_one = 2 / ((n + 1.3) ** 2 + mass)  # (57)
        rank_many = min(2 * (mass + 1 / mass - 1.75) / ((n + 2) ** 2 + mass), 1 - rank_one)  # (58)
        self._rates[i] = mass, path, rank_one, rank_many, good.sum(), -bad.sum()
        self._starts[i], self.mean[i], self._path[i] = start, start[self._free], 0
        self.sigma[i], self._population[i], self._shape[i] = sigma, population, np.eye(n)

    def ask(self, who: Ints) -> tuple[Floats, Ints, Draws]:
        """Return a generation of each slot, where each begins and ends, and the draws."""
        owners = np.repeat(who, self._population[who])
        z = self._rng.standard_normal((len(owners), len(self._free)))
        draws = Draws(z, np.zeros_like(z))
        _reshape(owners, self._shape, draws)
        X = self._starts[owners]
        X[:, self._free] = self.mean[owners] + self.sigma[owners, None] * draws.y
        return X, np.append(0, np.cumsum(self._population[who])), draws

    def tell(self, who: Ints, ends: Ints, draws: Draws, values: Floats, violation: Floats) -> None:
        """Take the values of `ask`'s designs. Those that break constraints come last."""
        order = np.lexsort((values, violation, np.repeat(who, self._population[who])))
        best, middle = order[ends[:-1]], order[(ends[:-1] + ends[1:]) // 2]
        self.spread[who] = np.where(violation[middle] == 0, values[middle] - values[best], np.inf)
        ranked = Draws(draws.z[order], draws.y[order])
        _move(who, ends, ranked, self._rates, self.sigma, self._is_bounded, self.mean, self._path)
        _adapt(who, ends, ranked, self._rates, self._path, self._shape, self.sigma)


@kernel
def _reshape(owners: Ints, shapes: Floats, draws: Draws) -> None:
    for row in range(len(owners)):
        for a in range(shapes.shape[1]):
            for b in range(shapes.shape[2]):
                draws.y[row, b] += draws.z[row, a] * shapes[owners[row], a, b]


@inner
def _raw_weight(rank: int, count: int) -> float:
    return float(np.log((count + 1) / (2 * rank + 2)))


@kernel
def _move(
    who: Ints,
    ends: Ints,
    ranked: Draws,
    rates: np.ndarray,
    sigma: Floats,
    is_bounded: np.ndarray,
    means: Floats,
    paths: Floats,
) -> None:
    """Move each mean toward the better half of its generation, and lengthen its path."""
    for k in range(len(who)):
        i, count = who[k], ends[k + 1] - ends[k]
        rate, mean, path = rates[i], means[i], paths[i]
        push = np.sqrt(rate.mass * rate.path * (2 - rate.path))
        for a in range(len(mean)):
            path[a] *= 1 - rate.path
        for rank in range(count // 2):
            weight = _raw_weight(rank, count) / rate.good
            for a in range(len(mean)):
                mean[a] += sigma[i] * weight * ranked.y[ends[k] + rank, a]
                path[a] += push * weight * ranked.z[ends[k] + rank, a]
        for a in range(len(mean)):
            if is_bounded[a]:  # Leaning on a bound from outside puts most designs exactly on it.
                mean[a] = min(max(mean[a], -sigma[i] / 2), 1 + sigma[i] / 2)


@kernel
def _adapt(
    who: Ints,
    ends: Ints,
    ranked: Draws,
    rates: np.ndarray,
    paths: Floats,
    shapes: Floats,
    sigma: Floats,
) -> None:
    """Stretch each shape along its path and its better draws, and shrink it along the worse."""
    n = paths.shape[1]
    for k in range(len(who)):
        i, count = who[k], ends[k + 1] - ends[k]
        rate, path, shape = rates[i], paths[i], shapes[i]
        for b in range(n):
            along = 0.0
            for a in range(n):
                along += path[a] * shape[a, b]
            for a in range(n):
                shape[a, b] += rate.rank_one / 2 * (path[a] * along - shape[a, b])
        for rank in range(count):
            z, y = ranked.z[ends[k] + rank], ranked.y[ends[k] + rank]
            weight = _raw_weight(rank, count)
            weight /= rate.good if weight > 0 else rate.bad * dot(z, z) / n  # (46)
            for a in range(n):
                for b in range(n):
                    shape[a, b] += rate.rank_many / 2 * weight * z[a] * y[b]
        square = 0.0
        for a in range(n):
            square += dot(shape[a], shape[a])
        size = np.sqrt(square / n)  # All of the size goes into sigma, where it can be bounded.
        for a in range(n):
            for b in range(n):
                shape[a, b] /= size
        growth = min(rate.path / 2 * (dot(path, path) / n - 1), _FASTEST_GROWTH)
        sigma[i] = min(sigma[i] * size * np.exp(growth), _LARGEST_STEP)
