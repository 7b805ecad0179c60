"""Moves among continuous, stepped, periodic and unordered variables."""

import copy
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from isofront._arrays import Bools, Floats
from isofront.algorithms._base import Task, geometry_of

# Times the root of the number of variables: designs this near are taken to share a basin.
_REACH = 0.1
_FEWEST = 10  # The scattered designs that are worth repairing, where hardly any meets `requires`.
_HALVINGS = 7  # These leave a design within a hundredth of a step of an edge.


class Cube:
    """The unit cube of a task.

    Attributes:
        geometry: Its distances.
        reach: The radius of a neighbourhood. On a lattice it holds every adjacent design.
        is_smooth: Marks the variables along which a design can follow a gradient.
        rough: If `snap` is dear, a cheap one that may break `requires`, and a test of that.
    """

    def __init__(self, task: Task) -> None:
        self.geometry = geometry = geometry_of(task)
        self.levels, self.snap, self.n_var = task.levels, task.snap, task.n_var
        self.rough = task._rough
        self.switches, self.is_smooth = geometry.switches, task.levels == 0
        self.steps = np.where(self.switches, 0.5, geometry.grain)
        self.reach = _REACH * self.n_var**0.5
        if self.levels.all():
            self.reach = max(self.reach, 1.01 * self.steps.max())

    def under(self, snap: Callable[[Floats], Floats], is_held: Bools) -> "Cube":
        """Return the cube with only the designs that `snap` gives, in which some axes are held."""
        other = copy.copy(self)
        other.snap, other.rough, other.is_smooth = snap, None, self.is_smooth & ~is_held
        return other

    def embed(self, X: Floats) -> Floats:
        """Return the geometry's coordinates, centred on 0."""
        return self.geometry.embed(X) - self.geometry.centre

    def distances(self, A: Floats, B: Floats) -> Floats:
        """Return the distance from each row of `A` to each row of `B`."""
        return np.asarray(cdist(self.embed(A), self.embed(B)))

    def place(self, X: Floats) -> Floats:
        """Return the designs that the loop would evaluate for the points `X`."""
        return self.snap(self.geometry.fold(X))

    def draft(self, X: Floats) -> Floats:
        """Return what `place` would, or designs that may break `requires` if that is dear."""
        return self.rough.snap(self.geometry.fold(X)) if self.rough else self.place(X)

    def scattered(self, n: int, rng: np.random.Generator) -> Floats:
        """Return n designs from all over the cube, or fewer if placing them is dear."""
        X = self.draft(rng.random((n, self.n_var)))
        if not self.rough:
            return X
        is_met = self.rough.admits(X)
        return X[is_met] if is_met.sum() >= _FEWEST else self.place(X[:_FEWEST])

    def brink(self, inside: Floats, outside: Floats) -> Floats:
        """Move designs that meet `requires` to its edge, each toward the nearest `outside`."""
        assert self.rough
        inside, outside = inside.copy(), outside[self.distances(inside, outside).argmin(axis=1)]
        for _ in range(_HALVINGS):
            middle = self.draft(inside + self.geometry.way(inside, outside) / 2)
            is_met = self.rough.admits(middle)
            inside[is_met], outside[~is_met] = middle[is_met], middle[~is_met]
        return inside

    def jog(self, X: Floats, scales: Floats, rng: np.random.Generator) -> Floats:
        """Return each row moved by about its scale, in all the variables or in a few."""
        n, d = X.shape
        is_moved = rng.random((n, d)) < rng.choice((1, min(0.5, 1 / d)), (n, 1))
        is_moved[np.arange(n), rng.integers(d, size=n)] = True
        steps = is_moved * rng.normal(size=(n, d))
        moved = X + steps * (scales / np.sqrt(is_moved.sum(axis=1)))[:, None]
        if not self.levels.any():
            return moved
        # However small the scale, about one discrete variable in every second design changes.
        odds = (1 if self.levels.all() else 0.5) / np.count_nonzero(self.levels)
        hops = (rng.random((n, d)) < odds) & (self.levels > 0)
        moved += hops * self.steps * rng.choice((-1, 1), (n, d))
        other = (X + rng.integers(1, np.maximum(self.levels, 2), (n, d)) / self.levels.clip(1)) % 1
        return np.where(self.switches, np.where(hops, other, X), moved)
