"""Variation of discrete variables."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints


def hop(X: Floats, levels: Ints, unordered: Bools, rng: np.random.Generator) -> Floats:
    """Return X with one discrete variable of each row moved to a neighbouring value."""
    rows = np.arange(len(X))
    discrete = np.flatnonzero(levels)
    columns = discrete[rng.integers(len(discrete), size=len(X))]
    count = levels[columns]
    cells = np.floor(X[rows, columns] * count)
    shift = rng.choice((-1, 1), size=len(X))
    beside = np.where((cells + shift < 0) | (cells + shift >= count), -shift, shift)
    moved = (cells + np.where(unordered[columns], rng.integers(1, count), beside)) % count
    X = X.copy()
    X[rows, columns] = (moved + 0.5) / count
    return X
