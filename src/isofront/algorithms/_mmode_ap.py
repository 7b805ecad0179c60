"""MMODE_AP: Qu, Xiao, Chen and Li (2024), PeerJ Computer Science 10, e1839.

Algorithm and equation numbers are the paper's. docs/mmode-ap.md lists where we had to choose.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._operators.affinity import affinity_clusters
from isofront._operators.crowding import special_crowding
from isofront._operators.distances import niche_radius, squared_distances
from isofront._operators.dominance import dominance_table
from isofront._operators.pareto import nondominated
from isofront._operators.population import Population
from isofront._operators.selection import at_most, cscd_survivors, different_rows, first_front
from isofront._operators.variation import binomial_crossover, dither
from isofront.algorithms._base import Algorithm
from isofront.algorithms._checks import check_pairwise_memory, check_range


@dataclass(kw_only=True)
class MMODEAP(Algorithm):
    """MMODE_AP (Qu et al. 2024): differential evolution with affinity propagation, and local sets.

    Time and memory are quadratic in the size.

    Attributes:
        f: The scale of difference vectors.
        cr: The probability that a variable comes from the mutant.
        epsilon: The radius of a neighbourhood (Eq. 7), as a share of the variables' ranges.
            Infinity, which `local=False` also selects, keeps global sets only.
        p1: The probability of DE/rand/2 rather than DE/current-to-exemplar/1. `None` lets it fall
            from 1 to 0 over the run.
        exemplar: A parent learns from the "nearest" member of the first front, or from the nearest
            of its "sparse" tenth, the least crowded.
        cuts: In how many steps a front is cut down. With 1, as printed, distances are taken once.
    """

    f: float = 0.5
    cr: float = 0.9
    epsilon: float = 0.1
    p1: float | None = None
    exemplar: Literal["nearest", "sparse"] = "nearest"
    cuts: int = 4

    def __post_init__(self) -> None:
        check_range(self, "f", 0, 2)
        check_range(self, "cr", 0, 1)
        check_range(self, "cuts", 1, 1000, whole=True)
        if self.epsilon != math.inf:
            check_range(self, "epsilon", 0)
        if self.p1 is not None:
            check_range(self, "p1", 0, 1)
        if self.exemplar not in ("nearest", "sparse"):
            raise InputError(
                f"MMODEAP: exemplar must be 'nearest' or 'sparse', but is {self.exemplar!r}"
            )

    def check(self) -> None:
        check_pairwise_memory(self, 64)

    def start(self, first: Population) -> None:
        self._population = self._archive = first[:0]
        self.tell(at_most(first, 2 * self.task.size), np.arange(0))

    def ask(self) -> Floats:
        """Algorithm 4, for every parent at once."""
        rng, size, X = self.task.rng, self.task.size, self._population.X
        parents = X[np.arange(size) % len(X)]
        r1, r2, r3, r4, r5 = X[different_rows(rng, len(X), size, 5)]
        explores = rng.random((size, 1)) < (1 - self.task.progress if self.p1 is None else self.p1)
        mutants = np.where(
            explores,
            r1 + self.f * (r2 - r3 + r4 - r5),
            parents + self.f * (self._exemplars(parents) - parents + r1 - r2),
        )
        mutants = dither(rng, mutants.clip(0, 1), self.task.levels)
        return binomial_crossover(rng, parents, mutants, self.cr)

    def tell(self, batch: Population, asked: Ints) -> None:
        """Algorithm 3, lines 8 to 10."""
        self._population = self._select((self._population + batch).distinct(), self.task.size)
        if self._keeps_local:
            self._archive = self._updated((self._archive + batch).distinct())

    def answer(self) -> Population:
        return self._archive if self._keeps_local else first_front(self._population)

    @property
    def _keeps_local(self) -> bool:
        return self.task.local > 0 and self.epsilon < math.inf

    def _exemplars(self, parents: Floats) -> Floats:
        front = first_front(self._population)
        X = front.X
        if self.exemplar == "sparse":
            one_front = np.zeros(len(X), dtype=np.int64)
            crowding = special_crowding(X, front.F, one_front, affinity_clusters(X))
            X = X[np.argsort(-crowding, kind="stable")[: math.ceil(len(X) / 10)]]
        nearest: Floats = X[squared_distances(parents, X).argmin(axis=1)]
        return nearest

    def _select(self, members: Population, count: int) -> Population:
        """Algorithm 5."""
        return cscd_survivors(members, count, affinity_clusters, self.cuts)

    def _updated(self, archive: Population) -> Population:
        """Algorithm 6."""
        leading = nondominated(archive.F, archive.violation)
        best, rest = archive[leading], archive[~leading & (archive.violation == 0)]
        radius = niche_radius(archive.X, self.epsilon)  # Eq. 7
        rest = rest[squared_distances(rest.X, best.X).min(axis=1) >= radius**2]
        beaten = dominance_table(rest) & (squared_distances(rest.X) < radius**2)  # Eq. 8
        local = rest[~beaten.any(axis=0)]

        # Pruning only the local part, as printed, empties it once the global part is large.
        size = self.task.size
        local = self._select(local, max(size // 2, size - len(best)))
        return self._select(best, size - len(local)) + local
