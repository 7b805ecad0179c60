"""Where explorers start."""

import numpy as np

from isofront._arrays import Floats
from isofront._operators.distances import squares_by_product
from isofront._operators.lag import front_rows, lags
from isofront._operators.neighbours import nearest
from isofront._operators.population import Population
from isofront._sets.geometry import Geometry
from isofront.algorithms._atlas.chart import Chart


class Starts:
    """The designs of the survey that promise a basin of their own.

    A design's *room* is its distance to the nearest better one, or to a place that a scout has
    seen to. The most room marks the best design of a basin (nearest-better clustering).
    """

    def __init__(self, survey: Population, chart: Chart) -> None:
        self._X, self._chart = survey.X, chart
        self._Z = Z = chart.geometry.embed(survey.X)
        G = chart.sample(survey.F)
        height = lags(G, G[front_rows(G)]) + 0.1 * G.mean(axis=1)
        rank = np.lexsort((height, survey.violation)).argsort()
        near, distance = nearest(Z, 8)
        self._room = np.where(rank[near] < rank[:, None], distance, np.inf).min(axis=1)
        best = np.flatnonzero(np.isinf(self._room))
        squares = squares_by_product(Z[best], Z)
        squares = np.where(rank < rank[best, None], np.maximum(squares, 0), Z.shape[1])
        self._room[best] = np.sqrt(squares.min(axis=1))
        self._merit = 1 - 0.5 * rank / len(rank)

    def cover(self, x: Floats) -> None:
        """Note that a scout has been at x."""
        way = self._Z - self._chart.geometry.embed(x[None])
        np.minimum(self._room, np.sqrt(np.einsum("ij,ij->i", way, way)), out=self._room)

    def take(self) -> tuple[Floats, float] | None:
        """Return the most promising start and its room, or None if none is left."""
        chart = self._chart
        charted = chart.members.X.compress((chart.lag < 0.01) & (chart.group_size > 3), axis=0)
        while self._room[row := (self._room * self._merit).argmax()] > 0.15 * chart.reach:
            x, room, self._room[row] = self._X[row], self._room[row], 0
            way = charted - x
            if np.einsum("ij,ij->i", way, way).min(initial=np.inf) > (0.5 * chart.reach) ** 2:
                self.cover(x)
                return x, room
        return None


def start_apart(landings: Floats, geometry: Geometry, rng: np.random.Generator) -> Floats:
    """Return a random start that leans away from `landings`, (n, variables).

    With many variables a survey's best designs all lie in the easiest basin, and a uniform
    design lies near the border of every basin. This start is drawn toward the centre, which is
    nearest to everything, and then pushed off whichever landing is nearest, again and again.
    """
    known = landings - 0.5
    x = rng.uniform(0.2, 1) * (rng.random(landings.shape[1]) - 0.5)
    for _ in range(rng.integers(1, 20) if len(known) else 0):
        x -= 0.1 * known[((known - x) ** 2).sum(axis=1).argmin()]
    x, levels = np.clip(x + 0.5, 0, 1), geometry.levels[geometry.switches]
    x[geometry.switches] = (rng.integers(levels) + 0.5) / levels
    return x
