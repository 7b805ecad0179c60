"""Constraints and requirements as text, through a run, its file and a change of mind."""

from collections import namedtuple

import numpy as np
import pytest
from commands import write
from seeds import mostly
from twin import BOUNDS, QUICK, twin

from isofront import Choice, InputError, Optimizer, load, minimize

NAMED = {"a": (-2, 2), "b": (-1, 2)}
BOTH = {"objectives": ["cost", "mass"]}
Point = namedtuple("Point", ["cost", "mass"])


def shelf(x):
    cost, mass = twin([x["a"], x["b"]])
    return {
        "cost": cost,
        "mass": mass,
        "max sag": 2 * x["b"],
        "side": "left" if x["a"] < 0 else "right",
    }


def shelves(X):
    return [shelf(dict(zip(NAMED, x, strict=True))) for x in X]


def test_limits_read_variables_objectives_and_other_outputs():
    limits = ["0.2 < max sag <= 1 + a^2", 'side = "left" or cost <= 0.5', "not mass > 3"]
    history = minimize(shelf, NAMED, **BOTH, constraints=limits, **QUICK).history
    (a, b), (cost, mass) = history.X.T, history.F.T
    is_met = (b >= 0.1) & (2 * b <= 1 + a**2) & ((a < 0) | (cost <= 0.5)) & (mass <= 3)
    assert 0 < is_met.sum() < len(a)
    np.testing.assert_array_equal(history.violation == 0, is_met)
    np.testing.assert_allclose(history.extras["max sag <= 1 + a^2"], 2 * b - 1 - a**2, atol=1e-12)


@pytest.mark.parametrize(
    ("model", "limit", "objectives"),
    [
        (twin, "f1 <= 0.5", ["f1", "f2"]),
        (lambda x: Point(*twin(x)), "f1 <= 0.5", ["f1", "f2"]),
        (lambda x: Point(*twin(x)), "cost <= 0.5", ["cost", "mass"]),
        (lambda x: Point(*twin(x))._asdict(), "cost <= 0.5", ["cost", "mass"]),
    ],
)
def test_an_output_with_a_limit_stays_an_objective(model, limit, objectives):
    result = minimize(model, BOUNDS, constraints=limit, **QUICK)
    assert result.objectives == objectives
    np.testing.assert_array_equal(result.history.violation == 0, result.history.F[:, 0] <= 0.5)


def test_an_equality_holds_within_the_tolerance_and_several_values_by_their_worst():
    def model(x):
        return {"f": x[0], "stress": [x[0], 2 * x[1]], "level": x[1]}

    options = {"constraints": ["stress <= 1", "level = 0.4"], "tolerance": 0.3, "objectives": ["f"]}
    history = minimize(model, BOUNDS, **options, **QUICK).history
    x, y = history.X.T
    np.testing.assert_array_equal(history.violation == 0, (x <= 1) & (y >= 0.1) & (y <= 0.5))


def test_an_output_named_as_a_limit_is_read_as_it_was_given():
    def model(x):
        return {"f1": x[0], "f2": -x[0], "x1 <= 0": x[1], "what? > this": x[1] - 1}

    names = ["x1 <= 0", "what? > this"]
    first = minimize(model, BOUNDS, constraints=names, **QUICK)
    history = minimize(model, BOUNDS, constraints=names, initial=first, **QUICK).history
    np.testing.assert_array_equal(history.violation == 0, history.X[:, 1] <= 0)


def test_a_failed_call_need_not_give_what_a_limit_reads():
    def model(x):
        failures = [np.nan, {"cost": np.nan, "mass": np.nan}, shelf(x) | {"max sag": None}]
        return failures[int(-x["b"] * 2.9)] if x["b"] < 0 else shelf(x)

    history = minimize(model, NAMED, **BOTH, constraints="max sag <= 2", **QUICK).history
    np.testing.assert_array_equal(history.status == "ok", history.X[:, 1] >= 0)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("max sag <= cots", "the nearest is 'cost'"), ("side <= 2", "'side' has a limit")],
)
def test_a_mistake_is_found_at_the_first_result(limit, message):
    calls = []
    with pytest.raises(InputError, match=message):
        minimize(lambda x: calls.append(x) or shelf(x), NAMED, **BOTH, constraints=limit, **QUICK)
    assert len(calls) == 1


@pytest.mark.filterwarnings("error")
def test_a_run_file_needs_no_problem_to_go_on_with_its_texts(tmp_path):
    texts = {"requires": ["a + b <= 1", "a * b < 0.1 or b <= 0"], "constraints": "max sag >= -1"}
    with Optimizer(NAMED, **BOTH, **texts, **QUICK, store=tmp_path / "run") as optimizer:
        optimizer.tell(X := optimizer.ask(), shelves(X))
    with Optimizer(store=tmp_path / "run") as optimizer:
        optimizer.amend(0, {"max sag": -7})
        while not optimizer.done:
            optimizer.tell(X := optimizer.ask(), shelves(X))
    history = load(tmp_path / "run").history
    a, b = history.X.T
    assert ((a + b <= 1) & ((a * b < 0.1) | (b <= 0))).all()
    np.testing.assert_allclose(history.violation, [6, *np.maximum(-1 - 2 * b[1:], 0)])


