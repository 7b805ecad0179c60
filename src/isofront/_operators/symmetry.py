"""Maps of the cube that may leave a model's results as they are."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.geometry import Geometry

_MOST_MIRRORED = 3  # Any so many variables are tried together; more, only if they are in a pattern.


@dataclass(frozen=True)
class Symmetry:
    """Exchanges some pairs of variables, and mirrors others about the middle of their ranges."""

    exchanged: tuple[tuple[int, int], ...] = ()
    mirrored: tuple[int, ...] = ()

    def __call__(self, X: Floats) -> Floats:
        """Return the image of each design."""
        images = X.copy()
        for a, b in self.exchanged:
            images[:, a], images[:, b] = X[:, b], X[:, a]
        images[:, self.mirrored] = 1 - images[:, self.mirrored]
        return images


def candidates(geometry: Geometry) -> Iterator[Symmetry]:
    """Yield each map that the kinds of the variables allow, the commonest in practice first."""
    kinds = list(zip(geometry.levels, geometry.unordered, geometry.periodic, strict=True))
    has_middle, seen = ~geometry.unordered | (geometry.levels == 2), set()
    for each in _patterns(len(kinds)):
        are_alike = all(kinds[a] == kinds[b] for a, b in each.exchanged)
        if are_alike and has_middle[list(each.mirrored)].all() and each not in seen:
            seen.add(each)
            yield each


def _patterns(n_var: int) -> Iterator[Symmetry]:
    every = np.arange(n_var)
    yield from (_exchange(every[[j]], every[[j + 1]]) for j in range(n_var - 1))
    yield from (Symmetry(mirrored=(j,)) for j in range(n_var))
    yield from _of_parts(every)
    yield from (Symmetry(exchanged=(pair,)) for pair in combinations(range(n_var), 2))
    for length in range(n_var - 1, 1, -1):  # Other variables may stand before or after the parts.
        for first in range(n_var - length + 1):
            yield from _of_parts(every[first : first + length])
    counts = range(2, _MOST_MIRRORED + 1)
    groups = chain.from_iterable(combinations(range(n_var), count) for count in counts)
    yield from (Symmetry(mirrored=group) for group in groups)


def _of_parts(columns: Ints) -> Iterator[Symmetry]:
    """Take `columns` for those of like parts, listed part by part or property by property."""
    for n_parts in range(len(columns), 1, -1):
        if len(columns) % n_parts:
            continue
        for parts in columns.reshape(n_parts, -1), columns.reshape(-1, n_parts).T:
            half = n_parts // 2
            yield _exchange(parts[:half], parts[::-1][:half])
            yield from (Symmetry(mirrored=tuple(each.tolist())) for each in parts.T)
            yield from (_exchange(parts[k], parts[k + 1]) for k in range(n_parts - 1))


def _exchange(some: Ints, others: Ints) -> Symmetry:
    pairs = zip(some.ravel().tolist(), others.ravel().tolist(), strict=True)
    return Symmetry(exchanged=tuple(sorted(pairs)))
