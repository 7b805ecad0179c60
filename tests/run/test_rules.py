"""A lab's rules: values that are given or shared, a list of candidates, and few ingredients."""

import csv
import shutil
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
from commands import write
from seeds import mostly
from twin import BOUNDS, twin, twin_batch

from isofront import Choice, InputError, Optimizer, Problem, Real, load, minimize

pytestmark = pytest.mark.filterwarnings("error")
ALGORITHMS = pytest.mark.parametrize("algorithm", ["gp", "atlas", "nsga2"])
OVEN = {"a": (0, 1), "b": (0, 1), "c": (0, 1), "oven": Real(100, 200, step=10)}
OVEN |= {"wood": Choice(["oak", "ash"])}
STOCK = np.random.default_rng(0).uniform((-2, -1), 2, (150, 2))
LAB = """
[variables]
dose = [0, 10]
humidity = { low = 20, high = 80, step = 5 }
wood = ["oak", "ash"]
[objectives]
cost = "min"
ph = "= 7"
[run]
seed = 1
"""


def baked(X):
    a, b, _, oven = X[:, :4].astype(float).T
    return np.c_[a + oven / 200, (1 - a) ** 2 + b + (X[:, 4] == "ash")]


def sheet(name="designs.csv"):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@ALGORITHMS
def test_new_designs_follow_the_rule_and_requires_and_a_reopened_file_asks_alike(
    tmp_path, algorithm
):
    options = {"requires": ["a + b + c = 1", 'wood = "oak" or oven <= 150'], "algorithm": algorithm}
    options |= {"budget": 40, "size": 4, "seed": 1}
    unbroken = Optimizer(OVEN, **options)
    Optimizer(OVEN, **options, store=tmp_path / "run").close()
    rules = [{"shared": "oven"}, {"fixed": {"c": 0.25, "wood": "ash"}}, {}]
    for rule in [*rules, {"fixed": {"a": 0.1}, "shared": ["oven", "b", "wood"]}, *rules]:
        with Optimizer(store=tmp_path / "run") as reopened:
            for each in (unbroken, reopened):
                X, ids = each.ask(3, **rule), each.pending[:-1]  # One stays awaited for a while.
                each.tell(None, baked(each.problem._space.present(each._ledger.V[ids])), ids=ids)
            np.testing.assert_array_equal(reopened._ledger.V[:40], unbroken._ledger.V[:40])
        columns = dict(zip(OVEN, X.T, strict=True))
        assert all((columns[name] == value).all() for name, value in rule.get("fixed", {}).items())
        assert all(len(set(columns[name])) == 1 for name in np.atleast_1d(rule.get("shared", [])))
        assert X[:, :3].sum(axis=1).tolist() == pytest.approx([1] * len(X))
        assert ((columns["wood"] == "oak") | (columns["oven"] <= 150)).all()


@mostly
def test_the_rest_is_chosen_for_todays_value_however_good_other_days_were(seed):
    def model(X):
        return (X[:, :1] - X[:, 2:]) ** 2 + (X[:, 1:2] - [0, 1]) ** 2 + X[:, 2:]

    optimizer = Optimizer([(-1, 2), (-1, 2), (0, 1)], budget=50, seed=seed)
    for today in (0, 0.3, 0.1, 0.6, 0.2, 0.9, 0, 0.4, 0.8):
        optimizer.tell(X := optimizer.ask(4, fixed={"x3": today}), model(X))
    assert np.median(np.abs(X[:, 0] - 0.8)) < 0.1 and np.ptp(X[:, 1]) > 0.2


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"fixed": {"ovn": 100}}, "the nearest is 'oven'"),
        ({"shared": ["ovn"]}, "the nearest is 'oven'"),
        ({"fixed": {"oven": 300}}, "'oven' cannot be fixed at 300"),
        ({"fixed": {"oven": 105}}, "cannot be fixed at 105.*step=10"),
        ({"fixed": {"wood": "elm"}}, "cannot be fixed at 'elm'"),
        ({"fixed": {"a": [0, 1]}}, "cannot be fixed"),
        ({"fixed": {"a": 0.8, "b": 0.8}}, "with a = 0.8, b = 0.8, no design meets requires"),
        ({"fixed": ["a"]}, "must map"),
    ],
)
def test_a_refused_rule_loses_nothing(rule, message):
    optimizer, other = (Optimizer(OVEN, requires="a + b <= 1", budget=9, seed=1) for _ in "ab")
    with pytest.raises(InputError, match=message):
        optimizer.ask(2, **rule)
    assert optimizer.ask(3).tolist() == other.ask(3).tolist()


