"""What a model returns, read into objectives, a violation and extra outputs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError
from isofront._plain import objects, plain
from isofront._problem.bounds import numbered
from isofront._problem.columns import Named, as_table, numbered_among
from isofront._problem.grammar.tokens import is_condition
from isofront._problem.limits import Judged, Limits
from isofront._problem.values import NoNumberError, Units, bare

_NONE = np.empty((0, 0))
_COLUMN = (np.ndarray, list, tuple)


@dataclass(slots=True)
class Outputs:
    """The results of n designs.

    Attributes:
        F: (n, objectives), in the user's signs.
        violation: (n,), the summed constraint violation.
        names: The objectives' names, where the user or the model gave them.
        constraints: The constraints' names. Their values are among `extras`.
        extras: Every other output, as (n,) floats or objects.
        G: (n, k), values that are feasible at or below 0: the inequalities, then h - tolerance
            for each equality h, then -h - tolerance. They are there even where F is NaN. With no
            constraints, or a bare NaN in place of named ones, k is 0.
        in_order: Whether `names` are only the fields of a sequence, such as a named tuple.
        limits: The constraints that were worked out from their text.
    """

    F: Floats
    violation: Floats
    names: tuple[str, ...] | None
    constraints: tuple[str, ...]
    extras: dict[str, np.ndarray]
    G: Floats = field(default_factory=lambda: _NONE)
    in_order: bool = False
    limits: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.G.size:
            self.G = np.empty((len(self.F), 0))

    def __getitem__(self, rows: Any) -> "Outputs":
        extras = {name: column[rows] for name, column in self.extras.items()}
        F, violation, G = self.F[rows], self.violation[rows], self.G[rows]
        return replace(self, F=F, violation=violation, extras=extras, G=G)

    def objectives_as(self, names: tuple[str, ...]) -> Floats:
        """Return F with its columns in the order of a run's objectives, refusing any others."""
        if not self.names or self.names == names:
            return self.F
        given = Named.of(zip(self.names, self.F.T, strict=True))
        if len(found := given.find(names, "f")) == len(names) == len(given):
            return np.column_stack([given[found[name]] for name in names])
        if self.in_order and names == tuple(numbered("f", given)):
            return self.F
        raise InputError(
            f"the objectives changed from {names} to {self.names}; list them in objectives="
        )


