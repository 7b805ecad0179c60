"""Making new designs in the unit cube, from old ones or at random."""

import numpy as np
from numpy.random import Generator

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.jit import kernel

_SPARE = 6  # A first sample has this many more designs than there are variables.


def sbx(
    rng: Generator,
    mothers: Floats,
    fathers: Floats,
    rate: float,
    eta: float,
    unordered: Bools,
    is_clipped: bool = False,
) -> Floats:
    """Return two children a pair, (2n, variables), by simulated binary crossover.

    A pair crosses with probability `rate`, and then each variable with probability 1/2 (Deb and
    Agrawal 1995). Nothing lies between two choices, so those are only exchanged. A child's
    distribution ends at the bounds, or if it `is_clipped`, what lies beyond one lands on it.
    """
    children = np.concatenate((mothers, fathers))
    crossing = rng.random(len(mothers)) < rate
    _cross(children, crossing, rng.random((2, *mothers.shape)), float(eta), unordered, is_clipped)
    return children


@kernel
def _cross(
    pairs: Floats, crossing: Bools, draws: Floats, eta: float, unordered: Bools, is_clipped: bool
) -> None:
    n = len(crossing)
    for i in range(n):
        for c in range(pairs.shape[1] if crossing[i] else 0):
            middle, half = (
                (pairs[i, c] + pairs[n + i, c]) / 2,
                abs(pairs[i, c] - pairs[n + i, c]) / 2,
            )
            if draws[0, i, c] >= 0.5 or half < 1e-14:
                continue
            for child in range(2):
                # The same draw decides which child takes the lower value.
                side = -1.0 if (draws[0, i, c] < 0.25) == (child == 0) else 1.0
                spread = 1.0
                if not unordered[c]:
                    to_bound = middle if side < 0 else 1 - middle
                    cut_off = 0.0 if is_clipped else (half / to_bound) ** (eta + 1)
                    u = draws[1, i, c] * (2 - cut_off)
                    spread = (u if u <= 1 else 1 / (2 - u)) ** (1 / (eta + 1))
                pairs[child * n + i, c] = min(max(middle + side * spread * half, 0.0), 1.0)


def polynomial_mutation(
    rng: Generator, X: Floats, rate: float, eta: float, levels: Ints, unordered: Bools
) -> Floats:
    """Return `X` with each value changed with probability `rate` (Deb and Goyal 1996).

    Most steps are far shorter than the gap between two levels of a discrete variable, so there
    an integer moves by at least one level, and a choice becomes any other.
    """
    places = np.flatnonzero(rng.random(X.shape) < rate)
    x, u = X.take(places), rng.uniform(-1, 1, len(places))
    room = np.where(u < 0, x, 1 - x)
    share = np.abs(u)
    step = np.sign(u) * (1 - (1 - share + share * (1 - room) ** (eta + 1)) ** (1 / (eta + 1)))
    moved = x + step

    if levels.any():
        columns = places % X.shape[1]
        discrete = levels[columns] > 1
        count = levels[columns[discrete]]
        level = np.minimum(np.floor(x[discrete] * count), count - 1)
        jump = np.copysign(np.maximum(1, np.rint(np.abs(step[discrete]) * count)), u[discrete])
        stepped = np.clip(level + jump, 0, count - 1)
        stepped = np.where(stepped == level, level - np.sign(jump), stepped)
        redrawn = (level + rng.integers(1, count)) % count
        moved[discrete] = (np.where(unordered[columns[discrete]], redrawn, stepped) + 0.5) / count

    mutated = X.copy()
    mutated.put(places, moved.clip(0, 1))
    return mutated


def binomial_crossover(
    rng: Generator, parents: Floats, mutants: Floats, rate: float | Floats
) -> Floats:
    """Take each variable from the mutant with probability `rate`, and at least one."""
    n, n_var = parents.shape
    from_mutant = rng.random(parents.shape) < np.reshape(rate, (-1, 1))
    from_mutant[np.arange(n), rng.integers(n_var, size=n)] = True
    return np.where(from_mutant, mutants, parents)


def first_size(n_var: int, budget: int) -> int:
    """Return how many designs a search of few calls spreads evenly before it chooses any."""
    return max(min(n_var + _SPARE, budget // 2), 2)


def latin_hypercube(rng: Generator, count: int, n_var: int) -> Floats:
    """Return `count` random designs, with one in each of as many slices of every variable."""
    strata = rng.permuted(np.tile(np.arange(count)[:, None], n_var), axis=0)
    return (strata + rng.random(strata.shape)) / count


def filled_up(rng: Generator, X: Floats, count: int) -> Floats:
    """Return `X` followed by random designs, `count` rows in all.

    Differences cannot leave the span of a population, so one that is short, because its first
    calls failed, must be completed by sampling.
    """
    return np.concatenate((X, rng.random((count - len(X), X.shape[1]))))


def halfway_to_bounds(parents: Floats, mutants: Floats) -> Floats:
    """Put each value that left the cube halfway between its parent's and the bound it passed."""
    clipped = mutants.clip(0, 1)
    return np.where(clipped == mutants, mutants, (parents + clipped) / 2)


def dither(rng: Generator, X: Floats, levels: Ints) -> Floats:
    """Shift discrete variables so that they round at random, to either neighbouring level.

    Steps along differences are fractions of a level, which plain rounding would always undo or
    always take one way. A value that sits on a level stays there.
    """
    if not levels.any():
        return X
    width = np.where(levels > 0, 1 / np.maximum(levels, 1), 0)
    return np.clip(X + width * (rng.random(X.shape) - 0.5), 0, 1)
