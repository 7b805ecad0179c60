"""What the particle swarms have in common: their parameters, flight and personal archives."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.archives import Archives
from isofront._operators.population import Population
from isofront._operators.selection import at_most
from isofront._operators.variation import dither
from isofront.algorithms._base import Algorithm
from isofront.algorithms._checks import check_range


@dataclass(kw_only=True)
class Swarm(Algorithm):
    """A swarm in which each particle keeps an archive of its own best positions.

    Attributes:
        inertia: The share of its velocity that a particle keeps.
        c1: The pull towards its own best position.
        c2: The pull towards its neighbourhood's best.
        speed_limit: The longest step in one variable, as a share of its range.
        personal_archive: The most positions that a particle remembers.
    """

    inertia: float = 0.7298
    c1: float = 2.05
    c2: float = 2.05
    speed_limit: float = 0.5
    personal_archive: int = 5

    def __post_init__(self) -> None:
        check_range(self, "inertia", 0, 1)
        check_range(self, "c1", 0)
        check_range(self, "c2", 0)
        check_range(self, "speed_limit", 0, 1)
        check_range(self, "personal_archive", 1, 100, whole=True)

    def start(self, first: Population) -> None:
        rng, size = self.task.rng, self.task.size
        first = at_most(first, size)
        self._personal = Archives(first, rng.permutation(size)[:, None] % len(first))
        self._position = self._personal.leaders()
        self._velocity = rng.uniform(-self.speed_limit, self.speed_limit, self._position.shape)

    def tell(self, batch: Population, asked: Ints) -> None:
        newest = np.full((self.task.size, 1), -1)
        newest[asked, 0] = np.arange(len(batch))
        self._personal = self._personal.merged(Archives(batch, newest), self.personal_archive)

    def _fly(self, leaders: Floats) -> Floats:
        """Update the velocities, and return where they lead, which may be outside the cube."""
        r1, r2 = self.task.rng.random((2, *self._position.shape))
        velocity = (
            self.inertia * self._velocity
            + self.c1 * r1 * (self._personal.leaders() - self._position)
            + self.c2 * r2 * (leaders - self._position)
        )
        self._velocity = velocity.clip(-self.speed_limit, self.speed_limit)
        return self._position + self._velocity

    def _land(self, X: Floats) -> Floats:
        """Move the particles to `X`. One that left the cube comes back in the outer quarter."""
        inset = self.task.rng.random(X.shape) / 4
        self._position = np.where(X < 0, inset, np.where(X > 1, 1 - inset, X))
        return dither(self.task.rng, self._position, self.task.levels)
