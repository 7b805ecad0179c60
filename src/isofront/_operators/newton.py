"""Quasi-Newton descents on finite differences, several side by side.

Each minimises the largest of some objectives, within the constraints and the cube, by sequential
quadratic programming (Nocedal and Wright 2006, chapter 18). It alternates between a *stencil*,
which moves one variable at a time to measure the slopes, and *trials* along the step that they
suggest. Its *outputs* are the objectives of its goal, followed by the constraints.
"""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.jit import inner, kernel
from isofront._operators.quadratic import Steps, dot, solve_steps

# A descent is in the phases `_PLANNING` and `_CORRECTING` only within `tell`.
START, STENCIL, TRIAL, _PLANNING, _CORRECTING, CONVERGED, STALLED = range(7)

# A stencil is narrow, or the walls of a narrow valley would hide the slope of its floor. It widens
# each time that its slopes lead nowhere, as they do if the model rounds its outputs.
_NARROW, _WIDENING, _WIDEST = 1e-6, 100, 1e-2
# Until the curvature is known, it is taken to allow a step this long. BFGS soon corrects a guess
# that is too bold, and is slow to correct a timid one (Powell 1986).
_BOLD = 1.0
# But from a floor, each bold step would climb a wall. There the first step shows how steep the
# walls are (Shanno and Phua 1978), and the guess is cut to this many times what they allow.
_BOLDER = 3.0
_LONGEST_STEP = 0.25  # Times the root of the number of variables.
# Steps aim this far inside a constraint, or rounding would leave the last one just outside.
_INSIDE = 1e-7
_HOPELESS = 1e4  # A descent ends once it lags this many times more than a step gains.
_MOST_FAILED = 3
_ENOUGH = 0.01  # A trial must gain this share of what the slopes predict (Armijo's rule).
_DAMPING = 0.2  # Powell's: one step may lower the curvature along it to this share.
_MOST_STENCILS = 40  # And two more for each variable.

_STATE = np.dtype(
    [
        ("phase", np.int64),
        ("age", np.int64),  # The stencils so far.
        ("n_quiet", np.int64),  # The steps in a row that gained next to nothing.
        ("n_dead_ends", np.int64),  # The stencils in a row that led to no step.
        ("n_failed", np.int64),  # The trials that gave no result.
        ("is_corrected", np.int64),  # Whether this trial has had its second-order correction.
        ("is_too_bold", np.int64),  # Whether the guess at the curvature has yet to be cut.
        ("width", np.float64),  # Of the stencil.
        ("radius", np.float64),  # The longest step.
        ("share", np.float64),  # Of the step, that this trial takes.
        ("merit", np.float64),  # At x.
        ("predicted", np.float64),  # The gain of the whole step.
        ("tolerance", np.float64),  # The least gain that is worth a step.
        ("floor", np.float64),  # The goal's value on the front.
        ("precision", np.float64),  # The least gain that matters.
        ("noise", np.float64),
    ],
    align=True,
)


class _Path(NamedTuple):
    """Where the descents are, each (slots, variables)."""

    x: Floats
    moved: Floats  # From x to the trial; after that, the last step that was taken.
    widths: Floats  # Of the stencil, with their signs; 0 for a variable that stays still.


class _Model(NamedTuple):
    """What they know of the outputs at x, each (slots, outputs) or (slots, outputs, variables)."""

    values: Floats
    slopes: Floats
    levels: Floats  # The values from which to plan the next step.
    insets: Floats  # How far inside each constraint to aim.
    prices: Floats  # Of breaking each constraint.


