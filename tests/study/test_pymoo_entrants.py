"""pymoo's algorithms in a study."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize
from twin import BOUNDS, Recorder, twin_batch

import isofront
from isofront import study
from isofront.indicators import igdx

MOO = "pymoo.algorithms.moo"
SMALL = {"problems": "MMF1", "seeds": 1, "size": 20, "budget": 130}


def test_a_run_is_pymoos_own_with_the_studys_size_and_seed(tmp_path):
    ours = isofront.get_problem("MMF1")

    class Theirs(PymooProblem):
        def _evaluate(self, U, out):
            out["F"] = ours.evaluate(ours.lower + U * (ours.upper - ours.lower))

    theirs = Theirs(n_var=2, n_obj=2, xl=0.0, xu=1.0)
    U = minimize(theirs, NSGA2(pop_size=20), ("n_eval", 100), seed=7).X
    given = NSGA2()
    found = study.run(tmp_path, algorithms=[given], **SMALL | {"seeds": [7], "budget": 100})
    expected = igdx(ours.lower + U * (ours.upper - ours.lower), ours.pareto_set())
    assert found.columns()["igdx"] == [pytest.approx(expected)]
    assert (found.algorithms, given.pop_size, given.problem) == (["pymoo_NSGA2"], 100, None)


@pytest.mark.parametrize(
    "path",
    ["nsga2:NSGA2", "nsga3:NSGA3", "moead:MOEAD", "sms:SMSEMOA", "rvea:RVEA", "spea2:SPEA2"],
)
def test_it_never_gets_a_call_more_even_where_calls_fail(tmp_path, path):
    model = Recorder(lambda X: np.where(X[:, 1:] > 1.5, np.nan, twin_batch(X)))
    problem = isofront.Problem(model, BOUNDS, vectorized=True)
    settings = SMALL | {"problems": problem, "curves": 3}
    found = study.run(tmp_path, algorithms=f"{MOO}.{path}", **settings)
    assert not found.failures
    assert len(np.vstack(model.calls)) == found.columns()["n_evals"][0] == 130


def test_constraints_steer_it(tmp_path):
    model = Recorder(twin_batch)
    problem = isofront.Problem(model, BOUNDS, vectorized=True, constraints=lambda X: 1.5 - X[:, 0])
    study.run(tmp_path, algorithms=NSGA2, **SMALL | {"problems": problem, "budget": 400})
    assert np.median(np.vstack(model.calls)[-100:, 0]) > 1.4


def test_import_paths_take_options_and_resume_on_workers(tmp_path):
    path = f"{MOO}.nsga2:NSGA2(n_offsprings=[5,10])"
    study.run(tmp_path, algorithms=f"{path}, nsga2", **SMALL)
    found = study.run(tmp_path, seeds=2, workers=2)
    assert found.algorithms == [*(f"pymoo_NSGA2(n_offsprings={n})" for n in (5, 10)), "nsga2"]
    assert len(set(found.columns()["igdx"])) == 6


def test_an_object_with_other_operators_is_noticed(tmp_path):
    study.run(tmp_path, algorithms=NSGA2(crossover=SBX(eta=5)), **SMALL)
    study.run(tmp_path, algorithms=NSGA2(crossover=SBX(eta=5)), seeds=2)
    with pytest.warns(UserWarning, match="code of pymoo_NSGA2 has changed"):
        study.run(tmp_path, algorithms=NSGA2(crossover=SBX(eta=30)), seeds=3)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (f"{MOO}.nsga2:NSGA2(pop_size=5)", "gets the study's size"),
        ({"name": NSGA2(), "n_offsprings": 3}, "takes no options"),
        (f"{MOO}.rnsga2:RNSGA2", "ref_points"),
    ],
)
def test_what_cannot_be_entered_is_refused_at_once(tmp_path, entry, message):
    with pytest.raises(isofront.InputError, match=message):
        study.run(tmp_path, algorithms=entry, **SMALL)
