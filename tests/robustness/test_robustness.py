"""Designs under tolerances, against closed forms."""

import csv
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from programs import TABLES, program
from scipy import stats
from twin import BOUNDS, QUICK, twin

from isofront import Binary, Choice, InputError, Integer, ModelError, Real, minimize, robustness

TWO = {"bounds": [(-9, 9)] * 2, "seed": 1}


def bowl(X):
    return np.c_[3 * X[:, 0] - X[:, 1], (X[:, 0] - 1) ** 2 + 5 * (X[:, 1] - 2) ** 2]


def seen(bounds, design, variation, **options):
    """Return what the model received, as columns, and the figures."""
    calls = []
    found = robustness(
        lambda x: calls.append(x) or 0.0, design, variation, bounds=bounds, **options
    )
    return {name: np.array([x[name] for x in calls]) for name in bounds}, found


def test_the_closed_forms_are_within_two_errors_about_19_times_in_20():
    mean, feasible, std = [1, 0.3**2 + 5 * 0.2**2], stats.norm.cdf(0.5 / 0.85**0.5), []
    hits = []
    for seed in range(300):
        options = TWO | {"seed": seed, "vectorized": True, "constraints": "f1 <= 1.5"}
        found = robustness(bowl, [[1, 2]], {"x1": 0.3, "x2": "10%"}, **options)
        hits.append(
            [
                *(np.abs(found.mean[0] - mean) <= 2 * found.mean_error[0]),
                abs(found.feasible[0] - feasible) <= 2 * found.feasible_error[0],
            ]
        )
        std.append(found.std[0])
        assert found.cause.tolist() == [["x1", "x2"]]
    assert ((np.mean(hits, axis=0) > 0.88) & (np.mean(hits, axis=0) < 0.995)).all()
    exact = [0.85**0.5, (2 * 0.3**4 + 50 * 0.2**4) ** 0.5]
    assert np.mean(std, axis=0) == pytest.approx(exact, rel=0.02)


def test_every_design_meets_the_same_draws_however_the_calls_are_made():
    designs, variation = [[0, 0], [4, 1]], {"x2": 0.1, "x1": stats.uniform(-0.5, 2)}
    batch = robustness(bowl, designs, variation, vectorized=True, **TWO)
    assert batch.mean[1, 0] - batch.mean[0, 0] == pytest.approx(11, abs=1e-12)
    assert batch.mean[0, 0] == pytest.approx(1.5, abs=0.05)
    for options in ({}, {"workers": 2}, {"executor": ThreadPoolExecutor(3)}):
        other = robustness(
            lambda x: np.array([3 * x[0] - x[1], (x[0] - 1) ** 2 + 5 * (x[1] - 2) ** 2]),
            designs,
            variation,
            **TWO,
            **options,
        )
        np.testing.assert_allclose(other.mean, batch.mean)
        assert (other.status, other.n_evals) == ("completed", 512)


def test_varied_values_leave_steps_catalogues_and_bounds_and_the_others_stay():
    bounds = {"gap": Real(0, 1, step=0.5), "n": Integer(1, 9), "ohm": Choice([47, 10, 22])}
    bounds |= {"turn": Real(0, 360, periodic=True), "wood": Choice(["oak", "ash"]), "on": Binary()}
    design = {"gap": 1, "n": 4, "ohm": 22, "turn": 0, "wood": "ash", "on": True}
    x, found = seen(bounds, design, {"gap": 0.1, "n": 0.1, "ohm": "5%", "turn": 1})
    assert [x[name].std() for name in ("gap", "n", "ohm")] == pytest.approx([0.1, 0.1, 1.1], 0.1)
    assert x["ohm"].mean() == pytest.approx(22, abs=0.1)
    assert ((x["turn"] >= 0) & (x["turn"] < 360)).all() and (x["turn"] > 350).sum() == 128
    assert set(x["wood"]) == {"ash"} and x["on"].dtype == bool
    assert found.columns()["past_bounds"] == 0.5 and "past a bound" in str(found)
    assert found.feasible == 1 and found.std == 0 and found.cause.tolist() == [[""]]


@pytest.mark.parametrize(
    "variation", [{"a": 0.01}, {"a": "2%", "b": 0.03}, dict.fromkeys("abc", "5%")]
)
def test_a_draw_goes_back_onto_an_equality(variation):
    x, _ = seen(
        dict.fromkeys("abcd", (0, 1)), [0.5, 0.3, 0.2, 0], variation, requires="a + b + c + d = 1"
    )
    assert sum(x.values()) == pytest.approx(np.ones(256), abs=1e-12)
    assert x["a"].std() > 0.008 and not x["d"].any()


@pytest.mark.parametrize("requires", ["a <= b", "a^3 <= b^3", lambda x: x["a"] - x["b"]])
def test_a_draw_that_breaks_requires_is_not_evaluated_and_has_failed(requires):
    x, found = seen({"a": (0, 1), "b": (0, 1)}, [0.5, 0.5], {"a": 0.1}, requires=requires)
    assert x["a"].max() <= 0.5 and (len(x["a"]), found.n_evals, found.feasible) == (128, 128, 0.5)


