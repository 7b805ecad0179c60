"""Quasi-Newton descents on finite differences, several side by side.

Each minimises the largest of some objectives, within the constraints and the cube, by sequential
quadratic programming (Nocedal and Wright 2006, chapter 18). It alternates between a *stencil*,
which moves one variable at a time to measure the gradients, and *trials* along the step that they
suggest. Its *outputs* are the objectives of its goal, followed by the constraints.
"""

from typing import Any

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.jit import kernel

START, STENCIL, TRIAL, CONVERGED, STALLED = range(5)

# A stencil is this share of the last step wide, between these limits.
_WIDTH, _NARROWEST, _WIDEST = 0.01, 1e-8, 1e-3
_LONGEST_STEP = 0.25  # Times the root of the number of variables.
# Steps aim this far inside a constraint, or rounding would leave the last one just outside.
_MARGIN = 1e-7
# A descent is at rest when its gradients cancel to this share, or once it lags this many times
# more than a step gains.
_BALANCED, _HOPELESS = 0.02, 1e4
# Constraints that are nearly parallel take many times more sweeps to settle.
_SWEEPS, _CONSTRAINED = 100, 30
_MOST_FAILED = 3

_STATE = np.dtype(
    [(name, np.int64) for name in ("phase", "age", "turn", "quiet", "failures", "retried", "fresh")]
    + [("n_failed", np.int64)]
    + [(name, np.float64) for name in ("width", "radius", "alpha", "predicted", "residual")]
    + [(name, np.float64) for name in ("floor", "precision", "tolerance", "noise")],
    align=True,
)
_SET_AT_LAUNCH = "turn", "width", "radius", "floor", "precision", "noise"
# Rows of the vectors over the variables, and of those over the outputs.
_X, _TRIAL, _STEP, _LAST, _OFFSET, _BOUND, _CHANGE, _WORK = range(8)
_VALUE, _LEVEL, _MULTIPLIER, _PENALTY, _NORM, _DIAGONAL = range(6)


class Newtons:
    """The descents' state, a row a slot.

    Attributes:
        state: Counters and lengths. `phase` is `CONVERGED` or `STALLED` once a descent has ended.
    """

    def __init__(self, count: int, geometry: Geometry, n_obj: int, n_constraints: int) -> None:
        n_var, n_outputs = len(geometry.levels), n_obj + n_constraints
        self._geometry, self._n_obj = geometry, n_obj
        self._room = np.where(geometry.periodic, 1e9, 0.0)  # How far outside the cube to allow.
        self.state = np.zeros(count, _STATE)
        self._moving = np.zeros((count, n_var), dtype=np.bool_)
        self._vectors = np.zeros((count, 8, n_var))
        self._outputs = np.zeros((count, 6, n_outputs))
        self._jacobian = np.zeros((count, n_outputs, n_var))
        self._inverse = np.zeros((count, n_var, n_var))
        self._work = np.zeros((n_outputs, n_var))

    def launch(
        self, i: int, start: Floats, radius: float, turn: int, limits: tuple[float, float, float]
    ) -> None:
        """Begin in slot i, with steps no longer than `radius`.

        After `turn` stencils the goal shifts to improve every objective from where the descent
        then is. `limits` are the goal's value on the front, the least gain that matters, and the
        noise in it.
        """
        width = max(min(_WIDEST, _WIDTH * radius), 0.3 * limits[2] ** 0.5)
        self.state[i] = 0
        for name, value in zip(_SET_AT_LAUNCH, (turn, width, radius, *limits), strict=True):
            self.state[name][i] = value
        self._vectors[i], self._outputs[i] = 0, 0
        self._vectors[i, _X], self._moving[i] = start, ~self._geometry.switches

    def ask(self, who: Ints) -> tuple[Floats, Ints]:
        """Return the next designs of the slots `who`, and where each slot's begin and end."""
        X = np.empty((len(who) * (1 + len(self._room)), len(self._room)))
        ends = np.zeros(len(who) + 1, dtype=np.int64)
        _designs(who, self.state, self._vectors, self._moving, self._geometry.grain, X, ends)
        return X[: ends[-1]], ends

    def tell(self, who: Ints, ends: Ints, Y: Floats, aims: Floats) -> None:
        """Take the outputs of `ask`, NaN where a call failed. A turn changes the slot's aim."""
        arrays = self._vectors, self._outputs, self._jacobian, self._inverse
        space = self._geometry.grain, self._room, self._work
        _advance(who, ends, Y, aims, self.state, *arrays, self._moving, *space)


