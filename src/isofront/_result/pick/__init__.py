"""Choose a trade-off, and list the different designs that make it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from numbers import Real as Number
from typing import TYPE_CHECKING, Any

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError
from isofront._result.alternatives import Alternatives
from isofront._result.pick import tradeoff
from isofront._result.pick.rule import Layout, lay_out

if TYPE_CHECKING:
    from isofront._result.result import Result

PerObjective = Sequence[float | None] | Mapping[str, float] | np.ndarray
_FINE_STEPS = 20  # With more values than this, one step is less than the separation.


def pick(
    result: Result,
    *,
    weights: PerObjective | None = None,
    target: PerObjective | None = None,
    tolerance: float | None = None,
    separation: float | None = None,
) -> Alternatives:
    """Return the designs at the trade-off that is asked for. See `Result.pick`."""
    layout = _adjusted(result._layout, tolerance, separation)
    front = result._front.rows
    Z = layout.Z[front]
    low, extent = np.zeros(Z.shape[1]), np.ones(Z.shape[1])
    if result._conditions:  # What is left of the front has its own range.
        low, extent = Z.min(axis=0), np.where(np.ptp(Z, axis=0) > 0, np.ptp(Z, axis=0), 1)
        Z = (Z - low) / extent
    if weights is not None and target is not None:
        raise InputError("give weights or a target, not both")
    if weights is not None:
        shares = np.nan_to_num(_per_objective(weights, result.objectives, "weights"))
        if shares.min() < 0 or shares.max() == 0:
            raise InputError("weights must not be negative, and at least one must be above 0")
        row, where = front[tradeoff.by_weights(Z, shares)], "for these weights"
    elif target is not None:
        point = result._front.scaled(_per_objective(target, result.objectives, "target"))
        row, where = front[tradeoff.by_target(Z, (point - low) / extent)], "nearest the target"
    else:
        row, where = front[tradeoff.knee(Z)], "at the knee"
    return Alternatives(result, layout, int(row), where)


def alternatives(
    result: Result, row: int, *, tolerance: float | None = None, separation: float | None = None
) -> Alternatives:
    """Return the designs at the trade-off of `row`. See `Result.alternatives`."""
    layout = _adjusted(result._layout, tolerance, separation)
    count = len(result.X)
    if not isinstance(row, Integral) or isinstance(row, bool) or not -count <= row < count:
        raise InputError(f"row must be a whole number from 0 to {count - 1}, not {row!r}")
    return Alternatives(result, layout, int(row) % count, f"at the trade-off of row {row % count}")


def layout_of(result: Result) -> Layout:
    """Return the designs of `result` as the rule for alternatives sees them."""
    front, space = result._front, result._rows._space
    kinds, U = space.per_variable, result.U.copy()
    # Any two options of a choice are further apart than any separation, and so are off and on.
    U[:, space.free] *= np.where(kinds.unordered | (kinds.levels == 2), kinds.levels, 1)
    U[result._free[result.labels]] = np.nan
    continuous, periodic = np.zeros((2, U.shape[1]), dtype=bool)
    continuous[space.free] = ((kinds.levels == 0) | (kinds.levels > _FINE_STEPS)) & ~kinds.unordered
    periodic[space.free] = kinds.periodic & (kinds.levels != 2)
    return lay_out(
        front.scaled(result.F),
        U,
        result.labels,
        ranks=np.array([each.behind for each in result.sets])[result.labels],
        behind=result.behind,
        continuous=continuous,
        periodic=periodic,
        noise=float(np.max(np.divide(result._verdict.noise or 0.0, front.span))),
    )


def _adjusted(layout: Layout, tolerance: float | None, separation: float | None) -> Layout:
    for name, share in (("tolerance", tolerance), ("separation", separation)):
        if share is not None and not (isinstance(share, Number) and 0 <= share <= 1):
            raise InputError(f"{name} must be a share of the range, from 0 to 1, not {share!r}")
    if tolerance is not None:
        layout = replace(layout, tolerance=tolerance)
    if separation is not None:
        layout = replace(layout, separation=separation, separation_of_sets=separation)
    return layout


def _per_objective(given: Any, names: Sequence[str], what: str) -> Floats:
    """Return a number for each objective, with NaN for those that are left out."""
    listed = ", ".join(names)
    if isinstance(given, Mapping):
        if unknown := [name for name in given if name not in names]:
            raise InputError(f"{what}: there is no objective {unknown[0]!r}; there are {listed}")
        given = [given.get(name) for name in names]
    try:
        values = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, not {given!r}") from None
    if values.shape != (len(names),):
        raise InputError(f"{what} needs one number for each of {listed}, but has {values.size}")
    if np.isnan(values).all() or math.inf in np.abs(values):
        raise InputError(f"{what} needs at least one number, and none that is infinite")
    return values