class Newtons:
    """The descents' state.

    Attributes:
        state: A record a slot. `phase` is `CONVERGED` or `STALLED` once a descent has ended.
    """

    def __init__(self, count: int, geometry: Geometry, n_obj: int, n_constraints: int) -> None:
        n_var, n_outputs = len(geometry.levels), n_obj + n_constraints
        self._geometry, self.state = geometry, np.zeros(count, _STATE)
        self._n_obj = n_obj
        self._edges = np.where(geometry.periodic, -np.inf, 0.5 * geometry.grain).clip(-1e9)
        self._path = _Path(*np.zeros((3, count, n_var)))
        values, *others = np.zeros((4, count, n_outputs))
        self._model = _Model(values, np.zeros((count, n_outputs, n_var)), *others)
        self._inverses = np.zeros((count, n_var, n_var))  # Of the Lagrangian's Hessian.
        steps, forces = np.zeros((2, count, n_var))
        self._steps = Steps(steps, forces, np.zeros((count, n_outputs)))

    def launch(
        self,
        i: int,
        start: Floats,
        radius: float,
        floor: float,
        precision: float,
        noise: float,
        is_along: bool = False,
    ) -> None:
        """Begin in slot i, with steps no longer than `radius`. `_STATE` explains the others.

        A descent that `is_along` sets out along the floor of a valley.
        """
        self.state[i] = 0
        state = self.state[i]
        state["radius"], state["floor"] = radius, floor
        state["precision"], state["noise"] = precision, noise
        state["is_too_bold"] = is_along
        # The error of a difference is least at a width that goes by the root of the noise.
        state["width"] = max(_NARROW, 0.3 * noise**0.5)
        path, model = self._path, self._model
        path.x[i], path.moved[i], path.widths[i] = start, 0, ~self._geometry.switches
        model.prices[i] = model.slopes[i] = 0

    def ask(self, who: Ints) -> tuple[Floats, Ints]:
        """Return the next designs of the slots `who`, and where each slot's begin and end."""
        n_var = len(self._edges)
        X, ends = np.empty((len(who) * (1 + n_var), n_var)), np.zeros(len(who) + 1, dtype=np.int64)
        _designs(who, self.state, self._path, self._geometry.grain, X, ends)
        return X[: ends[-1]], ends

    def tell(self, who: Ints, ends: Ints, Y: Floats) -> None:
        """Take the outputs of `ask`, NaN where a call failed."""
        states, path, model, steps = self.state, self._path, self._model, self._steps
        grain, n_obj, inverses = self._geometry.grain, self._n_obj, self._inverses
        is_trial = states["phase"][who] == TRIAL
        measured, tried = np.flatnonzero(~is_trial), np.flatnonzero(is_trial)
        changes = np.zeros((len(who), len(grain)))
        _measure(who[measured], ends[measured], Y, n_obj, states, path, model, steps, changes)
        _learn(who[measured], changes, n_obj, states, path, model.slopes, steps.forces, inverses)
        _judge(who[tried], ends[tried], Y, n_obj, states, path, model, steps, inverses, grain)
        phases = states["phase"][who]
        due = who[(phases == _PLANNING) | (phases == _CORRECTING)]
        solve_steps(due, inverses, model.slopes, model.levels, n_obj, path.x, self._edges, steps)
        _plan(who, n_obj, states, path, model, steps, grain, self._edges)


@kernel
def _designs(
    who: Ints, states: np.ndarray, path: _Path, grain: Floats, X: Floats, ends: Ints
) -> None:
    n = 0
    for k in range(len(who)):
        i, state = who[k], states[who[k]]
        if state.phase != STENCIL:
            for c in range(len(grain)):
                X[n, c] = path.x[i, c] + path.moved[i, c]
            n += 1
        for j in range(len(grain)):
            if state.phase == TRIAL or path.widths[i, j] == 0:
                continue
            width = max(state.width, grain[j])
            if state.n_failed and path.moved[i, j] > 0:  # The model works back the way it came.
                width = -width
            path.widths[i, j] = width if 0 < path.x[i, j] + width < 1 else -width
            for c in range(len(grain)):
                X[n, c] = path.x[i, c]
            X[n, j] += path.widths[i, j]
            n += 1
        ends[k + 1] = n


@kernel
def _measure(
    who: Ints,
    rows: Ints,
    Y: Floats,
    n_obj: int,
    states: np.ndarray,
    path: _Path,
    model: _Model,
    steps: Steps,
    changes: Floats,
) -> None:
    """Read the slopes from the stencils that begin at `rows`, and the Lagrangian's `changes`."""
    n_outputs = Y.shape[1]
    for k in range(len(who)):
        i, state, row = who[k], states[who[k]], rows[k]
        values, slopes = model.values[i], model.slopes[i]
        if state.phase == START:
            for r in range(n_outputs):
                values[r] = Y[row, r]
            row += 1
        for j in range(slopes.shape[1]):
            if path.widths[i, j] == 0:
                continue
            for r in range(n_outputs):
                slope = (Y[row, r] - values[r]) / path.widths[i, j]
                if abs(slope) < np.inf:
                    changes[k, j] += steps.multipliers[i, r] * (slope - slopes[r, j])
                    slopes[r, j] = slope
            row += 1
        state.age += 1
        state.phase = _PLANNING
        for r in range(n_outputs):
            if r >= n_obj:
                model.insets[i, r] = _INSIDE * np.sqrt(dot(slopes[r], slopes[r]))
            model.levels[i, r] = values[r] + model.insets[i, r]
            if not abs(values[r]) < np.inf:
                state.phase = STALLED
        if state.age > _MOST_STENCILS + 2 * slopes.shape[1]:
            state.phase = STALLED