@kernel
def _designs(
    who: Ints,
    state: np.ndarray,
    vectors: Floats,
    moving: Bools,
    grain: Floats,
    X: Floats,
    ends: Ints,
) -> None:
    n = 0
    for k in range(len(who)):
        s, v = state[who[k]], vectors[who[k]]
        for j in range(0 if s.phase == STENCIL else -1, 0 if s.phase == TRIAL else len(grain)):
            if j >= 0 and not moving[who[k], j]:
                continue
            for c in range(len(grain)):
                X[n, c] = v[_TRIAL if s.phase == TRIAL else _X, c]
            if j >= 0:
                width = max(s.width, grain[j])
                # Back the way it came there is room, and the model is known to work.
                width = -width if v[_LAST, j] > 0 and s.n_failed else width
                v[_OFFSET, j] = width if 0 < X[n, j] + width < 1 else -width
                X[n, j] += v[_OFFSET, j]
            n += 1
        ends[k + 1] = n


@kernel
def _advance(
    who: Ints,
    ends: Ints,
    Y: Floats,
    aims: Floats,
    state: np.ndarray,
    vectors: Floats,
    outputs: Floats,
    jacobians: Floats,
    inverses: Floats,
    movings: Bools,
    grain: Floats,
    room: Floats,
    work: Floats,
) -> None:
    m, n_var = aims.shape[1], len(grain)
    for k in range(len(who)):
        i, row = who[k], ends[k]
        s, v, o, J, H, moving = (
            state[i],
            vectors[i],
            outputs[i],
            jacobians[i],
            inverses[i],
            movings[i],
        )
        must_solve, must_reset = True, False
        if s.phase == TRIAL:
            must_solve = _judge(s, v, o, J, H, Y[row], m, moving, grain)
        else:
            if s.phase == START:
                for r in range(len(J)):
                    o[_VALUE, r] = Y[row, r]
                row += 1
            for j in range(n_var):
                v[_CHANGE, j] = 0
                for r in range(len(J)):
                    slope = (Y[row, r] - o[_VALUE, r]) / v[_OFFSET, j] if moving[j] else 0.0
                    slope = slope if abs(slope) < np.inf else J[r, j] * (s.age > 0)
                    v[_CHANGE, j] += o[_MULTIPLIER, r] * (slope - J[r, j]) * (v[_LAST, j] != 0)
                    J[r, j] = slope
                row += moving[j]
            s.age += 1
            for r in range(len(J)):
                if s.age == s.turn and r < m:
                    aims[i, r] += o[_VALUE, r]
                    s.floor -= o[_VALUE, r] / m
                    o[_VALUE, r] = 0
                o[_LEVEL, r] = o[_VALUE, r]
            must_reset = not _update(s, v, H)
            s.phase, s.retried, s.alpha = TRIAL, 0, 1.0
            if s.age > 25 + 2 * n_var or not abs(_merit(o[_VALUE], o, m)) < np.inf:
                s.phase = STALLED
        if s.phase == TRIAL and must_solve:
            _plan(s, v, o, J, H, m, moving, room, work, must_reset)
        for j in range(n_var):
            x = v[_X, j] + s.alpha * v[_STEP, j]
            if grain[j] > 0:
                x = v[_X, j] + grain[j] * np.rint(s.alpha * v[_STEP, j] / grain[j])
            s.phase = s.phase if abs(x) < np.inf else STALLED  # The curvature has overflowed.
            v[_TRIAL, j] = min(max(x, 0.5 * grain[j] - room[j]), 1 - 0.5 * grain[j] + room[j])


@kernel
def _merit(y: Floats, o: Floats, m: int) -> float:
    """The largest objective, plus a price on each broken constraint; NaN for a failed call."""
    worst, price = y[0], 0.0
    for r in range(len(y)):
        price += 0 * y[r] if r < m or y[r] < 0 else o[_PENALTY, r] * y[r]
        worst = max(worst, y[r]) if r < m else worst
    return worst + price


