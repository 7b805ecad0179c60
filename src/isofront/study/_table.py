"""What a study presents, before any format is chosen. All of its strings are plain text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain, count
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Cell(NamedTuple):
    text: str
    best: bool = False


@dataclass(frozen=True)
class Grid:
    """Rows whose first cell names them. With no header, it is only a title and its notes."""

    name: str
    title: str
    header: list[str] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    footer: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Picture:
    """A figure that is drawn only when it is wanted."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]


def file_names(labels: Iterable[str]) -> dict[str, str]:
    """Return for each label a name that is safe in a path and a link, and distinct in any case."""
    names: dict[str, str] = {}
    for label in labels:
        stem = re.sub(r"[^A-Za-z0-9_.-]+", "_", label).strip("_.-")[:80] or "unnamed"
        taken = {name.lower() for name in names.values()}
        options = chain([stem], (f"{stem}-{copy}" for copy in count(2)))
        names[label] = next(name for name in options if name.lower() not in taken)
    return names


def number(value: float, digits: int = 4) -> str:
    """Return `value` to so many significant digits, or a dash for NaN."""
    return "–" if math.isnan(value) else f"{value:#.{digits}g}".removesuffix(".")


def marked(values: list[float], texts: list[str]) -> list[Cell]:
    """Return cells with the lowest value marked. Nothing is marked when nothing differs."""
    known = {value for value in values if not math.isnan(value)}
    best = min(known) if len(known) > 1 else math.nan
    return [Cell(text, bool(value == best)) for value, text in zip(values, texts, strict=True)]
