"""A parsed condition, and how far designs are from meeting it."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from isofront._arrays import Floats

_ROUNDING = 1e-12  # Two sides are equal if they differ by this share, as 0.1 + 0.2 and 0.3 do.


class Operation(NamedTuple):
    """A function on numbers and on arrays, and the fewest and most arguments that it takes."""

    on_numbers: Callable[..., float]
    on_arrays: Callable[..., Any]
    fewest: int = 1
    most: float = 1


def _finite(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return `function` with no value at a pole or an overflow, such as log(0)."""
    return lambda *arguments: np.where(np.isinf(found := function(*arguments)), np.nan, found)


def _logarithm(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def _nonzero(*values: Any) -> Any:
    return sum(np.sign(np.abs(each)) for each in values)


FUNCTIONS = {
    "abs": Operation(abs, np.abs),
    "min": Operation(min, lambda *values: reduce(np.minimum, values), 2, math.inf),
    "max": Operation(max, lambda *values: reduce(np.maximum, values), 2, math.inf),
    "nonzero": Operation(_nonzero, _nonzero, 1, math.inf),
    "log": Operation(math.log, _finite(_logarithm), 1, 2),
} | {
    name: Operation(getattr(math, name), _finite(getattr(np, name)))
    for name in ("sqrt", "exp", "log10", "sin", "cos", "tan")
}
OPERATIONS = FUNCTIONS | {"^": Operation(math.pow, _finite(np.power), 2, 2)}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Name:
    """A variable or an output; with an `option`, 1 where the output is that text, and else 0."""

    name: str
    option: str | None = None


@dataclass(frozen=True)
class Chain:
    """A sum or a product, worked out from left to right."""

    first: Term
    steps: tuple[tuple[str, Term], ...]


@dataclass(frozen=True)
class Call:
    """One of `OPERATIONS`."""

    function: str
    arguments: tuple[Term, ...]


Term = float | Name | Chain | Call


@dataclass(frozen=True)
class Relation:
    """Two sides, with "<=", "<", "=" or "!=" between them. Options are the same only exactly."""

    text: str
    left: Term
    relation: str
    right: Term
    of_options: bool = False


@dataclass(frozen=True)
class Logic:
    """Conditions joined by "and" or "or", or one after "not"."""

    text: str
    word: str
    parts: tuple[Clause, ...]


Clause = Relation | Logic
Values = Mapping[Name, Any]


def value_of(term: Term, values: Values) -> Any:
    """Return the value of a term. `values` are arrays, or anything else that does arithmetic."""
    if isinstance(term, Name):
        return values[term]
    if isinstance(term, Call):
        arguments = [value_of(each, values) for each in term.arguments]
        return OPERATIONS[term.function].on_arrays(*arguments)
    if not isinstance(term, Chain):
        return term
    total = value_of(term.first, values)
    for sign, operand in term.steps:
        value = value_of(operand, values)
        if sign == "/" and isinstance(value, np.ndarray):
            value = np.where(value == 0, np.nan, value)
        total = _ARITHMETIC[sign](total, value)
    return total


def names_in(node: Clause | Term) -> Iterator[Name]:
    """Yield the variables and outputs that `node` reads."""
    match node:
        case Name():
            yield node
        case Logic(parts=parts) | Call(arguments=parts):
            for each in parts:
                yield from names_in(each)
        case Relation():
            yield from names_in(Call("", (node.left, node.right)))
        case Chain():
            yield from names_in(Call("", (node.first, *(term for _, term in node.steps))))


def relations_in(clause: Clause) -> list[Relation]:
    """Return every comparison in `clause`."""
    if isinstance(clause, Relation):
        return [clause]
    return [each for part in clause.parts for each in relations_in(part)]


def parts_of(clause: Clause) -> list[Clause]:
    """Return the conditions that must all hold."""
    if isinstance(clause, Logic) and clause.word == "and":
        return [each for part in clause.parts for each in parts_of(part)]
    return [clause]


def excess_of(clause: Clause, values: Values, tolerance: float | None = None) -> Floats:
    """Return what is at most 0 where `clause` holds, and NaN where it has no value.

    A `tolerance` is for measurements: `=` then holds within it, and `<` means `<=`.
    """
    with np.errstate(all="ignore"):
        excess = _excess(clause, values, tolerance, is_negated=False)
    if isinstance(clause, Relation) and clause.relation[0] == "<":
        return excess
    return np.where(np.isinf(excess), np.sign(excess), excess)


def _excess(clause: Clause, values: Values, tolerance: float | None, is_negated: bool) -> Floats:
    """What is only true or false is infinite here, so that a number beside it leads a search."""
    if isinstance(clause, Logic):
        is_negated ^= clause.word == "not"
        parts = [_excess(each, values, tolerance, is_negated) for each in clause.parts]
        needs_all = (clause.word == "and") != is_negated
        return reduce(np.maximum if needs_all else np.fmin, parts)
    left, right = value_of(clause.left, values), value_of(clause.right, values)
    difference = np.asarray(left - right, dtype=float)
    if clause.relation[0] == "<":
        excess = -difference if is_negated else difference
        is_strict = tolerance is None and (clause.relation == "<") != is_negated
        return np.where(excess == 0, 1.0, excess) if is_strict else excess
    excess = np.abs(difference)
    if not clause.of_options:
        excess = excess - (tolerance or 0) - _ROUNDING * np.minimum(np.abs(left), np.abs(right))
    wants_same = (clause.relation == "=") != is_negated
    if wants_same and not clause.of_options:
        return excess
    return np.where(
        np.isnan(excess), np.nan, np.where((excess <= 0) == wants_same, -np.inf, np.inf)
    )
