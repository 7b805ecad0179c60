"""Descents from the middle of a set, which offspring fill but are slow to bring to its floor."""

from functools import partial

import numpy as np

from isofront._arrays import Floats
from isofront._operators.distances import squared_distances
from isofront._operators.neighbours import closest
from isofront.algorithms._atlas.archive import NEW_SET, STRIDE
from isofront.algorithms._atlas.descents import Descent, Landing
from isofront.algorithms._atlas.engine import Engine

_FROM = 0.5  # The share of the run that is left to finding sets.
_SAME_PLACE = 1e-3
_PRIOR = 0.2
_PAY = 10.0  # An improvement by 3% of the front's range is worth a new set.
_PATIENCE = 12  # Descents in a row that gain nothing. After those, one is tried at each update.


class Polish(Engine):
    """Descends from the member that is farthest from where any descent began or ended.

    Besides the archive's credit, it earns by what they improve: much in a narrow, curved valley.
    """

    @property
    def prior(self) -> float:
        return self.smooth_prior(_PRIOR)

    def __post_init__(self) -> None:
        self._starts, self._n_in_vain = self.archive.members.X[:0], 0
        self._room = np.empty(0)  # Of each member; 0 for one that is not to be polished.

    def notice(self) -> None:
        super().notice()
        self._n_in_vain = min(self._n_in_vain, _PATIENCE - 1)

    def act(self) -> None:
        archive = self.archive
        if archive.progress < _FROM or archive.front.is_noisy or self._n_in_vain >= _PATIENCE:
            return
        if self.has_news:
            self.has_news, self._room = False, self._rooms()
        for _ in range(min(self.descents.room_for(self), _PATIENCE - self._n_in_vain)):
            if self._room.max(initial=0) < _SAME_PLACE:
                break
            k = self._room.argmax()
            x, f = archive.members.X[k], archive.members.F[k]
            land = partial(self._land, f, int(archive.basin[k]))
            self.descents.launch(Descent(self, land, x, STRIDE, f))
            self._starts, self._n_in_vain = np.vstack((self._starts, x)), self._n_in_vain + 1
            distance = np.sqrt(squared_distances(archive.Z[[k]], archive.Z)[0])
            self._room = np.minimum(self._room, distance)

    def _rooms(self) -> Floats:
        archive = self.archive
        room = np.ones(len(archive))
        if len(done := np.vstack((self._starts, archive.members.X[archive.is_anchor]))):
            room = closest(archive.freedom.positions(done), archive.Z)[1]
        return np.where(archive.weight == 1, room, 0)

    def _land(self, start: Floats, basin: int, landing: Landing) -> None:
        if not len(landing.design):
            return
        fall = ((start - landing.design.F[0]) / self.archive.front.scale.span).min()
        self.earn(float(np.clip(_PAY * fall, 0, NEW_SET)))
        if fall > self.archive.margin / 2:
            self._n_in_vain = 0
        self.archive.offer(landing.design, self, basin, landing.is_converged)
