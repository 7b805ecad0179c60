"""Constraints and requirements as users give them: text, functions, names, and SciPy's objects."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._errors import InputError
from isofront._problem.columns import as_batch
from isofront._problem.grammar.linear import coefficients
from isofront._problem.grammar.parser import parse
from isofront._problem.grammar.tokens import is_condition
from isofront._problem.grammar.tree import (
    Call,
    Clause,
    Name,
    Relation,
    excess_of,
    names_in,
    parts_of,
)
from isofront._problem.outputs import constraint_matrix
from isofront._problem.variables import Choice, Variable, as_number, is_numeric

if TYPE_CHECKING:
    from isofront._problem.space import Space

_HOPELESS = 1_000  # A function that has raised for this many designs, and all so far, is wrong.


@dataclass(frozen=True)
class Function:
    """A user's function of the design, with the further arguments that it takes."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    lenient: bool = False  # Whether a failure of its arithmetic, as in math.sqrt(-1), gives NaN.

    def __call__(self, space: "Space", V: Floats, what: str) -> Floats:
        """Return its values at V, as (n, k)."""
        if self.vectorized:
            values = self.function(space.argument(V, True), *self.args)
            return constraint_matrix(values, len(V), what)
        rows, forgiven = [], (ArithmeticError, ValueError) if self.lenient else ()
        for design in space.arguments(V):
            try:
                rows.append(self.function(design, *self.args))
            except forgiven as error:
                if len(rows) >= _HOPELESS and all(row is math.nan for row in rows):
                    raise InputError(f"requires fails for every design with {error!r}") from error
                rows.append(math.nan)
        if all(isinstance(row, float) for row in rows):
            return np.array(rows)[:, None]
        if all(type(row) is np.ndarray for row in rows) and len({r.shape for r in rows}) == 1:
            return constraint_matrix(np.array(rows), len(V), what)
        # A function's named tuple has its values in the same order each time.
        rows = [tuple(row) if isinstance(row, tuple) else row for row in rows]
        blocks = [constraint_matrix(as_batch(row), 1, what) for row in rows]
        # A bare NaN stands for every value.
        widths = {block.shape[1] for block in blocks if not np.isnan(block).all()}
        if len(widths) > 1:
            raise InputError(f"{what} gave {min(widths)} values, and then {max(widths)}")
        shape = (1, max(widths, default=blocks[0].shape[1]))
        return np.vstack([b if b.shape == shape else np.full(shape, np.nan) for b in blocks])


@dataclass(frozen=True)
class Product:
    """The values A x, with a column of A for each variable."""

    A: Floats

    def __call__(self, space: "Space", V: Floats, what: str) -> Floats:
        return as_numbers(V, space.variables.values()) @ self.A.T


@dataclass(frozen=True)
class Between:
    """SciPy's condition lb <= values <= ub: its inequalities, or with `equal` its equalities."""

    values: Function | Product
    lb: Floats
    ub: Floats
    equal: bool

    def __call__(self, space: "Space", V: Floats, what: str) -> Floats:
        values = self.values(space, V, what)
        if self.lb.shape not in ((1,), values.shape[1:]):
            raise InputError(f"{what} gave {values.shape[1]} values for {len(self.lb)} limits")
        lb, ub = (np.broadcast_to(each, values.shape[1:]) for each in (self.lb, self.ub))
        if self.equal:
            return values[:, lb == ub] - lb[lb == ub]
        above, below = (lb < ub) & (lb > -np.inf), (lb < ub) & (ub < np.inf)
        return np.hstack([values[:, below] - ub[below], lb[above] - values[:, above]])


class Cap(NamedTuple):
    """Columns of V, of which at most so many are not 0."""

    columns: list[int]
    most: int


