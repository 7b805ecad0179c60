"""What near and far mean in a space of continuous and discrete variables."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints

# Times the root of the number of variables. Less lets plateaus pass for local sets, and more
# lets one set kill off another.
_REACH = 0.12
# An integer with more values than this is searched and grouped like a continuous variable.
_FEW_LEVELS = 24
_MOST_OPTIONS = 64  # Further options share a column of `embed`, so that memory stays bounded.


class Geometry:
    """Distances and directions in the unit cube.

    Attributes:
        switches: Marks the binary variables and the unordered choices. Changing one counts as a
            distance of 0.5, whichever values are involved.
        stepped: Marks the other discrete variables that take only a few values.
        is_lattice: Whether every variable is of those two kinds.
        grain: The step of each discrete variable; 0 for a continuous one.
        step: The longest single step between designs that may belong to one set.
        reach: The distance within which designs are taken to share a basin, short of evidence.
        owners, centre: The variable behind each column of `embed`, and the cube's middle there.
    """

    def __init__(self, levels: Ints, unordered: Bools, periodic: Bools | None = None) -> None:
        self.levels, self.unordered = levels, unordered
        self.periodic = np.zeros_like(unordered) if periodic is None else periodic
        self.switches = unordered | (levels == 2)
        self.stepped = (levels > 0) & (levels <= _FEW_LEVELS) & ~self.switches
        self.is_lattice = bool((self.switches | self.stepped).all())
        self.grain = (levels > 0) / np.maximum(levels, 1)
        flips = self.is_lattice and self.switches.any()
        self.step = 1.01 * (0.5 if flips else float(self.grain[~self.switches].max(initial=0)))
        self.reach = max(min(_REACH * (~self.switches).sum() ** 0.5, 0.49), self.step, 0.01)
        self._choices = np.flatnonzero(unordered & (levels > 2))
        self._angles = np.flatnonzero(self.periodic)
        self._plain = np.delete(np.arange(len(levels)), np.append(self._choices, self._angles))
        self._widths = np.minimum(levels[self._choices], _MOST_OPTIONS)
        options = np.repeat(self._choices, self._widths)
        self.owners = np.concatenate((self._plain, self._angles, self._angles, options))
        self.centre = 0.5 * (np.arange(len(self.owners)) < len(self._plain))

    def embed(self, X: Floats) -> Floats:
        """Return coordinates whose Euclidean distances are this geometry's."""
        if not (len(self._choices) or len(self._angles)):
            return X
        turns = 2 * np.pi * X[:, self._angles]
        columns = [X[:, self._plain]]
        columns += [np.cos(turns) / (2 * np.pi), np.sin(turns) / (2 * np.pi)]
        for c, width in zip(self._choices, self._widths, strict=True):
            chosen = (X[:, c] * self.levels[c]).astype(int) % width
            columns.append((chosen[:, None] == np.arange(width)) * 0.125**0.5)
        return np.hstack(columns)

    def way(self, A: Floats, B: Floats) -> Floats:
        """Return B - A, the short way round in a periodic variable."""
        way = B - A
        return way - np.rint(way) * self.periodic if len(self._angles) else way

    def fold(self, X: Floats) -> Floats:
        """Return X inside the cube: wrapped in a periodic variable, and otherwise clipped."""
        return (np.where(self.periodic, X % 1, X) if len(self._angles) else X).clip(0, 1)

    def nudged(self, X: Floats, rng: np.random.Generator) -> Floats:
        """Return X moved by next to nothing, since the loop takes a repeat to be a mistake."""
        room = np.minimum(X, 1 - X) * (self.levels == 0)
        return X + 1e-10 * room * rng.standard_normal(X.shape)

    def aside(self, x: Floats, length: float, rng: np.random.Generator) -> Floats:
        """Return x moved by `length` in a random direction of the real variables."""
        way = rng.standard_normal(len(x)) * (self.levels == 0)
        return self.fold(x + length * way / (np.linalg.norm(way) + 1e-100))

    def are_adjacent(self, A: Floats, B: Floats) -> Bools:
        """Mark the pairs of rows one step apart, in one switch or in any ordered variables.

        Among many values a slanted set skips some, and its real variables shift with each step.
        """
        gaps, ordered = np.abs(self.way(A, B)), (self.levels > 0) & ~self.switches
        flips = (gaps[:, self.switches] > 0).sum(axis=1)
        places = np.rint(gaps * self.levels) / np.clip(self.levels // 9, 1, 3)
        steps = places[:, ordered].max(axis=1, initial=0)
        if self.is_lattice:
            return (flips <= 1) & (steps <= 1)
        shift = np.linalg.norm(gaps[:, self.levels == 0], axis=1)
        most = min(5 * self.grain[ordered].max(initial=0), self.reach)
        return (flips == 0) & (steps > 0) & (steps <= 1) & (shift <= most)