@pytest.mark.parametrize("fail", [lambda: 1 / 0, lambda: np.nan, lambda: None])
def test_a_failed_call_is_a_part_that_failed(fail):
    found = robustness(lambda x: fail() if x[0] > 0 else x[0], [[0, 0]], {"x1": 1}, **TWO)
    assert found.feasible == found.columns()["failed"] == 0.5
    assert found.mean[0] == pytest.approx(-((2 / np.pi) ** 0.5), abs=0.05)


def test_errors_may_be_raised_or_retried_and_are_shown():
    calls = []

    def flaky(x):
        calls.append(x)
        return 1 / (len(calls) % 2 == 0)

    options = {"designs": [[0, 0]], "variation": {"x1": 1}, "samples": 8, **TWO}
    assert "ZeroDivisionError" in str(robustness(flaky, **options))
    retried = robustness(flaky, **options, retries=1)
    assert (retried.feasible, retried.n_evals) == (1, 16)
    with pytest.raises(ModelError, match="ZeroDivisionError"):
        robustness(flaky, **options, on_error="raise")
    with pytest.warns(match="every call failed"):
        assert "0 ± 12%" in str(robustness(lambda x: 1 / 0, **options))


def test_an_interrupt_keeps_what_it_has_and_is_fair_to_each_design():
    calls = []

    def model(x):
        calls.append(x)
        if len(calls) == 81:
            signal.raise_signal(signal.SIGINT)
        return x[0]

    found = robustness(model, [[0, 0], [5, 0]], {"x1": 1}, requires="x1 <= 5", **TWO)
    assert (found.status, found.n_evals) == ("interrupted", 80)
    assert np.ptp(found.columns()["samples"]) <= 6
    assert found.feasible == pytest.approx([1, 0.5], abs=0.15) and "interrupted" in str(found)
    stopped = robustness(model, [[0, 0]], {"x1": 1}, time_limit=0, **TWO)
    assert stopped.status == "stopped" and "0 samples" in str(stopped)


def test_designs_come_from_a_result_a_choice_a_run_file_or_a_table(tmp_path):
    result = minimize(twin, BOUNDS, store=tmp_path / "run", **QUICK)
    result.pick().save(tmp_path / "picked.csv")
    picked, every = result.pick().rows, np.arange(len(result.X))
    sources = [(result, every), (tmp_path / "run", every), (result.pick(), picked)]
    for designs, rows in [*sources, (tmp_path / "picked.csv", picked)]:
        found = robustness(twin, designs, {"x1": 0}, bounds=BOUNDS, samples=2)
        np.testing.assert_array_equal(found.mean, result.F[rows])
        assert found.to_pandas()["row"].tolist() == rows.tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variation": {"dpeth": 1}}, "the nearest is 'depth'"),
        ({"variation": {"wood": 1}}, "'wood' cannot vary"),
        ({"variation": {"depth": -1}}, "must be a standard deviation"),
        ({"variation": {"depth": "1,5%"}}, "must be a standard deviation"),
        ({"variation": {"depth": stats.norm(0, -1)}}, "gives no numbers"),
        ({"variation": {"depth": stats.gamma}}, "with its parameters"),
        ({"variation": {}}, "must map variables"),
        ({"designs": [[3, "oak"]]}, "'depth' is 3"),
        ({"designs": []}, "empty"),
        ({"requires": "depth = 1"}, "does not meet requires"),
        ({"samples": 1}, "samples"),
        ({"samples": 10**9}, "take fewer"),
        ({"constraints": "sag <= 1"}, "'sag' is not a known name"),
    ],
)
def test_mistakes(change, message):
    options = {"bounds": {"depth": (0, 1), "wood": Choice(["oak"])}, "designs": [[0.5, "oak"]]}
    with pytest.raises(InputError, match=message):
        robustness(lambda x: x["depth"], **options | {"variation": {"depth": 0.1}} | change)


def test_the_command_varies_an_external_program(cli):
    code = "x = float(sys.argv[1]); print(x, 2 * x) if x < 0.5 else sys.exit(1)"
    path = program(code, "{x}", top='folder = "runs"\nlimits = ["x >= 0.25"]', tables=TABLES)
    Path("designs.csv").write_text("x\n0.25\n0.5\n")
    flags = ["--vary", "x=1%", "--samples", 32, "--seed", 1, "--workers", 2, "--out", "r.csv"]
    assert "exit status 1" in cli("robustness", path, "designs.csv", *flags)
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(row["feasible"], row["failed"]) for row in rows] == [("0.5", "0.0"), ("0.5", "0.5")]
    assert [each.name for each in (Path(path).parent / "runs").iterdir()] == ["robustness"]
    assert "must be like" in cli.refuses("robustness", path, "designs.csv", "--vary", "x")
    assert "both" in cli.refuses("robustness", path, "r.csv", "--vary", "x=1", "--out", "r.csv")