@dataclass(frozen=True)
class Written:
    """A condition on the variables that was given as text."""

    clause: Clause

    def __call__(self, space: "Space", V: Floats, what: str) -> Floats:
        order, kinds = list(space.variables), space.variables
        values = {
            each: as_number(V[:, order.index(each.name)], kinds[each.name])
            for each in names_in(self.clause)
        }
        return excess_of(self.clause, values)[:, None]

    def cap(self, order: list[str]) -> Cap | None:
        """Return what `nonzero(a, b, ...) <= k` says, if this is such a condition."""
        match self.clause:
            case Relation(_, Call("nonzero", names), "<=" | "<" as relation, float(bound)):
                most = math.floor(bound) if relation == "<=" else math.ceil(bound) - 1
                columns = [order.index(each.name) for each in names if isinstance(each, Name)]
                if len(set(columns)) == len(names) and most >= 0:
                    return Cap(columns, most)
        return None


Condition = Function | Between | Written


class _Row(NamedTuple):
    a: Floats
    b: float
    is_equality: bool
    text: str = ""


@dataclass(frozen=True)
class LinearRows:
    """Linear conditions A x <= b, or A x = b where `equal`; and the text of each, if any."""

    A: Floats
    b: Floats
    equal: Bools
    texts: tuple[str, ...]


def listed(given: Any) -> list[Any]:
    """Return None, one thing or several as a list."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if several else [given]


def read_conditions(
    given: Any, what: str, variables: Mapping[str, Variable], args: tuple, vectorized: bool
) -> tuple[tuple[str, ...], list[Condition]]:
    """Return the names of outputs among `given`, and the rest as conditions."""
    names: list[str] = []
    conditions: list[Condition] = []
    for each in listed(given):
        if isinstance(each, str):
            names.append(each)
        elif callable(each):
            further = args if _takes_more(each) else ()
            conditions.append(Function(each, further, vectorized, what == "requires"))
        else:
            values, lb, ub = _from_scipy(each, what, variables, args)
            kinds = sorted(set((lb == ub)[(lb > -np.inf) | (ub < np.inf)].tolist()))
            conditions += [Between(values, lb, ub, equal) for equal in kinds]
    return tuple(names), conditions


def read_requires(
    given: Any, variables: Mapping[str, Variable], args: tuple, vectorized: bool
) -> tuple[LinearRows, list[Condition]]:
    """Return the linear conditions among `given`, and the others."""
    rows: list[_Row] = []
    others: list[Condition] = []
    texts, conditions = read_conditions(
        [each for each in listed(given) if not isinstance(each, LinearRows)],
        *("requires", variables, args, vectorized),
    )
    for text in texts:
        if not is_condition(text) and text.isidentifier() and text not in variables:
            raise InputError(
                f"requires is checked before the model is called, so it cannot name the output "
                f"{text!r}; give that in constraints="
            )
        for part in parts_of(parse(text, variables, "requires")):
            row = _linear_row(part, variables)
            rows += [row] if row else []
            if not row or getattr(part, "relation", "") == "<":  # A row allows its own boundary.
                others.append(Written(part))
    for each in conditions:
        if isinstance(each, Between) and isinstance(each.values, Product):
            for a, lb, ub in zip(each.values.A, each.lb, each.ub, strict=True):
                sides = [(a, ub)] if lb == ub else [(a, ub), (-a, -lb)]
                if each.equal == (lb == ub):
                    rows += [_Row(a, b, each.equal) for a, b in sides if b < np.inf]
        elif isinstance(each, Between) and each.equal:
            raise InputError(
                "requires meets an equality only as a LinearConstraint; give others in equalities="
            )
        else:
            others.append(each)
    for stored in listed(given):  # A run file has every row, those of its texts among them.
        if isinstance(stored, LinearRows):
            return stored, others
    A = np.array([row.a for row in rows], dtype=float).reshape(-1, len(variables))
    b = np.array([row.b for row in rows], dtype=float)
    equal = np.array([row.is_equality for row in rows], dtype=bool)
    return LinearRows(A + 0.0, b + 0.0, equal, tuple(row.text for row in rows)), others


def _linear_row(clause: Clause, variables: Mapping[str, Variable]) -> _Row | None:
    if not isinstance(clause, Relation) or clause.of_options or clause.relation == "!=":
        return None
    kinds = [variables[each.name] for each in names_in(clause)]
    if not all(map(is_numeric, kinds)):
        return None
    terms, what = coefficients(clause, list(variables)), f"requires has {clause.text[:200]!r}"
    if terms is None:
        if clause.relation == "=" and getattr(clause.left, "function", "") != "nonzero":
            raise InputError(
                f"{what}: an equality must be linear; have the model work that variable out instead"
            )
        return None
    if not terms[:-1].any():
        raise InputError(f"{what}: it depends on no variable")
    if not np.isfinite(terms).all():
        raise InputError(f"{what}: it cannot be worked out (a number is too large)")
    return _Row(terms[:-1], -terms[-1], clause.relation == "=", clause.text)


def as_numbers(V: Floats, variables: Iterable[Variable]) -> Floats:
    """Return V with each choice among numbers as its value, in place of its index."""
    X = V.astype(float)
    for j, variable in enumerate(variables):
        if isinstance(variable, Choice) and _is_finite(variable):
            X[:, j] = as_number(V[:, j], variable)
    return X


def _is_finite(choice: Choice) -> bool:
    return is_numeric(choice) and all(map(math.isfinite, choice.options))


def _takes_more(function: Callable[..., Any]) -> bool:
    """Whether `function` has room for arguments after the design."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return True
    kinds = [each.kind for each in parameters]
    positional = sum(kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD for kind in kinds)
    return positional > 1 or inspect.Parameter.VAR_POSITIONAL in kinds


