"""Labelling, on answers whose sets are known by construction."""

import numpy as np
import pytest
from seeds import always, mostly
from twin import twin_batch

from isofront import get_problem, minimize
from isofront._operators.geometry import Geometry
from isofront._operators.population import Population
from isofront._sets import find_sets, sets_in_history


def label(X, model, lower, upper, local=np.inf, levels=None, seed=0):
    """Label the designs X, with a uniform sample as the rest of the run's history."""
    lower, upper = np.array(lower, float), np.array(upper, float)
    sample = np.random.default_rng(seed).uniform(lower, upper, (0 if levels else 3_000, len(lower)))
    everything = np.vstack((sample, X))
    n, U = len(everything), (everything - lower) / (upper - lower)
    history = Population(U, model(everything), np.zeros(n), np.arange(n))
    geometry = Geometry(np.array(levels or [0] * len(lower)), np.zeros(len(lower), bool))
    sets = find_sets(history[len(sample) :], history, geometry, local)
    return everything[sets.members.ids], sets.labels, sets.behind


def both_lines():
    t = np.linspace(0, 1, 40)
    return np.column_stack((np.repeat([-1.0, 1.0], 40), np.tile(t, 2)))


@pytest.mark.parametrize(
    ("name", "n_global", "n_local"),
    [
        ("SYM_PART_rotated", 9, 0),
        ("Omni_test", 27, 0),
        ("MMF11_l", 1, 1),
        ("MMF12_l", 4, 4),  # Each of its two sets is in four pieces.
        ("MMF16_l3", 2, 2),
        ("IDMPM3T3", 4, 0),
        ("generated(n_var=10, n_obj=3, n_global=2, n_local=2)", 2, 2),
    ],
)
@mostly
def test_true_sets_are_told_apart(name, n_global, n_local, seed):
    problem = get_problem(name)
    X = np.random.default_rng(seed).permutation(problem.pareto_set())[:900]
    kept, _, behind = label(X, problem.evaluate, problem.lower, problem.upper, seed=seed)
    assert ((behind == 0).sum(), (behind > 0).sum()) == (n_global, n_local)
    assert len(kept) == len(X)


@pytest.mark.parametrize(("local", "n_sets"), [(0, 1), (0.03, 1), (0.1, 2), (np.inf, 2)])
@pytest.mark.parametrize("units", [(1, 1), (1e-4, 1e5)])
def test_local_is_a_fraction_of_the_range_of_the_front(local, n_sets, units):
    def model(X):
        return (twin_batch(X) + 0.05 * (X[:, :1] < 0)) * units

    X, labels, behind = label(both_lines(), model, (-2, -1), (2, 2), local)
    np.testing.assert_allclose(behind, [0, 0.05][:n_sets], atol=0.012)
    np.testing.assert_array_equal(labels, X[:, 0] < 0)


@mostly
def test_the_choice_keeps_to_the_floor_of_a_shallow_valley(seed):
    rng = np.random.default_rng(seed)
    U = np.c_[rng.random((3_000, 2)), rng.normal(0.5, 0.03, (3_000, 4))]
    depth = ((U[:, 2:] - 0.5) ** 2).sum(axis=1)
    F = np.c_[U[:, :2], 2 - U[:, :2].sum(axis=1)] + depth[:, None]
    sets = sets_in_history(evaluated(U, F), cube(6), 0, 100)
    assert depth[sets.members.ids].mean() < 1.2 * depth.mean()  # An even spread has twice it.


def test_the_tip_of_a_local_set_is_not_chosen_into_a_distant_global_one():
    t = np.linspace(0, 1, 200)
    U = np.r_[np.c_[0.002 + 0.998 * t, np.full(200, 0.2)], np.c_[t, np.full(200, 0.8)]]
    U = np.r_[U, np.random.default_rng(0).uniform(0.01, 1, (3_000, 2))]
    depth = np.minimum(20 * (U[:, 1] - 0.2) ** 2, 0.1 + 20 * (U[:, 1] - 0.8) ** 2)
    F = np.c_[U[:, 0] * (1 + depth), 1 - U[:, 0] + depth]
    sets = sets_in_history(evaluated(U, F), cube(2), np.inf, 100)
    assert len(set(zip(sets.labels, sets.members.X[:, 1] > 0.5, strict=True))) == len(sets.behind)


def test_stray_designs_are_no_sets():
    strays = [[0.2, 0.5], [-1.9, 1.9], [1.6, -0.8], [1.02, 0.4]]
    X, labels, behind = label(np.vstack((both_lines(), strays)), twin_batch, (-2, -1), (2, 2))
    assert behind.tolist() == [0, 0]
    assert len(set(zip(labels, X[:, 0] < 0, strict=True))) == 2


