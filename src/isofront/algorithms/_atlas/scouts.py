"""Scouts: evolution strategies that each carry out one mission, side by side."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.distances import squares_by_product
from isofront._operators.lag import evenly
from isofront._operators.population import Population
from isofront.algorithms._atlas.chart import Chart
from isofront.algorithms._atlas.strategy import Strategies

# A scout is at rest when its designs differ by this share of the front's range, over the root of
# the number of variables. A tracer may stop sooner, as nothing is judged by where it lands.
_SETTLED, _TRACED = 3e-3, 9e-3
_SHARES = np.array([0.2, 0.35, 0.5, 0.7])


@dataclass(frozen=True, slots=True)
class Mission:
    """Minimise a soft maximum of `(F - aim) / unit`, which leads to the front near `aim`.

    Attributes:
        start, sigma: Where it begins, and the size of its first steps.
        aim, unit, softness: Its goal. A large softness makes that a weighted sum.
        family: For a *tracer*, which follows a known set, the family that it sets out from. For
            an *explorer*, which descends from a fresh start, -1.
    """

    start: Floats
    sigma: float
    aim: Floats
    unit: Floats
    softness: float
    family: int = -1


class Landing(NamedTuple):
    """The best design of a scout that came to rest, and its mission's family."""

    design: Population
    family: int


class _Probe(NamedTuple):
    scout: int
    X: Floats
    least: Floats
    most: Floats