@dataclass(frozen=True, slots=True)
class Reader:
    """Which of a model's outputs are objectives and which are constraints.

    Among `constraints` and `equalities`, a condition that is no output's name is a limit.

    Attributes:
        targets: For each objective that is a distance, the output and the value it is to match.
    """

    objectives: tuple[str, ...] | None
    constraints: tuple[str, ...]
    equalities: tuple[str, ...]
    tolerance: float
    limits: Limits
    targets: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    units: Units = field(default_factory=dict, compare=False, repr=False)

    @property
    def named(self) -> tuple[str, ...]:
        """The constraints that have names: the inequalities, then the equalities."""
        return self.constraints + self.equalities

    def sources(self, objectives: Sequence[str]) -> list[str]:
        """Return the output that is measured for each objective."""
        return [self.targets[name][0] if name in self.targets else name for name in objectives]

    def measured(self, columns: Collection[str] = ()) -> tuple[str, ...]:
        """Return the outputs that a table with these `columns` must give, but the objectives."""
        texts = self._texts(() if self.limits.declared else columns)
        found = [name for name in self.named if name not in texts]
        for text in filter(is_condition, self.named if self.objectives else ()):
            outputs = self.limits.outputs_in(text, columns)
            found += [name for name in outputs if text in texts or name in columns]
        known = (*(self.objectives or ()), *self.sources(self.objectives or ()))
        return tuple(name for name in dict.fromkeys(found) if name not in known)

    def read(self, raw: Any, V: Floats, G: Sequence[Floats], H: Sequence[Floats]) -> Outputs:
        """Read the results of the designs V: rows of objectives, or anything with named columns.

        G and H hold (n, k) blocks of inequality and equality values that have no names.
        """
        n, table = len(V), as_table(raw, "the results")
        if self.targets:
            table = self._with_distances(raw, table, n)
        texts = self._texts(table or ())
        given = self._without(texts) if texts else self
        names, extras, in_order, named = self.objectives, {}, False, given.named
        if table is not None:
            columns, in_order = given._columns(table, n), table.in_order and not (names or named)
            keys = names or tuple(key for key in columns if key not in named)
            if in_order and set(keys) == set(places := numbered("f", keys)):
                keys = tuple(places)
            names = keys
            F = np.hstack([_objective(columns, name, n) for name in keys or ["an objective"]])
            for key, value in columns.items():
                if key not in keys and key not in named:
                    extras[key] = extra_column(value, n, key)
        else:
            width = len(names) if names else None
            columns, F = {}, matrix(bare(raw, self.units), n, "the objectives", width)
        if not (named or texts or G or H):
            return Outputs(F, np.zeros(n), names, (), extras, in_order=in_order)

        judged = Judged({}, {}, set())
        try:
            if texts:
                outputs = numbered("f", F.T) if in_order or not names else {}
                outputs |= dict(zip(names or (), F.T, strict=False)) | extras
                outputs |= {key: columns[key] for key in named if key in columns}
                judged = self.limits.judge(texts, V, outputs, self.tolerance)
        except InputError:
            if np.isfinite(F).all(axis=1).any():
                raise
        # A failed call need not give the outputs that constraints read.
        is_lacking = (named and not columns) or (texts and not (judged.below or judged.equal))
        if is_lacking and not np.isfinite(F).all(axis=1).any():
            return Outputs(F, np.full(n, np.nan), names, named, extras)

        below = _constraint_columns(columns, n, given.constraints, "g", G) | judged.below
        equal = _constraint_columns(columns, n, given.equalities, "h", H) | judged.equal
        excess = [*below.values(), *(np.abs(h) - self.tolerance for h in equal.values())]
        violation = np.maximum(excess, 0.0).sum(axis=0) if excess else np.zeros(n)
        sides = [sign * h - self.tolerance for sign in (1, -1) for h in equal.values()]
        values = np.array([*below.values(), *sides]).reshape(len(excess) + len(equal), n).T
        constraints = below | equal
        extras = constraints | {key: v for key, v in extras.items() if key not in constraints}
        in_order &= not judged.outputs & set(names or ())
        limits = (*judged.below, *judged.equal)
        return Outputs(F, violation, names, tuple(constraints), extras, values, in_order, limits)

    def _with_distances(self, raw: Any, table: Named | None, n: int) -> Named | None:
        """Return the results by name, with each target's distance beside its measurement."""
        sources = self.sources(self.objectives or ())
        if table is None:
            rows = matrix(bare(raw, self.units), n, "the objectives", len(sources))
            if rows.shape[1] != len(sources):  # It is a bare NaN, or else is refused later.
                return None
            table = Named.of(zip(sources, rows.T, strict=True))
        given = self._without(self._texts(table))
        columns = replace(given, objectives=tuple(sources))._columns(table, n)
        for name, (output, value) in self.targets.items():
            columns[name] = np.abs(_objective(columns, output, n)[:, 0] - value)
        return Named(columns)

    def _texts(self, columns: Collection[str]) -> tuple[str, ...]:
        """Return the limits: the conditions for which results with these names have no column."""
        texts = [name for name in self.named if name not in columns and is_condition(name)]
        if not (texts and columns):
            return tuple(texts)
        from isofront._tables.cells import loose

        given = {loose(name) for name in columns if is_condition(name)}
        return tuple(text for text in texts if not given or loose(text) not in given)

    def _without(self, texts: tuple[str, ...]) -> "Reader":
        constraints = tuple(name for name in self.constraints if name not in texts)
        equalities = tuple(name for name in self.equalities if name not in texts)
        return replace(self, constraints=constraints, equalities=equalities)

    def _columns(self, table: Named, n: int) -> dict[str, Any]:
        """Return the columns as bare values, under the problem's own names where it has them."""
        named = self.named
        columns = {key: bare(value, self.units, (key,)) for key, value in table.items()}
        if n == 1:  # One record may stand for a table of one row.
            columns = {k: v if isinstance(v, _COLUMN) else [v] for k, v in columns.items()}
        if all(name in table for name in (*named, *(self.objectives or ()))):
            return columns
        for name in (name for name in named if name not in table):
            # A history numbers the values that came several to a name.
            others = set(columns).difference(named, self.objectives or ())
            if parts := numbered_among([key for key in others if key.startswith(name)], name):
                blocks = [matrix(columns.pop(key), n, f"the values of {key!r}") for key in parts]
                columns[name] = np.hstack(blocks)
        found = Named.of(columns.items()).find(named, "g", self.objectives or ())
        objectives = Named.of(columns.items(), table.in_order)
        found |= objectives.find(self.objectives or (), "f", found.values())
        rest = {key: value for key, value in columns.items() if key not in found.values()}
        return {name: columns[key] for name, key in found.items()} | rest


