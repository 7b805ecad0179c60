"""Users' names and values as short text for people to read."""

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from isofront._tables import to_text

WIDTH = 100
ALL_DIGITS = 15
MOST_LISTED = 12
_MOST_ROWS, _MOST_COLUMNS = 30, 5
_PLAIN_SIGNS = {"≈": "~", "−": "-", "–": "-", "χ": "X", "²": "2", "±": "+/-", "†": "^", "…": "~"}


def figures(low: float, high: float) -> int:
    """Return how many figures tell values from `low` to `high` apart; 1,000,000.25 needs many."""
    offset = max(abs(low), abs(high)) / (high - low) if low < high else 1.0
    return min(ALL_DIGITS, 5 + max(0, int(math.log10(offset))))


def brief(value: Any, digits: int = 5) -> str:
    """Return `value` on one printable line: with on and off as 1 and 0."""
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value + 0.0:.{digits}g}"
    text = str(int(value)) if isinstance(value, np.bool_) else to_text(value)
    return "".join(each if each.isprintable() else " " for each in text)


def count(n: int, noun: str) -> str:
    """Return a number with its noun: 1 set, 2 sets."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(words: list[str]) -> str:
    """Return words as a list in a sentence: a, b and c."""
    if len(words) > MOST_LISTED:
        words = [*words[: MOST_LISTED - 1], f"{len(words) - MOST_LISTED + 1} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def aligned(cells: Sequence[Sequence[str]], left: int | None = None, indent: str = "") -> list[str]:
    """Return the lines of a table whose first `left` columns, or all, are set to the left."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligns = ["<" if left is None or j < left else ">" for j in range(len(widths))]
    formats = [f"{align}{width}" for align, width in zip(aligns, widths, strict=True)]
    return [indent + "  ".join(map(format, row, formats)).rstrip() for row in cells]


def fitted_table(cells: Sequence[Sequence[str]], n_rows: int) -> list[str]:
    """Return the lines of a header and the first of `n_rows`, turned if too wide for a terminal."""
    shown = cells[: 1 + _MOST_ROWS]
    if len((lines := aligned(shown, left=0))[0]) > WIDTH:
        shown = cells[: 1 + _MOST_COLUMNS]
        lines = aligned(list(zip(*shown, strict=True)), left=1)
    return lines + [f"and {n_rows - len(shown) + 1:,} more"] * (n_rows >= len(shown))


def fill(sentence: str) -> str:
    """Return a sentence on as many lines of a terminal as it needs."""
    return textwrap.fill(sentence, WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def shorten(text: str, most: int) -> str:
    """Return `text` in at most `most` characters, keeping the ends, where names tend to differ."""
    text = brief(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def printable(text: str) -> str:
    """Return `text` as standard output can take it. Windows gives a pipe or a file a code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {ord(k): v for k, v in _PLAIN_SIGNS.items() if not k.encode(encoding, "ignore")}
    return text.translate(lacking).encode(encoding, "backslashreplace").decode(encoding)
