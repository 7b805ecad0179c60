"""Earlier runs as known results."""

import io

import numpy as np
import pandas
import pytest
from scipy.optimize import LinearConstraint
from twin import BOUNDS, QUICK, Recorder, assert_same_run, twin, twin_batch

from isofront import Choice, InputError, Optimizer, Real, minimize


def named(x):
    cost, mass = twin(x) if x[1] < 1.5 else (np.nan, np.nan)
    return {"cost": cost, "mass": mass, "stress": [x[0] - 1.5, -1.5 - x[0]], "note": "ok"}


@pytest.mark.filterwarnings("ignore:.*count as failed")
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (twin, {}),
        (twin, {"constraints": lambda x: x[1] - 1, "maximize": 0}),
        (lambda x: dict(zip("ab", twin(x), strict=True)), {}),
        (named, {"objectives": ["mass", "cost"], "constraints": "stress"}),
    ],
)
def test_an_earlier_run_is_known_in_every_form(model, options, tmp_path):
    options |= QUICK | {"budget": 40}
    first = minimize(model, BOUNDS, store=tmp_path / "first", **options)
    first.history.save(tmp_path / "first.csv")
    expected = minimize(model, BOUNDS, initial=first.history, **options)
    assert expected.history.known.tolist() == [True] * 40 + [False] * 40
    np.testing.assert_array_equal(expected.history.F[:40], first.history.F)
    np.testing.assert_array_equal(expected.history.violation[:40], first.history.violation)
    frame = first.history.to_pandas()
    tables = [frame, frame.itertuples(), first.history.columns(), tmp_path / "first.csv"]
    for initial in (first, tmp_path / "first", *tables):
        assert_same_run(minimize(model, BOUNDS, initial=initial, **options), expected)


def test_constraints_that_were_told_come_along(tmp_path):
    optimizer = Optimizer(BOUNDS, **QUICK)
    X = optimizer.ask()
    optimizer.tell(X, twin_batch(X), constraints=X)
    history = optimizer.result().history
    history.save(tmp_path / "told.csv")
    for initial in (history, history.to_pandas(), tmp_path / "told.csv"):
        again = Optimizer(BOUNDS, initial=initial, **QUICK).result().history
        np.testing.assert_array_equal(again.violation, X.clip(min=0).sum(axis=1))


def test_results_outside_a_narrower_space_are_counted_and_left_out(tmp_path):
    first = minimize(twin, [(-2, 2), Choice([0, 0.5, 1])], **QUICK).history
    first.save(tmp_path / "first.csv")
    a, b = first.X.T.astype(float)
    kept = (a >= 0) & (b != 0.5) & (a <= 1 + b)
    narrower = {"bounds": [(0, 2), Choice([0, 1])], "requires": lambda x: x[0] - x[1] - 1}
    for initial in (first, first.to_pandas(), tmp_path / "first.csv"):
        model = Recorder()
        with pytest.warns(UserWarning, match=f"{(~kept).sum()} of the 100 known results"):
            history = minimize(model, initial=initial, **narrower, **QUICK).history
        np.testing.assert_array_equal(history.F[history.known], first.F[kept])
        assert len(model.calls) == 100
    with pytest.raises(InputError, match=r"'x1' is .*no row is within"):
        minimize(twin, [(5, 6), (0, 1)], initial=first, **QUICK)


def test_a_table_whose_results_cannot_be_told_gives_start_designs_and_says_so():
    with pytest.warns(UserWarning, match="start designs only"):
        optimizer = Optimizer(BOUNDS, initial={"x2": [1], "x1": [0], "cost": [3]}, **QUICK)
    assert optimizer.ask()[0].tolist() == [0, 1]


def test_numbered_objectives_go_by_their_numbers():
    history = minimize(twin, BOUNDS, initial=([[0, 1]], {"f2": [1], "f1": [2]}), **QUICK).history
    np.testing.assert_allclose(history.F, twin_batch(history.X))


def test_known_mixtures_may_be_rounded_and_must_meet_the_other_conditions():
    X = [[0.333, 0.333, 0.333], [0.67, 0.17, 0.17], [0.5, 0.3, 0.1], [0.33, 0.34, 0.32]]
    options = {"requires": [LinearConstraint([1, 1, 1], 1, 1), lambda x: x[1] - x[0]], **QUICK}
    with pytest.warns(UserWarning, match="2 of the 4 known results are outside"):
        optimizer = Optimizer([(0, 1)] * 3, initial=(X, np.ones((4, 2))), **options)
    assert optimizer.result().history.X.tolist() == X[:2]


def test_known_results_count_towards_the_default_size_and_not_the_algorithm():
    X = np.random.default_rng(0).random((2_400, 2))

    def chosen(n, **options):
        known = X[:n], twin_batch(X[:n])
        settings = Optimizer(BOUNDS, budget=100, initial=known, **options)._settings
        return settings["algorithm"], settings["size"]

    assert chosen(50) == ("gp", 150)
    assert chosen(2_400) == ("gp", 400)
    assert chosen(2_400, algorithm="atlas") == ("atlas", 100)
    assert chosen(2_400, algorithm="nsga2") == ("nsga2", 20)


def test_a_known_result_just_outside_is_on_the_bound_unless_it_is_our_own(tmp_path):
    table = {"a": [0.498, 2.507, 2.6, 1], "b": [1, 1.01, 0.5, 0.0005], "f1": [1, 2, 3, 4]}
    bounds = {"a": (0.5, 2.5), "b": Real(0.001, 1, log=True)}
    pandas.DataFrame(table).to_csv(tmp_path / "lab.csv")
    for initial in (table, tmp_path / "lab.csv", (np.c_[table["a"], table["b"]], table["f1"])):
        with pytest.warns(UserWarning, match="2 of the 4"):
            history = Optimizer(bounds, initial=initial, **QUICK).result().history
        assert history.X.tolist() == [[0.5, 1], [2.5, 1]]
    ours = Optimizer({"a": (0, 3), "b": (0, 2)}, initial=table, **QUICK).result().history
    ours.save(tmp_path / "ours.csv")
    for initial in (ours, ours.to_pandas(), tmp_path / "ours.csv"):
        with pytest.raises(InputError, match="no row is within"):
            Optimizer(bounds, initial=initial, **QUICK)


def test_pending_rows_of_a_frame_are_passed_over_and_counted():
    frame = pandas.read_csv(io.StringIO("x1,x2,f1\n0,0,PENDING\n1,1,2.5\n1,0,PENDING\n"))
    with pytest.warns(UserWarning, match="2 rows with results pending"):
        history = Optimizer(BOUNDS, initial=frame, **QUICK).result().history
    assert (history.X.tolist(), history.F.tolist()) == ([[1, 1]], [[2.5]])