def _from_scipy(
    given: Any, what: str, variables: Mapping[str, Variable], args: tuple
) -> tuple[Function | Product, Floats, Floats]:
    values: Function | Product
    if isinstance(given, Mapping) and given.get("type") in ("ineq", "eq") and "fun" in given:
        values = Function(given["fun"], tuple(given.get("args", ())), False, what == "requires")
        return values, np.zeros(1), np.array([0.0 if given["type"] == "eq" else np.inf])
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        kinds = "text, functions" if what == "requires" else "text, functions or names of outputs"
        raise InputError(f"{what} must be {kinds}, or SciPy's constraints, not {given!r}")
    shape: tuple[int, ...] = (1,)
    if hasattr(given, "fun"):  # SciPy calls it with one design, and nothing else.
        values = Function(
            given.fun, args if args and _needs_more(given.fun) else (), False, what == "requires"
        )
    else:
        values = Product(_matrix(getattr(given, "A", np.eye(len(variables))), what, variables))
        shape = values.A.shape[:1]
    try:
        lb, ub, _ = np.broadcast_arrays(given.lb, given.ub, np.empty(shape))
    except ValueError:
        raise InputError(f"{what} has a constraint whose limits differ in number") from None
    lb, ub = lb.astype(float), ub.astype(float)
    if not ((lb <= ub) & (lb < np.inf) & (ub > -np.inf)).all():
        raise InputError(
            f"no design meets {what}: it has the limits {lb.tolist()} to {ub.tolist()}"
        )
    return values, lb, ub


def _needs_more(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return True
    except ValueError:  # It has no signature.
        pass
    return False


def _matrix(given: Any, what: str, variables: Mapping[str, Variable]) -> Floats:
    A = np.array(given.toarray() if hasattr(given, "toarray") else given, dtype=float, ndmin=2)
    if A.shape[1:] != (len(variables),) or not np.isfinite(A).all():
        raise InputError(
            f"{what} has a LinearConstraint of shape {A.shape}; it needs a finite number for each "
            f"of the {len(variables)} variables, in their order"
        )
    for column, (name, variable) in zip(A.T, variables.items(), strict=True):
        if column.any() and isinstance(variable, Choice) and not _is_finite(variable):
            raise InputError(f"{what} has {name!r} in a sum, but its options are not numbers")
    return A