@kernel
def _judge(
    s: Any,
    v: Floats,
    o: Floats,
    J: Floats,
    H: Floats,
    y: Floats,
    m: int,
    moving: Bools,
    grain: Floats,
) -> bool:
    """Accept a trial, correct it or shorten it. Return whether the step must be solved again."""
    gain, length, is_mixed = _merit(o[_VALUE], o, m) - _merit(y, o, m), 0.0, False
    for j in range(len(grain)):
        v[_LAST, j] = v[_TRIAL, j] - v[_X, j]
        length += v[_LAST, j] ** 2
        is_mixed |= moving[j] and grain[j] > 0
    length = np.sqrt(length)
    s.n_failed += gain != gain
    least = max(_NARROWEST, 0.3 * np.sqrt(s.noise))
    if gain > 0.01 * s.alpha * s.predicted:
        for j in range(len(grain)):
            v[_X, j] = v[_TRIAL, j]
        s.quiet, s.failures = (s.quiet + 1, s.failures) if gain < s.tolerance else (0, 0)
        for r in range(len(y)):
            o[_VALUE, r] = y[r]
            s.quiet *= r < m or y[r] <= 0
        s.radius = min(max(3 * length, 0.5 * s.radius), _LONGEST_STEP * np.sqrt(len(grain)))
        s.width = max(min(_WIDTH * length, _WIDEST), least)
        s.phase = CONVERGED if s.quiet > 1 else STENCIL
        return False
    if s.n_failed > _MOST_FAILED and y[len(y) - 1] != y[len(y) - 1]:
        s.phase = STALLED  # No gradient shows where the model fails.
        return False
    if is_mixed:  # Rounding spoils short steps, so from here on only real variables move.
        for j in range(len(grain)):
            moving[j] &= grain[j] == 0
            for c in range(len(grain)):
                H[j, c] *= grain[j] == 0 and grain[c] == 0
        s.alpha = 1.0
        return True
    n_active = 0
    for r in range(len(y)):
        n_active += o[_MULTIPLIER, r] > 0
    if n_active > 1 and s.retried == 0 and y[len(y) - 1] == y[len(y) - 1]:
        # A second-order correction: take in what the linear models missed, and solve again.
        for r in range(len(y)):
            o[_LEVEL, r] = y[r]
            for j in range(len(grain)):
                o[_LEVEL, r] -= J[r, j] * v[_LAST, j]
            missed = (o[_LEVEL, r] - o[_VALUE, r]) / s.alpha if y[r] == y[r] else 0.0
            # Where the model fails outside a constraint, the step must end inside it.
            o[_LEVEL, r] = o[_VALUE, r] + missed * (1.0 if gain == gain else 1.5)
        s.retried = 1
        return True
    expected = s.alpha * s.predicted
    share = min(max(0.5 * expected / (expected - gain), 0.1), 0.5) if gain == gain else 0.3
    s.alpha *= share
    s.retried = 0
    if expected * share < s.tolerance or length * share < 0.1 * s.width:
        for j in range(len(grain)):
            v[_LAST, j] = 0
        s.failures += 1
        s.width = max(s.width / 30, least)
        is_flat = s.predicted < 100 * s.tolerance or s.residual < _BALANCED
        s.quiet += is_flat
        s.phase = STENCIL
        if s.quiet > 1 or s.failures > 1 or (is_flat and s.fresh):
            s.phase = CONVERGED if s.quiet and not s.noise else STALLED
    return False


@kernel
def _update(s: Any, v: Floats, H: Floats) -> bool:
    """Update the inverse Hessian of the Lagrangian by BFGS; return False if there was no step."""
    curvature = along = length = 0.0
    for a in range(len(H)):
        v[_WORK, a] = 0
        for b in range(len(H)):
            v[_WORK, a] += H[a, b] * v[_CHANGE, b]
        curvature += v[_LAST, a] * v[_CHANGE, a]
        along += v[_WORK, a] * v[_CHANGE, a]
        length += v[_LAST, a] ** 2
    is_convex = curvature > 1e-6 * along and curvature > 1e-200
    ratio = min(curvature / along, 1e3) if is_convex else 2.0
    factor = ratio if s.fresh or ratio > 1 else 1.0
    for a in range(len(H)):
        for b in range(len(H)):
            H[a, b] *= factor
            if is_convex:
                outer = (1 + factor * along / curvature) * v[_LAST, a] * v[_LAST, b]
                cross = v[_WORK, a] * v[_LAST, b] + v[_LAST, a] * v[_WORK, b]
                H[a, b] += (outer - factor * cross) / curvature
    s.fresh = 0
    return length > 0 and not s.quiet


