"""Linear conditions, reduced to the variables that are left to search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from isofront._arrays import Bools, Floats, Ints
from isofront._errors import InputError
from isofront._problem.axes import ON_STEP, Axes, count_values, ends, step_of
from isofront._problem.conditions import LinearRows, as_numbers
from isofront._problem.polytope import dot
from isofront._problem.variables import Choice, Integer, Real, Variable

# As shares of a condition's range over the box: what rounding may add to its value, and the least
# room that is told apart from none.
_ROUNDING, _THIN = 1e-14, 1e-10
_VANISHING = 1e-13  # As a share of a variable's size, what rounding leaves of 0.
_NARROWING_ROUNDS = 20
_SOLVER = {"primal_feasibility_tolerance": _THIN, "dual_feasibility_tolerance": _THIN}


class Linear:
    """A cube whose points stand for the designs that meet a problem's linear equalities.

    Each equality is solved for one variable, which then follows the others and has no axis. The
    other axes span only the values that the conditions leave.

    Attributes:
        kept: The columns of V that are the cube's axes.
        axes: Their scales.
        followers: The columns of V that the equalities determine.
        follows: (followers, axes), true where a follower moves with an axis.
        off_step: The last columns of the excess: how far each discrete follower is from a value.
        involved: (conditions, axes), true where another column of the excess depends on an axis.
        flat: (conditions,), true where that column is U @ gradient + offset.
        gradient, offset: (conditions, axes) and (conditions,), valid where `flat`.
        margin: (conditions,), how far below 0 a repair should bring each excess.
        inner: (axes,), a point that leaves room under every flat condition.
    """

    def __init__(
        self, variables: Mapping[str, Variable], rows: LinearRows, vanishing: Sequence[int] = ()
    ) -> None:
        """`vanishing` are the columns of V that must be able to reach exactly 0."""
        kinds = _narrowed(list(variables.values()), rows)
        low, high = _ranges(kinds)
        equal, inner = _interior(rows, low, high, list(variables))
        A, b = rows.A[~rows.equal], rows.b[~rows.equal]
        sides = np.vstack([rows.A, np.eye(len(low)), -np.eye(len(low))])[equal]
        targets = np.concatenate([rows.b, high, -low])[equal]
        solution = _solved(sides, targets, kinds, low, high)
        self.followers, self._weights, self._constant, own = solution
        self._kinds, self._low, self._high = kinds, low[self.followers], high[self.followers]
        self._fixed = np.array([ends(each)[0] for each in kinds], dtype=float)
        self.kept = np.setdiff1d(np.flatnonzero(low < high), self.followers)
        self.axes = Axes([kinds[j] for j in self.kept])
        self.follows = self._weights[:, self.kept] != 0
        self._stepped = {
            k: Axes([kinds[j]]) for k, j in enumerate(self.followers) if step_of(kinds[j])
        }
        for j in np.flatnonzero(rows.A[rows.equal].any(axis=0)):
            if getattr(kinds[j], "periodic", False):
                name = list(variables)[j]
                raise InputError(f"requires has {name!r} in an equality, so it cannot be periodic")

        # The conditions on the axes: the inequalities, and the bounds of the followers.
        C = np.vstack([A + A[:, self.followers] @ self._weights, self._weights, -self._weights])
        C[:, self.followers] = 0
        c = b - A[:, self.followers] @ self._constant
        c = np.concatenate([c, self._high - self._constant, self._constant - self._low])
        size = np.maximum(np.abs(low), np.abs(high))
        size[self.followers] = own
        rounding = _ROUNDING * np.concatenate([np.abs(A) @ size + np.abs(b), own, own])
        self.involved = (np.abs(C) * (high - low))[:, self.kept] > rounding[:, None]
        # An inequality holds to the last digit, since a model may take the root of its slack;
        # but not where every value is given, as 0.1 + 0.2 <= 0.3 is meant to hold.
        exact = (self.involved & (self.axes.levels == 0)).any(axis=1)
        exact[len(b) :] = False
        self._A, self._b = A, b
        self._least = _VANISHING * size * np.isin(np.arange(len(size)), vanishing)
        self._allowed = np.where(exact, 0.0, rounding)
        self.margin = rounding
        self.off_step = slice(len(c), len(c) + len(self._stepped))
        self.flat = ~(self.involved & ~self.axes.affine).any(axis=1)
        half = 0.5 / np.where(self.axes.levels, self.axes.levels, np.inf)
        slope = (high - low)[self.kept] / (1 - 2 * half)
        self.gradient = C[:, self.kept] * self.involved * slope
        self.offset = C @ low - c - self.gradient @ half - self._allowed
        self.inner = half + (inner - low)[self.kept] / slope

    def design(self, U: Floats) -> tuple[Floats, Floats]:
        """Return the V of snapped points, and their excess, which is at most 0 where they fit."""
        V = np.tile(self._fixed, (len(U), 1))
        V[:, self.kept] = self.axes.values(U)
        X = as_numbers(V, self._kinds)
        wanted = dot(X, self._weights) + self._constant
        near = self.margin[len(self._b) :][: len(self.followers)]
        made = np.where(wanted < self._low + near, self._low, wanted)
        made = np.where(wanted > self._high - near, self._high, made)
        V[:, self.followers] = made
        off_step = np.empty((len(U), len(self._stepped)))
        for i, (k, axis) in enumerate(self._stepped.items()):
            j = self.followers[k]
            if isinstance(self._kinds[j], Choice):
                V[:, j] = np.abs(made[:, k, None] - _numbers_of(self._kinds[j])).argmin(axis=1)
            else:
                V[:, j] = axis.values(axis.unit(made[:, [k]]))[:, 0]
            number = as_numbers(V[:, [j]], [self._kinds[j]])[:, 0]
            off_step[:, i] = np.abs(number - made[:, k]) - near[k]
            made[:, k] = number
        X[:, self.followers] = made
        excess = np.hstack([dot(X, self._A) - self._b, wanted - self._high, self._low - wanted])
        if self._least.any():
            V[np.abs(V) < self._least] = 0
        return V + 0.0, np.hstack([excess - self._allowed, off_step])

    def holds(self, V: Floats) -> Bools:
        """Return which designs meet the inequalities."""
        excess = dot(as_numbers(V, self._kinds), self._A) - self._b
        return np.all(excess <= self._allowed[: len(self._b)], axis=1)


def _numbers_of(variable: Variable) -> Floats:
    """Return a choice's options as numbers, or the least and greatest value of another kind."""
    if isinstance(variable, Choice):
        return as_numbers(np.arange(float(len(variable.options)))[:, None], [variable])[:, 0]
    axis = Axes([variable])
    return np.concatenate([axis.low, axis.high])


