"""Checks on the model itself: is it noisy, and does every variable matter?"""

from functools import partial

import numpy as np

from isofront._arrays import Ints
from isofront._operators.population import Population, Rows
from isofront._sets.freedom import FEWEST_PAIRS, lone_changes
from isofront._sets.noise import TWIN
from isofront.algorithms._atlas.engine import Batch, Engine

_GROUPS, _TWINS, _NOISE_TESTS = 3, 3, 5
_ASIDE = 1e-5  # Twins lie this far from a leader, whose result may be lucky, and from any bound.
_MOST_SETTINGS = 12
_SHRUNK = 10


class Checks(Engine):
    """Makes the designs from which `_sets` reads the noise and the free variables.

    They are twins, and changes of each variable alone, under each good setting of the switches.
    """

    def __post_init__(self) -> None:
        self._n_noise_tests = 0
        self._span = np.full(len(self.archive.front.deviation), np.inf)
        self._settings: set[bytes] = set()
        self._repeat: Batch | None = None

    def act(self) -> Batch | None:
        archive = self.archive
        if repeat := self._repeat:
            self._repeat = None
            return repeat
        if not self.has_news or not len(archive.front.designs):
            return None
        self.has_news = False
        # Noise is measured again if there is any, or if a smaller front might now show some.
        span = archive.front.scale.span
        is_due = (
            self._n_noise_tests < _NOISE_TESTS * archive.progress * archive.front.deviation.any()
        )
        if (is_due or (span < self._span / _SHRUNK).any()) and not archive.geometry.levels.all():
            self._n_noise_tests, self._span = self._n_noise_tests + 1, span
            return self._twins()
        if not len(rows := np.flatnonzero(archive.weight)) or len(self._settings) == _MOST_SETTINGS:
            return None
        base = archive.members[self.rng.choice(rows, 1)]
        setting = (archive.freedom.pinned(base.X) * archive.geometry.switches).tobytes()
        if setting in self._settings:
            return None
        self._settings.add(setting)
        return self._changes(base, np.arange(archive.task.n_var), FEWEST_PAIRS)

    def _twins(self) -> Batch:
        leaders, is_real = self.archive.front.designs, self.archive.geometry.levels == 0
        X = leaders.X[self.rng.integers(len(leaders), size=_GROUPS).repeat(_TWINS)]
        way = (_ASIDE + TWIN * self.rng.random(X.shape)) * np.where(X < 0.5, 1, -1)
        return Batch(X + way * is_real, self._read)

    def _read(self, _: Rows) -> None:
        self.archive.read_model()

    def _changes(self, base: Population, columns: Ints, turns: int) -> Batch:
        X = lone_changes(base.X[0], columns, self.archive.geometry, self.rng)
        return Batch(X, partial(self._compare, base, columns, turns - 1))

    def _compare(self, base: Population, columns: Ints, turns: int, rows: Rows) -> None:
        """Change again, at another design of that setting, the variables that had no effect."""
        archive = self.archive
        is_idle = (rows.F == base.F).all(axis=1) | ~np.isfinite(rows.violation)
        if turns and is_idle.any():
            is_like = ~archive.are_switched(archive.members.X, base.X)
            others = archive.members[is_like] + base
            other = others[self.rng.integers(len(others), size=1)]
            self._repeat = self._changes(other, columns[is_idle], turns)
        elif is_idle.any():
            archive.read_model()
