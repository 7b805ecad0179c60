"""One number as a program prints it, with whatever it prints after it."""

import math
import re
from typing import Any, NamedTuple

from isofront._tables.cells import readings, tidied, to_text
from isofront._tables.units import bare, is_unit, quantity, split_number

# Words that make a number something else: 1.5 million, 2 pi, 1.5 x10, 1.5 E+03.
_FACTORS = re.compile(
    r"(?i)\b(dozen|hundred|thousand|[mb]illion|trillion|lakh|crore)s?\b"
    r"|^[(\[]?((?-i:[kijxX])|mio|mrd|meg|[mb]n|pi|π)(?![\w/])|^[(\[]?[edqx]? ?[+-]?\d|^[edq][+-]?$"
)
# In a remark a further number is safe only in brackets, or as in "after 20 steps".
_ASIDE = re.compile(
    r"(?i)(^| )(\([^()]*\)|(after|at|@|in|for|from|of|on|per|with) .*)|[,;] (?!\S+ \w{1,3}$).*"
)
# After a unit, as in "12 s (20 iterations)" or "3 kg (+2%)"; but 10, 1000 or 1e3 may be a factor.
_BRACKETED_NUMBER = re.compile(r"(?i)\((?!1[0,]*(\.0*)?(?![\d.%]))[+-]?[\d.]+ ?[^()\d]*\)")
_FURTHER_NUMBER = re.compile(r"(?<![\w^/])(?<![\w^]-)\d")


class Value(NamedTuple):
    """A number, the text that gave it, and its unit if that is a known one."""

    number: float
    digits: str
    unit: str = ""


def read_value(printed: Any) -> Value | None:
    """Return the number in `printed`, or None if it has none or may mean more than one."""
    text = re.sub(r"\s+", " ", tidied(to_text(printed))).rstrip(",;")
    if found := re.fullmatch(r"""["'\[] ?([^\[\]"']*?) ?["'\]]""", text):
        text = found[1]
    digits, unit = (text, "") if readings(text) else quantity(text) or _before_remark(text)
    found_numbers = readings(digits)
    if not found_numbers or ("," in digits and len(set(found_numbers.values())) > 1):
        return None
    return Value(next(iter(found_numbers.values())), digits, unit)


def _before_remark(text: str) -> tuple[str, str]:
    """Return the number and any unit, where the words after them leave the number as it is."""
    word, space, rest = text.partition(" ")
    digits, rest = split_number(text) or (word, space + rest)
    if rest == ".":
        return digits, ""
    if (attached := quantity(word)) and attached[0] == digits:
        rest = f" {attached[1]}{text[len(word) :]}"
    remark = rest.strip()
    first = remark.partition(" ")[0].rstrip(",;.")
    if not rest.startswith(" ") or not (is_unit(first) or re.match(r"[(\[]?([^\W\d]|°)", first)):
        return "", ""
    unit = bare(first) if is_unit(first) and not re.match(r"in \w", remark) else ""
    after = remark[len(first) :].strip() if unit else remark
    if after == "x" or (unit and _BRACKETED_NUMBER.fullmatch(after)):
        return digits, unit
    if _FACTORS.search(after) or _FURTHER_NUMBER.search(_ASIDE.sub("", after)):
        return "", ""
    return digits, unit


def agrees(value: Value, rounded: Value) -> bool:
    """Tell whether `rounded` is `value` again, to as many digits as it has."""
    mantissa = re.split(r"(?i)[edqx×*·⋅]|(?<=\d)[+-]", rounded.digits)[0]
    if figures := len(re.sub(r"\D", "", mantissa).lstrip("0")):
        return f"{value.number:.{figures}g}" == f"{rounded.number:.{figures}g}"
    if not math.isfinite(rounded.number):
        return not math.isfinite(value.number)
    decimals = len(re.split("[.,]", mantissa + ".")[1])
    return round(value.number, decimals) == rounded.number
