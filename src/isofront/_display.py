"""Users' names and values as short text for people to read."""

from typing import Any

import numpy as np

from isofront._tables import to_text


def brief(value: Any) -> str:
    """Return `value` on one printable line: a number to five figures, on and off as 1 and 0."""
    if isinstance(value, float):
        return f"{value:.5g}"
    text = str(int(value)) if isinstance(value, np.bool_) else to_text(value)
    return "".join(each if each.isprintable() else " " for each in text)


def shorten(text: str, most: int) -> str:
    """Return `text` in at most `most` characters, keeping the ends, where names tend to differ."""
    text = brief(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
