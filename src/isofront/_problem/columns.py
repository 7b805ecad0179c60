"""The one way in for whatever has names: mappings, data frames, records and lists of them.

Containers are known by their methods, so none of their libraries is imported.
"""

import dataclasses
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._problem.pairing import is_series, paired
from isofront._problem.values import bare, items_of

_FLOATS = frozenset({float, np.float64})


class Named(dict[str, Any]):
    """Columns, or one row's values, by name.

    Attributes:
        in_order: Whether their container is also a sequence of numbers or rows, as a named tuple
            or a polars frame is, so that its order may stand for names.
    """

    in_order = False

    @classmethod
    def of(cls, pairs: Iterable[tuple[Any, Any]], in_order: bool = False) -> "Named":
        """Return these names and values, refusing a name that comes twice."""
        named = cls()
        named.in_order = in_order
        for name, value in pairs:
            if str(name) in named:
                raise InputError(f"two columns are called {str(name)!r}; rename or drop one")
            named[str(name)] = value
        return named

    def find(self, wanted: Sequence[str], stem: str, taken: Collection[str] = ()) -> dict[str, str]:
        """Return the column for each wanted name that has one, leaving the columns `taken`.

        That is the column of that name or, failing that, the only one that differs from it in case
        and spaces. Columns that are only numbered, after `stem`, stand for the names in order.
        """
        found = {name: name for name in wanted if name in self}
        if len(found) == len(wanted):
            return found
        from isofront._tables.cells import loose

        spare = [name for name in self if name not in taken]
        numbers = numbered_among(spare, stem)
        is_numbered = list(wanted) == [f"{stem}{i + 1}" for i in range(len(wanted))]
        if len(numbers) == len(wanted) and (is_numbered or not found):
            return dict(zip(wanted, numbers, strict=True))
        lacking = [name for name in wanted if name not in found]
        for name in lacking:
            alike = [each for each in spare if each not in found and loose(each) == loose(name)]
            if len(alike) > 1:
                raise InputError(f"both {alike[0]!r} and {alike[1]!r} could be {name!r}")
            if alike and [loose(each) for each in lacking].count(loose(name)) == 1:
                found[name] = alike[0]
        if self.in_order and len(found) < len(wanted) == len(spare):
            by_place = dict(zip(wanted, spare, strict=True))
            if found.items() <= by_place.items():
                if not is_numbered:
                    message = f"{spare} are taken for {list(wanted)} in order, as the names differ"
                    warnings.warn(message, stacklevel=2)
                return by_place
        return found


def numbered_among(names: Collection[str], stem: str) -> list[str]:
    """Return the names that count up from 0 or 1: after `stem`, or as libraries do for no name."""
    for prefix in (stem, "", "column_"):
        pattern = re.compile(rf"{re.escape(prefix)}(0|[1-9][0-9]*)")
        numbers = sorted(int(found[1]) for name in names if (found := pattern.fullmatch(name)))
        if numbers and numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1:
            return [f"{prefix}{number}" for number in numbers]
    return []


def as_record(given: Any) -> Named | None:
    """Return the fields of a mapping, a named tuple, a dataclass or the like; or else None."""
    kind = type(given)
    if kind is dict:
        return Named.of(given.items())
    if kind in (tuple, list, float) or isinstance(given, type | str):
        return None
    if isinstance(given, Named):
        return given
    if isinstance(given, np.ndarray | np.void):
        names = given.dtype.names
        return Named.of((name, given[name]) for name in names) if names else None
    if hasattr(kind, "_fields"):
        return Named.of(zip(given._fields, given, strict=True), in_order=True)
    if hasattr(kind, "keys") and getattr(given, "ndim", 1) == 1:
        keys = list(given.keys())
        if is_series(given) and not all(isinstance(key, str) for key in keys):
            return None
        return Named.of((key, given[key]) for key in keys)
    names = _attributes(given)
    return None if names is None else Named.of((name, getattr(given, name)) for name in names)


