"""Which variables the evaluations show to have no effect."""

from functools import cache

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.population import Population

FEWEST_PAIRS = 3
"""The changes of a variable alone that must have had no effect."""
_MOST_NUMBERS = 400_000
_LEAST_CHANGE = 0.02  # The effect of a smaller one may be lost in the model's rounding.


class Freedom:
    """Reads the pairs of evaluations that differ in one variable alone.

    A variable is free if several such pairs have equal results, and none has not. One that is no
    switch may also be free under just some settings of the switches.
    """

    def __init__(self, history: Population, geometry: Geometry) -> None:
        self._geometry, history = geometry, history[: _MOST_NUMBERS // len(geometry.levels)]
        X, results = history.X, _keys(np.column_stack((history.F, history.violation)))
        self._everywhere = np.zeros(X.shape[1], dtype=np.bool_)
        self._switches, self._settings = geometry.switches, {}
        a, b = _equal_pairs(results)
        suspects = (np.abs(X[a] - X[b]) > _LEAST_CHANGE).sum(axis=0) >= FEWEST_PAIRS
        if not suspects.any():
            return
        terms = _terms(X)
        whole, trials = terms.sum(axis=1), {}
        for j in np.flatnonzero(suspects).tolist():
            a, b = _equal_pairs(whole - terms[:, j])
            change, is_same = np.abs(X[a, j] - X[b, j]), results[a] == results[b]
            is_idle, felt = is_same & (change > _LEAST_CHANGE), a[~is_same]
            idle = a[is_idle]
            # Equal results at just two values are a symmetry, unless there are no others.
            if len(np.union1d(X[idle, j], X[b[is_idle], j])) < 3 and geometry.levels[j] != 2:
                continue
            if len(idle) >= FEWEST_PAIRS and not len(felt):
                # Later pairs may differ in this variable as well.
                self._everywhere[j], whole = True, whole - terms[:, j]
            elif not geometry.switches[j]:
                trials[j] = idle, felt
        self._switches = geometry.switches & ~self._everywhere
        setting = _keys(X[:, self._switches])
        for j, (idle, felt) in trials.items():
            keys, count = np.unique(setting[idle], return_counts=True)
            if len(keys := np.setdiff1d(keys[count >= FEWEST_PAIRS], setting[felt])):
                self._settings[j] = keys

    def __bool__(self) -> bool:
        return bool(self._settings or self._everywhere.any())

    def at(self, X: Floats) -> Bools:
        """Return (n, variables), true where a variable is free at that design."""
        found = np.tile(self._everywhere, (len(X), 1))
        for j, keys in self._settings.items():
            found[:, j] = np.isin(_keys(X[:, self._switches]), keys)
        return found

    def pinned(self, X: Floats) -> Floats:
        """Return the designs with their free variables at one value."""
        return np.where(self.at(X), 0.5, X) if self else X

    def positions(self, X: Floats) -> Floats:
        """Return coordinates for distances, in which free variables count for nothing."""
        return self._geometry.embed(self.pinned(X))


def lone_changes(x: Floats, columns: Ints, geometry: Geometry, rng: np.random.Generator) -> Floats:
    """Return a copy of x for each of `columns`, with that variable alone changed by much."""
    levels, shift = geometry.levels[columns], rng.uniform(0.25, 0.75, len(columns))
    shift = np.where(levels > 0, np.ceil(shift * (levels - 1)) / np.maximum(levels, 1), shift)
    X = np.tile(x, (len(columns), 1))
    X[np.arange(len(columns)), columns] = (x[columns] + shift) % 1
    return X


def _terms(A: Floats) -> Ints:
    """Return a hash of each value and its column. The sum over any columns identifies those."""
    bits = np.ascontiguousarray(A + 0.0).view(np.int64)
    terms = (bits ^ (bits >> 32)) * _weights(A.shape[1])
    return terms ^ (terms >> 29)


@cache
def _weights(n: int) -> Ints:
    return np.random.default_rng(0).integers(2**62, size=n) * 2 + 1


def _keys(A: Floats) -> Ints:
    return _terms(A) @ np.ones(A.shape[1], dtype=np.int64)


def _equal_pairs(keys: Ints) -> tuple[Ints, Ints]:
    """Return pairs of rows that chain together those with equal keys."""
    order = np.argsort(keys)
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[same], order[same + 1]
