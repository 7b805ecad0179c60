"""Whole lines of a known shape, each of which gives one output."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from isofront._loading.external.statements import Names, Rank, Statement, Unreadable
from isofront._tables.cells import readings

_LONGEST = 300  # Characters. No longer line has one of these shapes.


class _Shape(NamedTuple):
    """A pattern with the groups `name` and `value`, and why its value is refused, if it is."""

    pattern: re.Pattern[str]
    doubt: str = ""


# SPICE puts what it measured between the name and the value: `early: v(out)=0.412 at 0.001`.
_MEASURED = r"(?P<name>\S+): +[^\s=]*[(*/][^\s=]*="
_NAME_FIRST = (
    _Shape(
        re.compile(rf"{_MEASURED}(?P<value>\S+ AT \S+)"),
        "it gave {value!r} for {name!r}, where either number may be meant",
    ),
    _Shape(re.compile(rf"{_MEASURED}(?P<value>[^=]+)")),
)
_VALUE_FIRST = (_Shape(re.compile(r"(?P<value>\S+)\s+(?P<name>\S+)")),)  # Dakota's: `2.5 mass`.


def measurement(line: str, index: int, names: Names) -> Statement | None:
    """Read a line that has more than a sign between the name and the value."""
    return _read(line, index, names, _NAME_FIRST)


def values_first(lines: list[str], names: Names) -> Iterator[Statement]:
    """Read `value name`. A log says `20 steps` too, so every output must be given in this way."""
    found = (_read(line, index, names, _VALUE_FIRST) for index, line in enumerate(lines))
    said = [each for each in found if each and readings(each.value)]
    if set(names.numbers) <= {each.name for each in said}:
        yield from said


def _read(line: str, index: int, names: Names, shapes: tuple[_Shape, ...]) -> Statement | None:
    for pattern, doubt in shapes if len(line) < _LONGEST else ():
        if (found := pattern.fullmatch(line.strip())) and (name := names.of(found["name"])):
            value = Unreadable(doubt.format(**found.groupdict())) if doubt else found["value"]
            return Statement(name, value, index, Rank.LINE, shapes[-1].pattern.pattern)
    return None
