"""A result as the data that the page's scripts read."""

from __future__ import annotations

import base64
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from isofront._problem.outputs import free_name
from isofront._result.pick.rule import SHORT_MOVE
from isofront._views.axes import Axis, text_axis
from isofront._views.others import further_axes, other_rows
from isofront._views.plot import palette
from isofront._views.plot.scene import Scene, scenes_of, styled
from isofront._views.trust import replicated

if TYPE_CHECKING:
    from isofront._arrays import Ints
    from isofront._result.result import Result

_MOST_TRUE_POINTS = 6_000
# The other evaluations take at most this many rows and numbers, or some 5 MB.
_MOST_OTHERS, _MOST_NUMBERS = 20_000, 500_000
_FEW_EVALUATIONS = 300  # Up to here, each was dear, and the page opens with all of them.


def payload(result: Result) -> dict[str, Any]:
    """Return the designs and then the other evaluations, and the numbers for alternatives."""
    layout, columns, n_designs = result._layout, result.columns(), len(result.X)
    others = other_rows(result, min(_MOST_OTHERS, _MOST_NUMBERS // (len(columns) + 1)))
    narrow, wide = (_groups(result, rows) for rows in (others[:0], others))
    decision, objective, extras = (
        [_axis(*pair) for pair in zip(a.axes, b.axes, strict=True)]
        for a, b in zip(narrow, wide, strict=True)
    )
    ids = [*result.ids.tolist(), *result.history.ids[others].tolist()]
    remarks = text_axis("remark", _remarks(result, ids))
    means = replicated(result)
    labels, styles = styled(result, others)
    ranks = [each.behind for each in result.sets] + [0.0] * (len(styles) - len(result.sets))
    return {
        "header": [free_name("row", columns), *columns],
        "headerOfOthers": [free_name(name, columns) for name in ("id", "kind")],
        "headerOf": {name: free_name(name, columns) for name in ("replicates", "passes_filters")},
        "decision": {"title": narrow[0].title, "view": narrow[0].only().view, "axes": decision},
        "objective": {"title": narrow[1].title, "view": narrow[1].only().view, "axes": objective},
        "extras": extras[:-1],
        "behind": extras[-1],
        "designs": n_designs,
        "others": len(other_rows(result)),
        "opensWithAll": len(result.history) <= _FEW_EVALUATIONS,
        "ids": ids,
        "replicates": [means.get(id_, 1) for id_ in result.ids.tolist()] if means else [],
        "remarks": [_axis(remarks, remarks)] if remarks.levels else [],
        "labels": labels.tolist(),
        "sets": [
            {"name": s.name, "colour": s.colour, "shape": s.shape, "rank": rank}
            | {"isLocal": s.is_local, "isSet": s.is_set}
            for s, rank in zip(styles, ranks, strict=True)
        ],
        "palette": {"levels": palette.COLOURS, "ramp": palette.RAMP, "none": palette.NO_VALUE},
        "drawingOrder": palette.mixed_order(result.labels)[::-1].tolist(),
        "layout": {
            "Z": _packed(layout.Z),
            "U": _packed(layout.U, "<f4"),
            "slopes": _packed(layout.slopes, "<f4"),
            "slack": _packed(layout.slack),
            "continuous": layout.continuous.tolist(),
            "periodic": layout.periodic.tolist(),
            "shortMove": SHORT_MOVE,
            "tolerance": layout.tolerance,
            "separation": layout.separation,
            "separationOfSets": layout.separation_of_sets,
        },
    }


def _groups(result: Result, others: Ints) -> tuple[Scene, Scene, Scene]:
    return *scenes_of(result, others), Scene("", further_axes(result, others))


def _remarks(result: Result, ids: list[int]) -> list[str | None]:
    history = result.history
    known = set(history.ids[history.known].tolist())
    parts = ([history._remarks.get(id_), "known" if id_ in known else None] for id_ in ids)
    remarks = ["; ".join(filter(None, each)) or None for each in parts]
    means = replicated(result)
    for row, id_ in enumerate(result.ids.tolist()):
        remarks[row] = f"mean of {means[id_]}" if id_ in means else remarks[row]
    return remarks


def _axis(narrow: Axis, wide: Axis) -> dict[str, Any]:
    """Return an axis with every row, and its ends both without the other evaluations and with."""
    if wide.levels:  # The others may hold texts that the designs do not.
        narrow = replace(wide, digits=narrow.digits)
    fields = ("name", "label", "role", "log", "step", "levels", "ordered", "periodic", "fixed")
    return {name: getattr(wide, name) for name in fields} | {
        "values": _packed(wide.values),
        "truth": _packed(wide.truth[:: 1 + len(wide.truth) // _MOST_TRUE_POINTS], "<f4"),
        "ends": [[narrow.low, narrow.high], [wide.low, wide.high]],
        "digits": wide.digits if narrow.step and not wide.step else narrow.digits,
        "freeIn": wide.free_in,
    }


def _packed(values: np.ndarray, dtype: str = "<f8") -> str:
    """Return an array's bytes as text, which is half the size of its decimals."""
    return base64.b64encode(values.astype(dtype).tobytes(order="C")).decode()
