"""Atlas's parts, each against something that does not share its code."""

import copy
import itertools

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize
from seeds import mostly
from twin import BOUNDS, twin_batch

from isofront import Optimizer, Problem, get_problem, minimize
from isofront._operators.geometry import Geometry
from isofront._operators.newton import CONVERGED, Newtons
from isofront.algorithms._atlas import portfolio
from isofront.algorithms._atlas.engine import Engine, Shares
from isofront.algorithms._atlas.scans import Scans
from isofront.indicators import hypervolume


def descend(outputs, start, n_obj, is_along=False):
    """Run one descent on `outputs`, and return its best feasible value and the calls it took."""
    n_var, n_outputs = len(start), outputs(start[None]).shape[1]
    geometry = Geometry(np.zeros(n_var, int), np.zeros(n_var, bool))
    newtons, who = Newtons(1, geometry, n_obj, n_outputs - n_obj), np.array([0])
    newtons.launch(0, start, 0.05, np.inf, 1e-10, 0.0, is_along)
    seen = []
    while newtons.state["phase"][0] < CONVERGED:
        X, ends = newtons.ask(who)
        assert X.min() >= 0 and X.max() <= 1
        seen.append(outputs(X))
        newtons.tell(who, ends, seen[-1])
    Y = np.vstack(seen)
    return Y[(Y[:, n_obj:] <= 0).all(axis=1), :n_obj].max(axis=1).min(), len(Y)


@pytest.mark.parametrize("seed", range(12))
def test_a_descent_agrees_with_slsqp_on_convex_problems(seed):
    rng = np.random.default_rng(seed)
    n_var, n_obj, n_balls = rng.integers(2, 9), rng.integers(1, 4), seed % 3
    centres = rng.uniform(-0.3, 1.3, (n_obj, n_var))
    shapes = rng.normal(size=(n_obj, n_var, n_var)) + 2 * np.eye(n_var)
    balls = rng.uniform(0.3, 0.7, (n_balls, n_var))
    radii = ((balls - 0.5) ** 2).sum(axis=1) + 0.05

    def outputs(X):
        F = (np.einsum("nmi,mij->nmj", X[:, None] - centres, shapes) ** 2).sum(axis=2)
        return np.hstack((F, ((X[:, None] - balls) ** 2).sum(axis=2) - radii))

    def slack(z):
        y = outputs(z[None, 1:])[0]
        return np.append(z[0] - y[:n_obj], -y[n_obj:])

    expected = scipy_minimize(
        lambda z: z[0],
        np.append(100.0, np.full(n_var, 0.5)),
        method="SLSQP",
        bounds=[(None, None)] + [(0, 1)] * n_var,
        constraints={"type": "ineq", "fun": slack},
        tol=1e-10,
    ).fun
    found, calls = descend(outputs, rng.random(n_var), n_obj)
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-6)
    assert calls < 50 * (n_var + 2)


def beam(U):
    """The welded beam's scaled cost and its constraints (Deb, Pratap and Moitra 2000)."""
    weld, length, depth, width = ([0.125, 0.1, 0.1, 0.125] + U * [4.875, 9.9, 9.9, 4.875]).T
    half = (weld + depth) / 2
    arm, direct = np.hypot(length / 2, half), 6_000 / (2**0.5 * weld * length)
    torsion = direct * (14 + length / 2) * arm / (length**2 / 12 + half**2)
    return np.c_[
        (1.10471 * weld**2 * length + 0.04811 * depth * width * (14 + length)) / 32,
        np.sqrt(direct**2 + torsion**2 + direct * torsion * length / arm) / 13_600 - 1,
        16.8 / (width * depth**2) - 1,
        weld / width - 1,
        1 - 10.791 * (1 - 0.0282346 * depth) * depth * width**3,
    ]


def test_descents_reach_a_corner_of_four_curved_constraints():
    starts = np.random.default_rng(0).uniform([0.05, 0.2, 0.8, 0.1], [0.1, 0.5, 1, 0.2], (150, 4))
    starts = starts[(beam(starts)[:, 1:] < 0).all(axis=1)]
    costs = np.array([32 * descend(beam, x, 1)[0] for x in starts])
    assert len(costs) > 100
    assert (costs > 2.39).mean() < 0.03  # The published optimum is 2.381.


def test_a_descent_along_a_steep_valley_is_quicker_for_knowing_it():
    rng = np.random.default_rng(0)
    walls = rng.uniform(500, 1_500, 19)

    def outputs(X):
        height = (X[:, 1:] - 0.5) ** 2 @ walls
        return np.c_[X[:, 0] - 0.8, 0.8 - X[:, 0]] + height[:, None]

    starts = np.c_[np.full(8, 0.2), rng.normal(0.5, 0.002, (8, 19))]
    plain, along = (np.array([descend(outputs, x, 2, each) for x in starts]) for each in (0, 1))
    assert along[:, 0].max() < 1e-5
    assert along[:, 1].sum() < 0.9 * plain[:, 1].sum()


class Earner(Engine):
    prior = 0.01

    def __init__(self, rate):
        super().__init__(None, None, None)
        self.rate = rate


