"""How much the objectives vary between designs that are all but equal."""

import numpy as np

from isofront._arrays import Floats

TWIN = 1e-8
"""Designs this close in the unit cube differ in their objectives only by noise."""


def noise_between_twins(X: Floats, F: Floats) -> Floats:
    """Return the typical difference of each objective between twins; 0 if there are too few."""
    key = X @ np.cos(np.arange(X.shape[1]) + 0.5)
    order = np.argsort(key)
    close = np.flatnonzero(np.diff(key[order]) < 10 * TWIN * X.shape[1])
    a, b = order[close], order[close + 1]
    twins = np.abs(X[a] - X[b]).max(axis=1, initial=0) < 10 * TWIN
    if twins.sum() < 5:
        return np.zeros(F.shape[1])
    return np.median(np.abs(F[a[twins]] - F[b[twins]]), axis=0)
