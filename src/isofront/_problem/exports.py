"""How a table of Isofront's own is known, in a file or in memory, and which columns are what."""

import re
from collections.abc import Collection

from isofront._problem.limits import is_limit

# The last two columns of a history, and of a result.
_MARKS = ({"status", "error"}, {"set", "is_local"})
_OWN = {"violation", "known", "remark"}.union(*_MARKS)
_INDEX = ("index", "Index", "Unnamed: 0", "")  # What pandas makes of a table's index.

NAMELESS = re.compile(r"[gh]\d+_*")
"""What a run calls constraints that have no names."""


def marks_in(names: Collection[str]) -> set[str]:
    """Return the columns that show a table to be an export, whose values are exact; or none."""
    return next((marks for marks in _MARKS if marks.issubset(names)), set())


def exported_outputs(names: Collection[str], constraints: Collection[str]) -> list[str]:
    """Return the objectives among an export's columns, which `names` lists without the variables.

    They are all the model's outputs but its `constraints`. Any other table has none.
    """
    others = {*_OWN, *_INDEX, *constraints}
    found = [name for name in names if name not in others and not NAMELESS.fullmatch(name)]
    return [name for name in found if not is_limit(name, names)] if marks_in(names) else []
