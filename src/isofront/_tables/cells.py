"""One value as a table holds it: numbers as people write them, and text that stays text."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from isofront._plain import plain

UNCOMPUTED = "a formula that was never computed"  # In its cell, so that it is not taken for a gap.

# What spreadsheets, R, MATLAB and people write where there is no value.
_MISSING = re.compile(r"[+-]?(nan(\(\w+\))?|1\.#(ind|qnan)0*)|n/?a|<na>|none|null|fail(ed)?|error")
# What a formula that failed shows, in any language: #DIV/0!, #WERT!, #N/A, #NV, Err:502.
_ERROR = re.compile(r"(?i)#[¡¿]?[^\W\d][\w/.]*[!?]|#(n/?[abdv]|н/д)|(err|fehler|erreur) ?:\d{3}")
_PENDING = frozenset({"pending", "tbd", "todo", "queued", "running", "waiting"})
TRUTH = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}
# Fortran's exponent is D or Q, and people write 1.5 x 10^3 or 1.5×10³.
EXPONENT = r"[edq][+-]?\d+| ?[x×*·⋅] ?10 ?(\^|\*\*) ?([+-]?\d+|\([+-]?\d+\)|\{[+-]?\d+\})"
_SPELLINGS = {  # By decimal mark. Thousands may be grouped, by one sign throughout.
    mark: re.compile(
        rf"(?P<mantissa>[+-]?([1-9]\d{{0,2}}(?P<sign>[{grouping} '’])\d{{3}}((?P=sign)\d{{3}})*"
        rf"([{mark}]\d*)?|\d+([{mark}]\d{after})?|[{mark}]\d+))(?P<exponent>{EXPONENT})?"
    )
    for mark, grouping, after in ((".", ",", "*"), (",", ".", "+"))
}
# Fortran drops the letter from an exponent of three digits. Fewer decimals may be a range, 0.5-100.
_LETTERLESS = re.compile(r"([+-]?\d?\.\d{3,})([+-][1-3]\d\d)")
_SUPERSCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
# A spreadsheet would run such text as a formula. Apostrophes count, so that `unguard` is exact.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


class Percentage(float):
    """A fraction that a spreadsheet shows as a percentage: it holds 0.028 and shows 2.8%."""


def readings(cell: Any) -> dict[str, float]:
    """Return the number that `cell` is with each decimal mark that fits it, "." or ",".

    "1.5" has one reading, "15" two equal ones, "1,500" two that differ, and text none. A word
    for a missing value reads as NaN.
    """
    if isinstance(cell, float):
        return dict.fromkeys(".,", cell)
    text = tidied(str(cell)).lower().removeprefix("'")
    if _MISSING.fullmatch(text) or is_error(text):
        return dict.fromkeys(".,", math.nan)
    if found := re.fullmatch(r"([+-]?)(inf(inity)?|∞|1\.#inf0*)", text):
        return dict.fromkeys(".,", float(f"{found[1]}inf"))
    if found := _LETTERLESS.fullmatch(text):
        return {".": float(f"{found[1]}e{found[2]}")}
    values = {}
    for mark, spelling in _SPELLINGS.items():
        if found := spelling.fullmatch(text):
            mantissa = re.sub(rf"[^\d{mark}+-]", "", found["mantissa"]).replace(",", ".")
            power = re.findall(r"[+-]?\d+", found["exponent"] or "0")[-1]
            values[mark] = float(f"{mantissa}e{power}")
    return values


def tidied(text: str) -> str:
    """Return `text` with plain digits, spaces and minus signs, and 10³ as 10^3."""
    if not text.isascii():
        # NFKC would also turn 10² into 102, so only wide forms and odd spaces go through it.
        text = re.sub(r"[\uff01-\uff5e\s]", lambda c: unicodedata.normalize("NFKC", c[0]), text)
        text = re.sub("(?<=10)[⁺⁻⁰¹²³⁴-⁹]+", lambda c: "^" + c[0].translate(_SUPERSCRIPTS), text)
        text = text.replace("−", "-").replace("–", "-")
    return text.strip()


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the decimal marks that some of `cells` cannot be read without."""
    return {mark for cell in cells if len(found := readings(cell)) == 1 for mark in found}


def is_blank(cell: Any) -> bool:
    """Tell whether nothing was written in `cell`."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_error(text: str) -> bool:
    """Tell whether `text` is what a spreadsheet shows for a formula that failed."""
    return bool(_ERROR.fullmatch(text.strip()))


def is_pending(cell: Any) -> bool:
    """Tell whether `cell` says that its result is still to come."""
    return isinstance(cell, str) and cell.strip().lower() in _PENDING


def to_text(value: Any) -> str:
    """Return `value` as text; for a float, the shortest that reads back to the same bits."""
    return value if isinstance(value, str) else str(plain(value))


def loose(text: str) -> str:
    """Return `text` without the differences that retyping brings: case, spaces, Unicode form."""
    return re.sub(r"[\s_\ufeff\u200b]", "", unicodedata.normalize("NFKC", text)).casefold()


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_json(data: Any) -> str:
    """Return strict JSON, in which NaN is null and infinity is the text "inf"."""
    return json.dumps(_finite(plain(data)), allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
