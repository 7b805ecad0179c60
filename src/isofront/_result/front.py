"""The front of a result, and the scale on which every gap is measured."""

import copy

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._operators.gap import early_scale, gap_span, gaps
from isofront._operators.lag import Scale
from isofront._operators.penalty import are_true
from isofront._pareto import nondominated


class Front:
    """The designs of a result that no other dominates.

    Attributes:
        rows: Where they are in the result.
        span: (objectives,), the range of which a gap is a share.
    """

    def __init__(self, F: Floats, is_local: Bools, maximized: Bools, seen: Floats) -> None:
        """Take the result's rows, and the objectives of every feasible evaluation."""
        self._signs = np.where(maximized, -1.0, 1.0)
        F, seen = self._signs * F, self._signs * seen
        seen = seen[are_true(seen)]
        rows = np.flatnonzero(nondominated(F))
        if is_local[rows].any() and not is_local.all():
            # A local design may slip between the returned ones, though an evaluation beats it.
            is_unbeaten = nondominated(np.vstack((F, seen)))[: len(F)]
            rows = np.flatnonzero(is_unbeaten | ~is_local)
            rows = rows[nondominated(F[rows])]
        self.rows = rows
        self._points = F[self.rows]
        sample = early_scale(seen) if len(seen) else Scale.of_sample(F)
        self.span = gap_span(self._points, sample.span)

    def among(self, F: Floats) -> "Front":
        """Return this scale, with the rows that no other dominates among a narrowed result's."""
        other = copy.copy(self)
        other.rows = np.flatnonzero(nondominated(self.scaled(F)))
        return other

    def scaled(self, F: Floats) -> Floats:
        """Return objectives as minimised, with the front spanning 0 to 1."""
        return (self._signs * F - self._points.min(axis=0)) / self.span

    def gaps(self, F: Floats) -> Floats:
        """Return how far each row of `F` is behind the front."""
        return np.maximum(gaps(self._signs * F, self._points, self.span), 0.0)
