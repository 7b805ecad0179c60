"""Small problems of the kinds that mislead a search, or the naming of its sets.

Atlas takes every case. The published algorithms take those that are about the labels or the loop.
"""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from seeds import always, mostly
from twin import BOUNDS, twin_batch

from isofront import Binary, Choice, Integer, Real, get_problem, minimize
from isofront.algorithms._registry import ALGORITHMS

EVERY = [name for name in ALGORITHMS if name != "gp"]  # gp has these cases in its own file.
# Of the published algorithms, one that keeps equivalent sets and one that keeps local ones too.
NICHING = ["atlas", "omni", "mmode_ap"]
ROOT2 = 2**0.5


def run(model, variables, algorithm="atlas", budget=3_000, **options):
    options = {"size": 100, "vectorized": True} | options
    return minimize(model, variables, algorithm=algorithm, budget=budget, **options)


def kinds(result):
    return ["local" if each.is_local else "global" for each in result.sets]


def free(result):
    return sorted(np.flatnonzero(each).tolist() for each in result._free)


def assert_twins(result):
    assert kinds(result) == ["global", "global"]
    sides = sorted(np.median(each.X[:, 0].astype(float)) for each in result.sets)
    np.testing.assert_allclose(sides, [-1, 1], atol=0.1)


# Failures and penalties


def in_a_ball(X, radius):
    """Return two objectives that are NaN outside a ball, and how far outside it each design is."""
    outside = np.linalg.norm(X - 0.7, axis=1) - radius
    return np.where(outside[:, None] > 0, np.nan, np.c_[X[:, 0], X[:, 1] - X[:, 0]]), outside


@pytest.mark.parametrize("n_obj", [1, 2])
@mostly
def test_the_search_goes_on_from_one_success(n_obj, seed):
    start = np.full((1, 8), 0.75)
    result = run(lambda X: in_a_ball(X, 0.3)[0][:, :n_obj], [(0, 1)] * 8, initial=start, seed=seed)
    assert result.n_failed < 0.8 * result.n_evals
    assert kinds(result) == ["global"]
    assert result.F[:, 0].min() < 0.45  # The least is 0.4.


@mostly
def test_a_first_success_that_comes_late_is_followed(seed):
    result = run(lambda X: in_a_ball(X, 0.36)[0], [(0, 1)] * 8, budget=6_000, seed=seed)
    assert result.n_evals - result.n_failed > 500
    assert kinds(result) == ["global"]


@pytest.mark.parametrize(
    "variable", [Real(0, 1), Real(0, 1, step=0.01), Real(0, 1, periodic=True)], ids=repr
)
@mostly
def test_a_constraint_leads_in_where_the_objectives_are_missing(variable, seed):
    def model(X):
        F, outside = in_a_ball(X, 0.2)
        return {"cost": F[:, 0], "mass": F[:, 1], "outside": outside}

    result = run(
        model, [variable] * 8, objectives=["cost", "mass"], constraints=["outside"], seed=seed
    )
    assert kinds(result) == ["global"]
    assert result.F[:, 0].min() < 0.55  # The least is 0.5.


def penalised(X, penalty, columns=slice(None)):
    F = twin_batch(X) + 2 * (X[:, :1] < 0)
    excess = X[:, 1:] - 0.2
    F[:, columns] = np.where(excess > 0, penalty(excess), F[:, columns])
    return F


PENALTIES = {
    "1e6": lambda _: 1e6,
    "1e12": lambda _: 1e12,
    "1e10 + violation": lambda excess: 1e10 + excess,
    "1e9 x (1 + violation)": lambda excess: 1e9 * (1 + excess),
    "1e300": lambda _: 1e300,
    "largest": lambda _: np.finfo(float).max,
}


def assert_no_penalty_counts(result):
    always((result.X[:, 1] <= 0.2).all(), "no penalised design is returned")
    assert kinds(result) == ["global"]
    assert (result.X[:, 0] > 0).all()


