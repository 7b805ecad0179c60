"""Find a program's results in what it printed. What may mean two things is refused."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from isofront._loading.external.labelled import assignments, json_object
from isofront._loading.external.rows import last_line, table
from isofront._loading.external.shapes import values_first
from isofront._loading.external.statements import Names, ProgramError, Rank, Statement, Unreadable
from isofront._loading.external.values import Value, agrees, read_value
from isofront._tables.cells import decimal_marks, readings

_COLOURS = re.compile(r"\x1b\[[\d;?]*[A-Za-z]|\0")


def read_outputs(
    text: str, numbers: Sequence[str], extras: Sequence[str], units: dict[str, str] | None = None
) -> dict[str, Any]:
    """Find the outputs: in JSON, beside their names, under a header, or as a line of numbers.

    `units` remembers each number's unit from call to call, since 950 ms must not lose to 1.2 s.
    """
    names = Names(numbers, extras)
    lines = unicodedata.normalize("NFC", _COLOURS.sub("", text)).splitlines()
    lines = [line.rstrip() for line in lines if line.strip()]
    said = [*json_object(lines, names), *assignments(lines, names), *table(lines, names)]
    named = [each for each in said if each.name in numbers]
    if all(_is_only_log(each, len(lines)) for each in named):
        said += last_line(lines, names, named_above=bool(named))
    if not named:
        said += values_first(lines, names)
    values = {name: _number(name, [each for each in said if each.name == name]) for name in numbers}
    commas = "," in decimal_marks(value.digits for value in values.values())
    for name, value in values.items():
        if commas and "." in value.digits and "," in readings(value.digits):
            raise ProgramError(f"it gave {value.digits!r} for {name!r} beside decimal commas")
        if units is not None and value.unit and value.number:
            before = units.setdefault(name, value.unit)
            if before.removesuffix("s") != value.unit.removesuffix("s"):
                raise ProgramError(f"it gave {name!r} in {value.unit}, and earlier in {before}")
    outputs = {name: _extra([each for each in said if each.name == name]) for name in extras}
    return outputs | {name: value.number for name, value in values.items()}


def _is_only_log(said: Statement, n_lines: int) -> bool:
    """Tell whether bare numbers on the last line would be surer than this."""
    is_last = said.line == n_lines - 1 and not isinstance(said.value, Unreadable)
    return said.rank == Rank.AMONG_OTHERS and not is_last


def _surest(said: list[Statement]) -> Statement:
    return min(said, key=lambda each: (each.rank, -each.line))


def _number(name: str, said: list[Statement]) -> Value:
    if not said:
        raise ProgramError(f"it gave no {name!r}; print a line such as '{name} = 1.5'")
    chosen = _surest(said)
    if isinstance(chosen.value, Unreadable):
        raise ProgramError(chosen.value)
    shown = repr(chosen.value)[:80]
    if (value := read_value(chosen.value)) is None:
        raise ProgramError(f"it gave {shown} for {name!r}, not a number such as 1234.5")
    for rival in {each.form: each for each in said if each.form != chosen.form}.values():
        later = rival.line > chosen.line and rival.rank != Rank.OTHER_CASE
        other = read_value(rival.value) if later or rival.rank == chosen.rank else None
        if other and not agrees(value, other):
            raise ProgramError(
                f"it gave both {shown} and {rival.value!r:.80} for {name!r}; "
                f"print the result last, on a line such as '{name} = 1.5'"
            )
    return value


def _extra(said: list[Statement]) -> Any:
    """Return a further output: a number if it is one, with a word at most, or else as printed."""
    said = [each for each in said if not isinstance(each.value, Unreadable)]
    printed = _surest(said).value if said else None
    value = None if isinstance(printed, list | dict) else read_value(printed)
    wordy = value and not value.unit and len(str(printed).replace(value.digits, "").split()) > 1
    return printed if value is None or wordy else value.number