@kernel
def _plan(
    s: Any,
    v: Floats,
    o: Floats,
    J: Floats,
    H: Floats,
    m: int,
    moving: Bools,
    room: Floats,
    work: Floats,
    must_reset: bool,
) -> None:
    """Choose the step. Before it is found to gain nothing, the learnt curvature is forgotten."""
    steepest, is_feasible = 1e-100, True
    for r in range(len(J)):
        square = 0.0
        for j in range(len(H)):
            square += J[r, j] ** 2
        o[_NORM, r] = np.sqrt(square)
        steepest = max(steepest, o[_NORM, r]) if r < m else steepest
        is_feasible &= r < m or o[_VALUE, r] <= 0
    diagonal, length = s.radius / steepest, 0.0
    for attempt in range(0 if not must_reset else 1, 3):
        for a in range(len(H) if attempt else 0):
            for b in range(len(H)):
                H[a, b] = diagonal if a == b and moving[a] else 0.0
            s.fresh = 1
        _solve(v, o, J, H, m, room, work)
        if s.retried:
            return
        length = 1e-100
        for r in range(len(J)):
            o[_DIAGONAL, r] = o[_VALUE, r]
            for j in range(len(H)):
                o[_DIAGONAL, r] += J[r, j] * v[_STEP, j]
                length += v[_STEP, j] ** 2 if r == 0 else 0.0
            needed = 1.5 * o[_MULTIPLIER, r]
            o[_PENALTY, r] = max(needed, 0.5 * (o[_PENALTY, r] + needed))
        length, merit = np.sqrt(length), _merit(o[_VALUE], o, m)
        s.predicted = merit - _merit(o[_DIAGONAL], o, m)
        s.tolerance = max(s.precision, s.noise, (merit - s.floor) / _HOPELESS) * is_feasible
        if attempt == 1 and length < 0.3 * s.radius:  # The gradients all but cancel.
            diagonal *= min(s.radius / length, 1e4)
        elif s.predicted > s.tolerance:
            break
        elif attempt or s.fresh:
            s.phase = CONVERGED if is_feasible and not s.noise else STALLED
            return
        else:
            s.quiet, s.radius = 1, max(s.radius, 10 * _WIDEST)
    if not s.predicted > s.tolerance:
        s.phase = CONVERGED if is_feasible and not s.noise else STALLED
    s.alpha, s.residual = min(1.0, s.radius / length), s.predicted / (length * steepest)


@kernel
def _solve(v: Floats, o: Floats, J: Floats, H: Floats, m: int, room: Floats, HJ: Floats) -> None:
    """Solve the quadratic programme through its dual, one multiplier at a time (Hildreth 1957).

    The step is -H(Jᵀ·multipliers + those of the bounds). The objectives' multipliers sum to 1.
    """
    n_var, total = len(H), 0.0
    for r in range(m):
        total += o[_MULTIPLIER, r]
    for a in range(n_var):
        v[_STEP, a] = v[_BOUND, a] = 0
    for r in range(len(J)):
        o[_MULTIPLIER, r] = 0.0 if r >= m else o[_MULTIPLIER, r] / total if total > 0 else 1 / m
        o[_DIAGONAL, r] = 0
        for a in range(n_var):
            HJ[r, a] = 0
            for b in range(n_var):
                HJ[r, a] += H[a, b] * J[r, b]
            o[_DIAGONAL, r] += J[r, a] * HJ[r, a]
            v[_STEP, a] -= o[_MULTIPLIER, r] * HJ[r, a]
    for _ in range(_SWEEPS * (1 if len(J) == m else _CONSTRAINED)):
        moved = size = 0.0
        for r in range(len(J)):
            # An objective trades its multiplier with each other one, and a constraint with none.
            for q in range(r + 1 if r < m else -1, m if r < m else 0):
                excess, stiffness = o[_LEVEL, r], 0.0
                excess += _MARGIN * o[_NORM, r] if q < 0 else -o[_LEVEL, q]
                for a in range(n_var):
                    slope = J[r, a] - (J[q, a] if q >= 0 else 0.0)
                    excess += slope * v[_STEP, a]
                    stiffness += slope * (HJ[r, a] - (HJ[q, a] if q >= 0 else 0.0))
                if q < 0 and not stiffness > 0:
                    continue
                change = max(excess / max(stiffness, 1e-300), -o[_MULTIPLIER, r])
                if q >= 0:
                    change = min(change, o[_MULTIPLIER, q])
                    o[_MULTIPLIER, q] -= change
                o[_MULTIPLIER, r] += change
                for a in range(n_var):
                    shift = change * (HJ[r, a] - (HJ[q, a] if q >= 0 else 0.0))
                    v[_STEP, a] -= shift
                    moved += abs(shift)
        for a in range(n_var):
            size += abs(v[_STEP, a])
            if H[a, a] > 0:
                free = v[_STEP, a] + H[a, a] * v[_BOUND, a]
                held = min(max(free, -room[a] - v[_X, a]), 1 + room[a] - v[_X, a])
                change = (free - held) / H[a, a] - v[_BOUND, a]
                if change != 0:
                    v[_BOUND, a] += change
                    moved += abs(change) * H[a, a]
                    for b in range(n_var):
                        v[_STEP, b] -= change * H[a, b]
        if moved <= 1e-7 * size:
            return
