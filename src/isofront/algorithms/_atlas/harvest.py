"""What the chart learns from an evaluated brood."""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.lag import TOLERANCE
from isofront._operators.neighbours import nearest
from isofront._operators.population import Population
from isofront.algorithms._atlas.chart import Chart
from isofront.algorithms._atlas.moves import PROBES, Brood


class Harvest(NamedTuple):
    """Candidates for the chart, and members to drop, as `Chart.update` takes them."""

    new: Population
    parents: Ints
    steps: Floats
    doomed: Ints

    @classmethod
    def of(cls, designs: Population, chart: Chart) -> "Harvest":
        """Return candidates that have no parent in the chart."""
        steps = np.full(len(designs), 0.1 * chart.reach / designs.X.shape[1] ** 0.5)
        return cls(designs, np.full(len(designs), -1), steps, designs.ids[:0])

    def joined(self, other: "Harvest") -> "Harvest":
        """Return the candidates of both, and the members that either drops."""
        parents, steps = np.append(self.parents, other.parents), np.append(self.steps, other.steps)
        return Harvest(self.new + other.new, parents, steps, np.append(self.doomed, other.doomed))


def reap(
    chart: Chart, brood: Brood, batch: Population, asked: Ints, welcome: float | None
) -> Harvest:
    """Adapt the members' steps, note noise and idle variables, and pick out candidates.

    Args:
        chart: The chart, unchanged since it bred.
        brood: What it bred.
        batch, asked: The results, and their rows in the brood.
        welcome: The most lag of a child that lands beyond its parent's reach. With None it must
            be well ahead of the front, or on it and on average about as good as its parent.
    """
    parents, embed = brood.parents[asked], chart.geometry.embed
    before = chart.members[parents]
    way = embed(batch.X) - embed(before.X)
    length = np.sqrt(np.einsum("ij,ij->i", way, way))
    # One row an objective, because sums over short rows are slow.
    change = np.array((chart.scale(batch.F) - chart.scale(before.F)).T, order="C")
    feasible, rise = batch.violation == 0, change.mean(axis=0)
    home = length < chart.reach
    kept = feasible & (change.min(axis=0) < 1e-12) & (length > 0)
    twins = (brood.twins.start <= asked) & (asked < brood.twins.stop)
    chart.twins = np.vstack((chart.twins, np.abs(batch.F - before.F)[twins & (length < 1e-6)]))
    kept &= ~twins
    moved = np.array((batch.X != before.X).T, order="C")
    alone = np.flatnonzero(moved.sum(axis=0) == 1)
    had_effect = change[:, alone].any(axis=0) | ~feasible[alone]
    np.add.at(chart.idle, moved[:, alone].argmax(axis=0), np.where(had_effect, -np.inf, 1))
    away = np.flatnonzero(kept & ~home)
    lag = chart.lag_of(batch.F[away])
    if welcome is None:
        kept[away] = (lag < -2 * TOLERANCE) | ((lag < 0.002) & (rise[away] < 2 * TOLERANCE))
    else:
        kept[away] = lag <= welcome

    root = batch.X.shape[1] ** 0.5
    steps = np.maximum(chart.step[parents], 0.1 * length / root)
    n = np.searchsorted(asked, len(brood.steps))
    steps[:n] = 1.3 * brood.steps[asked[:n]]
    improved = feasible[:n] & ((change[:, :n] * chart.normals[parents[:n]].T).sum(axis=0) < 0)
    _adapt_steps(chart, parents[:n], improved)
    chart.step = np.maximum(chart.step, 1e-3 * chart.spacing / root)

    rises = np.full(len(brood.X), np.inf)
    rises[asked[feasible]] = rise[feasible]
    return Harvest(
        batch[kept],
        np.where(home, parents, -1)[kept],
        np.minimum(steps, 0.5 * chart.reach / root)[kept],
        _shoulders(chart, brood.parents[brood.probes], rises[brood.probes]),
    )


def _adapt_steps(chart: Chart, parents: Ints, improved: Bools) -> None:
    """The one-fifth rule, for each design and, since each is seldom tried, for its whole group."""
    group = chart.group[parents]
    votes = np.bincount(group, improved - 0.2, len(chart))
    chart.step *= np.exp(1.5 * votes / (np.bincount(group, minlength=len(chart)) + 3))[chart.group]
    np.multiply.at(chart.step, parents, np.where(improved, 1.3, 0.93))


def _shoulders(chart: Chart, parents: Ints, rises: Floats) -> Ints:
    """Return the members round those whose audit met no ridge on the way to a better design."""
    exposed = parents[:: len(PROBES)][
        rises.reshape(-1, len(PROBES)).max(axis=1) < TOLERANCE + chart.noise
    ]
    if not len(exposed):
        return exposed
    Z = chart.geometry.embed(chart.members.X)
    near, distance = nearest(Z[exposed], 1, Z)
    lags_too = chart.lag > 0.5 * chart.lag[exposed[near[:, 0]]]
    return np.flatnonzero((distance[:, 0] < chart.reach) & lags_too)
