"""Users' values as plain data, which a result can keep and a file can hold."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Return `value` as JSON's types. Any other object becomes text that names it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    # An address differs in each process, and would make a resumed run look like another problem.
    return getattr(value, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", str(value))


def objects(values: Any) -> np.ndarray:
    """Return a 1-D object array, even of values that are themselves sequences."""
    return np.fromiter(values, dtype=object, count=len(values))