@kernel
def _learn(
    who: Ints,
    changes: Floats,
    n_obj: int,
    states: np.ndarray,
    path: _Path,
    slopes: Floats,
    forces: Floats,
    inverses: Floats,
) -> None:
    """Update each inverse Hessian by BFGS. Where no step was taken, begin it anew."""
    n_var = changes.shape[1]
    expected = np.empty(n_var)
    for k in range(len(who)):
        i = who[k]
        inverse, moved, change, share = inverses[i], path.moved[i], changes[k], states[i].share
        if dot(moved, moved) == 0:
            steepest = 1e-100
            for r in range(n_obj):
                steepest = max(steepest, np.sqrt(dot(slopes[i, r], slopes[i, r])))
            for a in range(n_var):
                for b in range(n_var):
                    inverse[a, b] = _BOLD / steepest if a == b and path.widths[i, a] else 0.0
            continue
        curvature, known = dot(moved, change), share * dot(moved, forces[i])
        if curvature < _DAMPING * known:
            trust = (1 - _DAMPING) * known / (known - curvature)
            for j in range(n_var):
                change[j] = trust * change[j] + (1 - trust) * share * forces[i, j]
            curvature = _DAMPING * known
        if not curvature > 0:
            continue
        for a in range(n_var):
            expected[a] = dot(inverse[a], change)
        if states[i].is_too_bold:
            states[i].is_too_bold = False
            _shrink(inverse, expected, min(_BOLDER * curvature / dot(expected, change), 1.0))
        # Equation 6.17 of Nocedal and Wright.
        stretch = 1 + dot(expected, change) / curvature
        for a in range(n_var):
            for b in range(n_var):
                cross = expected[a] * moved[b] + moved[a] * expected[b]
                inverse[a, b] += (stretch * moved[a] * moved[b] - cross) / curvature


@inner
def _shrink(inverse: Floats, expected: Floats, factor: float) -> None:
    for a in range(len(expected)):
        expected[a] *= factor
        for b in range(len(expected)):
            inverse[a, b] *= factor


@kernel
def _judge(
    who: Ints,
    rows: Ints,
    Y: Floats,
    n_obj: int,
    states: np.ndarray,
    path: _Path,
    model: _Model,
    steps: Steps,
    inverses: Floats,
    grain: Floats,
) -> None:
    """Accept each trial, correct it or shorten it."""
    for k in range(len(who)):
        i, state, y = who[k], states[who[k]], Y[rows[k]]
        values, moved = model.values[i], path.moved[i]
        merit = _merit(y, model.insets[i], model.prices[i], n_obj)
        gain, expected = state.merit - merit, state.share * state.predicted
        length = np.sqrt(dot(moved, moved))
        is_blind = not abs(y[-1]) < np.inf  # Not even a constraint shows where the model fails.
        state.n_failed += merit == np.inf
        if gain > _ENOUGH * expected:
            for j in range(len(grain)):
                path.x[i, j] += moved[j]
            for r in range(len(y)):
                values[r] = y[r]
            is_quiet = gain < state.tolerance and _is_feasible(y, n_obj)
            state.n_quiet = state.n_quiet + 1 if is_quiet else 0
            longest = _LONGEST_STEP * np.sqrt(len(grain))
            state.radius = min(max(3 * length, state.radius / 2), longest)
            state.phase = CONVERGED if state.n_quiet > 1 else STENCIL
            state.n_dead_ends = 0
        elif is_blind and state.n_failed > _MOST_FAILED:
            state.phase = STALLED
        elif _hold_discrete(path.widths[i], inverses[i], grain):
            state.phase = _PLANNING
        elif not (state.is_corrected or is_blind) and _n_active(steps.multipliers[i]) > 1:
            # Take in what the linear models missed, and solve again: a second-order correction.
            # Where the model fails outside a constraint, the step must end well inside it.
            caution = 1.0 if merit < np.inf else 1.5
            for r in range(len(y)):
                missed = y[r] - values[r] - dot(model.slopes[i, r], moved)
                model.levels[i, r] = values[r] + model.insets[i, r]
                if abs(missed) < np.inf:
                    model.levels[i, r] += caution * missed / state.share
            state.phase = _CORRECTING
        else:
            # The least of the parabola through what was expected and what came, within safe limits.
            factor = min(max(expected / (expected - gain) / 2, 0.1), 0.5)
            state.share *= factor if merit < np.inf else 0.3
            state.is_corrected = False
            if expected * factor < state.tolerance or length * factor < 0.1 * state.width:
                state.n_dead_ends += 1
                state.width = max(min(_WIDENING * state.width, _WIDEST), state.width)
                state.phase = STENCIL if state.n_dead_ends < 3 else CONVERGED
                for j in range(len(grain)):
                    moved[j] = 0


