"""Designs as they might really be made."""

import math
from collections.abc import Mapping
from numbers import Real as Number
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from isofront._arrays import Bools, Floats
from isofront._errors import InputError, match_name
from isofront._problem.conditions import as_numbers
from isofront._problem.problem import Problem
from isofront._problem.space import Space
from isofront._problem.variables import Binary, Choice, Real, Variable, is_numeric
from isofront._robustness.draws import uniform_draws

_ROUNDING = 1e-12  # The share of a sum by which a design on a linear boundary may pass it.


class Spread(NamedTuple):
    """One variable's deviations at the draws; if `is_share`, as shares of its value."""

    deviations: Floats
    is_share: bool = False


class Samples:
    """Samples of some designs. Sample k of design i is row k * designs + i.

    Attributes:
        problem: The problem with any number allowed in a variable that moves, and no `requires`.
        space, designs: The space of the problem as it was given, and the designs' V in it.
        spreads: By the name of each varied variable.
        V: The samples, in the space of `problem`.
        is_allowed: Marks the samples that meet `requires`.
        is_beyond: Marks those that have passed a bound.
    """

    def __init__(
        self, problem: Problem, V: Floats, variation: Any, samples: int, rng: np.random.Generator
    ) -> None:
        self.space, self.designs = problem._space, V
        variables, rows = self.space.variables, self.space.rows
        given = _by_name(variation, variables)
        draws = uniform_draws(samples, len(given), rng).T
        self.spreads = {k: _spread(k, given[k], u) for k, u in zip(given, draws, strict=True)}

        X = as_numbers(V, variables.values())
        moves = np.zeros((samples, *V.shape))
        for name, (deviations, is_share) in self.spreads.items():
            j = list(variables).index(name)
            moves[:, :, j] = deviations[:, None] * (np.abs(X[:, j]) if is_share else 1)
        is_moved = np.isin(list(variables), list(given))
        if len(A := rows.A[rows.equal]):
            is_moved |= _onto_equalities(moves, X, A, is_moved)
        made = (np.where(is_moved, X, V) + moves).reshape(-1, V.shape[1])

        relaxed, self.is_beyond = dict(variables), np.zeros(len(made), dtype=np.bool_)
        for j, (name, variable) in enumerate(variables.items()):
            if is_moved[j]:
                low, high = _ends(variable)
                if getattr(variable, "periodic", False):
                    made[:, j] = low + (made[:, j] - low) % (high - low)
                elif low < high:  # Equal bounds only give a condition of use its usual value.
                    self.is_beyond |= (made[:, j] < low) | (made[:, j] > high)
                relaxed[name] = Real(low, high)
        self.problem, self.V = problem._with_variables(relaxed, keep_requires=False), made + 0.0
        self.is_allowed = _meet_requires(self.V, self.problem._space, self.space)


def _by_name(variation: Any, variables: Mapping[str, Variable]) -> dict[str, Any]:
    """Return the variation in the order of the variables, so that its own order changes nothing."""
    if not isinstance(variation, Mapping) or not variation:
        raise InputError(
            f'variation must map variables to their spread, as {{"depth": 0.01}} does, not '
            f"{variation!r}"
        )
    given = {}
    for key, spread in variation.items():
        name = match_name(key, variables, "variable")
        if name in given:
            raise InputError(f"variation has {name!r} twice")
        if isinstance(variables[name], Binary) or not is_numeric(variables[name]):
            raise InputError(f"{name!r} cannot vary, since its values are not amounts")
        given[name] = spread
    return {name: given[name] for name in variables if name in given}


def _spread(name: str, given: Any, draws: Floats) -> Spread:
    what = f"the variation of {name!r}"
    if quantiles := getattr(given, "ppf", None) or getattr(given, "icdf", None):
        try:
            deviations = np.asarray(quantiles(draws), dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{what} must be a distribution with its parameters ({error})"
            ) from None
        if deviations.shape != draws.shape or not np.isfinite(deviations).all():
            raise InputError(
                f"{what} is a distribution that gives no numbers; check its parameters"
            )
        return Spread(deviations)
    is_share = isinstance(given, str) and given.rstrip().endswith("%")
    try:
        size = float(given.rstrip().removesuffix("%")) if isinstance(given, str) else given
    except ValueError:
        size = None
    if isinstance(size, bool) or not isinstance(size, Number) or not 0 <= float(size) < math.inf:
        raise InputError(
            f'{what} must be a standard deviation, such as 0.01 or "2%", or a SciPy distribution, '
            f"not {given!r}"
        )
    return Spread(float(size) / (100 if is_share else 1) * ndtri(draws), is_share)


def _onto_equalities(moves: Floats, X: Floats, A: Floats, is_varied: Bools) -> Bools:
    """Change `moves` so that A x stays as it is, and return the variables that this involves.

    The varied variables share the correction by their variances, which for normal draws gives the
    distribution on the equality. One that is alone in its equality keeps its move, and the others
    there make up for it in proportion to their amounts.
    """
    is_in = A != 0
    is_lone = (is_in & is_varied).sum(axis=1) == 1
    makes_up = is_in[is_lone].any(axis=0) & ~is_varied
    keeps = is_in[is_lone & (is_in & makes_up).any(axis=1)].any(axis=0) & is_varied
    for i, x in enumerate(X):
        amounts = np.abs(x) * makes_up
        weights = np.where(keeps, 0, (moves[:, i] ** 2).mean(axis=0))
        weights += amounts if amounts.any() else makes_up
        root = np.sqrt(weights)
        moves[:, i] -= moves[:, i] @ A.T @ np.linalg.pinv(A * root).T * root
    return makes_up


def _ends(variable: Variable) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return float(min(variable.options)), float(max(variable.options))
    return (0.0, 1.0) if isinstance(variable, Binary) else (variable.low, variable.high)


def _meet_requires(V: Floats, relaxed: Space, space: Space) -> Bools:
    """Mark the rows of V, which is in the `relaxed` space, that meet the conditions of `space`."""
    is_met = np.ones(len(V), dtype=np.bool_)
    if (is_inequality := ~space.rows.equal).any():
        X, A = as_numbers(V, relaxed.variables.values()), space.rows.A[is_inequality]
        slack = _ROUNDING * np.abs(X) @ np.abs(A).T
        is_met = np.all(X @ A.T - space.rows.b[is_inequality] <= slack, axis=1)
    with np.errstate(all="ignore"):
        for function in space.functions:
            if is_met.any():
                values = function(relaxed, V[is_met], "the values of requires")
                is_met[is_met] = (values <= 0).all(axis=1)
    return is_met
