"""One value as a table holds it: numbers as people write them, and text that stays text."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from isofront._plain import plain

# What spreadsheets, R, MATLAB and people write where there is no value.
_MISSING = re.compile(
    r"[+-]?(nan|nan\(ind\)|1\.#(ind|qnan)0*)|n/?a|none|null|fail(ed)?|error"
    r"|#(n/a|div/0!|value!|num!|ref!|name\?|null!)"
)
_SPELLINGS = {  # By decimal mark. Thousands may be grouped, and Fortran's exponent is D.
    ".": re.compile(r"[+-]?([1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?|\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?"),
    ",": re.compile(r"[+-]?([1-9]\d{0,2}([. '’]\d{3})+(,\d*)?|\d+(,\d+)?|,\d+)([ed][+-]?\d+)?"),
}
# A spreadsheet would run such text as a formula. Apostrophes count, so that `unguard` is exact.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def readings(cell: Any) -> dict[str, float]:
    """Return the number that `cell` is with each decimal mark that fits it, "." or ",".

    "1.5" has one reading, "15" two equal ones, "1,500" two that differ, and text none. A word
    for a missing value reads as NaN.
    """
    if isinstance(cell, float):
        return dict.fromkeys(".,", cell)
    # NFKC would also turn 10² into 102, so only wide forms and odd spaces go through it.
    text = re.sub(r"[\uff01-\uff5e\s]", lambda c: unicodedata.normalize("NFKC", c[0]), str(cell))
    text = text.strip().lower().replace("−", "-").replace("–", "-").removeprefix("'")
    if _MISSING.fullmatch(text):
        return dict.fromkeys(".,", math.nan)
    if re.fullmatch(r"[+-]?inf(inity)?", text):
        return dict.fromkeys(".,", float(text))
    return {
        mark: float(re.sub(rf"[^\d{mark}ed+-]", "", text).replace(",", ".").replace("d", "e"))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the decimal marks that some of `cells` cannot be read without."""
    return {mark for cell in cells if len(found := readings(cell)) == 1 for mark in found}


def is_blank(cell: Any) -> bool:
    """Tell whether nothing was written in `cell`."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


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