@pytest.mark.parametrize("algorithm", EVERY)
@pytest.mark.parametrize("where", ["both", "second", "only"])
@mostly
def test_a_penalty_is_no_result(algorithm, where, seed):
    def model(X):
        F = penalised(X, PENALTIES["1e12"], slice(where == "second", 2))
        return F[:, 1] if where == "only" else F

    assert_no_penalty_counts(run(model, BOUNDS, algorithm, 1_500, size=50, local=False, seed=seed))


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
@pytest.mark.parametrize("sign", [1, -1], ids=["minimised", "maximised"])
@pytest.mark.parametrize("name", PENALTIES)
@mostly
def test_a_penalty_of_any_size_is_no_result(algorithm, sign, name, seed):
    result = run(
        lambda X: sign * penalised(X, PENALTIES[name], slice(1)),
        BOUNDS, algorithm, 1_000, size=50, local=False, maximize=[0, 1] if sign < 0 else [],
        seed=seed,
    )  # fmt: skip
    assert_no_penalty_counts(result)
    assert np.ptp(result.X[:, 1]) > 0.15


# One set


def truss(X):
    a, b, c, d = X.T
    volume = 200 * (2 * a + ROOT2 * b + np.sqrt(c) + d)
    return np.c_[volume, 0.02 * (1 / a + ROOT2 / b - ROOT2 / c + 1 / d)]


TRUSS = [(1, 3), (ROOT2, 3), (ROOT2, 3), (1, 3)]


@pytest.mark.parametrize("algorithm", [name for name in EVERY if name != "random"])
@mostly
def test_the_truss_has_one_set(algorithm, seed):
    result = run(truss, TRUSS, algorithm, 5_000, seed=seed)
    assert kinds(result) == ["global"]
    assert algorithm != "atlas" or np.median(result.X[:, 2]) < ROOT2 + 0.01


@mostly
def test_the_truss_has_one_set_in_steps_too(seed):
    variables = [Real(1, 3, step=0.05), Real(1.4, 3, step=0.1), (ROOT2, 3), (1, 3)]
    assert kinds(run(truss, variables, budget=5_000, seed=seed)) == ["global"]


def welded_beam(X):
    weld, length, depth, width = X.T
    half = (weld + depth) / 2
    arm, direct = np.hypot(length / 2, half), 6_000 / (ROOT2 * weld * length)
    torsion = direct * (14 + length / 2) * arm / (length**2 / 12 + half**2)
    return {
        "cost": 1.10471 * weld**2 * length + 0.04811 * depth * width * (14 + length),
        "deflection": 2.1952 / (width * depth**3),
        "shear": np.sqrt(direct**2 + torsion**2 + direct * torsion * length / arm) / 13_600 - 1,
        "bending": 16.8 / (width * depth**2) - 1,
        "fit": weld / width - 1,
        "buckling": 1 - 10.791 * (1 - 0.0282346 * depth) * depth * width**3,
    }


@mostly
def test_the_welded_beam_has_one_set_that_reaches_the_cheapest_design(seed):
    result = run(
        welded_beam, [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)], budget=20_000,
        objectives=["cost", "deflection"], constraints=["shear", "bending", "fit", "buckling"],
        seed=seed,
    )  # fmt: skip
    assert kinds(result) == ["global"]
    assert result.F[:, 0].min() < 1.01 * 2.381  # Deb, Pratap and Moitra (2000).


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
@mostly
def test_a_mixture_has_one_set(algorithm, seed):
    i = np.arange(1, 6)
    result = run(
        lambda X: np.c_[X @ i, ((X - (i - 1) / 10) ** 2).sum(axis=1)],
        [(0, 1)] * 5, algorithm, 5_000, requires=LinearConstraint(np.ones(5), 1, 1), seed=seed,
    )  # fmt: skip
    assert kinds(result) == ["global"]
    assert algorithm != "atlas" or result.F[:, 0].min() < 1.01


