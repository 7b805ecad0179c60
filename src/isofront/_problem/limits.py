"""Limits: constraints that are written as text, and worked out from a result's other values."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError
from isofront._plain import objects, plain
from isofront._problem.grammar.parser import parse, unknown_names
from isofront._problem.grammar.tokens import is_condition, tokens_of
from isofront._problem.grammar.tree import (
    Clause,
    Name,
    Relation,
    excess_of,
    names_in,
    parts_of,
    value_of,
)
from isofront._problem.values import NoNumberError, bare
from isofront._problem.variables import Variable, as_number


class Judged(NamedTuple):
    """A column for each part of the limits, under its text; and the outputs that they read."""

    below: dict[str, Floats]
    equal: dict[str, Floats]
    outputs: set[str]


@dataclass(frozen=True)
class Limits:
    """Works out limits. Their text is parsed once the outputs' names are known.

    Attributes:
        declared: Outputs that are known beforehand, as in a problem file.
    """

    variables: Mapping[str, Variable]
    declared: tuple[str, ...] = ()
    _parsed: dict[Any, list[Clause]] = field(default_factory=dict, compare=False, repr=False)

    def judge(
        self, texts: tuple[str, ...], V: Floats, outputs: Mapping[str, Any], tolerance: float
    ) -> Judged:
        """Return the excess of each inequality, and the difference of each equality's sides."""
        key = texts, tuple(outputs)
        if key not in self._parsed:
            kinds = {**self.variables, **dict.fromkeys(self._names(outputs))}
            clauses = (parse(text, kinds, "constraints") for text in texts)
            self._parsed[key] = [part for each in clauses for part in parts_of(each)]
        judged = Judged({}, {}, set())
        for part in self._parsed[key]:
            values = {name: self._column(name, V, outputs) for name in names_in(part)}
            judged.outputs.update(name.name for name in values if name.name in outputs)
            if len({each.shape[1] for each in values.values()} - {1}) > 1:
                raise InputError(f"{part.text!r} has outputs with different numbers of values")
            if isinstance(part, Relation) and part.relation == "=" and not part.of_options:
                with np.errstate(all="ignore"):
                    gaps = value_of(part.left, values) - value_of(part.right, values)
                judged.equal[part.text] = gaps[np.arange(len(V)), np.abs(gaps).argmax(axis=1)]
            else:
                judged.below[part.text] = excess_of(part, values, tolerance).max(axis=1)
        return judged

    def outputs_in(self, text: str, columns: Iterable[str]) -> list[str]:
        """Return the outputs that `text` reads: among a table's `columns`, or else lacking."""
        outputs = [*self.declared, *(c for c in self._names(columns) if c not in self.variables)]
        names = [*self.variables, *outputs]
        named = [token.text for token in tokens_of(text, names) if token.kind == "name"]
        return [name for name in named if name in outputs] + unknown_names(text, names)

    def _names(self, outputs: Iterable[str]) -> list[str]:
        """Leave out the columns of other limits, which would be taken for a part of this one."""
        return [name for name in outputs if name in self.declared or not is_condition(name)]

    def _column(self, name: Name, V: Floats, outputs: Mapping[str, Any]) -> Floats:
        """Return (n, k) values, since an output may have several."""
        if name.name not in outputs:
            j = list(self.variables).index(name.name)
            return as_number(V[:, j], self.variables[name.name])[:, None]
        column = bare(outputs[name.name], {})
        if name.option is not None:
            cells = objects([plain(cell) for cell in column])
            is_missing = [cell is None or cell != cell for cell in cells]
            return np.where(is_missing, np.nan, cells.astype(str) == name.option)[:, None]
        try:
            if not (isinstance(column, np.ndarray) and column.dtype.kind in "biuf"):
                column = _unworded(column)
            return np.asarray(column, dtype=float).reshape(len(V), -1)
        except (TypeError, ValueError):
            raise NoNumberError(f"{name.name!r} has a limit, so it must be numbers") from None


def _unworded(column: Any) -> list[Any]:
    """Return cells with numbers for what a table writes as text: true, false and lists."""
    from isofront._tables.cells import TRUTH, loose

    cells = [
        (json.loads(cell) if cell.startswith("[") else TRUTH.get(loose(cell), cell or None))
        if isinstance(cell, str)
        else cell
        for cell in column
    ]
    gap = np.full(np.shape(next((cell for cell in cells if cell is not None), 0)), np.nan)
    return [gap if cell is None else cell for cell in cells]


def is_limit(name: str, others: Collection[str]) -> bool:
    """Whether a column of a table is headed by a limit, rather than by the name of an output."""
    if not is_condition(name):
        return False
    names = [each for each in others if not is_condition(each)]
    try:
        return bool(parse(name, dict.fromkeys([*names, *unknown_names(name, names)]), ""))
    except InputError:
        return False
