"""What every algorithm in the registry promises, through the one loop."""

import itertools

import numpy as np
import pytest
from seeds import mostly
from twin import BOUNDS, Recorder, assert_same_run, twin, twin_batch

from isofront import Binary, Choice, Integer, Optimizer, Real, minimize
from isofront.algorithms._registry import ALGORITHMS, get_algorithm

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(params=ALGORITHMS)
def algorithm(request):
    return request.param


# `random` selects nothing, so it makes no promise of quality.
searching = pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "random"])


@pytest.fixture
def calls(algorithm):
    """Chooses between two budgets: a usual one, and one for the search that is made for few."""
    return lambda many, few: few if algorithm == "gp" else many


@pytest.fixture
def run(algorithm, calls):
    def run(model=twin_batch, bounds=BOUNDS, **options):
        defaults = {"algorithm": algorithm, "size": 20, "budget": calls(300, 24), "seed": 1}
        return minimize(model, bounds, **defaults | {"vectorized": True} | options)

    return run


@pytest.mark.parametrize(
    ("size", "budget"), [(40, 7), (40, 40), (40, 1003), (1, 1), (1, 30), (2, 30), (3, 30), (5, 41)]
)
def test_budget_is_exact(run, calls, size, budget):
    budget = calls(budget, min(budget, 21))
    model = Recorder(twin_batch)
    result = run(model, size=size, budget=budget)
    called = np.vstack(model.calls)
    assert len(np.unique(called, axis=0)) == len(called) == result.n_evals == budget
    assert result.status == "completed"
    assert 1 <= len(result.X) <= size


def test_result_is_distinct_evaluated_designs_in_bounds_sorted_into_sets(run):
    result = run()
    assert np.all((result.history.X >= [-2, -1]) & (result.history.X <= [2, 2]))
    np.testing.assert_array_equal(result.F, twin_batch(result.X))
    assert len(np.unique(result.X, axis=0)) == len(result.X)
    np.testing.assert_array_equal(np.vstack([each.X for each in result.sets]), result.X)
    assert all(len(each) for each in result.sets)
    assert not result.sets[0].is_local


def test_seed_repeats_a_run_and_the_algorithm_object_is_reusable(run, algorithm):
    configured = get_algorithm(algorithm)
    first = run(algorithm=configured)
    assert_same_run(run(algorithm=configured), first)
    assert not np.array_equal(run(seed=2).history.X, first.history.X)


def test_global_random_state_is_neither_read_nor_written(run):
    def meddling(X):
        np.random.seed(0)  # noqa: NPY002
        F = twin_batch(X)
        X[:] = 0
        return F

    before = np.random.get_state()  # noqa: NPY002
    expected = run()
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
    assert_same_run(run(meddling), expected)


def test_asking_for_the_result_changes_nothing(run):
    assert_same_run(run(callback=lambda optimizer: optimizer.result() is None), run())


def test_telling_in_reversed_parts_gives_the_loops_result(run, algorithm, calls):
    optimizer = Optimizer(BOUNDS, algorithm=algorithm, size=20, budget=calls(100, 16), seed=1)
    while not optimizer.done:
        for part in np.array_split(optimizer.ask()[::-1], 2):
            optimizer.tell(part, twin_batch(part))
            optimizer.result()
    assert_same_run(optimizer.result(), run(budget=calls(100, 16)))


def test_resumed_run_equals_an_unbroken_one(run, tmp_path):
    path = tmp_path / "run.sqlite"
    assert run(store=path, callback=lambda it: it.n_evals > it.budget / 2).status == "stopped"
    assert_same_run(run(store=path), run())


