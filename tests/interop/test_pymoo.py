"""pymoo's problems in our loop, and our algorithms in pymoo's."""

import numpy as np
import pytest
from twin import QUICK, assert_same_run, twin_batch

import isofront

pytest.importorskip("pymoo")

from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from isofront.interop import PymooAlgorithm


class Tilted(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, xl=np.array([-2, -1]), xu=np.array([2, 2]))

    def _evaluate(self, X, out):
        out["F"] = twin_batch(X) + 0.05 * (X[:, :1] < 0)


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {
            "t": variable.Real(bounds=(0, 1)),
            "n": variable.Integer(bounds=(0, 3)),
            "on": variable.Binary(),
            "metal": variable.Choice(options=["tin", "gold"]),
        }
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1, n_eq_constr=1)

    def _evaluate(self, x, out):
        out["F"] = [x["t"] + (x["metal"] == "tin"), 1 - x["t"] + x["on"]]
        out["G"], out["H"], out["twice"] = x["t"] - 0.8, range(4)[x["n"]] - 2, 2 * x["t"]


class Subset(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=5, n_obj=2, vtype=bool)

    def _evaluate(self, x, out):
        out["F"] = [x.sum(), np.arange(1, 6)[~x].sum()]


@pytest.mark.parametrize("name", ["zdt1", "bnh", "sphere"])
def test_their_problem_keeps_its_values_and_constraints(name):
    problem = get_problem(name)
    history = isofront.minimize(problem, **QUICK).history
    F, G = problem.evaluate(history.X, return_values_of=["F", "G"])
    np.testing.assert_array_equal(history.F, F)
    np.testing.assert_allclose(history.violation, np.maximum(G, 0).sum(axis=1))
    assert np.all((problem.xl <= history.X) & (problem.xu >= history.X))


def test_their_mixed_elementwise_problem():
    columns = isofront.minimize(Mixed(), **QUICK | {"budget": 300}).columns()
    assert set(columns["n"]) == {2}
    assert columns["t"].max() <= 0.8
    np.testing.assert_array_equal(columns["twice"], 2 * columns["t"])


def test_their_binary_problem_receives_booleans():
    result = isofront.minimize(Subset(), local=False, **QUICK)
    assert (result.status, result.n_evals) == ("exhausted", 32)
    assert sorted(result.F.tolist()) == [[0, 15], [1, 10], [2, 6], [3, 3], [4, 1], [5, 0]]


def test_their_loop_keeps_our_local_sets_and_gives_our_result():
    res = minimize(Tilted(), PymooAlgorithm(), ("n_eval", 2_003), seed=1)
    expected = isofront.minimize(Tilted(), budget=2_003, seed=1)
    assert_same_run(res.data["isofront"], expected)
    assert res.algorithm.evaluator.n_eval == 2_003
    np.testing.assert_array_equal(res.X, expected.X)
    np.testing.assert_array_equal(res.opt.get("is_local"), res.X[:, 0] < 0)
    assert res.opt.get("is_local").any()


def test_their_loop_with_generations_mixed_variables_and_its_display(capsys):
    algorithm = PymooAlgorithm("nsga2", size=20)
    res = minimize(Mixed(), algorithm, ("n_gen", 5), seed=1, verbose=True, save_history=True)
    assert res.algorithm.evaluator.n_eval == 100
    assert {x["n"] for x in res.X} == {2}
    np.testing.assert_array_equal(res.G[:, 0], [x["t"] - 0.8 for x in res.X])
    assert "n_eval" in capsys.readouterr().out


def test_their_loop_ends_with_an_exhausted_space_or_nothing_feasible():
    assert minimize(Subset(), PymooAlgorithm("nsga2"), seed=1).algorithm.evaluator.n_eval == 32
    res = minimize(get_problem("g3"), PymooAlgorithm("nsga2"), ("n_eval", 20), seed=1)
    assert (res.X, res.data["isofront"].status) == (None, "infeasible")


def test_its_wrappers_that_turn_constraints_into_objectives_run():
    plain, quick = get_problem("g6"), {"algorithm": "nsga2", "budget": 40, "seed": 1}
    for wrapped in (ConstraintsAsObjective(plain), ConstraintsAsPenalty(plain, penalty=2.0)):
        history = isofront.minimize(wrapped, **quick).history
        F, G = plain.evaluate(history.X)
        broken = G.clip(0).sum(axis=1, keepdims=True)
        expected = np.hstack((broken, F)) if wrapped.n_obj == 2 else F + 2 * broken
        np.testing.assert_allclose(history.F, expected)
        assert not history.extras
