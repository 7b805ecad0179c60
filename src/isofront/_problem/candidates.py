"""A list of the only designs that can be made."""

from __future__ import annotations

import hashlib
import warnings
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial import KDTree

from isofront._arrays import Floats, Ints
from isofront._errors import InputError
from isofront._limits import MAX_CANDIDATES
from isofront._problem.designs import designs_in, open_designs
from isofront._problem.given_designs import is_table
from isofront._problem.rounding import beyond_requires, takes, tidied
from isofront._tables.disk import is_database

if TYPE_CHECKING:
    from isofront._problem.space import Space

_OPTION = 0.35  # Two options are then half the cube apart, as they are for the searches.
_MOST_OPTIONS = 64  # Further options of a choice get two scattered coordinates instead.
_ROUGHLY = 1.0  # The design found is at most twice as far as the nearest, which is much quicker.


class Candidates:
    """Finds a listed design near any point.

    Attributes:
        V, U: The designs, each once, in the order given.
    """

    def __init__(self, V: Floats, space: Space) -> None:
        self.V, self.U = V, space.encode(V)
        self._levels, self._unordered = space.levels, space.unordered
        self._tree: KDTree | None = None

    @property
    def digest(self) -> str:
        """Text that is the same for the same designs, in any order."""
        return hashlib.sha256(self.V[np.lexsort(self.V.T)].tobytes()).hexdigest()[:16]

    def nearest(self, U: Floats) -> Ints:
        """Return for each point the place of a design near it; for a listed one, its own."""
        return self.neighbours(U, 1)[:, 0]

    def neighbours(self, U: Floats, count: int) -> Ints:
        """Return for each point the places of up to `count` designs near it, the nearest first."""
        count = min(count, len(self.V))
        if not U.shape[1]:
            return np.zeros((len(U), count), dtype=np.int64)
        self._tree = self._tree or KDTree(self._embedded(self.U), balanced_tree=False)
        return np.reshape(self._tree.query(self._embedded(U), count, eps=_ROUGHLY)[1], (-1, count))

    def _embedded(self, U: Floats) -> Floats:
        blocks = [U[:, ~self._unordered]]
        for j in np.flatnonzero(self._unordered):
            options = (U[:, j, None] * self._levels[j]).astype(np.int64)
            if self._levels[j] <= _MOST_OPTIONS:
                blocks.append(_OPTION * (options == np.arange(self._levels[j])))
            else:
                blocks.append(options * [0.618034, 0.754878] % 1)
        return np.hstack(blocks)


def read_candidates(given: Any, space: Space) -> Floats:
    """Return the V of a user's list, without repeats and the rows that `requires` rules out."""
    if isinstance(given, str | PathLike):
        if is_database(given):
            raise InputError(f"candidates takes a table; for a run's designs, give load({given!r})")
        given = designs_in(open_designs(given, space.variables, ()), space.variables)
    elif isinstance(given, tuple) and len(given) == 2 and is_table(given[0]):
        given = given[0]
    V = space.read(given, "candidates")
    if not 0 < len(V) <= MAX_CANDIDATES:
        raise InputError(f"candidates has {len(V):,} rows; it needs 1 to {MAX_CANDIDATES:,}")
    for row, j in np.argwhere(~takes(space, V))[:1]:
        name, variable = list(space.variables.items())[j]
        raise InputError(
            f"candidates, row {row}: {name!r} is {V[row, j]}, which is not in {variable}"
        )
    V = tidied(space, V)[0]
    V = V[np.sort(np.unique(V, axis=0, return_index=True)[1])]
    is_allowed = beyond_requires(space, V, is_by_hand=False) == 0
    if not is_allowed.any():
        raise InputError("none of the candidates meets requires")
    if n_out := np.count_nonzero(~is_allowed):
        warnings.warn(f"{n_out:,} of the candidates break requires, and are left out", stacklevel=4)
    return V[is_allowed]
