"""Descents from the middle of a set, which offspring fill but are slow to bring to its floor."""

from functools import partial

import numpy as np

from isofront._arrays import Floats
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_FIRST_STEP = 0.02  # A longer one might leave the basin.
_WORTH = 0.2
_FROM = 0.5
_PAY = 10.0
_MOST = 0.3


class Polish(Engine):
    """Descends from the member that is farthest from where any such descent began or ended.

    It earns what the descents improve, which is much in a narrow, curved valley and else nothing.
    """

    @property
    def prior(self) -> float:
        return self.smooth_prior(_WORTH)

    def __post_init__(self) -> None:
        self._starts = self.archive.members.X[:0]

    def act(self) -> None:
        archive = self.archive
        if (
            archive.progress < _FROM
            or archive.front.is_noisy
            or not (count := self.descents.room_for(self))
        ):
            return
        if not len(rows := np.flatnonzero((archive.care == 1) & ~archive.is_anchor)):
            return
        done = np.vstack((self._starts, archive.members.X[archive.is_anchor]))
        room = np.ones(len(rows))
        if len(done):
            room = closest(archive.freedom.positions(done), archive.Z[rows])[1]
        for _ in range(count):
            k = rows[room.argmax()]
            x, f = archive.members.X[k], archive.members.F[k]
            land = partial(self._land, f, int(archive.basin[k]))
            self.descents.launch(Descent(self, land, x, _FIRST_STEP, f))
            self._starts = np.vstack((self._starts, x))
            room = np.minimum(room, np.linalg.norm(archive.Z[rows] - archive.Z[k], axis=1))

    def _land(self, start: Floats, basin: int, landing: Landing) -> None:
        if not len(landing.design):
            return
        fall = ((start - landing.design.F[0]) / self.archive.front.scale.span).min()
        self.gain += float(np.clip(_PAY * fall, 0, _MOST))
        self.archive.offer(landing.design, self, basin, landing.is_converged)
