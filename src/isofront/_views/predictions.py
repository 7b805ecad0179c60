"""Predictions as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from isofront._views.axes import variable_axes
from isofront._views.display import brief, count, figures, fitted_table, shorten

if TYPE_CHECKING:
    from isofront._result.prediction import Prediction

_MOST_ROWS, _MOST_VARIABLES, _LONGEST_NAME = 30, 12, 30


def predictions(found: Prediction) -> str:
    """Return each design with the mean and the interval of each objective."""
    rows, (low, high) = slice(_MOST_ROWS), found.interval()
    axes = variable_axes(found._space.variables, found._V[rows])[:_MOST_VARIABLES]
    columns = [
        [shorten(a.name, _LONGEST_NAME), *map(a.text, a.values)] for a in axes if not a.fixed
    ]
    for j, name in enumerate(found.objectives):
        digits = figures(low[:, j].min(), high[:, j].max()) - 1
        ends = zip(low[rows, j].tolist(), high[rows, j].tolist(), strict=True)
        means = [brief(each, digits) for each in found.mean[rows, j].tolist()]
        columns.append([shorten(name, _LONGEST_NAME), *means])
        columns.append(
            ["90% within", *(f"{brief(a, digits)} to {brief(b, digits)}" for a, b in ends)]
        )
    headline = f"What a new measurement would give, for {count(len(found), 'design')}"
    return "\n".join((headline, "", *fitted_table(list(zip(*columns, strict=True)), len(found))))