@kernel
def _plan(
    who: Ints,
    n_obj: int,
    states: np.ndarray,
    path: _Path,
    model: _Model,
    steps: Steps,
    grain: Floats,
    edges: Floats,
) -> None:
    """Place the next trials, and end the descents whose steps would gain nothing."""
    ahead = np.empty(model.values.shape[1])
    for i in who:
        state, step, values, prices = states[i], steps.steps[i], model.values[i], model.prices[i]
        is_feasible = _is_feasible(values, n_obj)
        if state.phase == _PLANNING:
            for r in range(len(ahead)):
                ahead[r] = values[r] + dot(model.slopes[i, r], step)
                needed = 1.5 * steps.multipliers[i, r]
                prices[r] = max(needed, (prices[r] + needed) / 2)
            state.merit = _merit(values, model.insets[i], prices, n_obj)
            state.predicted = state.merit - _merit(ahead, model.insets[i], prices, n_obj)
            least = max(state.precision, state.noise, (state.merit - state.floor) / _HOPELESS)
            state.tolerance = least if is_feasible else 0.0
            state.share = min(state.radius / np.sqrt(dot(step, step)), 1.0)
            state.phase = TRIAL if state.predicted > state.tolerance else CONVERGED
            state.is_corrected = False
            # A step that promises a loss was solved from a curvature that rounding has spoilt.
            # Forget that, and measure again (Kraft 1988).
            if state.predicted < -state.tolerance and dot(path.moved[i], path.moved[i]) > 0:
                state.phase = STENCIL
                for j in range(len(grain)):
                    path.moved[i, j] = 0
        elif state.phase == _CORRECTING:
            state.phase, state.is_corrected = TRIAL, True
        if state.phase == CONVERGED and (state.noise or not is_feasible):
            state.phase = STALLED
        if state.phase != TRIAL:
            continue
        for j in range(len(grain)):
            move = state.share * step[j]
            if grain[j] > 0:
                move = grain[j] * np.rint(move / grain[j])
            path.moved[i, j] = min(max(path.x[i, j] + move, edges[j]), 1 - edges[j]) - path.x[i, j]
            if not abs(move) < np.inf:  # The curvature has overflowed.
                state.phase = STALLED


@inner
def _merit(y: Floats, insets: Floats, prices: Floats, n_obj: int) -> float:
    """Return the largest objective, plus a price on each broken constraint; infinity on failure."""
    worst, price = -np.inf, 0.0
    for r in range(len(y)):
        if not abs(y[r]) < np.inf:
            return np.inf
        if r < n_obj:
            worst = max(worst, y[r])
        elif y[r] > 0:
            price += prices[r] * (y[r] + insets[r])
    return worst + price


@inner
def _is_feasible(y: Floats, n_obj: int) -> bool:
    n_broken = 0
    for r in range(n_obj, len(y)):
        n_broken += y[r] > 0
    return n_broken == 0


@inner
def _n_active(multipliers: Floats) -> int:
    count = 0
    for r in range(len(multipliers)):
        count += multipliers[r] > 0
    return count


@inner
def _hold_discrete(widths: Floats, inverse: Floats, grain: Floats) -> bool:
    """Rounding spoils short steps, so let only real variables move. Return whether that is new."""
    was_moving = False
    for j in range(len(grain)):
        if widths[j] and grain[j] > 0:
            was_moving, widths[j] = True, 0
            for c in range(len(grain)):
                inverse[j, c] = inverse[c, j] = 0
    return was_moving
