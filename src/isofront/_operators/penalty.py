"""Huge values that a model returns in place of a result."""

import math

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._operators.population import Population

JUMP = 1e4
"""A value this many times every true one is a penalty, unless the objective is skewed."""
# Penalties of one kind lie within this factor, where the top of a skewed objective spreads over
# decades. It is also jump enough for a value that reads as a code, such as 1e6 or 99999.
_ALIKE = 100.0
_LEAST, _BEYOND_DOUBT = 9_999.0, 1e10
_FEWEST_TRUE, _EARLY = 3, 25  # Later results crowd the front, and would make any objective skewed.


def ceilings(F: Floats) -> Floats:
    """Return for each objective the value above which results are penalties; infinity if none."""
    return np.array([_ceiling(column) for column in F.T])


def are_true(F: Floats) -> Bools:
    """Mark the rows that hold no penalty; all of them, if each holds one."""
    found = np.asarray((ceilings(F) >= F).all(axis=1))
    return found if found.any() else ~found


def without_penalties(designs: Population) -> Population:
    """Return the designs that hold no penalty, or all of them if none of those is feasible."""
    if (is_true := are_true(designs.F)).all():
        return designs
    true = designs[is_true]
    return true if (true.violation == 0).any() else designs


def _ceiling(values: Floats) -> float:
    """Peel off the highest values, kind by kind, for as long as a void lies beneath them."""
    found = math.inf
    while (top := float(values.max(initial=0))) >= _LEAST:
        is_high = values > top / _ALIKE
        low, values = float(values[is_high].min()), values[~is_high]
        largest = float(np.abs(values).max(initial=0))
        if low < _LEAST or low / _ALIKE < largest:
            break
        early = values[np.sort(np.unique(values, return_index=True)[1])[:_EARLY]]
        if len(early) < _FEWEST_TRUE:
            break
        # A long tail among the true values makes one more leap likely.
        skew = largest / float(np.median(np.abs(early)))
        is_code = abs(math.remainder(math.log10(low), 1)) < 1e-3
        jump = min(_ALIKE * skew, JUMP) if is_code else JUMP
        if low / largest > min(jump * skew * skew, _BEYOND_DOUBT):
            found = min(JUMP * largest, low / 2)
    return found