class Scouts:
    """Runs missions in a fixed number of slots.

    Attributes:
        busy: Marks the slots in use.
        families: The family of each slot's mission.
        explored, traced: The calls that each kind of scout has asked for.
    """

    def __init__(self, count: int, chart: Chart, rng: np.random.Generator) -> None:
        self._chart = chart
        self._free = np.flatnonzero(~chart.geometry.switches)
        self._strategies = Strategies(count, len(self._free), rng)
        # About the number of generations in which a scout comes e times closer to its goal.
        self._epoch = int(2 + 6 * len(self._free) / self._strategies.brood)
        self.busy = np.zeros(count, dtype=np.bool_)
        self.families = np.zeros(count, dtype=np.int64)
        self.explored = self.traced = 0
        self._best: dict[int, tuple[Population, int]] = {}
        self._starts = np.zeros((count, len(chart.geometry.levels)))
        self._aim, self._unit = np.zeros((2, count, len(chart.scale.low)))
        self._softness, self._violation, self._value, self._first_value = np.zeros((4, count))
        self._pull = np.zeros(count)
        self._age, self._idle, self._due = np.zeros((3, count), dtype=np.int64)
        self._probes: list[_Probe] = []

    def launch(self, mission: Mission) -> None:
        """Begin a mission in a free slot."""
        i = int(self.busy.argmin())
        self._strategies.launch(i, mission.start[self._free], mission.sigma)
        self._starts[i], self.families[i] = mission.start, mission.family
        self._aim[i], self._unit[i], self._softness[i] = mission.aim, mission.unit, mission.softness
        self._violation[i] = self._value[i] = np.inf
        # At first a tracer is also pulled along the front, whose ends can be too flat to leave.
        self._pull[i] = 0.7 * (mission.family >= 0)
        self._age[i], self._idle[i], self._due[i], self.busy[i] = 0, 0, self._epoch, True

    def ask(self) -> Floats:
        """Return a generation of each scout, followed by the probes of any tests."""
        self._who = who = np.flatnonzero(self.busy)
        X = np.repeat(self._starts[who, None], self._strategies.brood, axis=1)
        X[:, :, self._free] = self._strategies.ask(who)
        X = np.concatenate([X.reshape(-1, X.shape[2]), *(probe.X for probe in self._probes)])
        traced = self._strategies.brood * int((self.families[who] >= 0).sum())
        self.explored, self.traced = self.explored + len(X) - traced, self.traced + traced
        return X

    def tell(
        self, batch: Population, asked: Ints, marks: Population, recall: bool
    ) -> tuple[Ints, Ints, list[Landing]]:
        """Take the results of `ask`.

        Args:
            batch, asked: The results, and the rows that they answer.
            marks: Where scouts have landed. An explorer bound for one of these basins gives up.
            recall: Whether every scout is to land at once.

        Returns:
            The rows of `batch` that bettered their scout's best, those scouts' families, and the
            landings.
        """
        who, brood = self._who, self._strategies.brood
        n_bred = len(who) * brood
        n = n_bred + sum(len(probe.X) for probe in self._probes)
        F, violation, rows = np.zeros((n, batch.F.shape[1])), np.full(n, np.inf), np.zeros(n, int)
        F[asked], violation[asked], rows[asked] = batch.F, batch.violation, np.arange(len(asked))

        released = (self._pull > 0) & (self._age >= 2 * self._epoch)
        self._pull[released], self._value[released], self._age[released] = 0, np.inf, self._epoch
        values = self._score(F[:n_bred].reshape(len(who), brood, -1), who)
        order = np.lexsort((values, violation[:n_bred].reshape(values.shape)))
        self._strategies.tell(who, order)
        top, middle = (order[:, [0, brood // 2]] + brood * np.arange(len(who))[:, None]).T
        better = self._record(values.take(top), violation[top])
        found = rows[top[better]]
        self._best |= {i: (batch, r) for i, r in zip(who[better].tolist(), found, strict=True)}
        self._judge_probes(F[n_bred:], violation[n_bred:])

        chart = self._chart
        leaders = chart.leaders if len(chart) else chart.scale.low[None]
        floor = self._score(leaders[:: 1 + len(leaders) // 6], who).min(axis=1)
        spread = np.where(violation[middle] == 0, values.take(middle) - values.take(top), np.inf)
        landings = []
        for i in who[self.busy[who] & (recall | self._at_rest(spread, floor))].tolist():
            self.busy[i] = False
            if self._violation[i] == 0:
                source, row = self._best[i]
                landings.append(Landing(source[row : row + 1], int(self.families[i])))
        if len(marks):
            self._plan_probes(floor, marks)
        return found, self.families[who[better]], landings

    def disband_duplicates(self, marks: Floats, radius: float) -> None:
        """Stop each explorer that is within `radius` of a mark, or of an older explorer."""
        who = np.flatnonzero(self.busy & (self.families < 0) & (self._age > self._epoch))
        who = who[np.argsort(-self._age[who], kind="stable")]
        X = self._starts[who]
        X[:, self._free] = self._strategies.mean[who]
        close = squares_by_product(X, np.vstack((X, marks))) < radius**2
        close[:, : len(who)] &= np.tri(len(who), k=-1, dtype=np.bool_)
        self.busy[who[close.any(axis=1)]] = False
        self._probes = [probe for probe in self._probes if self.busy[probe.scout]]

    def _score(self, F: Floats, who: Ints | int) -> Floats:
        """Return the goal of each scout of `who` at F, (..., n, objectives)."""
        softness = self._softness[who, None]
        G = (F - self._aim[who, None]) / self._unit[who, None]
        value = softness * np.logaddexp.reduce(G / softness[..., None], axis=-1)
        if self._pull[who].any():
            value += self._pull[who, None] * G.std(axis=-1)
        return value

    def _record(self, value: Floats, violation: Floats) -> Bools:
        who = self._who
        better = violation < self._violation[who]
        better |= (violation == self._violation[who]) & (value < self._value[who])
        better &= np.isfinite(violation)
        self._violation[who[better]], self._value[who[better]] = violation[better], value[better]
        self._first_value[who] = np.where(self._age[who], self._first_value[who], value)
        self._age[who] += 1
        self._idle[who] = np.where(better, 0, self._idle[who] + 1)
        return better

    def _at_rest(self, spread: Floats, floor: Floats) -> Bools:
        """A scout far behind the front need not converge as finely as one on it."""
        who = self._who
        size = (self._chart.scale.span / self._unit[who]).mean(axis=1)
        limit = np.where(self.families[who] < 0, _SETTLED, _TRACED) / len(self._free) ** 0.5
        settled = spread < limit * np.maximum(self._value[who] - floor, size)
        stuck = (self._idle[who] > 12 + 2 * self._epoch) | (self._strategies.sigma[who] < 1e-8)
        return stuck | (settled & (self._age[who] > 2 * self._epoch))

    def _plan_probes(self, floor: Floats, marks: Population) -> None:
        """Test explorers that have come most of the way down against the nearest known sets."""
        who, chart = self._who, self._chart
        age, value = self._age[who], self._value[who]
        low = (value - floor < 0.1 * (self._first_value[who] - floor)) | (age >= 4 * self._epoch)
        ready = low & (age >= self._due[who]) & self.busy[who] & (self._violation[who] == 0)
        ready &= self.families[who] < 0
        if not ready.any():
            return
        leading = np.flatnonzero(chart.lag < 0.01)
        marks = marks + chart.members[leading[evenly(len(leading), 150)]]
        for i in who[ready].tolist():
            self._due[i] = self._age[i] + self._epoch
            self._plan_probe(i, marks)

    def _plan_probe(self, i: int, marks: Population) -> None:
        """Within one basin, the way down to a mark lies between a straight line and a parabola.

        That is stricter than asking for no ridge, which misses a hard basin that overlooks an
        easy one.
        """
        (source, row), chart = self._best[i], self._chart
        x, drop = source.X[row], self._score(marks.F, i) - self._value[i]
        squares = ((marks.X - x) ** 2).sum(axis=1)
        squares[(drop >= 0) | (x != marks.X)[:, chart.geometry.switches].any(axis=1)] = np.inf
        targets = [int(squares.argmin())]
        if np.isinf(shortest := squares[targets[0]]):
            return
        squares[((marks.X - marks.X[targets[0]]) ** 2).sum(axis=1) < chart.reach**2] = np.inf
        if squares.min() < 2 * shortest:
            targets.append(int(squares.argmin()))
        X = x + _SHARES[:, None] * (marks.X[targets, None] - x)
        leeway = 0.1 * (chart.scale.span / self._unit[i]).mean()
        least = self._value[i] + (1.05 - 0.6 * (1 - _SHARES) ** 2) * drop[targets, None] - leeway
        most = self._value[i] + (_SHARES - 0.05) * drop[targets, None]
        self._probes.append(_Probe(i, X.reshape(-1, len(x)), least, most))

    def _judge_probes(self, F: Floats, violation: Floats) -> None:
        begin = 0
        for probe in self._probes:
            rows = slice(begin, begin := begin + len(probe.X))
            values = np.where(violation[rows] == 0, self._score(F[rows], probe.scout), np.inf)
            values = values.reshape(probe.most.shape)
            if ((probe.least <= values) & (values <= probe.most)).all(axis=1).any():
                self.busy[probe.scout] = False
        self._probes = []
