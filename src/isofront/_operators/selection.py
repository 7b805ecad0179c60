"""Choosing parents and survivors."""

import numpy as np
from numpy.random import Generator

from isofront._arrays import Floats, Ints


def tournament(rng: Generator, count: int, *costs: Floats | Ints) -> Ints:
    """Return the winners of `count` binary tournaments. The first cost that differs decides.

    Entrants come from shuffles of the population, so that each plays equally often.
    """
    n = len(costs[0])
    entrants = np.concatenate([rng.permutation(n) for _ in range(-(-2 * count // n))])
    a, b = entrants[0 : 2 * count : 2], entrants[1 : 2 * count : 2]
    winners = a
    for cost in reversed(costs):
        winners = np.where(cost[a] == cost[b], winners, np.where(cost[a] < cost[b], a, b))
    return winners


def best_first(ranks: Ints, crowding: Floats) -> Ints:
    """Return the rows by front and, within a front, from the least crowded."""
    return np.lexsort((-crowding, ranks))