def _ranges(kinds: list[Variable]) -> tuple[Floats, Floats]:
    numbers = [_numbers_of(each) for each in kinds]
    return np.array([each.min() for each in numbers]), np.array([each.max() for each in numbers])


def _narrowed(kinds: list[Variable], rows: LinearRows) -> list[Variable]:
    """Return the variables with the bounds that each condition implies, given the others'."""
    A = np.vstack([rows.A, -rows.A[rows.equal]])
    b = np.concatenate([rows.b, -rows.b[rows.equal]])
    kinds = list(kinds)
    low, high = _ranges(kinds)
    for _ in range(_NARROWING_ROUNDS):
        least = np.minimum(A * low, A * high)
        with np.errstate(divide="ignore", invalid="ignore"):
            limits = (b[:, None] - (least.sum(axis=1, keepdims=True) - least)) / A
        floor = np.maximum(low, limits.max(axis=0, where=A < 0, initial=-np.inf))
        ceiling = np.minimum(high, limits.min(axis=0, where=A > 0, initial=np.inf))
        before = list(kinds)
        for j in np.flatnonzero(ceiling - floor < (1 - _THIN) * (high - low)):
            kinds[j] = _between(kinds[j], float(floor[j]), float(ceiling[j]))
            low[j], high[j] = np.sort(_numbers_of(kinds[j]))[[0, -1]]
        if kinds == before:
            break
    return kinds