@pytest.mark.parametrize("algorithm", ["atlas", "gp"])
def test_a_requirement_may_depend_on_an_option(algorithm):
    bounds = {"solvent": Choice(["water", "oil"]), "heat": (20, 150)}
    options = {"requires": 'solvent != "water" or heat <= 95', "algorithm": algorithm, "seed": 1}
    result = minimize(
        lambda x: (-x["heat"], x["solvent"] == "oil"),
        bounds,
        budget=60 if algorithm == "gp" else 600,
        **options,
    )
    solvent, heat = result.history.X.T
    assert 94 < heat[solvent == "water"].max() <= 95 < heat.max()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", ["result", "run", "a.csv", "frame"])
@pytest.mark.parametrize("named", [BOTH, {}])
def test_known_results_are_judged_by_the_present_limits(tmp_path, way, named):
    def model(x):
        return shelf(x) if named else {key: shelf(x)[key] for key in ("cost", "mass")}

    name, store = "max sag" if named else "cost", tmp_path / "run"
    first = minimize(model, NAMED, **named, constraints=f"{name} <= 1.8", store=store, **QUICK)
    first.history.save(tmp_path / "a.csv")
    initial = {"result": first, "frame": first.history.columns()}.get(way, tmp_path / way)
    second = minimize(model, NAMED, **named, constraints=f"{name} <= 1", initial=initial, **QUICK)
    columns = second.history.columns()
    assert second.history.known.sum() == len(first.history)
    np.testing.assert_array_equal(columns["violation"] == 0, columns[name] <= 1)
    assert f"{name} <= 1.8" not in columns and second.objectives == ["cost", "mass"]


def test_a_changed_argument_is_named_when_its_results_are_taken(tmp_path):
    def model(x, limit):
        return {**Point(*twin(x))._asdict(), "over": x[1] - limit}

    options = {"constraints": "over", **QUICK}
    first = minimize(model, BOUNDS, args=(0.9,), store=tmp_path / "run", **options)
    for initial in (first, first.history, tmp_path / "run"):
        with pytest.warns(match=r"args\[0\] was 0.9 .* is 0.5 now.*write the limit as text"):
            minimize(model, BOUNDS, args=(0.5,), initial=initial, **options)


def test_a_changed_limit_is_refused_by_the_run_file_with_the_way_on(tmp_path):
    minimize(twin, BOUNDS, constraints="f1 <= 2", store=tmp_path / "run", **QUICK)
    with pytest.raises(InputError, match=r"use another file, with initial="):
        minimize(twin, BOUNDS, constraints="f1 <= 1", store=tmp_path / "run", **QUICK)


@mostly
def test_refining_spends_its_calls_on_what_the_limit_leaves(seed):
    first = minimize(twin, BOUNDS, budget=3_000, seed=seed)
    limit = "0.2 <= f1 <= 0.3"
    second = minimize(twin, BOUNDS, budget=1_100, seed=seed, constraints=limit, initial=first)
    new = ~second.history.known
    assert len(second.sets) == 2 and len(second.X) > 3 * len(first.where(limit).X)
    assert np.mean(second.history.violation[new] == 0) > 0.3


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_export_gives_known_results_whatever_kind_of_output_a_limit_reads(tmp_path, suffix):
    def model(x):
        return shelf(x) | {"cracked": x["b"] > 1.5, "loads": [x["a"], x["b"]]}

    options = {**BOTH, **QUICK, "constraints": ['side = "left"', "not cracked", "loads <= 1.8"]}
    first = minimize(model, NAMED, **options).history
    first.save(path := tmp_path / f"a.{suffix}")
    again = Optimizer(NAMED, **options, initial=path).result().history
    np.testing.assert_allclose(again.violation, first.violation)


def test_a_sheet_awaits_the_words_that_limits_read(cli):
    tables = '[variables]\nx = [0, 1]\n[objectives]\ncost = "min"\n'
    write("p.toml", f"""limits = ['phase = "liquid"', "not cracked"]\n{tables}""")
    assert "Fill in cost, phase, cracked," in cli("ask", "p.toml", "-n", 3)
    write("a.csv", "id,cost,phase,cracked\n0,1,liquid,FALSE\n1,2,liquid,true\n2,3,,false\n")
    printed = cli.json("tell", "p.toml", "a.csv")
    assert (printed["n_failed"], printed["awaited"], printed["ids"]) == (0, 1, [0])


def test_a_replicated_design_shows_the_mean_that_its_limit_judged():
    optimizer = Optimizer(NAMED, **BOTH, **QUICK, constraints="sag <= 1")
    optimizer.add([[0, 0]] * 2, {"cost": [1, 1], "mass": [1, 1], "sag": [1.2, 0.2], "lot": [4, 7]})
    extras = {name: column.item() for name, column in optimizer.result().extras.items()}
    assert extras == pytest.approx({"sag <= 1": -0.3, "sag": 0.7, "lot": 4})
