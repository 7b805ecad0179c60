"""Tests that the ends of the front are the true ends."""

from dataclasses import replace
from functools import partial

import numpy as np

from isofront._operators.lag import SLIGHT
from isofront._operators.lattice import hop
from isofront.algorithms._atlas.archive import NEW_SET
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_TESTS = 3  # Of an end that has not moved, over the run.
_HOPS = 20  # The same from beside it, for each discrete variable.
_FAILING, _WIDE = 0.02, 0.15  # The share of failed calls that matters, and the first step then.


class Ends(Engine):
    """Minimises each objective alone, from its best design and from discrete neighbours."""

    def __post_init__(self) -> None:
        n_obj = len(self.archive.front.deviation)
        self._reached, self._n_tests = np.full(n_obj, np.inf), np.zeros(n_obj)
        self._is_busy = np.zeros(n_obj, dtype=np.bool_)

    def act(self) -> None:
        archive, front, geometry = self.archive, self.archive.front, self.archive.geometry
        if not self.has_news or not len(archive) or not len(front.designs):
            return
        self.has_news = False
        has_moved = front.designs.F.min(axis=0) < self._reached - archive.margin * front.scale.span
        due = (_TESTS + _HOPS * (geometry.levels > 0).sum()) * archive.progress
        for j in np.flatnonzero(~self._is_busy & (has_moved | (self._n_tests < due))).tolist():
            X = front.designs.X[front.designs.F[:, j].argmin(axis=0, keepdims=True)]
            while geometry.levels.any() and not has_moved[j] and self.rng.random() < 0.6:
                X = hop(X, geometry.levels, geometry.unordered, self.rng)
            self._reached[j], self._is_busy[j] = front.designs.F[:, j].min(), True
            self._n_tests[j] += not has_moved[j]
            radius, land = 0.1 * 0.03 ** self.rng.random(), partial(self._land, j)
            is_thorough = archive.progress > 0.1
            descent = Descent(
                self, land, X[0], radius, aim=j, is_thorough=is_thorough, tilt=0.1 * SLIGHT
            )
            # Gradients can follow a constraint, but not the edge of a region where calls fail.
            if self.descents.n_failed > _FAILING * self.descents.n_calls:
                descent = replace(descent, radius=_WIDE, population=self.descents.population)
            self.descents.launch(descent)

    def _land(self, j: int, landing: Landing) -> None:
        self._is_busy[j] = False
        # There are more discrete neighbours to test than there are updates to wait for.
        self.has_news |= bool(self.archive.geometry.levels.any())
        reached = landing.design.F[:, j].min(initial=self._reached[j])
        self.earn(min((self._reached[j] - reached) / self.archive.front.scale.span[j], NEW_SET))
        self._reached[j] = reached
        self.descents.settle(landing)
