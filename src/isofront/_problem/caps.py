"""Designs in which only a few of some variables are not 0, as in `nonzero(a, b, c, d) <= 2`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from isofront._arrays import Bools, Floats
from isofront._errors import InputError
from isofront._problem.boundary import draws
from isofront._problem.conditions import as_numbers
from isofront._problem.variables import Choice, numbers_of

if TYPE_CHECKING:
    from isofront._problem.conditions import Cap, LinearRows
    from isofront._problem.linear import Linear
    from isofront._problem.region import Region
    from isofront._problem.variables import Variable

_TRIES = 12  # With steps, each try meets a sum about every second time.
_SAMPLE = 512


class Capped:
    """A region with caps. A point keeps its largest amounts, and the others go to exactly 0.

    So a search swaps one ingredient for another by raising it above the least one that is in.

    Attributes:
        boundary, listed: As in `Region`; the boundary is that of the other conditions.
    """

    def __init__(
        self,
        region: Region,
        linear: Linear,
        caps: list[Cap],
        variables: list[Variable],
        rows: LinearRows,
    ) -> None:
        self._region, self._linear, self._caps, self._variables = region, linear, caps, variables
        self._A, self._b = rows.A[rows.equal], rows.b[rows.equal]
        self.boundary, axes = region.boundary, linear.axes
        self._may_vanish = np.array([_may_vanish(each) for each in variables])
        self._low, self._high = np.array([_span(each) for each in variables], dtype=float).T
        self.listed = None if region.listed is None else region.listed[self.met(region.listed)]
        sample = np.random.default_rng(0).random((_SAMPLE, len(axes.levels)))
        found = self._thinned(region.repair(sample)) if self.listed is None else self.listed
        self._anchors = found[self.met(found)][:_SAMPLE]
        if not len(self._anchors):
            raise InputError("no design was found to meet requires with so few values above 0")

    def met(self, U: Floats) -> Bools:
        """Mark the snapped points that meet every condition."""
        X = as_numbers(self._linear.design(U)[0], self._variables)
        are_few = [np.count_nonzero(X[:, cap.columns], axis=1) <= cap.most for cap in self._caps]
        return np.all([*are_few, self.boundary.met(U)], axis=0)

    def repair(self, U: Floats) -> Floats:
        """Return snapped points that meet the conditions, one for each row of U."""
        U = self._thinned(self._region.repair(U))
        if (failed := ~self.met(U)).any():
            U[failed] = self._anchors[cdist(U[failed], self._anchors).argmin(axis=1)]
        return U

    def _thinned(self, U: Floats) -> Floats:
        """Return points with the least amounts at 0, most of which meet the conditions."""
        U, rows, linear = U.copy(), np.arange(len(U)), self._linear
        for attempt in range(_TRIES):
            if not len(rows := rows[~self.met(U[rows])]):
                break
            start = self.boundary.projected(U[rows]) if attempt else U[rows]
            moved = linear.axes.unit(self._without_least(linear.design(start)[0])[:, linear.kept])
            # Rounding by chance keeps a sum of stepped amounts more often than one fixed rule.
            chance = draws(start + attempt, U.shape[1]) - 0.5
            U[rows] = linear.axes.snap(moved + chance * self.boundary.cell * 0.999)
        return U

    def _without_least(self, V: Floats) -> Floats:
        """Return V with the least amounts at 0. The rest grow in proportion, to keep any sum."""
        X = as_numbers(V, self._variables)
        size = np.where(self._may_vanish, np.abs(X) / np.maximum(-self._low, self._high), np.inf)
        for cap in self._caps:
            order = np.argsort(-size[:, cap.columns], axis=1, kind="stable")
            least = np.arange(len(X))[:, None], np.array(cap.columns)[order[:, cap.most :]]
            X[least] = size[least] = 0
        is_choice = np.array([isinstance(each, Choice) for each in self._variables])
        if len(self._b):
            root = np.sqrt(np.abs(X) * (self._high > X) * ~is_choice)
            inverse = np.linalg.pinv(self._A * root[:, None])
            X += root * np.einsum(
                "ndm,nm->nd", inverse, self._b - np.einsum("nd,md->nm", X, self._A)
            )
        for j in np.flatnonzero(is_choice):
            numbers = numbers_of(self._variables[j])  # type: ignore[arg-type]
            X[:, j] = V[:, j] if numbers is None else np.abs(X[:, j, None] - numbers).argmin(axis=1)
        return X


def _span(variable: Variable) -> tuple[float, float]:
    """Return the least and the greatest amount, or 0 and 1 for a variable that has none."""
    if isinstance(variable, Choice):
        numbers = numbers_of(variable)
        return (0, 1) if numbers is None or not numbers.any() else (numbers.min(), numbers.max())
    low, high = getattr(variable, "low", 0), getattr(variable, "high", 1)
    return (low, high) if low or high else (0, 1)


def _may_vanish(variable: Variable) -> bool:
    if isinstance(variable, Choice):
        return 0 in variable.options
    return getattr(variable, "low", 0) <= 0 <= getattr(variable, "high", 1)
