"""Landings that lie on one set, and the parts of the front that each such family lacks."""

from dataclasses import replace

import numpy as np

from isofront._arrays import Floats
from isofront._operators.distances import squares_by_product
from isofront._operators.neighbours import nearest
from isofront.algorithms._atlas.chart import Chart
from isofront.algorithms._atlas.scouts import Landing, Mission
from isofront.algorithms._base import Task

# A family needs no tracer for a part of the front this close to one that it has.
_COVERED = 0.11
# A tracer may stall on its way, so an aim covers less than a landing does.
_DOUBT = 0.08
_AIMS = 40
_SOFTNESS = 0.15


class Families:
    """Where scouts have come to rest.

    Attributes:
        landed: The landings.
        names: The family of each.
        n_wanted: How many families were close enough to the front when a tracer was last sought.
    """

    def __init__(self, chart: Chart, task: Task) -> None:
        self._chart, self._task = chart, task
        self.landed, self.names = chart.members[:0], np.empty(0, dtype=np.int64)
        self._aims, self._aim_names = self.landed.F, self.names
        self._cornered: set[tuple[int, int]] = set()
        self.n_wanted = 0
        self._merged_into: dict[int, int] = {}

    def add(self, landing: Landing) -> bool:
        """Take in a landing, and return whether it founds a new family."""
        (design, name), embed = landing, self._chart.geometry.embed
        squares = ((embed(self.landed.X) - embed(design.X)) ** 2).sum(axis=1)
        is_new = name < 0 and squares.min(initial=np.inf) >= self._chart.reach**2
        if name < 0:
            name = len(self.names) if is_new else int(self.names[squares.argmin()])
        while name in self._merged_into:
            name = self._merged_into[name]
        self.landed, self.names = self.landed + design, np.append(self.names, name)
        return bool(is_new)

    def tracer(self) -> Mission | None:
        """Send each wanted family to the corners of the front, then to where it is scarcest."""
        chart, rng, n_obj = self._chart, self._task.rng, self.landed.F.shape[1]
        if not len(chart) or not len(self.landed) or n_obj == 1:
            return None
        self._merge()
        lag = chart.lag_of(self.landed.F)
        wanted = np.unique(self.names[lag < self._task.local + 0.03 + chart.noise]).tolist()
        self.n_wanted = len(wanted)
        if not wanted:
            return None
        ratio = chart.scale.span / chart.sample.span
        for j in range(n_obj):
            for name in wanted:
                if (name, j) not in self._cornered:
                    self._cornered.add((name, j))
                    return self._to_corner(name, j)
        # An objective that hardly varies on the front suggests a corner that was missed.
        if n_obj > 2 and ratio.min() < 0.05 * ratio.max() and rng.random() < 0.5:
            name = int(rng.choice(wanted))
            start = self.landed.X[rng.choice(np.flatnonzero(self.names == name))]
            return replace(self._to_corner(name, int(ratio.argmin())), start=start, sigma=0.06)

        # Some aims lie between leaders, or a front known only at its ends would seem complete.
        a, b = chart.leaders[rng.integers(len(chart.leaders), size=(2, _AIMS))]
        aims = a + rng.uniform(-3, 1, (_AIMS, 1)).clip(0) * (b - a)
        apart = self._along_front(aims, np.vstack((self.landed.F, self._aims)))
        apart[:, len(self.landed) :] += _DOUBT
        owners = np.append(self.names, self._aim_names)
        room = np.array([apart[:, owners == name].min(axis=1) for name in wanted])
        if room.max() < _COVERED:
            return None
        name, aim = wanted[room.argmax() // _AIMS], aims[room.argmax() % _AIMS]
        self._aims, self._aim_names = np.vstack((self._aims, aim)), np.append(self._aim_names, name)
        return Mission(self._start(name, aim), 0.03, aim, chart.scale.span, _SOFTNESS, name)

    def _to_corner(self, name: int, j: int) -> Mission:
        """Aim past the end of the front where objective j is worst."""
        scale, sample = self._chart.scale, self._chart.sample
        unit = scale.span.copy()
        if len(unit) > 2 or len(self.landed) < 20:  # The front may reach farther than is known.
            unit[j] = sample.span[j] * max(0.1, (scale.span / sample.span).max())
        aim = scale.low + unit * (1.3 * np.eye(len(unit))[j] - 0.1)
        # Another corner would be a poor start, since a set often flattens out there.
        start = self._start(name, scale.low + 0.4 * unit * np.eye(len(unit))[j])
        return Mission(start, 0.02, aim, unit, _SOFTNESS, name)

    def _start(self, name: int, aim: Floats) -> Floats:
        """Of a family's landings and the members round them, return the design nearest `aim`."""
        members, embed = self._chart.members, self._chart.geometry.embed
        rows, away = nearest(embed(self.landed.X), 1, embed(members.X))
        is_kin = ((self.names[rows] == name) & (away < self._chart.reach))[:, 0]
        own = self.landed[self.names == name] + members[is_kin]
        return own.X[self._along_front(aim[None], own.F).argmin()]

    def _along_front(self, A: Floats, B: Floats) -> Floats:
        """Return (len(A), len(B)): distances between objectives, leaving out any common lag."""
        a, b = (self._chart.scale(F, 0.0) for F in (A, B))
        a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
        return np.sqrt(np.maximum(squares_by_product(a, b), 0))

    def _merge(self) -> None:
        """Join families that have landings in one group of the chart."""
        chart, embed = self._chart, self._chart.geometry.embed
        rows, away = nearest(embed(chart.members.X), 1, embed(self.landed.X))
        groups = np.where(away < 0.2 * chart.reach, chart.group[rows], -1)[:, 0]
        for group in np.unique(groups[groups >= 0]):
            first, *others = np.unique(self.names[groups == group]).tolist()
            for other in others:
                self._merged_into[other] = first
                self.names[self.names == other] = first
                self._aim_names[self._aim_names == other] = first
                self._cornered |= {(first, j) for name, j in self._cornered if name == other}
