"""The step of a descent, against SciPy's solver."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from isofront._operators.quadratic import Steps, solve_steps


@given(st.integers(0, 10_000), st.integers(1, 8), st.integers(1, 4), st.integers(0, 3))
def test_no_feasible_step_does_better(seed, n_var, n_obj, n_constraints):
    rng, n = np.random.default_rng(seed), n_obj + n_constraints
    root = rng.normal(size=(n_var, n_var)) + 2 * np.eye(n_var)
    hessian = root @ root.T + 0.1 * np.eye(n_var)
    slopes, x = 3 * rng.normal(size=(n, n_var)), rng.random(n_var)
    # Some step within the cube meets every constraint.
    levels = -slopes @ (rng.random(n_var) - x) - rng.random(n)
    found = Steps(np.zeros((1, n_var)), np.zeros((1, n_var)), np.zeros((1, n)))
    inverse, edges = np.linalg.inv(hessian), np.zeros(n_var)
    solve_steps(
        np.arange(1), inverse[None], slopes[None], levels[None], n_obj, x[None], edges, found
    )

    def cost(step):
        return (levels + slopes @ step)[:n_obj].max() + step @ hessian @ step / 2

    expected = minimize(
        lambda z: z[0] + z[1:] @ hessian @ z[1:] / 2,
        np.append(50.0, np.zeros(n_var)),
        method="SLSQP",
        bounds=[(None, None), *zip(-x, 1 - x, strict=True)],
        constraints={
            "type": "ineq",
            "fun": lambda z: z[0] * (np.arange(n) < n_obj) - levels - slopes @ z[1:],
        },
        tol=1e-12,
    ).x[1:]
    step = found.steps[0]
    assert abs(x + step - 0.5).max() < 0.5 + 1e-6
    assert (levels + slopes @ step)[n_obj:].max(initial=0) < 1e-5
    assert cost(step) < cost(expected) + 1e-3
    np.testing.assert_allclose(found.forces[0], hessian @ step, atol=1e-6)