def as_frame(given: Any) -> Named | None:
    """Return the columns of a data frame or an Arrow table; or else None."""
    if hasattr(type(given), "collect_schema") and hasattr(type(given), "collect"):
        given = given.collect()  # A lazy frame.
    kind = type(given)
    if kind.__module__ == "isofront" and hasattr(kind, "to_pandas"):  # One of our own tables.
        return Named(given.columns())
    if hasattr(kind, "column_names"):
        return Named.of(zip(given.column_names, given.columns, strict=True), in_order=True)
    if hasattr(kind, "columns") and hasattr(kind, "shape"):
        return Named.of(((name, given[name]) for name in given.columns), not hasattr(kind, "keys"))
    if hasattr(kind, "dims") and getattr(given, "ndim", 0) == 2:  # A labelled array of xarray.
        return as_frame(given.to_pandas())
    return None


def as_table(given: Any, what: str) -> Named | None:
    """Return the columns of anything that names them, or None if `given` has no names."""
    if type(given) is Named:
        return given
    if type(given) is np.ndarray and given.dtype.kind in "biuf":
        return None
    if (named := as_frame(given)) is not None:
        return named
    if (named := as_record(given)) is not None:
        return Named.of(zip(named, paired(named, strict=False), strict=True), named.in_order)
    rows = items_of(given)
    is_objects = isinstance(rows, np.ndarray) and rows.dtype == object and rows.ndim == 1
    if not (isinstance(rows, list | tuple) or is_objects) or not len(rows):
        return None
    records = [_row(each) for each in rows]
    if any(record is not None for record in records):
        return _stacked(records, rows, what)
    names = [each.name if hasattr(type(each), "to_list") else None for each in rows]
    if all(name and isinstance(name, str) for name in names):  # Columns that know their names.
        return as_table(dict(Named.of(zip(names, rows, strict=True))), what)
    return None


def as_batch(given: Any) -> Any:
    """Return one design's result as a batch of one."""
    if given is None:
        return None
    kind = type(given)
    if kind in (tuple, list) and _FLOATS.issuperset(map(type, given)):
        return np.array([given])
    if kind is np.ndarray and given.dtype.kind == "f":
        return given[None]
    if kind is not dict and (frame := as_frame(given)) is not None:
        return frame
    if (record := as_record(given)) is not None:
        columns = ((k, np.array([v]) if type(v) in _FLOATS else [v]) for k, v in record.items())
        return Named.of(columns, record.in_order)
    if isinstance(given, tuple | list):  # A fitted model's prediction is an array of one number.
        return [[v.item() if type(v) is np.ndarray and v.size == 1 else v for v in given]]
    return [given]


def _attributes(given: Any) -> Iterable[str] | None:
    kind = type(given)
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    if hasattr(kind, "__attrs_attrs__"):
        return [field.name for field in kind.__attrs_attrs__]
    if isinstance(given, SimpleNamespace):
        return vars(given)
    return getattr(kind, "model_fields", None)  # Those of pydantic.


def _row(given: Any) -> Named | None:
    """Return the fields of a record, or of a frame that has one row."""
    if type(given) in (tuple, list, float):
        return None
    if (frame := as_frame(given)) is None:
        return as_record(given)
    if len(given) != 1:
        raise InputError("a list of frames must have one row in each; join them into one frame")
    return Named.of(((name, items_of(v)[0]) for name, v in frame.items()), frame.in_order)


def _stacked(records: list[Named | None], rows: Any, what: str) -> Named:
    """Return records as columns, with None where one lacks a field."""
    present = [record for record in records if record is not None]
    names = list(dict.fromkeys(name for record in present for name in record))
    in_order = all(
        record is None or (list(record) == names and (record.in_order or is_series(row)))
        for record, row in zip(records, rows, strict=True)
    )
    filled: list[Mapping[str, Any]] = []
    for i, (record, row) in enumerate(zip(records, rows, strict=True)):
        if record is not None or _is_failure(row):
            filled.append(record or {})
        elif in_order and np.shape(row) == (len(names),):
            filled.append(dict(zip(names, row, strict=True)))
        else:
            raise InputError(f"{what}, row {i}: it has no names, though other rows have")
    return Named.of(((name, [each.get(name) for each in filled]) for name in names), in_order)


def _is_failure(row: Any) -> bool:
    try:
        return not np.isfinite(np.array(bare(row, {}), dtype=float)).any()
    except (TypeError, ValueError):
        return False
