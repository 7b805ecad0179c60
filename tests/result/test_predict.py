from pathlib import Path

import numpy as np
import pytest
from made_results import hostile_result, lab_result, made_result
from seeds import mostly
from twin import BOUNDS, QUICK, twin

from isofront import Choice, InputError, load, minimize


@mostly
def test_predictions_have_the_users_signs_and_the_noise_of_a_measurement(seed):
    rng = np.random.default_rng(seed)

    def measured(n):
        x, is_ash = rng.random(n), rng.random(n) < 0.5
        truth = np.c_[1e6 + 10 * np.sin(3 * x) + 5 * is_ash, -np.exp(5 * x)]
        noisy = truth + rng.normal(size=(n, 2)) * np.c_[np.ones(n), 0.2 * truth[:, 1]]
        return [[a, "ash" if b else "oak"] for a, b in zip(x, is_ash, strict=True)], truth, noisy

    X, _, F = measured(120)
    result = made_result([(0, 1), Choice(["oak", "ash"])], X, F, maximize=1)
    X, truth, F = measured(600)
    found = result.predict(X)
    low, high = found.interval()
    assert ((low <= F) & (high >= F)).mean(axis=0) == pytest.approx([0.9, 0.9], abs=0.07)
    assert np.median(np.abs(found.mean - truth) / found.std) < 0.3
    assert np.median(found.std[:, 0]) == pytest.approx(1, abs=0.2)
    assert np.median(found.std[:, 1] / -truth[:, 1]) == pytest.approx(0.2, abs=0.05)
    assert np.median((found.mean - low)[:, 1] / (high - found.mean)[:, 1]) > 1.05  # It is skewed.
    assert (found.interval(0.5)[0] > low).all()


def test_failures_and_penalties_are_left_out_and_names_stay_text():
    assert lab_result().predict({"dose": 7, "hours": 2}).interval()[1].max() < 1e4
    result = hostile_result()
    assert "=1+1" in str(result.predict(result.X[:2]))


def test_a_long_run_predicts_its_own_designs():
    result = minimize(twin, BOUNDS, algorithm="atlas", budget=3_000, seed=1)
    assert np.median(np.abs(result.predict(result.X).mean - result.F)) < 0.01


def test_mistakes():
    with pytest.raises(InputError, match="needs 5 results"):
        made_result([(0, 1)], [[0], [1]], [[0], [1]]).predict([[0.5]])
    with pytest.raises(InputError, match="'dose' is 11"):
        lab_result().predict([[11, 2]])
    with pytest.raises(InputError, match="level must be"):
        lab_result().predict([[1, 2]]).interval(90)


def test_the_command_predicts_a_table_and_the_report_checks_the_surrogate(cli):
    minimize(twin, BOUNDS, store="run.sqlite", **QUICK).report("a.html")
    Path("new.csv").write_text("x2,x1\n0.5,1\n0,-1\n")
    printed = cli.json("predict", "run.sqlite", "new.csv", "--out", "p.csv")["columns"]
    assert printed["f1_mean"] == load("run.sqlite").predict([[1, 0.5], [-1, 0]]).mean[:, 0].tolist()
    assert printed["f1_mean"] == pytest.approx([0.25, 0], abs=0.1)
    assert "90% within" in cli("predict", "run.sqlite", "new.csv") and Path("p.csv").exists()
    assert Path("a.html").read_text(encoding="utf-8").count("<circle") == 2 * 100