@pytest.mark.filterwarnings("error")
def test_any_number_of_designs_at_any_time_and_across_a_break(algorithm, calls, tmp_path):
    def go_on(optimizer, steps):
        for step in steps:
            rng, room = np.random.default_rng(step), budget - len(asked)
            asked.extend(X := optimizer.ask(n := rng.integers(1, calls(25, 5))))
            assert len(X) == min(n, room)
            X = rng.permutation(optimizer.ask() if len(optimizer.pending) else X)[: calls(10, 2)]
            optimizer.tell(X, twin_batch(X))

    budget, results = calls(120, 20), []
    options = {"algorithm": algorithm, "size": 10, "budget": budget, "seed": 1}
    for store in (None, tmp_path / "run.sqlite"):
        asked, optimizer = [], Optimizer(BOUNDS, store=store, **options)
        go_on(optimizer, range(6))
        with Optimizer(store=store) if store else optimizer as optimizer:
            go_on(optimizer, range(6, 20))
            results.append(optimizer.result())
        assert len(np.unique(asked, axis=0)) == results[-1].n_evals == budget
    assert_same_run(*results)


@searching
@pytest.mark.parametrize("seed", range(1000, 1003))
def test_added_amended_and_withdrawn_results_reach_the_result(algorithm, seed):
    optimizer = Optimizer(BOUNDS, algorithm=algorithm, size=10, local=False, seed=seed)
    optimizer.tell(X := optimizer.ask(12), twin_batch(X))
    optimizer.ask(3)
    (best,) = optimizer.add([0.5, 0.5], [-1, -1])
    assert optimizer.result().X.tolist() == [[0.5, 0.5]]
    # A replicate that differed by much would show such noise that the other results might be best.
    optimizer.add([0.5, 0.5], [-1 - 2**-7] * 2)
    assert optimizer.result().F.tolist() == [[-1 - 2**-8] * 2]
    optimizer.amend([best, best + 1], None)
    optimizer.amend(4, [-1, -1])
    assert optimizer.result().X.tolist() == [X[4].tolist()]
    assert len(optimizer.ask(2)) == 2


@searching
def test_search_beats_chance(run, calls):
    def bowl(X):
        off = ((X[:, 1:] - 0.3) ** 2).sum(axis=1)
        return np.column_stack((X[:, 0] + off, 1 - X[:, 0] + off))

    result = run(bowl, [(0, 1)] + [(-2, 2)] * 4, size=30, budget=calls(1_500, 60), local=False)
    chance = bowl(np.random.default_rng(0).uniform(-2, 2, (1_500, 5))).sum(axis=1)
    assert np.median(result.F.sum(axis=1)) < np.sort(chance)[10]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_non_finite_results_are_counted_and_never_returned(run, bad):
    def model(X):
        F = twin_batch(X)
        F[X[:, 1] > 0.8, 0] = bad
        return F

    result = run(model)
    assert result.n_failed == np.count_nonzero(result.history.X[:, 1] > 0.8) > 0
    assert result.n_evals == result.settings["budget"]
    np.testing.assert_array_equal(result.F, twin_batch(result.X))
    assert result.X[:, 1].max() <= 0.8


def test_whole_batches_may_fail(run):
    batches = itertools.count()
    result = run(lambda X: twin_batch(X) * (1 if next(batches) % 3 == 1 else np.nan))
    assert (result.status, result.n_evals) == ("completed", result.settings["budget"])
    assert result.n_failed > result.n_evals / 3


def test_one_success_in_the_first_batch_is_enough(run):
    calls = itertools.count()
    result = run(lambda x: np.nan if 0 < next(calls) < 20 else twin(x), vectorized=False)
    assert (result.n_evals, result.n_failed) == (result.settings["budget"], 19)


@searching
@mostly
def test_constraints_lead_into_a_small_feasible_region(run, calls, seed):
    result = run(
        constraints=lambda X: np.hypot(*(X - [1.5, 1.5]).T) - 0.15, budget=calls(600, 40), seed=seed
    )
    assert len(result.X) > 1
    assert np.hypot(*(result.X - [1.5, 1.5]).T).max() <= 0.15


def test_nothing_feasible(run):
    result = run(constraints=lambda X: 3 - X[:, 1])
    assert (result.status, len(result.X), result.sets) == ("infeasible", 0, [])
    assert result.nearest_misses.violation[0] == 3 - result.history.X[:, 1].max() < 1.1


