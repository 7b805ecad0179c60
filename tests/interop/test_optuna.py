"""Our search inside an Optuna study."""

import pickle
import subprocess
import sys
import time
import warnings

import numpy as np
import pytest
from twin import assert_both_sets, twin

from isofront import InputError

optuna = pytest.importorskip("optuna")
from isofront.interop import OptunaSampler  # noqa: E402

optuna.logging.set_verbosity(optuna.logging.ERROR)
BOTH = ["minimize", "minimize"]


def objective(trial):
    return twin([trial.suggest_float("a", -2, 2), trial.suggest_float("b", -1, 2)])


def study_of(budget=1_000, directions=BOTH, storage=None, **options):
    sampler = OptunaSampler(budget, **{"seed": 1, "algorithm": "atlas"} | options)
    return optuna.create_study(
        directions=directions, sampler=sampler, storage=storage, study_name="s", load_if_exists=True
    )


def designs(study):
    return [(trial.params["a"], trial.params["b"]) for trial in study.trials]


def test_study_gives_both_sets_in_its_own_names_and_signs(tmp_path):
    def gain(trial):
        cost, mass = objective(trial)
        trial.set_user_attr("sum", cost + mass)
        return cost, -mass

    study = study_of(directions=["minimize", "maximize"])
    with warnings.catch_warnings(action="ignore"):
        study.set_metric_names(["cost", "gain"])
    study.optimize(gain, n_trials=1_000)
    result = study.sampler.result(study)
    assert_both_sets(result)
    assert (result.status, result.n_evals) == ("completed", 1_000)
    trials, columns = study.trials, result.columns()
    numbers = columns["trial"].astype(int)
    assert [trials[i].values[1] for i in numbers] == columns["gain"].tolist()
    assert [trials[i].params["a"] for i in numbers] == columns["a"].tolist()
    np.testing.assert_allclose(columns["sum"], columns["cost"] - columns["gain"])
    assert sorted(np.sign(result.pick().X[:, 0])) == [-1, 1]
    result.report(tmp_path / "page.html")
    assert "gain" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert_both_sets(OptunaSampler(algorithm="atlas").result(study))


def test_seed_repeats_a_study_whether_or_not_results_are_taken():
    first, second, other = study_of(), study_of(), study_of(seed=2)
    first.optimize(objective, n_trials=60)
    second.optimize(
        objective, n_trials=60, callbacks=[lambda s, t: t.number % 20 or s.sampler.result(s)]
    )
    other.optimize(objective, n_trials=60)
    assert designs(first) == designs(second)
    assert not set(designs(first)) & set(designs(other))


def test_enqueued_failed_and_pruned_trials_are_rows_as_they_really_were():
    def flaky(trial):
        if trial.number == 7:
            raise ZeroDivisionError  # Before it has any parameter.
        values = objective(trial)
        if trial.number == 8:
            raise optuna.TrialPruned
        return (np.nan, 0) if trial.number == 9 else values

    study = study_of()
    study.optimize(flaky, n_trials=12, catch=ZeroDivisionError)
    for fixed in ({"a": 1.0, "b": 0.5}, {"a": -1.0}, {"a": 1.0, "b": 0.5}, {"a": 9.0}):
        study.enqueue_trial(fixed)
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(flaky, n_trials=6)
    history = study.sampler.result(study).history
    assert [text for text in history.error if text] == [
        "trial 8 was pruned",
        "trial 9 failed",
        "trial 15 lies outside the bounds",
    ]
    complete = [t for t in study.trials if t.values and t.number != 15]
    assert history.X[history.status == "ok"].tolist() == [
        [*map(t.params.get, "ab")] for t in complete
    ]


@pytest.mark.parametrize("way", ["function", "set_constraint"])
def test_constraints_steer_the_search_and_filter_the_result(way):
    if way == "set_constraint" and not hasattr(optuna.Trial, way):
        pytest.skip("this Optuna has no set_constraint")

    def limited(trial):
        values = objective(trial)
        if way == "set_constraint":
            trial.set_constraint("reach", trial.params["a"] + 0.5)
        return values

    function = (lambda trial: [trial.params["a"] + 0.5]) if way == "function" else None
    study = study_of(400, algorithm="atlas", constraints_func=function)
    study.optimize(limited, n_trials=400)
    assert study.sampler.result(study).X[:, 0].max() <= -0.5
    assert max(trial.params["a"] for trial in study.best_trials) <= -0.5
    assert np.mean([a <= -0.5 for a, _ in designs(study)[200:]]) > 0.6  # By chance, 0.375.


def test_threads_never_share_a_design_and_a_study_may_outrun_its_budget():
    def slow(trial):
        values = objective(trial)
        time.sleep(0.002)
        return values

    study = study_of(40, algorithm="atlas")
    study.optimize(slow, n_trials=100, n_jobs=4)
    assert len(set(designs(study))) == 100
    assert set(map(tuple, study.sampler.result(study).history.X)) == set(designs(study))


