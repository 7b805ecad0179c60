"""What each descent minimises, and the best design that it has met."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import kernel
from isofront._operators.population import Population, Rows
from isofront._operators.quadratic import dot
from isofront.algorithms._atlas.leaders import Leaders

_FAILED = 1e300  # Unlike infinity, it leaves differences defined.


class Goals:
    """In each slot, the goal is the largest of the *excesses*, `weights @ F - aim`.

    Attributes:
        best: Each slot's best design. Its violation is infinite until it has one.
        n_idle: The batches since that changed.
    """

    def __init__(self, count: int, n_var: int, n_obj: int) -> None:
        self._weights, self._aims = np.zeros((count, n_obj, n_obj)), np.zeros((count, n_obj))
        self._softness, self._least = np.zeros((2, count))
        ids, self.n_idle = np.zeros((2, count), dtype=np.int64)
        X, F = np.zeros((count, n_var)), np.zeros((count, n_obj))
        self.best = Population(X, F, np.zeros(count), ids)

    def set(self, i: int, front: Leaders, aim: Floats | int, tilt: float, softness: float) -> float:
        """Give slot i a goal, as `Descent` describes it. Return its least value on the front."""
        scale, only = front.scale, -1
        if isinstance(aim, int):
            only, aim = aim, scale.low
        self._softness[i] = softness
        self.best.violation[i], self.n_idle[i] = np.inf, 0
        return _set(self._weights[i], self._aims[i], aim, only, tilt, scale.span, front.landmarks)

    def score(self, who: Ints, ends: Ints, rows: Rows) -> tuple[Floats, Floats]:
        """Return the excesses and the goal of each row. Slot `who[k]` has those from `ends[k]`."""
        excesses, values = np.empty(rows.F.shape), np.empty(len(rows))
        _score(who, ends, rows.F, self._weights, self._aims, self._softness, excesses, values)
        winners = np.full(len(who), -1)
        _compare(who, ends, values, rows.violation, self._least, self.best.violation, winners)
        self.n_idle[who] += 1
        slots, winners = who[winners >= 0], winners[winners >= 0]
        self.best.X[slots], self.best.F[slots] = rows.X[winners], rows.F[winners]
        self.best.ids[slots], self.n_idle[slots] = rows.ids[winners], 0
        return excesses, values


@kernel
def _set(
    weights: Floats,
    aims: Floats,
    aim: Floats,
    only: int,
    tilt: float,
    span: Floats,
    landmarks: Floats,
) -> float:
    """Fill `weights` and `aims`. Unless `only` is -1, every excess is that objective's."""
    for r in range(len(aim)):
        own = r if only < 0 else only
        for c in range(len(aim)):
            weights[r, c] = (1.0 if c == own else tilt) / span[c]
        aims[r] = dot(weights[r], aim)
    least = np.inf
    for k in range(len(landmarks)):
        worst = -np.inf
        for r in range(len(aim)):
            worst = max(worst, dot(weights[r], landmarks[k]) - aims[r])
        least = min(least, worst)
    return least


@kernel
def _score(
    who: Ints,
    ends: Ints,
    F: Floats,
    weights: Floats,
    aims: Floats,
    softness: Floats,
    excesses: Floats,
    values: Floats,
) -> None:
    n_obj = F.shape[1]
    for k in range(len(who)):
        i = who[k]
        for row in range(ends[k], ends[k + 1]):
            worst, total = -np.inf, 0.0
            for r in range(n_obj):
                excesses[row, r] = -aims[i, r]
                for c in range(n_obj):
                    excesses[row, r] += weights[i, r, c] * F[row, c]
                worst = max(worst, excesses[row, r])
            if softness[i]:
                for r in range(n_obj):
                    total += np.exp((excesses[row, r] - worst) / softness[i])
                worst += softness[i] * np.log(total / n_obj)
            values[row] = worst if abs(excesses[row, 0]) < np.inf else _FAILED


@kernel
def _compare(
    who: Ints,
    ends: Ints,
    values: Floats,
    violation: Floats,
    least: Floats,
    least_violation: Floats,
    winners: Ints,
) -> None:
    """Note the row that beats each slot's best, first by violation and then by value."""
    for k in range(len(who)):
        i = who[k]
        for row in range(ends[k], ends[k + 1]):
            is_tied = violation[row] == least_violation[i] < np.inf
            if violation[row] < least_violation[i] or (is_tied and values[row] < least[i]):
                least[i], least_violation[i], winners[k] = values[row], violation[row], row
