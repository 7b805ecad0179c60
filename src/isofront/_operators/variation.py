"""Making new designs from old ones, in the unit cube."""

import numpy as np
from numpy.random import Generator

from isofront._arrays import Bools, Floats, Ints


def sbx(
    rng: Generator, mothers: Floats, fathers: Floats, rate: float, eta: float, unordered: Bools
) -> Floats:
    """Return two children a pair, (2n, variables), by bounded simulated binary crossover.

    A pair crosses with probability `rate`, and then each variable with probability 1/2 (Deb and
    Agrawal 1995). Nothing lies between two choices, so those are only exchanged.
    """
    crosses = (rng.random(mothers.shape) < 0.5) & (rng.random((len(mothers), 1)) < rate)
    crosses &= np.abs(mothers - fathers) > 1e-14
    rows, columns = np.nonzero(crosses)
    parents = np.stack((mothers[rows, columns], fathers[rows, columns]))
    low, high = parents.min(axis=0), parents.max(axis=0)
    middle, half = (low + high) / 2, (high - low) / 2

    # Each child's distribution is cut off at the bound on its side.
    to_bound = np.stack((middle, 1 - middle)) / half
    u = rng.random(len(rows)) * (2 - to_bound ** -(eta + 1.0))
    spread = np.where(u <= 1, u, 1 / (2 - u)) ** (1 / (eta + 1))
    spread[:, unordered[columns]] = 1

    children = np.stack((mothers, fathers))
    lower_child = rng.integers(2, size=len(rows))
    children[lower_child, rows, columns] = middle - spread[0] * half
    children[1 - lower_child, rows, columns] = middle + spread[1] * half
    return children.reshape(-1, mothers.shape[1]).clip(0, 1)


def polynomial_mutation(
    rng: Generator, X: Floats, rate: float, eta: float, levels: Ints, unordered: Bools
) -> Floats:
    """Return `X` with each value changed with probability `rate` (Deb and Goyal 1996).

    Most steps are far shorter than the gap between two levels of a discrete variable, so there
    an integer moves by at least one level, and a choice becomes any other.
    """
    rows, columns = np.nonzero(rng.random(X.shape) < rate)
    x, u = X[rows, columns], rng.uniform(-1, 1, len(rows))
    room = np.where(u < 0, x, 1 - x)
    share = np.abs(u)
    step = np.sign(u) * (1 - (1 - share + share * (1 - room) ** (eta + 1)) ** (1 / (eta + 1)))
    moved = x + step

    discrete = levels[columns] > 1
    if discrete.any():
        count = levels[columns[discrete]]
        level = np.minimum(np.floor(x[discrete] * count), count - 1)
        jump = np.copysign(np.maximum(1, np.rint(np.abs(step[discrete]) * count)), u[discrete])
        stepped = np.clip(level + jump, 0, count - 1)
        stepped = np.where(stepped == level, level - np.sign(jump), stepped)
        redrawn = (level + rng.integers(1, count)) % count
        moved[discrete] = (np.where(unordered[columns[discrete]], redrawn, stepped) + 0.5) / count

    mutated = X.copy()
    mutated[rows, columns] = moved.clip(0, 1)
    return mutated


def binomial_crossover(
    rng: Generator, parents: Floats, mutants: Floats, rate: float | Floats
) -> Floats:
    """Take each variable from the mutant with probability `rate`, and at least one."""
    n, n_var = parents.shape
    from_mutant = rng.random(parents.shape) < np.reshape(rate, (-1, 1))
    from_mutant[np.arange(n), rng.integers(n_var, size=n)] = True
    return np.where(from_mutant, mutants, parents)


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