def test_a_rule_keeps_to_the_budget_the_awaited_and_the_designs_that_are_left():
    optimizer = Optimizer([Choice([1, 2, 3]), Choice([1, 2, 3])], budget=5, seed=1)
    assert sorted(optimizer.ask(4, fixed={"x1": 2}).tolist()) == [[2, 1], [2, 2], [2, 3]]
    assert len(optimizer.ask(fixed={"x1": 1})) == 3 == len(optimizer.pending)
    with pytest.raises(InputError, match="asked for already"):
        optimizer.ask(1, fixed={"x1": 2})
    assert [len(optimizer.ask(3, shared="x1")) for _ in range(2)] == [2, 0]


@ALGORITHMS
def test_only_candidates_are_handed_out_and_none_twice(tmp_path, algorithm):
    options = {
        "algorithm": algorithm,
        "budget": 200,
        "size": 10,
        "seed": 1,
        "store": tmp_path / "r",
    }
    stock = STOCK[:40]
    with Optimizer(BOUNDS, candidates=stock[[*range(40), 0]], **options) as optimizer:
        optimizer.add([[0, 0], stock[7]], [twin([0, 0]), twin(stock[7])])
        asked = optimizer.ask(3).tolist()
        optimizer.tell(X := np.round(asked, 1), twin_batch(X), ids=optimizer.pending)
    with Optimizer(store=tmp_path / "r") as optimizer:
        while len(X := optimizer.ask(7)):
            optimizer.tell(X, twin_batch(X))
            asked += X.tolist()
        assert optimizer.done
    assert sorted(asked) == sorted(np.delete(stock, 7, axis=0).tolist())
    assert load(tmp_path / "r").status == "exhausted"
    with pytest.raises(InputError, match="other candidates"):
        Optimizer(BOUNDS, candidates=stock[1:], **options)


@pytest.mark.parametrize(
    ("algorithm", "budget", "length"), [("gp", 40, 150), ("atlas", 1_500, 30_000)]
)
@mostly
def test_a_search_finds_the_good_candidates(algorithm, budget, length, seed):
    stock = np.random.default_rng(seed).uniform((-2, -1), 2, (length, 2))
    result = minimize(twin, BOUNDS, candidates=stock, algorithm=algorithm, budget=budget, seed=seed)
    assert result.n_evals == budget and set(map(tuple, result.history.X)) <= set(map(tuple, stock))
    best = stock[moocore.is_nondominated(twin_batch(stock)), 0]
    assert np.isin(best, result.history.X[:, 0]).mean() > 0.5  # By chance, 0.27 or 0.05.


def test_candidates_take_a_fixed_or_shared_value():
    stock = [[wood, x] for wood in ("oak", "ash") for x in (1, 2, 3, 4)]
    optimizer = Optimizer([Choice(["oak", "ash"]), (0, 9)], candidates=stock, budget=9, seed=1)
    assert sorted(optimizer.ask(3, fixed={"x2": 2}).tolist()) == [["ash", 2], ["oak", 2]]
    assert len(set((X := optimizer.ask(3, shared="x1"))[:, 0])) == 1 and len(X) == 3
    with pytest.raises(InputError, match="with x2 = 5, there is no design among the candidates"):
        optimizer.ask(1, fixed={"x2": 5})


