"""Other libraries' numbers and arrays, as NumPy's and Python's."""

import contextlib
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from isofront._errors import InputError

_PLAIN = frozenset({float, np.float64, int, bool, str, type(None)})
_MISSING = ("NAType", "NaTType")  # Those of pandas, which need not be installed.

Units = dict[tuple[Any, ...], Any]


class NoNumberError(InputError):
    """A value that is no real number. Unlike a wrong name or shape, it may be one call's fault."""


def bare(value: Any, units: Units, place: tuple[Any, ...] = (), rows: bool = True) -> Any:
    """Return `value` with NaN for whatever is masked or missing, and with no units.

    Args:
        value: A column or a table; anything that is not numbers stays as it is.
        units: The first unit seen at each place, to which later quantities there are converted.
        place: Where `value` stands, such as an output's name.
        rows: Whether the items of `value` are rows, and so share their places.
    """
    kind = type(value)
    if kind in _PLAIN or (kind is np.ndarray and value.dtype != object):
        return value
    if isinstance(value, list | tuple):
        if _PLAIN.issuperset(map(type, value)):
            return value
        if make := getattr(kind, "_make", None):  # A named tuple keeps its names.
            return make(bare(list(value), units, place, rows))
        places = [place if rows else (*place, i) for i in range(len(value))]
        return [bare(each, units, at, False) for each, at in zip(value, places, strict=True)]
    if kind is dict:
        return {key: bare(each, units, (*place, key), rows) for key, each in value.items()}
    if isinstance(value, np.ma.MaskedArray):
        filled = value.data.astype(float if value.dtype.kind in "iuf" else object)
        filled[np.ma.getmaskarray(value)] = np.nan
        return bare(filled if value.mask.any() else value.data, units, place, rows)
    if hasattr(kind, "to") and (hasattr(kind, "magnitude") or hasattr(kind, "to_value")):
        return bare(_magnitude(value, units, place), units, place, rows)
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if kind.__name__ in _MISSING:
        return math.nan
    if not rows and hasattr(kind, "iloc") and value.keys().inferred_type == "string":
        return bare(dict(value.items()), units, place)  # A whole frame or record in one cell.
    unwrapped = _unwrapped(value)
    return value if unwrapped is value else bare(unwrapped, units, place, rows)


def items_of(column: Any) -> Any:
    """Return a column of pandas, polars or Arrow as a list, and anything else as it is."""
    for method in ("to_pylist", "to_list"):
        if hasattr(type(column), method):
            return getattr(column, method)()
    return column


def _unwrapped(value: Any) -> Any:
    kind = type(value)
    if isinstance(value, np.generic):
        return value
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == object else np.asarray(value)
    if hasattr(kind, "as_py"):  # Arrow's scalars.
        return value.as_py()
    if hasattr(kind, "detach") and hasattr(kind, "cpu"):  # A tensor, perhaps with gradients.
        return value.detach().cpu().tolist()
    if (items := items_of(value)) is not value:
        return items
    if hasattr(kind, "__array__"):
        with contextlib.suppress(TypeError, ValueError):
            return np.asarray(value)
    return list(value) if isinstance(value, range | type({}.values())) else value


def _magnitude(quantity: Any, units: Units, place: tuple[Any, ...]) -> Any:
    """Return the number in a quantity of pint or Astropy."""
    is_pint = hasattr(type(quantity), "magnitude")
    unit = str(quantity.units if is_pint else quantity.unit)
    if (first := units.setdefault(place, unit)) != unit:
        try:
            quantity = quantity.to(first)
        except (TypeError, ValueError):
            raise InputError(f"a value in {unit} stands where there was one in {first}") from None
    return quantity.magnitude if is_pint else quantity.value