def test_a_plateau_is_no_local_set():
    problem = get_problem("MMF11_l")
    edge = np.column_stack((np.linspace(0.1, 1.1, 100), np.full(100, 1.1)))
    X = np.vstack((problem.pareto_set()[::4], edge))
    kept, _, behind = label(X, problem.evaluate, problem.lower, problem.upper)
    assert len(behind) == 2 and kept[:, 1].max() < 0.8


def test_one_stretch_of_a_local_set_does_not_unseat_another():
    problem = get_problem("MMF10_l")
    X = problem.pareto_set()[::2]
    X = X[(X[:, 1] < 0.4) | (np.abs(X[:, 0] - 0.4) > 0.1)]
    kept, *_ = label(X, problem.evaluate, problem.lower, problem.upper)
    assert len(kept) == len(X)


def test_on_a_lattice_sets_are_joined_by_single_flips():
    def model(X):
        ones = (X > 0.5).sum(axis=1)
        return np.column_stack((ones, 4 - ones))

    bits = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1], [0, 1, 1, 1]])
    X, labels, _ = label(0.25 + bits / 2, model, [0] * 4, [1] * 4, levels=[2] * 4)
    assert len(X) == 4 and len(set(labels)) == 2
    assert len(set(zip(labels, X[:, 0], strict=True))) == 2


@pytest.mark.parametrize("algorithm", ["mmode_ap", "mmode_cscd"])
@mostly
def test_clumps_along_a_narrow_valley_are_one_set(algorithm, seed):
    result = minimize(get_problem("MMF2"), algorithm=algorithm, seed=seed)
    is_upper = result.X[:, 1] > 1
    assert len(result.sets) == 2
    assert len(set(zip(is_upper, result.labels, strict=True))) == 2


def evaluated(U, F, violation=None):
    """Return the history of designs in the unit cube; those with NaN are failures."""
    violation = np.zeros(len(U)) if violation is None else np.maximum(violation, 0)
    return Population(U, F, violation, np.arange(len(U)))[~np.isnan(F).any(axis=1)]


def cube(n_var, levels=0):
    return Geometry(np.full(n_var, levels), np.zeros(n_var, bool))


def plain_gaps(F, front):
    span = np.ptp(front, axis=0)
    return np.array([min(max((f - p) / span) for p in front) for f in F])


@pytest.mark.parametrize("local", [0.12, 0.2, np.inf])
def test_a_local_set_is_measured_and_cut_by_the_gaps_of_its_rows(local):
    def model(X):
        return np.where(X[:, :1] < 0, 0.02 + 1.3 * twin_batch(X), twin_batch(X))

    X, labels, behind = label(both_lines(), model, (-2, -1), (2, 2), local)
    left, front = np.split(model(both_lines()), 2)
    gap = plain_gaps(model(X[labels == 1]), front)
    assert len(gap) == (plain_gaps(left, front) <= local).sum() > 3
    np.testing.assert_allclose(behind, [0, np.median(gap)])


def test_the_gap_to_a_front_of_one_point_is_a_share_of_the_spread_of_the_sample():
    U = np.r_[np.random.default_rng(0).random(1_000), 0.25, 0.75][:, None]
    F = 100 + np.abs(np.abs(U - 0.5) - 0.25) + 0.02 * (U > 0.5)
    sets = find_sets(evaluated(U, F)[-2:], evaluated(U, F), cube(1), np.inf)
    np.testing.assert_allclose(sets.behind, [0, 0.02 / (np.median(F[:500]) - F[:500].min())])


def test_a_set_that_meets_the_front_for_a_stretch_is_global():
    def model(X):
        return twin_batch(X) + (X[:, :1] < 0) * 0.5 * np.maximum(X[:, 1:] - 0.25, 0)

    X, labels, behind = label(both_lines(), model, (-2, -1), (2, 2), local=0)
    assert behind.tolist() == [0, 0]
    assert len(set(zip(labels, X[:, 0] < 0, strict=True))) == 2


@pytest.mark.parametrize("local", [0, np.inf])
def test_the_tip_of_a_local_set_that_nothing_dominates_is_neither_local_nor_lost(local):
    t = np.linspace(0, 1, 50)
    U = np.r_[np.c_[t.clip(1e-4), np.full(50, 0.25)], np.c_[t, np.full(50, 0.75)]]
    U = np.r_[np.random.default_rng(0).uniform(0.01, 1, (2_000, 2)), U]
    F = np.c_[U[:, 0], 1 - U[:, 0] + 9 * abs(abs(U[:, 1] - 0.5) - 0.25) + 0.3 * (U[:, 1] > 0.5)]
    sets = find_sets(evaluated(U, F)[-100:], evaluated(U, F), cube(2), local)
    assert (sets.behind > 0).tolist() == [False, True][: 1 + (local > 0)]
    assert sets.labels[sets.members.X[:, 0] == 0].tolist() == [0]


