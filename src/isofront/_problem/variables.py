"""The kinds of decision variable."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from numbers import Real as Number
from typing import Any

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError


@dataclass(frozen=True, repr=False)
class Real:
    """A real number from `low` to `high`.

    Args:
        log: Whether each decade is searched equally.
        step: Allows only `low`, `low + step`, `low + 2 * step`, ... as far as `high`.
        periodic: Whether the two ends are one point, as for an angle. That point is `low`.
    """

    __module__ = "isofront"

    low: float
    high: float
    log: bool = False
    _: KW_ONLY
    step: float | None = None
    periodic: bool = False

    def __repr__(self) -> str:
        step = "" if self.step is None else f", step={self.step!r}"
        periodic = ", periodic=True" if self.periodic else ""
        return f"Real(low={self.low!r}, high={self.high!r}, log={self.log!r}{step}{periodic})"


@dataclass(frozen=True, repr=False)
class Integer:
    """A whole number from `low` to `high`, both included, in steps of `step` from `low`."""

    __module__ = "isofront"

    low: int
    high: int
    _: KW_ONLY
    step: int = 1

    def __repr__(self) -> str:
        step = "" if self.step == 1 else f", step={self.step!r}"
        return f"Integer(low={self.low!r}, high={self.high!r}{step})"


@dataclass(frozen=True)
class Binary:
    """Off or on."""

    __module__ = "isofront"


@dataclass(frozen=True, init=False)
class Choice:
    """One of `options`.

    Args:
        ordered: Whether the options are a catalogue, in which neighbours are near each other.
            Otherwise two options are only equal or different. Numbers are ordered by value unless
            this is False; other options are ordered as listed if it is True.
    """

    __module__ = "isofront"

    options: tuple[Any, ...]
    ordered: bool | None = field(default=None, compare=False)
    _ordered: bool = field(default=False, init=False, repr=False)

    def __init__(self, options: Iterable[Any], ordered: bool | None = None) -> None:
        # A set's order changes from one process to the next, so a seed would not repeat the run.
        if isinstance(options, str | set | frozenset) or not isinstance(options, Iterable):
            raise InputError(f"Choice takes a list of options, not {options!r}")
        if ordered not in (None, True, False):
            raise InputError(f"ordered must be True, False or None, not {ordered!r}")
        object.__setattr__(self, "options", tuple(options))
        object.__setattr__(self, "ordered", ordered)
        object.__setattr__(self, "_ordered", is_numeric(self) if ordered is None else bool(ordered))


Variable = Real | Integer | Binary | Choice


def is_numeric(variable: Variable) -> bool:
    """Whether every value of `variable` is a number."""
    return not isinstance(variable, Choice) or all(
        isinstance(each, Number | Decimal) and not isinstance(each, bool) and each == each
        for each in variable.options
    )


def numbers_of(choice: Choice) -> Floats | None:
    """Return the options as floats, with True as 1; or None unless all are finite numbers."""
    if not (choice.options and all(isinstance(o, Number | Decimal) for o in choice.options)):
        return None
    numbers = np.array(choice.options, dtype=float)
    return numbers if np.isfinite(numbers).all() else None


def as_number(column: Floats, variable: Variable) -> Floats:
    """Return a column of V with each choice among numbers as its value, in place of its index."""
    numbers = numbers_of(variable) if isinstance(variable, Choice) else None
    return column if numbers is None else numbers[column.astype(np.int64)]
