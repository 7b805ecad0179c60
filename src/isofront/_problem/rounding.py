"""Values that users give, which a table may have rounded, against those that variables take."""

from typing import TYPE_CHECKING

import numpy as np

from isofront._arrays import Bools, Floats
from isofront._problem.axes import step_of
from isofront._problem.conditions import as_numbers
from isofront._problem.variables import Real

if TYPE_CHECKING:
    from isofront._problem.space import Space

ROUNDED = 1e-5  # The share of a range or a step that is put down to rounding.
BY_HAND = 0.01  # People round what they are asked to set, and so may miss by this share of a range.
_DIGITS = 1e-12  # The share of a sum that is put down to arithmetic.


def takes(space: "Space", V: Floats) -> Bools:
    """Return where V holds values that the variables take, but for rounding."""
    V, wrong = tidied(space, V)
    V, axes = np.where(wrong, space.lower, V), space.per_variable
    exact = axes.values(space.unit(V))
    wrong[:, space.free] |= (axes.levels > 0) & (exact != V[:, space.free])
    wrong |= (space.lower != V) & ~np.isin(np.arange(V.shape[1]), space.free)
    return ~wrong


def slack(space: "Space") -> Floats:
    """Return how far from its value each variable may be when it is set by hand."""
    return np.where(space.whole, 0, BY_HAND * (space.upper - space.lower))


def onto_bounds(space: "Space", V: Floats) -> Floats:
    """Return V with each value on its bound that misses it by no more than `BY_HAND`."""
    V = V.copy()
    for j, variable in enumerate(space.variables.values()):
        if isinstance(variable, Real) and not variable.periodic:
            low, high = space.lower[j], space.upper[j]
            if variable.log:
                factor = (high / low) ** BY_HAND
                is_near = (V[:, j] >= low / factor) & (V[:, j] <= high * factor)
            else:
                is_near = np.abs(V[:, j] - V[:, j].clip(low, high)) <= BY_HAND * (high - low)
            V[is_near, j] = V[is_near, j].clip(low, high)
    return V


def beyond_requires(space: "Space", V: Floats, is_by_hand: bool = True) -> Floats:
    """Return the summed excess of the conditions that each design breaks by more than `slack`.

    Unless the designs were set by hand, only an equality has slack.
    """
    rows, room = space.rows, slack(space)
    X = as_numbers(V, space.variables.values())
    excess = X @ rows.A.T - rows.b
    excess = np.where(rows.equal, np.abs(excess), excess)
    explained = np.abs(rows.A) @ room * (rows.equal | is_by_hand)
    explained = explained + _DIGITS * np.abs(X) @ np.abs(rows.A).T
    total = np.where(excess > explained, excess, 0).sum(axis=1)
    if not (space.functions and len(V)):
        return total
    values = space.required(V)
    if not is_by_hand:
        return total + np.nan_to_num(values, nan=1).clip(0, 1).sum(axis=1)
    for row in np.flatnonzero(~(values <= 0).all(axis=1)):
        moves = np.vstack([np.diag(room), -np.diag(room)])
        near = space.required((V[row] + moves).clip(space.lower, space.upper))
        gains = np.nan_to_num(values[row] - near, posinf=0).clip(min=0).reshape(2, len(room), -1)
        is_near = (values[row] <= gains.max(axis=0).sum(axis=0)) | (near <= 0).any(axis=0)
        total[row] += np.nan_to_num(values[row][~is_near], nan=1, posinf=1).sum()
    return total


def rounded_sums(space: "Space", V: Floats) -> Bools:
    """Return which designs are in the space but for linear equalities, missed within `slack`."""
    rows = space.rows
    if not rows.equal.any():
        return np.zeros(len(V), dtype=np.bool_)
    near = np.asarray(takes(space, V).all(axis=1))
    V = tidied(space, V[near])[0]
    X, A = as_numbers(V, space.variables.values()), rows.A[~rows.equal]
    holds = (X @ A.T - rows.b[~rows.equal] <= _DIGITS * np.abs(X) @ np.abs(A).T).all(axis=1)
    if space.functions and len(V):
        holds &= (space.required(V) <= 0).all(axis=1)
    near[near] = holds & (beyond_requires(space, V) == 0)
    return near


def tidied(space: "Space", V: Floats) -> tuple[Floats, Bools]:
    """Return V with exact bounds and steps for rounded ones, and where it is outside the bounds.

    A periodic value goes into its range.
    """
    V, axes = V.copy(), space.per_variable
    for j in space.free[axes.periodic]:
        low, high = space.lower[j], space.upper[j]
        rows = np.isfinite(V[:, j]) & ((V[:, j] < low) | (V[:, j] >= high))
        V[rows, j] = low + (V[rows, j] - low) % (high - low) % (high - low)
    tidy = np.clip(V, space.lower, space.upper)
    wrong = ~np.isclose(V, tidy, rtol=1e-14, atol=0) | (space.whole & (np.round(V) != V))
    if len(stepped := np.flatnonzero((axes.levels > 0) & ~space.whole[space.free])):
        columns = space.free[stepped]
        given = np.where(wrong, space.lower, tidy)
        exact = axes.values(space.unit(given))[:, stepped]
        steps = np.array([step_of(each) for each in space.variables.values()])[columns]
        is_rounded = np.abs(exact - given[:, columns]) <= ROUNDED * steps
        tidy[:, columns] = np.where(is_rounded, exact, tidy[:, columns])
    return tidy + 0.0, wrong