def matrix(raw: Any, n: int, what: str, width: int | None = None) -> Floats:
    """Return `raw` as (n, k) floats. `width` is the k that an error message should expect."""
    try:
        values = np.asarray(_squared(raw))
        if raw is None or values.dtype.kind == "c":
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError, OverflowError):
        hint = "; a design that fails takes NaN" if raw is None else ""
        raise NoNumberError(f"{what} must be real numbers, not {_brief(raw)}{hint}") from None
    if values.ndim == 2 and len(values) == n:
        return values
    if values.ndim and len(values) == n and values.size == n * max(values.shape[1:], default=1):
        return values.reshape(n, -1)
    transposed = values.ndim == 2 and values.shape[1] == n
    expected = width or (len(values) if transposed else "k")
    raise InputError(
        f"{what} have shape {values.shape}; expected ({n}, {expected}), a row for each design"
    )


def constraint_matrix(raw: Any, n: int, what: str) -> Floats:
    """Return constraint values as (n, k) floats. A mapping's go in the order of their names."""
    if (table := as_table(raw, what)) is not None:
        names = numbered_among(table, next(iter(table), "g")[:1])
        if len(names) < len(table):
            names = list(table) if table.in_order or hasattr(raw, "iloc") else sorted(table)
        blocks = [constraint_matrix(bare(table[name], {}), n, what) for name in names]
        return np.hstack([np.empty((n, 0)), *blocks])
    values = matrix(raw := bare(raw, {}), n, what)
    # True would count as a violation, the opposite of what `lambda x: x[0] < 1` means.
    if np.asarray(_squared(raw)).dtype == bool:
        raise InputError(f"{what} are True or False; give numbers that are feasible at or below 0")
    return values


def extra_column(values: Any, n: int, name: str) -> np.ndarray:
    """Return an extra output as floats where it is numbers, and as plain objects otherwise."""
    if isinstance(values, np.ndarray) and values.shape == (n,) and values.dtype.kind == "f":
        return values.astype(float)
    values = plain(values.tolist() if hasattr(values, "tolist") else values)
    if not isinstance(values, list):
        values = [values] * n
    if len(values) != n:
        raise InputError(f"the output {name!r} has {len(values)} values; expected {n}")
    if all(v is None or type(v) is float or (type(v) is int and abs(v) < 2**53) for v in values):
        return np.array(values, dtype=float)
    return objects(values)


def free_name(name: str, taken: Any) -> str:
    """Return `name`, with underscores added until it is not among `taken`."""
    while name in taken:
        name += "_"
    return name


def _squared(rows: Any) -> Any:
    """Return a list of rows with a row of NaN wherever a bare None or NaN stands for one."""
    if type(rows) not in (list, tuple) or len(rows) < 2:
        return rows
    failed = [row is None or (isinstance(row, float) and row != row) for row in rows]
    if not any(failed) or all(failed):
        return rows
    gap = np.full(np.shape(rows[failed.index(False)]), np.nan)
    return [gap if is_failed else row for row, is_failed in zip(rows, failed, strict=True)]


def _constraint_columns(
    columns: Mapping[str, Any], n: int, names: Sequence[str], prefix: str, blocks: Sequence[Floats]
) -> dict[str, Floats]:
    """Return a column for each constraint. Those that come several to a name are numbered."""
    values = {}
    groups = [(prefix, np.hstack(blocks))] if blocks else []
    for name in names:
        block = constraint_matrix(_output(columns, name), n, f"the values of {name!r}")
        if block.shape[1] == 1:
            values[name] = block[:, 0]
        else:
            groups.append((name, block))
    for stem, block in groups:
        for name, column in numbered(stem, block.T).items():
            values[free_name(name, {*columns, *values})] = column
    return values


def _output(columns: Mapping[str, Any], name: str) -> Any:
    if name not in columns:
        found = f"only {list(columns)}" if columns else "no names; return a dict"
        raise InputError(f"the outputs lack {name!r}: they have {found}")
    return columns[name]


def _objective(columns: Mapping[str, Any], name: str, n: int) -> Floats:
    raw = _output(columns, name)
    try:
        values = matrix(raw, n, f"the values of {name!r}", 1)
    except InputError as error:
        raise type(error)(f"{error} (outputs not listed in objectives= may be anything)") from None
    if values.shape[1] != 1:
        raise InputError(f"the values of {name!r} have shape {values.shape}; expected ({n},)")
    return values


def _brief(raw: Any) -> str:
    text = " ".join(repr(raw).split())
    return text if len(text) <= 60 else text[:57] + "..."