@pytest.mark.parametrize("n_var", [3, 8])
def test_clumps_and_slopes_in_one_bowl_are_one_set(n_var):
    rng = np.random.default_rng(0)
    centres = np.array([[0.2] * n_var, [0.8] * n_var])
    t = np.linspace(0, 1, 120)[:, None]
    aside = 0.1 * np.r_[1, -1, [0] * (n_var - 2)]
    U = 0.2 + 0.6 * t + np.array([-1, 1, 4])[np.arange(120) % 3, None] * aside / 2
    U = np.r_[rng.random((1_000, n_var)), U]
    history = evaluated(U, ((U[:, None] - centres) ** 2).sum(axis=2))
    assert find_sets(history[-120:], history, cube(n_var), np.inf).behind.tolist() == [0]


@pytest.mark.parametrize("barrier", ["constraint", "failure", "penalty", "requires"])
@pytest.mark.parametrize("axis", [0, 1], ids=["across", "along"])
@pytest.mark.parametrize("n_var", [2, 5])
@mostly
def test_a_barrier_in_one_bowl_parts_two_sets(barrier, axis, n_var, seed):
    t, best = np.linspace(0, 1, 100), np.full((200, n_var), 0.5)
    best[:, 0] = np.tile(t, 2)
    best[:, 1] += axis * np.repeat([-0.2001, 0.2001], 100)
    U = np.r_[np.random.default_rng(seed).random((2_000, n_var)), best[: 100 + 100 * axis]]
    d = ((U[:, 1:] - 0.5) ** 2).sum(axis=1)
    F, depth = np.c_[U[:, 0] + d, 1 - U[:, 0] + d], 0.2 - np.abs(U[:, axis] - 0.5)
    if barrier != "constraint":
        F[depth > 0] = 1e9 if barrier == "penalty" else np.nan
    history = evaluated(U, F, depth if barrier == "constraint" else None)
    if barrier == "requires":
        history = evaluated(history.X, history.F)
    answer = history[history.ids >= history.ids[history.X[:, 0] == 0][0]]
    assert find_sets(answer, history, cube(n_var), np.inf).behind.tolist() == [0, 0]


def test_a_symmetry_is_no_free_variable():
    U = (both_lines() - (-2, -1)) / (4, 3)
    history = evaluated(U, twin_batch(both_lines()))
    sets = find_sets(history, history, cube(2), 0)
    assert len(sets.behind) == 2 and not any(sets.verdict.free)


def test_a_variable_that_only_a_constraint_feels_is_not_free():
    U = (np.indices((6, 6, 6)).reshape(3, -1).T + 0.5) / 6
    history = evaluated(U, np.c_[U[:, 0], -U[:, 0]], U[:, 1] - 0.7)
    assert sets_in_history(history, cube(3, 6), 0, 50).verdict.free == ((2,),)


@pytest.mark.parametrize("n_seen", [35, 36])
def test_only_an_exhausted_space_is_settled(n_seen):
    U = (np.indices((6, 6)).reshape(2, -1).T + 0.5)[:n_seen] / 6
    verdict = sets_in_history(evaluated(U, U), cube(2, 6), 0, 50).verdict
    assert verdict.is_settled is (n_seen == 36)
    assert verdict.reason and not verdict.is_tested


@pytest.mark.parametrize("deviation", [0, 0.05, 0.2])
@mostly
def test_noise_is_read_from_close_neighbours(deviation, seed):
    rng = np.random.default_rng(seed)
    result = minimize(
        lambda X: rng.normal(twin_batch(X), deviation), [(-2, 2), (-1, 2)],
        vectorized=True, algorithm="nsga2", size=50, budget=3_000, seed=seed,
    )  # fmt: skip
    always(deviation or not result._verdict.noise, "an exact model is not called noisy")
    expected = [deviation] * 2 * (deviation > 0)
    assert list(result._verdict.noise) == pytest.approx(expected, rel=0.4)


def test_a_lone_design_far_behind_is_a_local_set_of_a_lattice():
    i, j = np.divmod(np.arange(144), 12)
    edge = np.c_[i / 11, 1 - i / 11] + 0.8 * j[:, None]
    pit = 2 + 0.5 * np.hypot(i - 6, j - 10)[:, None]
    U = (np.c_[i, j] + 0.5) / 12
    history = Population(U, np.minimum(edge, pit), np.zeros(144), np.arange(144))
    sets = sets_in_history(history, Geometry(np.array([12, 12]), np.zeros(2, bool)), np.inf, 50)
    assert sets.members.ids[sets.labels == 1].tolist() == [12 * 6 + 10]