def test_a_list_is_checked():
    for stock, message in (([], "has 0 rows"), ([[3, 0]], "row 0: 'x1' is 3"), ([[1, 1]], "none")):
        with pytest.raises(InputError, match=message):
            Problem(twin, BOUNDS, candidates=stock, requires="x1 <= 0")
    with pytest.warns(match="1 of the candidates break requires"):
        problem = Problem(twin, BOUNDS, candidates=[[0.001, 1], [0, 1]], requires="x1 <= 0")
    assert minimize(problem, budget=9).history.X.tolist() == [[0, 1]]
    with pytest.raises(InputError, match="not among the candidates"):
        minimize(problem, budget=9, initial=[[-1, 1]])


@pytest.mark.parametrize(("algorithm", "budget"), [("gp", 50), ("atlas", 2_000)])
@pytest.mark.parametrize("step", [None, 0.05])
@mostly
def test_the_best_three_of_six_ingredients_are_found(algorithm, budget, step, seed):
    names, wanted = "abcdef", np.array([0.5, 0.04, 0, 0.25, 0.01, 0.2])
    rule = [" + ".join(names) + " = 1", f"nonzero({', '.join(names)}) <= 3"]
    result = minimize(
        lambda x: np.sum((np.array([*x.values()]) - wanted) ** 2),
        dict.fromkeys(names, Real(0, 1, step=step)),
        **{"requires": rule, "algorithm": algorithm, "budget": budget, "seed": seed},
    )
    X = result.history.X
    assert np.count_nonzero(X, axis=1).max() == 3 and np.abs(X.sum(axis=1) - 1).max() < 1e-12
    assert np.flatnonzero(X[result.history.F.argmin()]).tolist() == [0, 3, 5]
    assert result.F.min() < 0.006


def test_a_cap_holds_for_signs_catalogues_and_other_conditions():
    bounds = {
        "a": (-1, 3),
        "b": Choice([5, 0, 2]),
        "c": Real(0, 1, step=0.1),
        "d": (0, 2),
        "e": (1, 2),
    }
    space = Problem(None, bounds, requires=["nonzero(a, b, c, d, e) < 4", "a + d <= e"])._space
    U, V = space.decode(np.random.default_rng(1).random((300, 5)))
    X = space.present(V).astype(float)
    assert np.count_nonzero(X, axis=1).max() == 3 and (X[:, 0] + X[:, 3] <= X[:, 4]).all()
    assert len(np.unique(X != 0, axis=0)) >= 6 and (X[:, 0] < 0).any()
    np.testing.assert_array_equal(space.decode(U)[1], V)
    with pytest.raises(InputError, match="no design"):
        Problem(
            None, [(0, 0.3)] * 5, requires=["x1+x2+x3+x4+x5 = 1", "nonzero(x1,x2,x3,x4,x5) <= 3"]
        )


def test_sheets_take_rules_a_list_and_a_value_to_match(cli):
    rows = [f"{dose};{humidity};oak" for dose in ("0,5", "2", "7") for humidity in (40, 60)]
    write("stock.csv", "\n".join(["Dose;Humidity;Wood", *rows]))
    write("lab.toml", f'candidates = "stock.csv"\n{LAB}')
    assert "0 of 1,000 results" in cli("ask", "lab.toml", "-n", 2, "--fix", "humidity=40")
    cli("ask", "lab.toml", "-n", 4, "--share", "humidity", "--fix", "wood=Oak")
    assert "2 designs were awaited already" in cli.err
    assert [row["humidity"] for row in sheet()] == ["40.0", "40.0", "60.0", "60.0"]
    assert list(sheet()[0])[-2:] == ["cost", "ph"]
    assert "cannot be fixed at 42" in cli.refuses(
        "ask", "lab.toml", "-n", 5, "--fix", "humidity=42"
    )
    cli("ask", "lab.toml", "-n", 9)
    write("told.csv", "id,cost,ph\n" + "\n".join(f"{i},{i},{4 + i}" for i in range(6)))
    cli("tell", "lab.toml", "told.csv", "--history", "all.csv")
    assert [float(row["ph_error"]) for row in sheet("all.csv")] == [3, 2, 1, 0, 1, 2]
    assert "every design that can be made has been tried" in cli("ask", "lab.toml")


