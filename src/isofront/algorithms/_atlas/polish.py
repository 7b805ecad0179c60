"""Descents from the middle of a set, which offspring fill but are slow to bring to its floor."""

from functools import partial

import numpy as np

from isofront._arrays import Floats
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_FIRST_STEP = 0.02  # A longer one might leave the basin.
_FROM = 0.5  # The share of the run that is left to finding sets.
_SAME_PLACE = 1e-3
_WORTH = 0.2
_PAY, _MOST_PAY = 10.0, 0.3  # An improvement by 3% of the front's range is worth a new set.
_PATIENCE = 12  # Descents in a row that gain nothing. After those, one is tried at each update.


class Polish(Engine):
    """Descends from the member that is farthest from where any descent began or ended.

    Besides the archive's credit, it earns by what they improve: much in a narrow, curved valley.
    """

    @property
    def prior(self) -> float:
        return self.smooth_prior(_WORTH)

    def __post_init__(self) -> None:
        self._starts, self._n_in_vain = self.archive.members.X[:0], 0

    def notice(self) -> None:
        self._n_in_vain = min(self._n_in_vain, _PATIENCE - 1)

    def act(self) -> None:
        archive = self.archive
        if archive.progress < _FROM or archive.front.is_noisy or self._n_in_vain >= _PATIENCE:
            return
        rows = np.flatnonzero((archive.weight == 1) & ~archive.is_anchor)
        count = min(self.descents.room_for(self), _PATIENCE - self._n_in_vain)
        if not (count and len(rows)):
            return
        room = np.ones(len(rows))
        if len(done := np.vstack((self._starts, archive.members.X[archive.is_anchor]))):
            room = closest(archive.freedom.positions(done), archive.Z[rows])[1]
        for _ in range(count):
            if room.max() < _SAME_PLACE:
                break
            k = rows[room.argmax()]
            x, f = archive.members.X[k], archive.members.F[k]
            land = partial(self._land, f, int(archive.basin[k]))
            self.descents.launch(Descent(self, land, x, _FIRST_STEP, f))
            self._starts, self._n_in_vain = np.vstack((self._starts, x)), self._n_in_vain + 1
            room = np.minimum(room, np.linalg.norm(archive.Z[rows] - archive.Z[k], axis=1))

    def _land(self, start: Floats, basin: int, landing: Landing) -> None:
        if not len(landing.design):
            return
        fall = ((start - landing.design.F[0]) / self.archive.front.scale.span).min()
        self.earn(float(np.clip(_PAY * fall, 0, _MOST_PAY)))
        if fall > self.archive.margin / 2:
            self._n_in_vain = 0
        self.archive.offer(landing.design, self, basin, landing.is_converged)
