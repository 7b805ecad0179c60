"""A comparison as a row of coefficients, where it is linear."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats
from isofront._problem.grammar.tree import Chain, Name, Relation, value_of


def coefficients(comparison: Relation, order: Sequence[str]) -> Floats | None:
    """Return left - right as a factor for each name in `order`, and last a constant; or None."""
    values = {
        Name(name): _Sum(row) for name, row in zip(order, np.eye(len(order) + 1), strict=False)
    }
    try:
        with np.errstate(all="ignore"):
            difference = value_of(Chain(comparison.left, (("-", comparison.right),)), values)
    except TypeError:
        return None
    return difference.terms if isinstance(difference, _Sum) else None


@dataclass(frozen=True)
class _Sum:
    """Multiples of the variables and, last, a constant. Anything not linear is a TypeError."""

    terms: Floats

    __array_ufunc__ = None

    def __add__(self, other: _Sum | float) -> _Sum:
        if isinstance(other, _Sum):
            return _Sum(self.terms + other.terms)
        return _Sum(np.append(self.terms[:-1], self.terms[-1] + other))

    def __mul__(self, factor: float) -> _Sum:
        return _Sum(self.terms * float(factor))

    def __truediv__(self, divisor: float) -> _Sum:
        return self * (1 / divisor)

    def __neg__(self) -> _Sum:
        return self * -1

    def __sub__(self, other: _Sum | float) -> _Sum:
        return self + -other

    def __rsub__(self, other: float) -> _Sum:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__