@pytest.mark.parametrize("algorithm", NICHING)
@pytest.mark.parametrize("step", [None, 5, 30])
@pytest.mark.parametrize("n_obj", [1, 2])
@mostly
def test_an_angle_has_no_seam(algorithm, step, n_obj, seed):
    def model(X):
        angle, d = np.radians(X[:, :1]), (X[:, 1:] - 0.5) ** 2
        return d - np.cos(angle - ([0] if n_obj == 1 else [-0.7, 0.7]))

    result = run(
        model, [Real(0, 360, step=step, periodic=True), (0, 1)], algorithm, 2_000, seed=seed
    )
    assert kinds(result) == ["global"]


# Steps and catalogues


STEPPED = {
    "61 numbers": [(-2, 2), Choice(np.linspace(-1, 2, 61).tolist())],
    "16 steps": [(-2, 2), Real(-1, 2, step=0.2)],
    "uneven numbers": [(-2, 2), Choice([-1, -0.3, 0, 0.1, 0.15, 0.4, 0.8, 0.9, 1, 2])],
    "fine grid": [Real(-2, 2, step=0.05), Real(-1, 2, step=0.05)],
    "coarse grid": [Real(-2, 2, step=0.25), Real(-1, 2, step=0.25)],
    "fine by coarse": [Real(-2, 2, step=0.01), Real(-1, 2, step=0.25)],
}


@pytest.mark.parametrize("algorithm", NICHING)
@pytest.mark.parametrize("name", STEPPED)
@mostly
def test_steps_and_catalogues_are_connected(algorithm, name, seed):
    assert_twins(
        run(lambda X: twin_batch(X.astype(float)), STEPPED[name], algorithm, 2_000, seed=seed)
    )


@mostly
def test_one_objective_on_steps_has_a_set_at_each_minimum(seed):
    variables = [Real(-2, 2, step=0.05), (-1, 2)]
    assert_twins(run(lambda X: twin_batch(X)[:, 0], variables, budget=2_000, seed=seed))


# Global and local


def two_options(X):
    t, is_b = X[:, 0].astype(float), X[:, 1] == "B"
    return np.where(is_b[:, None], np.c_[t - 0.3, 1.3 - t + 0.12 * (t - 0.3)], np.c_[t, 1 - t])


@pytest.mark.parametrize("algorithm", EVERY)
@pytest.mark.parametrize("local", [False, True])
@mostly
def test_a_set_that_holds_a_stretch_of_the_front_is_global(algorithm, local, seed):
    result = run(
        two_options, [(0, 1), Choice(["A", "B"])], algorithm, 1_000, size=50, local=local, seed=seed
    )
    assert kinds(result) == ["global", "global"]
    assert result.pick(weights=[1, 0]).F[0, 0] < (-0.299 if algorithm == "atlas" else -0.25)


def coil_spring(X):
    coils, wire, diameter = X.astype(float).T
    index, rate = diameter / wire, 11.5e6 * wire**4 / (8 * coils * diameter**3)
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    volume = np.pi**2 / 4 * wire**2 * diameter * (coils + 2)
    stress = 8_000 * wahl * diameter / (np.pi * wire**3)
    length = 1_000 / rate + 1.05 * (coils + 2) * wire
    ratios = length / 14, (diameter + wire) / 3, 3 / index, 50 / rate, rate / 560
    excess = np.max((*ratios, 0.2 / wire, stress / 189_000, volume / 30), axis=0) - 1
    return {"volume": volume, "stress": stress, "excess": excess}


@pytest.mark.parametrize("algorithm", ["atlas", "nsga2"])
@mostly
def test_the_lightest_springs_can_be_picked(algorithm, seed):
    gauges = [0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394]
    result = run(
        coil_spring, [Integer(1, 32), Choice([*gauges, 0.4375, 0.5]), (0.6, 3)], algorithm, 10_000,
        objectives=["volume", "stress"], constraints=["excess"], seed=seed,
    )  # fmt: skip
    assert not result.is_local[result.F[:, 0].argmin()]
    assert result.pick(target={"volume": 3}).F[0, 0] == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("algorithm", ["atlas", "hrea", "mmode_ap"])
