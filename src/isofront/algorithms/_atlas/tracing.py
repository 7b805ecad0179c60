"""Descents from each new basin to its ends, between which offspring can then fill it."""

from functools import partial

import numpy as np

from isofront.algorithms._atlas.archive import STRIDE
from isofront.algorithms._atlas.basins import NOWHERE, Basin
from isofront.algorithms._atlas.descents import Descent
from isofront.algorithms._atlas.engine import Engine

_WORTH = 0.4  # About that of a new set.


class Tracing(Engine):
    """Takes the basins in turn, the nearest to the front first.

    Even one that lags by more than is wanted may have stalled, or be better elsewhere.
    """

    @property
    def prior(self) -> float:
        return self.smooth_prior(_WORTH)

    def __post_init__(self) -> None:
        self._finished: set[int] = set()
        self._traced = {NOWHERE}
        self._waiting: list[int] = []
        self._queue: list[Descent] = []

    def notice(self) -> None:
        archive = self.archive
        keys = dict.fromkeys(archive.basin[np.argsort(archive.behind, kind="stable")].tolist())
        self._waiting = [
            key for key in keys if key not in self._traced and archive.basins[key] != Basin.DERIVED
        ]

    def act(self) -> None:
        if not (self._queue or self._waiting):
            return
        for _ in range(self.descents.room_for(self)):
            while self._waiting and not self._queue:
                self._queue = self._descents_of(self._waiting.pop(0))
            if self._queue:
                self.descents.launch(self._queue.pop())

    def _descents_of(self, key: int) -> list[Descent]:
        """Trace a basin or, if its descent stalled, have an evolution strategy finish that."""
        archive, land = self.archive, partial(self.descents.settle, origin=key)
        rows = np.flatnonzero(archive.basin == key)
        ends = archive.members[rows[archive.G[rows].argmin(axis=0)]]
        if archive.basins[key] == Basin.STALLED and key not in self._finished:
            self._finished.add(key)
            population = self.descents.population
            return [Descent(self, land, ends.X[0], STRIDE, ends.F[0], population=population)]
        self._traced.add(key)
        if len(ends) == 1 and archive.is_anchor[rows].any():  # One objective has no other end.
            return []
        return [
            Descent(self, land, x, STRIDE, aim=j, is_thorough=archive.front.is_noisy)
            for j, x in enumerate(ends.X)
        ]
