"""The decision space, and the three forms that a design takes.

- X is the user's form: floats, or objects where there is a choice.
- V is the stored form: X as floats, with each choice replaced by the index of its option.
- U is the algorithms' form: V in the unit cube, without the variables that are fixed or that follow
  from a linear equality.
"""

import copy
import math
from collections.abc import Collection, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._errors import InputError
from isofront._plain import objects
from isofront._problem.axes import Axes, count_values, ends
from isofront._problem.bounds import Bounds, read_bounds
from isofront._problem.conditions import LinearRows, Written, read_requires
from isofront._problem.given_designs import is_option, read_given
from isofront._problem.rounding import ROUNDED, beyond_requires, takes, tidied
from isofront._problem.variables import Binary, Choice, Integer, Real, Variable

if TYPE_CHECKING:
    from isofront._problem.candidates import Candidates
    from isofront._problem.caps import Capped
    from isofront._problem.linear import Linear
    from isofront._problem.region import Region

_PROBES = 16
_DIGITS = 1e-12  # The share of a range by which arithmetic alone may change a value.
_TYPES: dict[type, type] = {Real: float, Integer: int, Binary: bool}


class StoredDesigns(NamedTuple):
    """Candidates that are in their stored form, and were checked before."""

    V: Floats


class Space:
    """Checked variables, with conversions among the forms of a design.

    Attributes:
        variables: Each variable by name. Those of a list are called x1, x2, ...
        named: Whether the user gave names, so that the model receives a dict.
        lower, upper: (variables,), the bounds of V.
        whole: (variables,), true where V holds whole numbers.
        free: The columns of V that are not fixed.
        per_variable: The axes of those columns, which are the axes of `unit`.
        rows, functions: The linear conditions of `requires`, and the others.
        written: Those of `functions` that were given as text.
        candidates: The only designs that can be made, if there is such a list.
        n_cube: The number of columns of U.
        levels, unordered, periodic: (n_cube,), as in `Task`.
        n_designs: How many designs there are, at most; infinite with a continuous variable.
    """

    def __init__(
        self,
        bounds: Bounds,
        requires: Any = None,
        args: tuple = (),
        vectorized: bool = False,
        candidates: Any = None,
    ) -> None:
        self.variables, self.named = read_bounds(bounds)
        kinds = list(self.variables.values())
        self.lower, self.upper = np.array([ends(each) for each in kinds], dtype=float).T.copy()
        self.free = np.flatnonzero([count_values(each) != 1 for each in kinds])
        self.whole = np.array([not isinstance(each, Real) for each in kinds])
        self._options = {
            j: objects(each.options) for j, each in enumerate(kinds) if isinstance(each, Choice)
        }
        self.per_variable = self._axes = Axes([kinds[j] for j in self.free])
        self.rows, self.functions = read_requires(requires, self.variables, args, vectorized)
        self.written = [each for each in self.functions if isinstance(each, Written)]
        self._kept = self.free
        self._widths: dict[int, int] = {}
        self._linear: Linear | None = None
        self._region: Region | Capped | None = None
        self.candidates: Candidates | None = None
        if candidates is None and (len(self.rows.b) or self.functions):
            self._restrict(self.variables, self.rows)
        axes = self._axes
        self.levels, self.unordered, self.periodic = axes.levels, axes.unordered, axes.periodic
        self.n_cube = len(self.levels)
        self.n_designs = math.prod(self.levels.tolist()) if self.levels.all() else math.inf
        if self._region and self._region.listed is not None:
            self.n_designs = len(self._region.listed)
        if candidates is not None:
            self._list(candidates)

    def decode(self, U: Floats) -> tuple[Floats, Floats]:
        """Return U moved to designs of the space, and their V.

        These are inside the cube, at the centres of discrete cells, and within `requires`. A row
        depends on no other, and one that is such a design already stays as it is.
        """
        if self.candidates:
            rows = self.candidates.nearest(self._axes.snap(U))
            return self.candidates.U[rows], self.candidates.V[rows]
        U = self._region.repair(U) if self._region else self._axes.snap(U)
        return U, self.values(U)

    def values(self, U: Floats) -> Floats:
        """Return the V of points that are designs of the space already."""
        if self.candidates:
            return self.decode(U)[1]
        if self._region and self._linear:
            return self._linear.design(U)[0]
        values = self._axes.values(U)
        if len(self.free) == len(self.lower):
            return values
        V = np.tile(self.lower, (len(U), 1))
        V[:, self.free] = values
        return V

    def admits(self, U: Floats) -> Bools:
        """Mark the points of the cube, at the centres of discrete cells, that meet `requires`."""
        if self.candidates:
            return np.all(self.decode(U)[0] == U, axis=1)
        return self._region.met(U) if self._region else np.ones(len(U), dtype=np.bool_)

    def encode(self, V: Floats) -> Floats:
        """Return the U of V, which may lie off a step or outside `requires`."""
        return self._axes.unit(V.take(self._kept, axis=1))

    def unit(self, V: Floats) -> Floats:
        """Return V scaled to the unit cube, with a column for each free variable."""
        return self.per_variable.unit(V.take(self.free, axis=1))

    def columns_of(self, cube_columns: Ints) -> Ints:
        """Return the columns of V that move with the given columns of U, in rising order."""
        columns = self._kept[cube_columns]
        if linear := self._linear:
            columns = np.append(columns, linear.followers[linear.follows[:, cube_columns].any(1)])
        return np.sort(columns)

    def name_of(self, cube_column: int) -> str:
        """Return the name of the variable that a column of U sets."""
        return list(self.variables)[self._kept[cube_column]]

    def every_design(self) -> Floats:
        """Return a U that covers a discrete space."""
        if self.candidates:
            return self.candidates.U
        if self._region and self._region.listed is not None:
            return self._region.listed
        return self._axes.every_cell()

    def probe(self) -> Floats:
        """Return the values of the functions in `requires` at fixed designs, to know them by."""
        if not (self.functions and self._linear):
            return np.empty(0)
        U = self._axes.snap(np.random.default_rng(0).random((_PROBES, self.n_cube)))
        return self.required(self._linear.design(U)[0]).ravel()

    def without_requires(self) -> "Space":
        """Return a copy that holds none of the user's functions, for a result to keep."""
        bare = copy.copy(self)
        bare.functions, bare._region, bare.candidates = [], None, None
        return bare

    @property
    def calls_to_decode(self) -> bool:
        """Whether `decode` calls functions of the user's."""
        return not self.candidates and len(self.written) < len(self.functions)

    def as_written(self) -> "Space":
        """Return a copy with the same cube, and only those conditions that are not functions."""
        other = copy.copy(self)
        other.functions, other._widths = list(self.written), {}
        other._restrict(self.variables, self.rows)
        return other

    def present(self, V: Floats) -> np.ndarray:
        """Return the X of V, as a new array."""
        if not self._options:
            return V.copy()
        return np.stack([each.astype(object) for each in self.columns(V).values()], axis=1)

    def columns(self, V: Floats) -> dict[str, np.ndarray]:
        """Return a new column for each variable: floats, integers, booleans or options."""
        columns = {}
        for j, (name, variable) in enumerate(self.variables.items()):
            if isinstance(variable, Choice):
                columns[name] = self._options[j][V[:, j].astype(np.int64)]
            else:
                columns[name] = V[:, j].astype(_TYPES[type(variable)])
        return columns

    def argument(self, V: Floats, vectorized: bool) -> Any:
        """Return what a model receives for V, which is one row unless `vectorized`."""
        if not self.named:
            return self.present(V) if vectorized else self.present(V)[0]
        if vectorized:
            return self.columns(V)
        return {
            name: kind.options[int(v)] if isinstance(kind, Choice) else _TYPES[type(kind)](v)
            for (name, kind), v in zip(self.variables.items(), V[0].tolist(), strict=True)
        }

    def arguments(self, V: Floats) -> Iterable[Any]:
        """Return what a function of one design receives, for each row of V."""
        if not self.named:
            return self.present(V)
        rows = zip(*(column.tolist() for column in self.columns(V).values()), strict=True)
        return (dict(zip(self.variables, row, strict=True)) for row in rows)

    def read(self, X: Any, what: str) -> Floats:
        """Return the V of a user's designs: rows, records, named columns, or just one."""
        return read_given(X, self.variables, what)[0]

    def is_one(self, X: Any, what: str = "X") -> bool:
        """Whether X is one design, rather than a table that may have one row."""
        return read_given(X, self.variables, what, lenient=True)[1]

    def is_option(self, value: Any) -> bool:
        """Whether `value` is itself an option of some choice."""
        return is_option(value, self.variables)

    def inside(self, V: Floats, what: str) -> Floats:
        """Return V after refusing any row outside the bounds.

        A rounded bound or step becomes the exact one, and a periodic value goes into its range.
        A real value between steps stays, as does a design outside `requires`.
        """
        tidy, wrong = tidied(self, V)
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            name, variable = list(self.variables.items())[j]
            raise InputError(f"{what}, row {i}: {name!r} is {V[i, j]}, which is not in {variable}")
        return tidy

    def allowed(self, V: Floats) -> tuple[Floats, Bools]:
        """Return V as `decode` could give it, and the rows in which only rounding had to change."""
        taken = takes(self, V)
        V, fits = np.where(taken, tidied(self, V)[0], self.lower), np.all(taken, axis=1)
        if self.candidates:  # A result may be of a design that is not on the list.
            return V, fits & (beyond_requires(self, V, is_by_hand=False) == 0)
        if not (self._region and self._linear):
            return V, fits
        nearest = self.decode(self._region.boundary.projected(self._axes.snap(self.encode(V))))[1]
        axes, moved = self.per_variable, np.abs(self.unit(nearest) - self.unit(V))
        moved = np.where(axes.periodic, np.minimum(moved, 1 - moved), moved)
        moved = (moved * axes.levels.clip(min=1)).max(axis=1, initial=0)
        # The trip through U changes last digits, which a design that needs no repair keeps.
        stays = self._linear.holds(V) & (moved <= _DIGITS)
        if self.functions:
            stays[stays] = (self.required(V[stays]) <= 0).all(axis=1)
        return np.where(stays[:, None], V, nearest), fits & (moved <= ROUNDED)

    def required(self, V: Floats, but: Collection[int] = ()) -> Floats:
        """Return the values of the functions in `requires` but some, a row for each design."""
        what, blocks = "the values of requires", []
        with np.errstate(all="ignore"):  # NaN is an answer: the design is not allowed.
            for i, function in enumerate(self.functions):
                if i in but:
                    continue
                block = function(self, V, what) if len(V) else np.empty((0, 0))
                width = self._widths.setdefault(i, block.shape[1])
                if block.shape[1] != width and not np.isnan(block).all():
                    raise InputError(f"{what} were {width} in number, and then {block.shape[1]}")
                blocks.append(
                    block if block.shape[1] == width else np.full((len(V), width), np.nan)
                )
        return np.hstack(blocks)

    def restricted(self, variables: dict[str, Variable], rows: LinearRows) -> "Space":
        """Return a copy whose `decode` and `encode` keep to narrower variables and other rows."""
        other = copy.copy(self)
        other._restrict(variables, rows)
        return other

    def _list(self, given: Any) -> None:
        from isofront._problem.candidates import Candidates, read_candidates

        V = given.V if isinstance(given, StoredDesigns) else read_candidates(given, self)
        self.candidates, self.n_designs = Candidates(V, self), len(V)

    def _restrict(self, variables: dict[str, Variable], rows: LinearRows) -> None:
        # These bring in SciPy's solvers, which most runs do without.
        from isofront._problem.caps import Capped
        from isofront._problem.linear import Linear
        from isofront._problem.region import Region

        caps = {
            i: cap
            for i, each in enumerate(self.functions)
            if isinstance(each, Written) and (cap := each.cap(list(variables)))
        }
        self._linear = Linear(variables, rows, [j for cap in caps.values() for j in cap.columns])
        self._axes, self._kept = self._linear.axes, self._linear.kept
        others = partial(self.required, but=set(caps)) if len(caps) < len(self.functions) else None
        self._region = region = Region(self._linear, others)
        if caps:
            kinds = list(variables.values())
            self._region = Capped(region, self._linear, list(caps.values()), kinds, rows)
