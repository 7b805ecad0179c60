"""Atlas, the default algorithm. docs/atlas.md explains it."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.lag import evenly, front_of, lags, overshadowed
from isofront._operators.population import Population
from isofront._operators.variation import latin_hypercube
from isofront._sets import Sets
from isofront._sets.geometry import Geometry
from isofront.algorithms._atlas.chart import Chart
from isofront.algorithms._atlas.choice import choose
from isofront.algorithms._atlas.expedition import Expedition
from isofront.algorithms._atlas.forecast import Forecast
from isofront.algorithms._atlas.harvest import Harvest, reap
from isofront.algorithms._atlas.moves import Brood
from isofront.algorithms._atlas.plan import CAPACITY, Plan, survey_size
from isofront.algorithms._base import Algorithm


@dataclass(kw_only=True)
class Atlas(Algorithm):
    """Maps every global and local Pareto set, with nothing to tune.

        isofront.minimize(problem, algorithm="atlas")

    Scouts find basins and trace the sets in them. A chart of evenly spaced designs grows along
    each set, and is filled in and polished. The answer is chosen from the chart last of all.
    """

    def sample(self) -> Floats:
        """Survey the cube."""
        return latin_hypercube(self.task.rng, survey_size(self.task.budget), self.task.n_var)

    def start(self, first: Population) -> None:
        task, geometry = self.task, Geometry(self.task.levels, self.task.unordered)
        self._plan = plan = Plan(task, geometry, len(first))
        survey = first[evenly(len(first), 2_000)]
        # A frugal run lets designs compete across most of the cube.
        self._chart = Chart(survey, geometry, geometry.reach * (1 + 4 * plan.is_frugal), task.rng)
        self._witnesses, self._nearest_misses = survey.feasible(), first[:0]
        self._expedition: Expedition | None = None
        if plan.has_scouts:
            self._expedition = Expedition(survey, self._chart, task, plan.budget, plan.is_dense)
        self._forecast = Forecast(self._chart, first) if geometry.is_lattice else None
        self._brood: Brood | None = None
        self._n_scouting, self._credit = 0, 0.0
        # The best of a sparse survey are on no set, so there the chart waits for the scouts.
        is_warm = len(first) > survey_size(task.budget)
        if plan.is_dense or plan.is_frugal or is_warm:
            self._offer(first)

    def ask(self) -> Floats:
        chart, plan = self._chart, self._plan
        X = self._expedition.ask(plan.used) if self._expedition else chart.members.X[:0]
        self._n_scouting, self._brood = len(X), None
        if not len(chart):
            return X if len(X) else self._seek_feasible()
        # While scouts are out, the chart saves up its share of the calls for a whole brood.
        n = plan.brood_size(chart.care.sum())
        calls, mix = plan.breeding(self._expedition.outlook if self._expedition else None)
        self._credit += calls * len(X)
        if len(X) and self._credit < n:
            return X
        self._credit, self._brood = 0, Brood(chart, n, mix, self._forecast, self.task.rng)
        return np.concatenate((X, self._brood.X))

    def tell(self, batch: Population, asked: Ints) -> None:
        k = np.searchsorted(asked, self._n_scouting)
        if self._forecast:
            self._forecast.learn(batch)
        if self._expedition and self._n_scouting:
            self._expedition.tell(batch[:k], asked[:k], self._plan.used)
        if self._brood:
            rows = asked[k:] - self._n_scouting
            self._update(reap(self._chart, self._brood, batch[k:], rows, self._plan.welcome))
        elif not len(self._chart):
            self._offer(batch[k:])

    def answer(self) -> Population:
        known = self._witnesses + self._chart.members
        return self._labelled(known).members if len(known) else self._nearest_misses[:1]

    def _labelled(self, history: Population) -> Sets:
        families = None
        if self._expedition and not self._plan.is_dense:
            families = self._expedition.families
        return choose(self._chart, families, history, self.task)

    def _seek_feasible(self) -> Floats:
        """With no scouts and nothing feasible, breed from the nearest misses."""
        rng, misses = self.task.rng, self._nearest_misses.X
        X = misses[rng.integers(len(misses), size=12)]
        X += rng.standard_normal(X.shape) * 0.3 * 0.03 ** rng.random((len(X), 1))
        return np.where(rng.random(X.shape) < 0.3 / X.shape[1], rng.random(X.shape), X).clip(0, 1)

    def _offer(self, designs: Population) -> None:
        """Offer the chart designs that it did not breed; of too many, those near their front."""
        misses = self._nearest_misses + designs
        self._nearest_misses = misses[np.argsort(misses.violation, kind="stable")[:5]]
        new = designs.feasible()
        most = max(2 * CAPACITY * self.task.size, 2_000)
        if len(new) > (most if self._plan.is_dense else 0):
            scale = self._chart.sample.fitted(front := front_of(new.F))
            rows = np.flatnonzero(
                lags(scale(new.F), scale(front)) < min(self.task.local, 0.3) + 0.01
            )
            new = new[rows[evenly(len(rows), 10 * most)]]
        # Thinning needs several rounds to get through many designs.
        n_rounds = 1 + len(new) // most
        for k in range(n_rounds):
            self._update(Harvest.of(new[k::n_rounds], self._chart))

    def _update(self, harvest: Harvest) -> None:
        chart, plan = self._chart, self._plan
        landings, n_families = chart.members.X[:0], 0
        if self._expedition:
            finds, trail = self._expedition.collect()
            if len(chart):
                trail = trail.feasible()
                finds += trail[chart.lag_of(trail.F) <= (plan.welcome or 0.015)]
            harvest = harvest.joined(Harvest.of(finds, chart))
            families = self._expedition.families
            landings, n_families = families.landed.X, len(np.unique(families.names))
        new, parents, steps, doomed = harvest
        rows = np.unique(np.append(chart.members.ids, new.ids), return_index=True)[1] - len(chart)
        rows = rows[rows >= 0]
        if plan.is_dense:
            # The survey's designs, though dead, show where a plateau slopes away.
            doubtful = np.append(chart.lag > 0.005, True)[parents[rows]]
            tested, seen, embed = new[rows[doubtful]], self._witnesses, chart.geometry.embed
            Z, G = embed(tested.X), chart.scale(tested.F)
            shaded = overshadowed(Z, G, embed(seen.X), chart.scale(seen.F), chart.reach, 0.01)
            rows = np.delete(rows, np.flatnonzero(doubtful)[shaded])
        if len(rows) + len(chart):
            regime = plan.regime(n_families, chart.noise)
            chart.update(new[rows], parents[rows], steps[rows], doomed, landings, regime)