def test_a_value_to_match_is_worked_out_from_the_measurement_everywhere(cli):
    write("lab.toml", LAB)
    cli("ask", "lab.toml", "-n", 2)
    with Optimizer(store="lab.sqlite") as optimizer:
        optimizer.tell(None, [[1, 6.5], [2, np.nan]], ids=[0, 1])
        optimizer.amend(1, {"ph": 9})
        optimizer.result().history.save("all.csv")
    assert load("lab.sqlite").history.F.tolist() == [[1, 0.5], [2, 2]]
    write("lab.toml", LAB.replace("= 7", "= 8"))
    assert "use another file, with initial" in cli.refuses("ask", "lab.toml")
    for initial in ("lab.sqlite", "all.csv"):
        cli(
            "ask",
            "lab.toml",
            "-n",
            1,
            "--initial",
            initial,
            "--store",
            f"{initial}.2",
            "--out",
            f"{initial}.csv",
        )
        history = load(f"{initial}.2").history
        assert (history.F[:, 1].tolist(), history.extras["ph"].tolist()) == ([1.5, 1], [6.5, 9])


def test_a_run_file_of_format_3_opens_and_goes_on(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "fixtures" / "run-v3.sqlite", tmp_path)
    with Optimizer(store=path) as optimizer:
        optimizer.tell(X := optimizer.ask(9), [{"cost": 1, "ph": 7.5, "sag": 3}] * 2)
    history = load(path).history
    assert sorted(history.X[:, 0]) == [0.5, 2, 4, 7] and X[:, 1:].tolist() == [[40, "oak"]] * 2
    assert (history.F[:, 1].tolist(), history.violation.tolist()) == (
        [1, 2, 0.5, 0.5],
        [0, 0, 1, 1],
    )


@pytest.mark.parametrize(("algorithm", "budget"), [("gp", 60), ("atlas", 1_500)])
@mostly
def test_the_gaps_in_a_list_part_no_set(algorithm, budget, seed):
    stock = np.random.default_rng(seed).uniform((-2, -1), 2, (5_000, 2))
    result = minimize(twin, BOUNDS, candidates=stock, algorithm=algorithm, budget=budget, seed=seed)
    assert len(result.sets) == 2


def test_gp_asks_alike_after_a_reopening_with_designs_awaited(tmp_path):
    options = {"bounds": [(-2.1, 2.3), (-0.7, 1.9)], "budget": 40, "seed": 1}
    unbroken = Optimizer(**options)
    for _ in range(12):
        with Optimizer(**options, store=tmp_path / "run") as reopened:
            np.testing.assert_array_equal(reopened.ask(3), unbroken.ask(3))
            for each in (unbroken, reopened):
                ids = each.pending[:-2]
                each.tell(None, twin_batch(each._ledger.V[ids]), ids=ids)


def test_a_shared_value_is_one_that_enough_candidates_have():
    stock = STOCK.copy()
    stock[:6, 0] = 0.5
    optimizer = Optimizer(BOUNDS, candidates=stock, budget=30, seed=1)
    assert [optimizer.ask(4, shared="x1")[:, 0].tolist() for _ in range(2)] == [
        [0.5] * 4,
        [0.5] * 2,
    ]


def test_our_own_tables_and_any_record_are_taken():
    narrow = minimize(twin, BOUNDS, budget=30, seed=1).where("f1 < 0.5")
    assert minimize(twin, BOUNDS, candidates=narrow, budget=99).n_evals == len(narrow.X)
    assert len(narrow.predict(narrow.pick())) == len(narrow.pick())
    assert Optimizer(BOUNDS, budget=9).ask(1, fixed=pd.Series({"x1": 1}))[0, 0] == 1
