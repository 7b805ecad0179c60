"""The error for a user's mistake, and the look-up of names that people type."""

import difflib
import re
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in what the user gave. The message is one line that names the cause."""

    __module__ = "isofront"


def match_name(name: str, known: Iterable[str], kind: str) -> str:
    """Return the known name that `name` spells, ignoring case, `-`, `_` and spaces.

    A misspelt name raises `InputError` with the nearest valid one.
    """
    if name in (known := list(known)):
        return name
    spellings = {_plain(each): each for each in known}
    typed = _plain(str(name))
    if typed in spellings:
        return spellings[typed]
    nearest = difflib.get_close_matches(typed, spellings, n=1, cutoff=0.0)
    hint = f"; the nearest is {spellings[nearest[0]]!r}" if nearest else ""
    raise InputError(f"unknown {kind} {name!r}{hint}")


def _plain(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).casefold()
