"""What gp makes of a few dozen calls."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from seeds import always, mostly
from twin import BOUNDS, Recorder, assert_both_sets, twin, twin_batch

from isofront import Choice, Optimizer, Real, get_problem, minimize
from isofront.algorithms import GP

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(model=twin, bounds=BOUNDS, budget=40, **options):
    defaults = {"algorithm": "gp", "size": 100, "seed": 1}
    return minimize(model, bounds, budget=budget, **defaults | options)


def read(X, F, bounds=BOUNDS, **options):
    """Return the result that gp reads from known results alone."""
    return Optimizer(bounds, algorithm="gp", budget=9, size=100, initial=(X, F), **options).result()


def test_both_sets_are_found_but_forty_calls_settle_nothing():
    results = [run(seed=seed) for seed in range(1000, 1014)]
    assert not any(each.is_settled for each in results)
    assert sum("too few" in str(each) and len(each.sets) == 2 for each in results) >= 10
    # So few calls cover most of each set in two runs of three.
    results = [each for each in results if len(each.sets) == 2]
    results.sort(key=lambda result: min(np.ptp(each.X[:, 1]) for each in result.sets))
    for each in results[-3:]:
        assert_both_sets(each)


@mostly
def test_a_local_set_is_followed_and_told_from_the_global_one(seed):
    result = run(lambda x: np.add(twin(x), 0.06 * (x[0] < 0)), budget=80, seed=seed)
    assert_both_sets(result)
    assert [each.X[0, 0] < 0 for each in result.sets] == [False, True]
    assert [each.behind for each in result.sets] == pytest.approx([0, 0.07], abs=0.015)
    alone = read(result.history.X, result.history.F, local=False)
    assert (len(alone.sets), alone.X[:, 0].min() > 0) == (1, True)


@mostly
def test_a_model_that_fits_is_settled_and_one_that_does_not_is_not(seed):
    X = np.random.default_rng(seed).uniform([-2, -1], [2, 2], (60, 2))
    assert run(budget=30, initial=(X, twin_batch(X)), seed=seed).is_settled
    assert not read(X, twin_batch(X) + np.sin(40 * X[:, :1])).is_settled


@mostly
def test_descents_find_basins_that_the_model_would_rule_out(seed):
    problem = get_problem("SYM_PART_simple")
    result = minimize(problem, algorithm="gp", budget=100, seed=seed)
    tiles = [set(map(tuple, np.rint(each.X / 10))) for each in result.sets]
    assert all(len(each) == 1 for each in tiles)
    assert len(set.union(*tiles)) == len(tiles) >= 5


@mostly
def test_one_objective_has_a_set_at_each_minimum(seed):
    result = run(lambda x: (abs(x[0]) - 1) ** 2 + x[1] ** 2, seed=seed)
    np.testing.assert_allclose(np.sort(result.X, axis=0), [[-1, 0], [1, 0]], atol=0.02)


def test_batches_have_the_size_asked_for_and_are_spread():
    model = Recorder(twin_batch)
    run(model, budget=24, algorithm=GP(batch=4), vectorized=True)
    assert [len(X) for X in model.calls] == [4] * 6
    assert min(pdist(X).min() for X in model.calls) > 0.02


@mostly
def test_an_equality_is_met_by_most_calls(seed):
    def circle(x):
        return (x[0] - 1) ** 2 + (x[1] - 1) ** 2 - 1

    result = run(lambda x: x[:2] + x[2], [(0, 1)] * 3, equalities=circle, seed=seed)
    assert np.count_nonzero(result.history.violation == 0) > 20
    assert (len(result.sets), result.X[:, 2].max() < 0.01) == (1, True)


@mostly
def test_a_constraint_leads_in_where_the_objectives_are_missing(seed):
    def model(x):
        outside = np.linalg.norm(x - 0.7) - 0.2
        a, b = (np.nan, np.nan) if outside > 0 else (x[0], x[1] - x[0])
        return {"a": a, "b": b, "outside": outside}

    result = run(model, [(0, 1)] * 8, 60, objectives=["a", "b"], constraints=["outside"], seed=seed)
    assert len(result.X) >= 10


@pytest.mark.parametrize("bad", [np.nan, 1e12])
@mostly
def test_a_region_that_fails_is_avoided(bad, seed):
    result = run(lambda x: (bad, bad) if x[1] > 0.2 else twin(x), seed=seed)
    assert np.count_nonzero(result.history.X[:, 1] > 0.2) < 15  # Random designs would give 24.
    assert 0.15 < result.X[:, 1].max() <= 0.2


@mostly
def test_noise_is_measured_and_lucky_draws_are_not_preferred(seed):
    rng = np.random.default_rng(seed)
    result = run(lambda x: twin(x) + rng.normal(0, 0.2, 2), budget=70, seed=seed)
    assert "noisy" in str(result)
    assert abs(np.mean(result.F - twin_batch(result.X))) < 0.07
    assert np.median(abs(abs(result.X[:, 0]) - 1)) < 0.15


@mostly
def test_a_rough_model_is_not_called_noisy(seed):
    result = run(lambda x: np.add(twin(x), 0.3 * np.sin(99 * x[0] * x[1])), budget=25, seed=seed)
    assert pdist(result.history.X).min() < 1e-6  # The replicate that showed it.
    assert "noisy" not in str(result)


@mostly
def test_each_option_is_a_set_with_its_own_free_variable(seed):
    def model(x):
        loss = (x["fan"] - 0.3) ** 2 if x["coolant"] == "air" else (x["pump"] - 0.7) ** 2
        return x["t"] + loss, 1 - x["t"] + loss

    bounds = {"t": (0, 1), "coolant": Choice(["air", "water"]), "fan": (0, 1), "pump": (0, 1)}
    result = run(model, bounds, 80, seed=seed)
    assert sorted(np.unique(each.X[:, 1]).tolist() for each in result.sets) == [["air"], ["water"]]
    assert "free" in str(result)


@mostly
def test_a_periodic_variable_has_no_seam(seed):
    def model(x):
        off = 1 - np.cos(np.radians(x[0]))
        return x[1] + off, 1 - x[1] + off

    result = run(model, [Real(0, 360, periodic=True), (0, 1)], 25, seed=seed)
    assert len(result.sets) == 1
    assert np.median(180 - abs(result.X[:, 0] - 180)) < 1


@mostly
def test_the_formulation_example_finds_both_cures(seed):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "formulation.py"))
    result = example["experiment"](seed)
    made = result.history.X
    always(len(made) == 48, "the budget is used")
    always(np.allclose(made[:, :3].sum(axis=1), 1, rtol=1e-7, atol=0), "the fractions sum to 1")
    always(not (made[:, 3] % 5).any(), "the temperature keeps to its step")
    assert "noisy" in str(result)
    cures = [tuple(np.unique(each.X[:, 3] > 110)) for each in result.sets]
    assert (set(cures), len(cures) <= 3) == ({(False,), (True,)}, True)
    # At a given cost, no glue is stronger than a fully cured one with that much filler.
    possible = 24 * (1 - 2.5 * result.X[:, 2] ** 2)
    assert np.median(possible - example["truth"](result.X)[:, 1]) < 2 * example["NOISE"]
