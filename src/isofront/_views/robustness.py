"""The figures of `robustness` as text."""

import math
from typing import Any

import numpy as np

from isofront._views.axes import variable_axes
from isofront._views.display import brief, count, fill, fitted_table, shorten

_MOST_VARIABLES, _LONGEST_NAME = 12, 30
_STATUS_NOTES = {
    "interrupted": "It was interrupted, so the samples are fewer than were asked for.",
    "stopped": "The time limit passed, so the samples are fewer than were asked for.",
}


def robustness_text(found: Any) -> str:
    """Return a sentence, a table that is turned if it is too wide, and notes."""
    least, most = found._samples.min(), found._samples.max()
    samples = count(most, "sample") if least == most else f"{least:,} to {most:,} samples"
    headline = f"{count(len(found), 'design')} as made, with {samples} each (seed {found.seed})"
    lines, notes = fitted_table(_table(found), len(found)), []
    if found._first_error:
        notes.append(f"The first call that failed said: {found._first_error.splitlines()[0][:200]}")
    notes += [_STATUS_NOTES[found.status]] if found.status in _STATUS_NOTES else []
    return "\n".join((headline, "", *lines, *map(fill, notes)))


def _table(found: Any) -> list[list[str]]:
    columns = [(name, list(map(brief, tags.tolist()))) for name, tags in found._tags.items()]
    for axis in variable_axes(found._variables, found._V)[:_MOST_VARIABLES]:
        if not axis.fixed:
            columns.append((axis.name, list(map(axis.text, axis.values))))
    shares = zip(found.feasible, found.feasible_error, strict=True)
    columns.append(("feasible", [_with_error(100 * p, 100 * error, "%") for p, error in shares]))
    for j, name in enumerate(found.objectives):
        means = zip(found.mean[:, j], found.mean_error[:, j], strict=True)
        columns += [
            (f"{name} mean", [_with_error(*each) for each in means]),
            (f"{name} std", [_number(each) for each in found.std[:, j].tolist()]),
            (f"{name} cause", [shorten(each, _LONGEST_NAME) or "-" for each in found.cause[:, j]]),
        ]
    for name, share in (("failed", found._failed), ("past a bound", found._beyond)):
        if (share > 0).any():
            columns.append((name, [_number(100 * each, "%") for each in share.tolist()]))
    header = [shorten(name, _LONGEST_NAME + len(" cause")) for name, _ in columns]
    return [header, *map(list, zip(*(cells for _, cells in columns), strict=True))]


def _number(value: float, unit: str = "") -> str:
    return "-" if math.isnan(value) else brief(value, 3) + unit


def _with_error(value: float, error: float, unit: str = "") -> str:
    """Return a value to the first figure of its error."""
    if not 0 < error < math.inf:
        return "-" if math.isnan(value) else brief(float(value)) + unit
    places = -math.floor(math.log10(float(f"{error:.1g}")))
    if -3 <= places <= 6 and abs(value) < 1e7:
        places = max(places, 0)
        return f"{value:.{places}f} ± {error:.{places}f}{unit}"
    digits = int(np.clip(places + 1 + math.floor(math.log10(abs(value) or error)), 1, 8))
    return f"{brief(float(value), digits)} ± {error:.1g}{unit}"