@pytest.mark.parametrize(("local", "expected"), [(0.1, 1), (0.3, 2)])
@mostly
def test_local_bounds_the_gap_of_every_row(algorithm, local, expected, seed):
    def model(X):  # The left set is 0.2 behind, but in one objective only at one end.
        return twin_batch(X) + 0.2 * (X[:, :1] < 0)

    result = run(model, BOUNDS, algorithm, 4_000, local=local, seed=seed)
    assert kinds(result) == ["global", "local"][:expected]
    assert result.behind[result.is_local].max(initial=0) <= local
    for each in result.sets[1:]:
        assert each.behind == pytest.approx(np.median(result.behind[each.rows]), abs=0.005)


# Variables with no effect


def cooling(X):
    t, fan, pump = X[:, 1:].astype(float).T
    d = (np.where(X[:, 0] == "air", fan, pump) - 0.5) ** 2
    return np.c_[t + d, 1 - t + d]


@pytest.mark.parametrize("speed", [Real(0, 1), Real(0, 1, step=0.1)], ids=repr)
@mostly
def test_each_option_is_one_set_with_its_own_free_variable(speed, seed):
    result = run(cooling, [Choice(["air", "water"]), (0, 1), speed, speed], seed=seed)
    assert kinds(result) == ["global", "global"]
    assert free(result) == [[2], [3]]
    assert len(result.pick()) == 2


@pytest.mark.parametrize(
    "idle", [Real(0, 1), Integer(0, 5), Binary(), Choice(["a", "b", "c"])], ids=repr
)
@pytest.mark.parametrize("n_obj", [1, 2])
@mostly
def test_a_variable_with_no_effect_is_free_and_splits_no_set(idle, n_obj, seed):
    result = run(
        lambda X: twin_batch(X[:, :2].astype(float))[:, :n_obj], [*BOUNDS, idle], seed=seed
    )
    assert_twins(result)
    assert free(result) == [[2], [2]]


@mostly
def test_a_variable_with_no_effect_is_free_in_a_discrete_space(seed):
    variables = [Integer(-2, 2), Real(-1, 2, step=0.25), Choice(["a", "b", "c"])]
    result = run(lambda X: twin_batch(X[:, :2].astype(float)), variables, seed=seed)
    assert_twins(result)
    assert free(result) == [[2], [2]]
    assert result.status == "exhausted" and result.is_settled


# Noise and warm starts


@pytest.mark.parametrize("deviation", [0.02, 0.2])
@pytest.mark.parametrize("n_obj", [1, 2])
@mostly
def test_noise_is_named_and_splits_no_set(deviation, n_obj, seed):
    rng = np.random.default_rng(seed)
    result = run(
        lambda X: rng.normal(twin_batch(X)[:, :n_obj], deviation), BOUNDS, budget=5_000, seed=seed
    )
    assert "The model is noisy" in repr(result)
    np.testing.assert_allclose(result._verdict.noise, deviation, rtol=0.4)
    assert kinds(result) == ["global", "global"]


@pytest.mark.parametrize("name", ["MMF11_l", "SYM_PART_rotated", "Omni_test"])
@mostly
def test_a_long_history_with_a_few_more_calls_loses_no_set(name, seed):
    problem, rng = get_problem(name), np.random.default_rng(seed)
    extent = problem.upper - problem.lower
    spread = extent * 10 ** rng.uniform(-3, -1, (25_000, 1))
    near = rng.normal(rng.choice(problem.pareto_set(), 25_000), spread)
    X = np.r_[rng.uniform(problem.lower, problem.upper, (5_000, len(extent))), near]
    X = X.clip(problem.lower, problem.upper)
    result = minimize(
        problem, algorithm="atlas", initial=(X, problem.evaluate(X)), budget=100, seed=seed
    )
    assert kinds(result) == ["global"] * problem.n_global + ["local"] * problem.n_local
