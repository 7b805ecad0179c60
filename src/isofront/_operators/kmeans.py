"""k-means clustering by Lloyd's algorithm, for use many times a generation."""

import numpy as np
from numpy.random import Generator

from isofront._arrays import Floats, Ints
from isofront._operators.distances import squared_distances


def kmeans_clusters(rng: Generator, X: Floats, count: int, iterations: int = 10) -> Ints:
    """Return each row's cluster, below `count`, starting from random rows as centres."""
    clusters = np.zeros(len(X), dtype=np.int64)
    if count < 2:
        return clusters
    centres = X[rng.permutation(len(X))[:count]]
    for _ in range(iterations):
        before, clusters = clusters, squared_distances(X, centres).argmin(axis=1)
        if (before == clusters).all():
            break
        sizes = np.bincount(clusters, minlength=count)[:, None]
        sums = np.stack([np.bincount(clusters, column, count) for column in X.T], axis=1)
        np.divide(sums, sizes, out=centres, where=sizes > 0)
    return clusters
