"""A model with its variables, objectives and constraints."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._errors import InputError
from isofront._limits import MAX_OBJECTIVES
from isofront._problem.bounds import Bounds
from isofront._problem.columns import as_batch, as_table
from isofront._problem.conditions import Condition, listed, read_conditions
from isofront._problem.limits import Limits
from isofront._problem.outputs import Outputs, Reader, constraint_matrix
from isofront._problem.pairing import check_unsorted, is_series
from isofront._problem.space import Space, StoredDesigns
from isofront._problem.variables import Variable
from isofront._ranges import number

Model = Callable[..., Any]
Constraints = Any  # Functions, names of outputs and SciPy's constraints: one, several or None.
Maximize = int | str | Sequence[int | str]

TOLERANCE = 1e-4


class Problem:
    """What to optimise.

        problem = Problem(model, {"depth": (0.1, 2.0), "ribs": Integer(0, 8)},
                          objectives=["mass", "stiffness"], maximize="stiffness")

    Args:
        model: A function of one design: an array, or a dict if `bounds` is a mapping. It returns
            the objectives, or a dict of named outputs. `None` if results come through `tell`.
        bounds: A list, or a mapping from names, of `(low, high)`, `Real`, `Integer`, `Binary`
            or `Choice`.
        objectives: The objectives' names. Outputs that are neither these nor constraints are
            kept as extras. Without it, every output that is not a constraint is an objective.
        maximize: Indices or names of the objectives to maximise.
        constraints: Limits such as "sag <= 2.5", SciPy's constraints, or values that are feasible
            at or below 0: functions of the design, and names among the model's outputs.
        equalities: Likewise, but feasible within `tolerance` of 0.
        requires: Conditions that cost nothing to check, and that every evaluated design meets:
            text such as "a + b <= 1", functions met at or below 0, and `LinearConstraint`s.
        candidates: A table, or a table's path, of the only designs that can be made.
        args: Further arguments of the model, and of the other functions that take any.
        tolerance: How far from 0 an equality may be.
        vectorized: Whether the functions take and return a row for each of many designs.
        name: What results and run files call the problem; by default the model's name.
    """

    __module__ = "isofront"

    # A subclass may set these, as its own defaults for a run.
    size: int | None = None
    budget: int | None = None
    local: bool | float | None = None

    def __init__(
        self,
        model: Model | None,
        bounds: Bounds,
        *,
        objectives: Sequence[str] | None = None,
        maximize: Maximize = (),
        constraints: Constraints = None,
        equalities: Constraints = None,
        requires: Any = None,
        candidates: Any = None,
        args: Any = (),
        tolerance: float = TOLERANCE,
        vectorized: bool = False,
        name: str | None = None,
    ) -> None:
        if model is not None and not callable(model):
            raise InputError(f"the model must be a function, not {type(model).__name__}")
        self.model = model
        self.vectorized = bool(vectorized)
        self.name: str = name or ("" if model is None else _model_name(model))
        self._args = args if isinstance(args, tuple) else (args,)  # As in SciPy.
        self._named_by_user = bool(name)
        self._requires = listed(requires)
        self._space = Space(bounds, self._requires, self._args, self.vectorized, candidates)
        self._maximize = _checked_maximize(maximize)
        context = (self._space.variables, self._args, self.vectorized)
        below, functions = read_conditions(constraints, "constraints", *context)
        equal, zeros = read_conditions(equalities, "equalities", *context)
        # SciPy's constraints say for themselves which kind they are.
        kinds = [(each, getattr(each, "equal", False)) for each in functions]
        kinds += [(each, getattr(each, "equal", True)) for each in zeros]
        self._below = [each for each, is_equality in kinds if not is_equality]
        self._equal = [each for each, is_equality in kinds if is_equality]
        names = None if objectives is None else _checked_names(objectives)
        limits = Limits(self._space.variables)
        self._reader = Reader(names, below, equal, number(tolerance, "tolerance", 0), limits)
        if names:
            self._maximized(names)

    @property
    def variables(self) -> dict[str, Variable]:
        """Each variable by name."""
        return dict(self._space.variables)

    @property
    def objectives(self) -> tuple[str, ...] | None:
        """The objectives' names, where they were given."""
        return self._reader.objectives

    @property
    def lower(self) -> Floats:
        """(variables,), the lower bounds. A choice runs over the indices of its options."""
        return self._space.lower.copy()

    @property
    def upper(self) -> Floats:
        """(variables,), the upper bounds."""
        return self._space.upper.copy()

    @property
    def n_var(self) -> int:
        """The number of variables."""
        return len(self._space.variables)

    def evaluate(self, X: Any) -> Floats:
        """Return the objectives of designs X as (n, objectives), in the model's own signs."""
        V = self._space.read(X, "X")
        if self._requires:
            V, fits = self._space.allowed(V)
            if not fits.all():
                raise InputError(f"X, row {fits.argmin()}: it is outside the bounds or requires")
        if self.vectorized:
            return self._call(V).F
        outputs = [self._call(V[i : i + 1]) for i in range(len(V))]
        names = next((each.names for each in outputs if each.names), ())
        rows = [each.objectives_as(names) for each in outputs]
        return np.vstack(np.broadcast_arrays(*rows)) if rows else np.empty((0, 0))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or 'with no model'}: {self.n_var} variables>"

    def _with_variables(self, variables: dict[str, Variable], keep_requires: bool = True) -> Self:
        """Return a copy that has `variables`, under the same names."""
        other = copy.copy(self)
        other._requires = self._requires if keep_requires else []
        bounds = variables if self._space.named else list(variables.values())
        stock = (
            StoredDesigns(each.V) if keep_requires and (each := self._space.candidates) else None
        )
        other._space = Space(bounds, other._requires, self._args, self.vectorized, stock)
        limits = Limits(other._space.variables, self._reader.limits.declared)
        other._reader = replace(self._reader, limits=limits)
        return other

    def _call(self, V: Floats, ids: Ints | None = None) -> Outputs:
        """Make one call of the model. V is one row unless the model is vectorised.

        `ids` are the rows' ids in the history. A model of ours learns its design's id by having
        the method `_call_with_id(design, id)`.
        """
        if self.model is None:
            raise InputError("this problem has no model to call; use Optimizer's ask and tell")
        design = self._space.argument(V, self.vectorized)
        with_id = getattr(type(self.model), "_call_with_id", None)
        if with_id and ids is not None:
            raw = with_id(self.model, design, int(ids[0]))
        else:
            raw = self.model(design, *self._args)
        if not self.vectorized:
            is_named = not self.objectives and is_series(raw)  # Even if its index is numbers.
            return self._read(as_batch(dict(raw.items()) if is_named else raw), V)
        if type(raw) is not np.ndarray:
            check_unsorted(raw)
        is_square = type(raw) is tuple and len(raw) == len(V) > 1 and np.shape(raw[0]) == (len(V),)
        if is_square and as_table(raw, "the results") is None:
            # With as many designs as objectives, the shape alone would let this through.
            raise InputError("the model returned a tuple of columns; use numpy.column_stack")
        return self._read(raw, V)

    def _read(self, raw: Any, V: Floats, G: Any = None, H: Any = None) -> Outputs:
        """Read the results of V, adding the constraint functions' values and any in G and H."""
        below = self._measure(self._below, V, G, "the constraints")
        equal = self._measure(self._equal, V, H, "the equalities")
        return self._reader.read(raw, V, below, equal)

    def _measure(
        self, functions: list[Condition], V: Floats, given: Any, what: str
    ) -> list[Floats]:
        blocks = [] if given is None else [constraint_matrix(given, len(V), what)]
        return blocks + [function(self._space, V, what) for function in functions]

    def _maximized(self, names: Sequence[str]) -> Bools:
        """Return which of the objectives `names` are maximised."""
        maximized = np.zeros(len(names), dtype=bool)
        for each in self._maximize:
            if each not in names and each not in range(-len(names), len(names)):
                raise InputError(f"maximize has {each!r}, but the objectives are {list(names)}")
            maximized[names.index(each) if isinstance(each, str) else each] = True
        return maximized


def _model_name(model: Model) -> str:
    function = getattr(model, "func", model)  # What a functools.partial wraps.
    return getattr(function, "__name__", type(function).__name__)


def _checked_maximize(given: Maximize) -> tuple[int | str, ...]:
    items = listed(given)
    for each in items:
        # True would pass for the index 1, and quietly maximise the wrong objective.
        if isinstance(each, bool) or not isinstance(each, str | Integral):
            raise InputError(f"maximize takes indices or names of objectives, not {each!r}")
    return tuple(each if isinstance(each, str) else int(each) for each in items)


def _checked_names(given: Sequence[str]) -> tuple[str, ...]:
    names = listed(given)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise InputError(f"objectives must be a list of names, not {given!r}")
    if len(names) > MAX_OBJECTIVES:
        raise InputError(f"{len(names):,} objectives; the limit is {MAX_OBJECTIVES}")
    if len(set(names)) < len(names):
        raise InputError(f"objectives has {max(names, key=names.count)!r} twice")
    return tuple(names)
