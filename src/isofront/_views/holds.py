"""The bounds and limits that hold each set, since loosening those is what would improve it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.variation import first_size
from isofront._problem.conditions import as_numbers
from isofront._problem.grammar.tokens import is_condition
from isofront._views.display import brief, listed, shorten

if TYPE_CHECKING:
    from isofront._result.result import Result

# A design is on a bound within this share of the range, and on a limit within this share of the
# room that the first results typically had. Returned designs scatter about a set by less.
_NEAR, _NEAR_AT_END = 0.01, 0.025  # A set's last design may stop short of its end.
_FIRST_RESULTS = 200
# The shares of a set's designs from which a hold is said to be throughout, and in part.
_THROUGHOUT, _IN_PART = 0.8, 0.15
_MOST_LINES, _LONGEST_NAME = 8, 60


class _Hold(NamedTuple):
    """A bound of the `side` "lower" or "upper", or with no side a limit; and each row's room."""

    side: str
    name: str
    room: Floats


def hold_notes(result: Result) -> list[str]:
    """Return a sentence for each group of sets that are held alike."""
    if not result.sets:
        return []
    holds = [
        each for each in (*_bounds(result), *_limits(result)) if each.room.min() <= _NEAR_AT_END
    ]
    labels = defaultdict(list)
    for label, found in enumerate(result.sets):
        if how := _how(holds, found.rows, result._front.scaled(found.F)):
            labels[how].append(str(label))
    lines = [
        f"Set {sets[0]} is held {how}."
        if len(sets) == 1
        else f"Sets {listed(sets)} are held {how}."
        for how, sets in labels.items()
    ]
    if left := sum(map(len, list(labels.values())[_MOST_LINES:])):
        return [*lines[:_MOST_LINES], f"Bounds or limits hold {left:,} more of the sets."]
    return lines


def _how(holds: list[_Hold], rows: Ints, Z: Floats) -> str:
    ends = rows[Z.argmin(axis=0)]
    by_extent: dict[str, list[_Hold]] = {"throughout": [], "in part": [], "at an end": []}
    for each in holds:
        is_on = each.room <= _NEAR
        share = is_on[rows].mean()
        if share >= _THROUGHOUT:
            by_extent["throughout"].append(each)
        elif share >= _IN_PART and np.count_nonzero(is_on[np.setdiff1d(rows, ends)]) > 1:
            by_extent["in part"].append(each)
        elif each.room[ends].min() <= _NEAR_AT_END:
            by_extent["at an end"].append(each)
    return "; ".join(f"{extent} by {_named(some)}" for extent, some in by_extent.items() if some)


def _named(holds: list[_Hold]) -> str:
    sides = defaultdict(list)
    for each in holds:
        sides[each.name].append(each.side)
    phrases = []
    for side in ("lower", "upper"):
        if names := [name for name in sides if sides[name] == [side]]:
            phrases.append(f"the {side} bound{'s' * (len(names) > 1)} of {listed(names)}")
    if names := [name for name in sides if sides[name] == ["lower", "upper"]]:
        phrases.append(f"both bounds of {listed(names)}")
    return listed(phrases + [each.name for each in holds if not each.side])


def _bounds(result: Result) -> Iterator[_Hold]:
    """A variable that has only two values, or no order, is on no bound."""
    space = result._rows._space
    kinds, names = space.per_variable, list(space.variables)
    has_bounds = ~(kinds.unordered | kinds.periodic | (kinds.levels == 2))
    for j, levels in zip(space.free[has_bounds], kinds.levels[has_bounds], strict=True):
        half_step = 0.5 / levels if levels else 0.0
        name, is_free = shorten(names[j], _LONGEST_NAME), result._free[result.labels, j]
        for side, distance in (("lower", result.U[:, j]), ("upper", 1 - result.U[:, j])):
            yield _Hold(side, name, np.where(is_free, np.inf, distance - half_step))


def _limits(result: Result) -> Iterator[_Hold]:
    for name, own, first in _excesses(result):
        room = -first[first < 0][:_FIRST_RESULTS]
        if len(room):
            # A surrogate search is on the limit at once, and only its even sample shows the scale.
            count = first_size(len(result.variables), result.settings["budget"])
            even = np.abs(first[np.isfinite(first)][:count])
            usual = max(np.median(room), np.quantile(even, 0.25))
            yield _Hold("", shorten(name, 2 * _LONGEST_NAME), -own / usual)


def _excesses(result: Result) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield each inequality's name, and its excess at the designs and in the history.

    An equality holds every design, and a function in `requires` has left no values.
    """
    history, space = result.history, result._rows._space
    for name in history._inequalities:
        title = f"the limit {name}" if is_condition(name) else f"the constraint {name}"
        yield title, result.extras[name].astype(float), history.extras[name].astype(float)
    tables = result._rows._V, history._V[: 10 * _FIRST_RESULTS]
    rows = space.rows
    for k in np.flatnonzero(~rows.equal):
        text = rows.texts[k] or _as_text(rows.A[k], rows.b[k], list(space.variables))
        own, first = (
            as_numbers(V, space.variables.values()) @ rows.A[k] - rows.b[k] for V in tables
        )
        yield f"the requirement {text}", own, first
    for each in space.written:
        if each.clause.text not in rows.texts:
            own, first = (each(space, V, "")[:, 0] for V in tables)
            yield f"the requirement {each.clause.text}", own, first


def _as_text(a: Floats, b: float, names: list[str]) -> str:
    sign = -1 if (a <= 0).all() else 1
    terms = [
        f"{'-' if factor < 0 else '+'} {f'{abs(factor):.6g} * ' * bool(abs(factor) != 1)}{name}"
        for factor, name in zip(sign * a, names, strict=True)
        if factor
    ]
    relation = "<=" if sign > 0 else ">="
    return f"{' '.join(terms).removeprefix('+ ')} {relation} {brief(float(sign * b), 6)}"
