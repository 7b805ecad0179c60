"""Tests that the ends of the front are the true ends."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from isofront._arrays import Floats
from isofront._operators.lag import SLIGHT
from isofront._operators.lattice import hop
from isofront.algorithms._atlas.archive import NEW_SET
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_TESTS = 3  # Of an end that has not moved, over the run.
_HOPS = 20  # The same from beside it, for each discrete variable.
_FURTHER = 0.5  # The chance that a hop is followed by another.
_FAILING, _WIDE = 0.02, 0.15  # The share of failed calls that matters, and the first step then.


class Ends(Engine):
    """Minimises each objective alone, from its best design and from discrete neighbours."""

    def __post_init__(self) -> None:
        n_obj = len(self.archive.front.deviation)
        self._reached, self._n_tests = np.full(n_obj, np.inf), np.zeros(n_obj)
        self._n_hops = 0
        self._is_busy = np.zeros(n_obj, dtype=np.bool_)

    def act(self) -> None:
        archive, front, geometry = self.archive, self.archive.front, self.archive.geometry
        if not self.has_news or not len(archive) or not len(front.designs):
            return
        self.has_news = False
        has_moved = front.designs.F.min(axis=0) < self._reached - archive.margin * front.scale.span
        due = _TESTS * archive.progress
        ends = front.designs.X[front.designs.F.argmin(axis=0)]
        for j in np.flatnonzero(~self._is_busy & (has_moved | (self._n_tests < due))).tolist():
            self._reached[j], self._is_busy[j] = front.designs.F[:, j].min(), True
            self._n_tests[j] += not has_moved[j]
            self._descend(j, ends[j], self._land, is_thorough=archive.progress > 0.1)
        # Hops are many, so they run side by side.
        due = _HOPS * (geometry.levels > 0).sum() * archive.progress
        while self._n_hops < due and self.descents.room_for(self) >= len(ends):
            self._n_hops += 1
            X = hop(ends, geometry.levels, geometry.unordered, self.rng)
            while self.rng.random() < _FURTHER:
                X = hop(X, geometry.levels, geometry.unordered, self.rng)
            for j, start in enumerate(X):
                self._descend(j, start, self._note, is_thorough=False)

    def _descend(
        self, j: int, start: Floats, land: Callable[[int, Landing], None], is_thorough: bool
    ) -> None:
        radius, tilt = 0.1 * 0.03 ** self.rng.random(), 0.1 * SLIGHT
        descent = Descent(
            self, partial(land, j), start, radius, aim=j, is_thorough=is_thorough, tilt=tilt
        )
        # Gradients can follow a constraint, but not the edge of a region where calls fail.
        if self.descents.n_failed > _FAILING * self.descents.n_calls:
            descent = replace(descent, radius=_WIDE, population=self.descents.population)
        self.descents.launch(descent)

    def _land(self, j: int, landing: Landing) -> None:
        self._is_busy[j] = False
        self._note(j, landing)

    def _note(self, j: int, landing: Landing) -> None:
        reached = landing.design.F[:, j].min(initial=self._reached[j])
        self.earn(min((self._reached[j] - reached) / self.archive.front.scale.span[j], NEW_SET))
        self._reached[j] = reached
        self.descents.settle(landing)