@searching
def test_mixed_variables(run, calls):
    bounds = {
        "side": Integer(-2, 2),
        "t": (-1, 2),
        "rate": Real(1e-6, 1, log=True),
        "on": Binary(),
        "metal": Choice(["tin", "gold", "lead"]),
        "fixed": (0.7, 0.7),
    }

    def model(x):
        cost = (x["metal"] != "gold") + 1.0 * x["on"]
        return np.column_stack(twin((x["side"], x["t"]))) + cost[:, None]

    result = run(model, bounds, budget=calls(800, 80), local=False)
    assert len(set(map(tuple, result.history.X))) == result.n_evals == calls(800, 80)
    columns = result.columns()
    best = (abs(columns["side"]) == 1) & (columns["metal"] == "gold") & ~columns["on"]
    assert best.mean() >= 0.8


def test_small_discrete_space_is_exhausted_without_repeats(run):
    model = Recorder(twin_batch)
    result = run(model, [Integer(-2, 2), Integer(-1, 2), Binary()], budget=1_000, local=False)
    called = np.vstack(model.calls)
    assert len(np.unique(called, axis=0)) == len(called) == result.n_evals == 40
    assert result.status == "exhausted"
    assert set(map(tuple, result.F)) == {(0, 1), (1, 0)}


def test_binary_search_spends_its_budget_on_new_designs(run, calls):
    def model(X):
        return np.column_stack((X.sum(axis=1), (1 - X) @ np.arange(1, 11)))

    result = run(model, [Binary()] * 10, budget=calls(600, 60))
    assert len(np.unique(result.history.X, axis=0)) == result.n_evals == calls(600, 60)


@searching
def test_one_objective_and_one_variable(run):
    result = run(lambda X: (abs(X[:, 0]) - 1) ** 2, [(-2, 2)], local=False)
    assert result.F.shape == (len(result.X), 1)
    assert result.F.min() < 1e-3


def test_constant_objectives(run):
    one = run(lambda X: np.column_stack((twin_batch(X)[:, 0], np.ones(len(X)))))
    assert one.F[:, 0].min() < 0.05
    both = run(lambda X: np.zeros((len(X), 2)))
    assert (both.status, both.is_local.any(), len(both.X) > 0) == ("completed", False, True)


def test_many_objectives_and_variables(run):
    result = run(lambda X: (X[:, :6] - 0.5) ** 2 + X[:, 6:].mean(axis=1)[:, None], [(0, 1)] * 40)
    assert (result.X.shape[1], result.F.shape[1], result.status) == (40, 6, "completed")


@searching
def test_many_known_results_are_used_and_not_evaluated_again(run, calls):
    X = np.random.default_rng(0).uniform([-2, -1], [2, 2], (300, 2))
    model = Recorder(twin_batch)
    result = run(model, initial=(X, twin_batch(X)), budget=calls(60, 8))
    called = np.vstack(model.calls)
    assert len(called) == result.n_evals == calls(60, 8)
    assert not set(map(tuple, called)) & set(map(tuple, X))
    assert len(result.X) <= 20
    assert np.median(result.F.sum(axis=1)) < np.quantile(twin_batch(X).sum(axis=1), 0.2)


def test_units_and_signs_change_nothing(run):
    # Powers of two scale floats exactly, so the two runs can be required to agree in every row.
    x_unit, f_unit = np.array([2.0**-15, 2.0**15]), np.array([2.0**15, -(2.0**-15)])
    scaled = run(
        lambda X: twin_batch(X / x_unit) * f_unit, np.array(BOUNDS) * x_unit[:, None], maximize=1
    )
    expected = run()
    np.testing.assert_array_equal(scaled.X / x_unit, expected.X)
    np.testing.assert_array_equal(scaled.F / f_unit, expected.F)
    np.testing.assert_array_equal(scaled.labels, expected.labels)