def test_calls_follow_the_gain_and_no_engine_starves():
    engines = [Earner(1e-2), Earner(0.0)]
    shares, spent = Shares(engines, 10_000), np.zeros((2, 2))
    for step in range(200):
        if step == 100:
            engines[0].rate, engines[1].rate = 0.0, 1e-2
        shares.grant(100)
        for k, each in enumerate(engines):
            spent[step // 100, k] += each.credit * (step % 100 > 60)
            each.calls, each.gain = each.calls + each.credit, each.gain + each.rate * each.credit
            each.credit = 0.0
        shares.revise(100)
    assert spent[0, 0] > 5 * spent[0, 1] > 0
    assert spent[1, 1] > 2 * spent[1, 0] > 0


@pytest.mark.parametrize("kind", portfolio.ENGINES[1:], ids=lambda kind: kind.__name__)
@mostly
def test_the_other_engines_go_on_without_any_one(kind, monkeypatch, seed):
    monkeypatch.setattr(portfolio, "ENGINES", [e for e in portfolio.ENGINES if e is not kind])
    result = minimize(
        twin_batch, BOUNDS, vectorized=True, algorithm="atlas", budget=1_500, seed=seed
    )
    assert result.n_evals == 1_500
    assert np.abs(np.abs(result.X[:, 0]) - 1).mean() < 0.05


@mostly
def test_results_in_any_order_still_give_both_sets(seed):
    rng = np.random.default_rng(seed)
    optimizer = Optimizer(BOUNDS, algorithm="atlas", budget=2_000, seed=seed)
    awaited = list(optimizer.ask(24))
    while awaited:
        rng.shuffle(awaited)
        back, awaited = np.array(awaited[:5]), awaited[5:]
        optimizer.tell(back, twin_batch(back))
        awaited += list(optimizer.ask(len(back)))
    sides = sorted(each.X[:, 0].mean() for each in optimizer.result().sets)
    np.testing.assert_allclose(sides, [-1, 1], atol=0.02)


def test_a_copy_taken_in_the_middle_goes_on_as_the_run_does():
    def finish(optimizer):
        while not optimizer.done:
            optimizer.tell(X := optimizer.ask(), twin_batch(X))
            if optimizer.n_evals > 500 and not copies:
                copies.append(copy.deepcopy(optimizer))
        return optimizer.result().history.X

    copies = []
    whole = finish(Optimizer(BOUNDS, algorithm="atlas", budget=1_200, seed=1000))
    np.testing.assert_array_equal(finish(copies[0]), whole)


@mostly
def test_a_run_is_settled_only_after_many_descents_have_found_nothing_new(seed):
    problem = get_problem("generated(n_var=6, seed=1000)")
    short, ample = (
        minimize(problem, algorithm="atlas", budget=n, seed=seed) for n in (1_500, 30_000)
    )
    assert (short.is_settled, ample.is_settled) == (False, True)
    assert len(ample.sets) == problem.n_global


@mostly
def test_a_rugged_problem_is_solved(seed):
    def model(X):
        t = X[:, 1:] - 0.37
        g = 1 + (100 * t**2 + 10 - 10 * np.cos(40 * np.pi * t)).sum(axis=1)
        return np.c_[X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))]

    result = minimize(model, [(0, 1)] * 6, vectorized=True, budget=12_000, local=False, seed=seed)
    assert np.abs(result.X[:, 1:] - 0.37).max() < 0.005
    assert np.ptp(result.F[:, 0]) > 0.95


@mostly
def test_poor_designs_along_the_edges_do_not_keep_a_rugged_front_from_being_covered(seed):
    def dtlz3(X):
        angles, rest = X[:, :2].T * np.pi / 2, X[:, 2:] - 0.5
        radius = 1 + 100 * (rest**2 + 1 - np.cos(20 * np.pi * rest)).sum(axis=1)
        (c1, c2), (s1, s2) = np.cos(angles), np.sin(angles)
        return radius[:, None] * np.c_[c1 * c2, c1 * s2, s1]

    protocol = {"budget": 20_000, "size": 100, "local": False, "seed": seed}
    result = minimize(dtlz3, [(0, 1)] * 10, vectorized=True, **protocol)
    assert hypervolume(result.F, [1.1] * 3) > 0.88 * (1.1**3 - np.pi / 6)


@pytest.mark.parametrize("n_penalised", range(60, 220, 15))
def test_a_penalty_may_be_known_for_one_only_late(n_penalised):
    calls = itertools.count()

    def model(x):
        return (1e10, 1e10) if next(calls) < n_penalised else (x[0], 1 - x[0] + x[1])

    result = minimize(model, [(0, 1)] * 3, algorithm="atlas", budget=2_000, seed=1)
    assert result.F.max() < 3


def test_no_scan_sets_out_from_an_infeasible_design_once_a_feasible_one_leads(monkeypatch):
    def mw1(X):
        """After Ma and Wang (2019)."""
        z = X[:, 1:] ** 8 - 0.5 - np.arange(1, 10) / 20
        f1, f2 = X[:, 0], 1 + (1 - np.exp(-10 * z**2)).sum(axis=1) - 0.85 * X[:, 0]
        ripple = 0.5 * np.sin(2**1.5 * np.pi * (f2 - f1)) ** 8
        return {"f1": f1, "f2": f2, "g": f1 + f2 - 1 - ripple}

    def begin(scans, begin=Scans._begin):
        batch = begin(scans)
        if len(scans.archive.front.designs):
            violations.append(scans._base.violation[0])
        return batch

    violations = []
    monkeypatch.setattr(Scans, "_begin", begin)
    names = {"objectives": ["f1", "f2"], "constraints": ["g"]}
    problem = Problem(mw1, [(0, 1)] * 10, vectorized=True, **names)
    for seed in range(1000, 1008):
        minimize(problem, algorithm="atlas", budget=20_000, size=100, local=False, seed=seed)
    assert set(violations) == {0}
