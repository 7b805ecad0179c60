"""How well a surrogate predicts each result of a short run from all the others."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from isofront._views.axes import number_axis

if TYPE_CHECKING:
    from isofront._result.result import Result

_MOST_RESULTS = 300  # Beyond this, calls are cheap enough to measure what one would predict.


def checks(result: Result) -> list[dict[str, Any]]:
    """Return a plot for each objective, with its values as shares of one scale for both axes."""
    if len(result.history) > _MOST_RESULTS or not len(result.history._space.free):
        return []
    from isofront._result.prediction import FEWEST_RESULTS, measured_rows

    if len(measured_rows(result)) < FEWEST_RESULTS:
        return []
    rows, regressions = result._regressions
    plots = []
    for name, measured, each in zip(
        result.objectives, result.history.F[rows].T, regressions, strict=True
    ):
        belief, axis = each.left_out(), number_axis(name, measured)
        low, middle, high = map(belief.quantile, (0.05, 0.5, 0.95))
        shares = axis.position(np.column_stack((measured, low, middle, high))).clip(-0.05, 1.05)
        is_within = (low <= measured) & (measured <= high)
        marks = zip(result.history.ids[rows], shares.round(4).tolist(), is_within, strict=True)
        plots.append(
            {
                "name": name,
                "ends": [axis.text(axis.low), axis.text(axis.high)],
                "marks": list(marks),
                "within": int(is_within.sum()),
                "error": f"{np.median(np.abs(middle - measured)):.2g}",
            }
        )
    return plots