def test_new_samplers_take_over_from_the_storage_and_share_it(tmp_path):
    def opened():
        journal, path = optuna.storages.journal, str(tmp_path / "log")
        # Its usual lock is a symbolic link, which Windows does not allow.
        file = journal.JournalFileBackend(path, journal.JournalFileOpenLock(path))
        return study_of(storage=optuna.storages.JournalStorage(file))

    first = opened()
    first.ask().suggest_float("a", -2, 2)  # A trial that a kill left running.
    first.optimize(objective, n_trials=20)
    second, third = opened(), opened()
    third.sampler = pickle.loads(pickle.dumps(first.sampler))
    for study in [second, third] * 10:
        study.optimize(objective, n_trials=1)
    tried = {tuple(t.params.values()) for t in third.trials[1:]}
    assert len(tried) == 40
    assert set(map(tuple, second.sampler.result(second).history.X)) == tried


def test_conditional_parameter_is_left_to_optuna_with_one_warning():
    def branching(trial):
        kind = trial.suggest_categorical("kind", ["air", "water", None])
        size = trial.suggest_int("size", 1, 1_000, log=True)
        return size + (trial.suggest_float("flow", 0, 1) if kind == "water" else 0)

    study = study_of(directions=["minimize"])
    with pytest.warns(UserWarning, match="'flow' is left to RandomSampler") as caught:
        study.optimize(branching, n_trials=40)
    assert len(caught) == 1
    columns = study.sampler.result(study).history.columns()
    assert columns["size"].tolist() == [trial.params["size"] for trial in study.trials]
    np.testing.assert_array_equal(
        columns["flow"], [t.params.get("flow", np.nan) for t in study.trials]
    )


def test_study_goes_on_after_every_design_is_tried():
    study = study_of(directions=["minimize"])
    study.optimize(lambda trial: trial.suggest_int("n", 1, 6), n_trials=12)
    assert sorted(trial.params["n"] for trial in study.trials[:6]) == [1, 2, 3, 4, 5, 6]
    assert study.sampler.result(study).X.tolist() == [[1]]


def test_mistakes_are_named_at_once():
    with pytest.raises(InputError, match="nearest is 'atlas'"):
        OptunaSampler(algorithm="atlsa")
    with pytest.raises(InputError, match="no complete trial"):
        OptunaSampler().result(study_of())


@pytest.mark.parametrize(
    ("lacking", "there", "absent"),
    [("pymoo", "OptunaSampler", "PymooAlgorithm"), ("optuna", "PymooAlgorithm", "OptunaSampler")],
)
def test_each_name_needs_only_its_own_library(lacking, there, absent):
    code = f"import sys; sys.modules[{lacking!r}] = None; from isofront.interop import *; "
    code += f"print({there}.__name__); from isofront.interop import {absent}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == [there]
    assert f"{absent} needs {lacking}: pip install {lacking}" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("n_trials", [2, 60])
def test_kinds_with_parameters_of_their_own_give_the_real_best_trials(n_trials):
    def branching(trial):
        if trial.suggest_categorical("kind", ["air", "water"]) == "air":
            return 1 + trial.suggest_float("fan", 0, 5)
        return trial.suggest_float("flow", 0, 9) + trial.suggest_int("pumps", 0, 1 + trial.number)

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(1))
    for kind in ("air", "water"):
        study.enqueue_trial({"kind": kind})
    study.optimize(branching, n_trials=n_trials)
    result = OptunaSampler(seed=1).result(study)
    best = {name: column[result.F.argmin()] for name, column in result.columns().items()}
    assert (best["f1"], best["trial"]) == (study.best_value, study.best_trial.number)
    assert study.best_params.items() <= best.items()
    assert (result.status, result.is_settled, result.seed) == ("completed", False, 1)


@pytest.mark.parametrize("algorithm", ["gp", "atlas", "nsga2"])
def test_samplers_on_one_storage_await_each_others_running_trials(algorithm):
    def suggest(trial):
        return tuple(trial.suggest_float(name, 0, 1, step=0.25) for name in "ab")

    storage = optuna.storages.InMemoryStorage()
    studies = [study_of(25, storage=storage, algorithm=algorithm) for _ in range(4)]
    studies[0].optimize(lambda trial: twin(suggest(trial)), n_trials=1)
    for _ in range(6):
        running = [(study, trial := study.ask(), suggest(trial)) for study in studies]
        for study, trial, design in running:
            study.tell(trial, twin(design))
    assert len(set(designs(studies[0]))) == 25
    assert studies[1].sampler.result(studies[1]).seed == 1