def _between(variable: Variable, low: float, high: float) -> Variable:
    """Return `variable` within narrower bounds, or as it is where these leave it no values."""
    if not isinstance(variable, Real | Integer) or getattr(variable, "periodic", False):
        return variable
    if not (step := step_of(variable)):
        thin = high - low <= _THIN * max(abs(low), abs(high))
        return variable if thin else replace(variable, low=low, high=high)  # type: ignore[arg-type]
    first = math.ceil((low - variable.low) / step - ON_STEP)
    last = math.floor((high - variable.low) / step + ON_STEP)
    if first > last:
        return variable
    cells = (np.array([[first], [last]]) + 0.5) / count_values(variable)
    low, high = Axes([variable]).values(cells)[:, 0].tolist()
    return replace(variable, low=low, high=high)  # type: ignore[arg-type]


def _interior(
    rows: LinearRows, low: Floats, high: Floats, names: list[str]
) -> tuple[Bools, Floats]:
    """Return which of the rows, upper bounds and lower bounds can only hold with equality, and a
    point that leaves room under all the rest.

    A linear programme makes the least room as large as it can be. If that is none, the
    conditions with a multiplier are those that leave none, and it is solved again within them.
    """
    d, width = len(low), high - low
    A = np.vstack([rows.A * width, np.eye(d), -np.eye(d)])
    b = np.concatenate([rows.b - rows.A @ low, np.ones(d), np.zeros(d)])
    scale = np.abs(A).sum(axis=1)
    constant = scale == 0
    scale[constant] = np.append(np.abs(rows.A) @ np.abs(low), np.ones(2 * d))[constant]
    scale[scale == 0] = 1
    A, b = A / scale[:, None], b / scale
    equal = np.concatenate([rows.equal, np.zeros(2 * d, dtype=bool)])
    while True:
        solution = linprog(
            np.append(np.zeros(d), -1),
            A_ub=np.column_stack([A, np.ones(len(A))])[~equal],
            b_ub=b[~equal],
            A_eq=np.column_stack([A, np.zeros(len(A))])[equal],
            b_eq=b[equal],
            bounds=[(None, None)] * d + [(None, 1)],
            options=_SOLVER,
        )
        if not solution.success:
            raise InputError("no design meets requires: its equalities contradict each other")
        room = solution.x[-1]
        if room > _THIN:
            return equal, low + solution.x[:-1] * width
        tight = np.flatnonzero(~equal)[solution.ineqlin.marginals < -_THIN]
        if room < -_THIN:
            bounded = [names[j] for j in np.unique((tight[tight >= len(rows.b)] - len(rows.b)) % d)]
            within = f" within the bounds of {', '.join(bounded)}" if bounded else ""
            raise InputError(f"no design meets requires: its linear conditions cannot hold{within}")
        equal[tight] = True


def _solved(
    A: Floats, b: Floats, kinds: list[Variable], low: Floats, high: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """Solve A x = b by elimination.

    Returns the followers, W and c in x[followers] = W x + c, and the size of the terms that went
    into each, by which its rounding goes.
    """
    size = np.abs(A) @ np.maximum(np.abs(low), np.abs(high)) + np.abs(b)
    table = np.column_stack([A, b])
    width = high - low
    noise = _THIN * np.abs(A * width).sum(axis=1)
    steps = np.array([step_of(each) for each in kinds], dtype=float)
    # A continuous variable can take up any remainder, and a catalogue hardly any.
    rank = [2 * bool(step_of(k)) + isinstance(k, Choice) + getattr(k, "log", 0) for k in kinds]
    followers, solved = [], []
    for i, row in enumerate(table):
        share = np.abs(row[:-1]) * width
        # Among discrete variables, the finest step is likeliest to divide the others.
        fine = np.abs(row[:-1]) * steps
        for j in np.lexsort((-np.arange(len(kinds)), -share, fine, np.array(rank))):
            if share[j] > noise[i]:
                size[i] /= abs(row[j])
                row /= row[j]
                others = np.arange(len(table)) != i
                size[others] += np.abs(table[others, j]) * size[i]
                table[others] -= np.outer(table[others, j], row)
                followers.append(j)
                solved.append(i)
                break
    weights = -table[solved, :-1]
    weights[:, followers] = 0
    return np.array(followers, dtype=np.int64), weights, table[solved, -1], size[solved]
