"""The step that lowers the largest of some linear models, within linear constraints and bounds.

With B the Hessian, it minimises t + ½ dᵀBd, where each objective's model is at most t.
The method works on the dual, as non-negative least squares does (Lawson and Hanson 1974): it holds
the most broken row at its limit, and lets go of any row whose multiplier would turn negative.
"""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import inner, kernel

_MOST_HELD = 64  # The cost is cubic in them. Further bounds are met by clipping.
# Giving t a curvature this many times less than the steps' makes the problem strictly convex.
_LOOSE = 1e3
_RIDGE = 1e-9  # Lets rows that contradict each other meet halfway.
_BROKEN = 1e-10  # As a distance in the cube.


class Steps(NamedTuple):
    """The solutions, a row a slot."""

    steps: Floats
    forces: Floats  # B times the step.
    multipliers: Floats  # Of the outputs.


class _Held(NamedTuple):
    """The rows that are held at their limits, in the first places of each array.

    A row is `normal @ d + level <= t` for an objective, and otherwise `<= 0`.
    """

    rows: Ints  # Numbered with the outputs first, and then the bounds.
    normals: Floats
    targets: Floats  # By how much each is broken before any step.
    weights: Floats  # Each moves d along its push.
    pushes: Floats
    products: Floats  # Of each normal with each push.


@kernel
def solve_steps(
    who: Ints,
    inverses: Floats,
    slopes: Floats,
    levels: Floats,
    n_obj: int,
    X: Floats,
    edges: Floats,
    found: Steps,
) -> None:
    """Fill the rows `who` of `found`. Each array but `edges` has a row a slot.

    Args:
        who: The slots to solve.
        inverses: The inverse Hessians. A row of zeros keeps a variable still.
        slopes, levels: The models of the outputs: objectives, then constraints.
        n_obj: How many are objectives.
        X, edges: Where the steps begin. Each must end between `edges` and `1 - edges`.
        found: The solutions.
    """
    n_outputs, n_var = slopes.shape[1:]
    most = min(n_var + 2, _MOST_HELD)
    rows, targets, weights = np.zeros(most, np.int64), np.empty(most), np.empty(most)
    normals, pushes = np.empty((most, n_var)), np.empty((most, n_var))
    held = _Held(rows, normals, targets, weights, pushes, np.empty((most, most)))
    excess = np.empty(n_outputs + n_var)
    for i in who:
        step, multipliers = found.steps[i], found.multipliers[i]
        softness, worst, n = 1e-300, -np.inf, 0
        for r in range(n_obj):
            _multiply(inverses[i], slopes[i, r], step)
            softness = max(softness, _LOOSE * dot(slopes[i, r], step))
            worst = max(worst, levels[i, r])
        for _ in range(3 * most):
            _combine(weights, pushes, n, step)
            top = worst - softness
            for k in range(n):
                top += softness * weights[k] if rows[k] < n_obj else 0.0
            for r in range(n_outputs):
                level = levels[i, r] + dot(slopes[i, r], step) - (top if r < n_obj else 0.0)
                excess[r] = level / np.sqrt(dot(slopes[i, r], slopes[i, r]) + 1e-300)
            for j in range(n_var):
                excess[n_outputs + j] = abs(X[i, j] + step[j] - 0.5) - (0.5 - edges[j])
            row = _most_broken(excess, rows, n)
            if row < 0 or n == most:
                break

            rows[n], weights[n] = row, 0.0
            for j in range(n_var):
                normals[n, j] = slopes[i, row, j] if row < n_outputs else 0.0
            if row < n_outputs:
                targets[n] = levels[i, row] + (softness - worst if row < n_obj else 0.0)
            else:
                j = row - n_outputs
                normals[n, j] = 1.0 if X[i, j] + step[j] > 0.5 else -1.0
                targets[n] = normals[n, j] * (X[i, j] - 0.5) - (0.5 - edges[j])
            _hold(held, n, inverses[i], n_obj, softness)
            n = _rebalance(held, n + 1)

        _combine(weights, normals, n, found.forces[i])
        for r in range(n_outputs):
            multipliers[r] = 0.0
            for k in range(n):
                multipliers[r] += weights[k] if rows[k] == r else 0.0


@inner
def _hold(held: _Held, n: int, inverse: Floats, n_obj: int, softness: float) -> None:
    """Work out the push and the products of the new row in place n."""
    _multiply(inverse, held.normals[n], held.pushes[n])
    for k in range(n + 1):
        product = dot(held.normals[k], held.pushes[n]) * (1 + _RIDGE if k == n else 1.0)
        if held.rows[n] < n_obj and held.rows[k] < n_obj:
            product += softness
        held.products[k, n] = held.products[n, k] = product


@inner
def _rebalance(held: _Held, n: int) -> int:
    """Solve for the weights of n rows, letting go of any that would pull. Return how many stay."""
    rows, normals, targets, weights, pushes, products = held
    root, wanted = np.empty((n, n)), np.empty(n)
    while True:
        _solve(products, targets, n, root, wanted)
        loose = _approach(weights, wanted, n)
        if loose < 0:
            return n
        n -= 1  # The last row takes its place.
        rows[loose], targets[loose], weights[loose] = rows[n], targets[n], weights[n]
        for j in range(normals.shape[1]):
            normals[loose, j], pushes[loose, j] = normals[n, j], pushes[n, j]
        for k in range(n):
            products[loose, k] = products[k, loose] = products[n, k]
        products[loose, loose] = products[n, n]


@kernel
def dot(a: Floats, b: Floats) -> float:
    """Return `a @ b`. Numba's own calls BLAS, which is slower on short vectors."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@inner
def _multiply(matrix: Floats, vector: Floats, product: Floats) -> None:
    for j in range(len(product)):
        product[j] = dot(matrix[j], vector)


@inner
def _combine(weights: Floats, vectors: Floats, n: int, total: Floats) -> None:
    """Fill `total` with minus the weighted sum of the first n vectors."""
    for j in range(len(total)):
        total[j] = 0.0
        for k in range(n):
            total[j] -= weights[k] * vectors[k, j]


@inner
def _most_broken(excess: Floats, held: Ints, n: int) -> int:
    for k in range(n):
        excess[held[k]] = 0.0
    worst, most = -1, _BROKEN
    for row in range(len(excess)):
        if excess[row] > most:
            worst, most = row, excess[row]
    return worst


@inner
def _solve(products: Floats, targets: Floats, n: int, root: Floats, wanted: Floats) -> None:
    """Solve the first n equations of `products @ wanted = targets`, through Cholesky's `root`."""
    for a in range(n):
        for b in range(a + 1):
            rest = products[a, b]
            for c in range(b):
                rest -= root[a, c] * root[b, c]
            if b < a:
                root[a, b] = rest / root[b, b]
            else:
                root[a, a] = np.sqrt(max(rest, 1e-15 * products[a, a], 1e-100))
        wanted[a] = targets[a]
        for b in range(a):
            wanted[a] -= root[a, b] * wanted[b]
        wanted[a] /= root[a, a]
    for a in range(n - 1, -1, -1):
        for b in range(a + 1, n):
            wanted[a] -= root[b, a] * wanted[b]
        wanted[a] /= root[a, a]


@inner
def _approach(weights: Floats, wanted: Floats, n: int) -> int:
    """Move `weights` toward `wanted` until one would turn negative. Return which, or -1."""
    loose, share = -1, 1.0
    for k in range(n):
        reach = weights[k] / (weights[k] - wanted[k])
        if wanted[k] < 0 and reach < share:
            loose, share = k, reach
    for k in range(n):
        weights[k] += share * (wanted[k] - weights[k])
    return loose
