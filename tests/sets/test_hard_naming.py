"""Whole runs on models that mislead the naming of sets, or what is said of them."""

import numpy as np
import pytest
from sallen_key import PARTS, sallen_key
from scipy.optimize import LinearConstraint
from seeds import always, mostly
from twin import BOUNDS, twin_batch

from isofront import Choice, Real, get_problem, minimize
from isofront._pareto import nondominated


@mostly
def test_the_first_command_of_the_readme_names_two_sets(seed):
    result = minimize(get_problem("MMF11_l"), seed=seed)
    assert [each.is_local for each in result.sets] == [False, True]


@mostly
def test_in_a_discrete_space_undominated_designs_come_first(seed):
    result = minimize(
        sallen_key, [Choice(PARTS)] * 4, constraints=lambda X: sallen_key(X) - [3, -20],
        vectorized=True, seed=seed,
    )  # fmt: skip
    feasible = result.history.violation == 0
    best = result.history.ids[feasible][nondominated(result.history.F[feasible])]
    assert 100 < len(best) <= result.settings["size"]
    always(np.isin(best, result.ids[~result.is_local]).all(), "undominated designs come first")


@mostly
def test_an_output_that_never_varied_settles_nothing_and_spreads_the_calls(seed):
    def model(x):
        return {"yield": 0.0, "cost": x.sum()}

    result = minimize(model, [(0, 1)] * 3, maximize="yield", budget=80, seed=seed)
    assert not result.is_settled
    assert "yield never varied" in " ".join(str(result).split())
    on_a_bound = (np.abs(result.history.X - 0.5) > 0.499).any(axis=1)
    assert on_a_bound.sum() < 20


@pytest.mark.parametrize("algorithm", ["gp", "atlas"])
def test_prices_are_no_penalties(algorithm):
    offers = {"own": (0, 5), "hired": (12_000, 3), "bought": (30_000, 1)}
    result = minimize(
        lambda x: offers[x[0]], [Choice(list(offers))], algorithm=algorithm, budget=20, seed=1000
    )
    assert set(result.X[:, 0]) == set(offers)
    assert "penalt" not in str(result)


@pytest.mark.parametrize(("algorithm", "budget"), [("gp", 30), ("atlas", 1_500), ("nsga2", 500)])
@pytest.mark.parametrize("sign", [1, -1], ids=["minimised", "maximised"])
def test_what_is_taken_for_a_penalty_is_reported(algorithm, budget, sign):
    result = minimize(
        lambda X: sign * np.where(X[:, 1:] > 1.2, 1e9, twin_batch(X)), BOUNDS, vectorized=True,
        algorithm=algorithm, budget=budget, size=20, maximize=[0, 1] if sign < 0 else [], seed=1000,
    )  # fmt: skip
    n = np.count_nonzero(result.history.X[:, 1] > 1.2)
    said = " ".join(str(result).split())
    assert f"taken for a penalty in {n} result" in said and f"f1 = {sign * 1e9:g}" in said


def test_an_exact_model_with_a_catalogue_and_a_requirement_is_not_noisy():
    def model(X):
        size, share = X.astype(float).T
        return np.c_[size * (1 + share), 50 / size + (share - 0.3) ** 2]

    result = minimize(
        model, [Choice([1, 2, 5, 10, 50]), (0, 1)], requires=LinearConstraint([1, 40], ub=60),
        vectorized=True, budget=3_000, seed=1000,
    )  # fmt: skip
    assert "noisy" not in str(result)


@mostly
def test_rounding_in_a_narrow_range_is_not_noise(seed):
    def model(X):
        return twin_batch(np.c_[(X[:, 0] - 1e6) * 4_000 - 2, X[:, 1]])

    variables = [(1e6, 1e6 + 0.001), Real(-1, 2, step=0.1)]
    result = minimize(model, variables, vectorized=True, budget=3_000, seed=seed)
    assert ("noisy" in str(result), len(result.sets)) == (False, 2)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("factor", [1e-200, 1, 1e200])
@mostly
def test_the_units_of_a_noisy_model_play_no_part(factor, seed):
    rng = np.random.default_rng(seed)
    result = minimize(
        lambda X: factor * rng.normal(twin_batch(X), 0.01), BOUNDS,
        vectorized=True, budget=3_000, seed=seed,
    )  # fmt: skip
    assert [each.is_local for each in result.sets] == [False, False]
    np.testing.assert_allclose(np.divide(result._verdict.noise, factor), 0.01, rtol=0.5)


def dosing(X):
    """Absorption, elimination and volume, fitted to two series. The two rates may change places."""
    uptake, loss, volume = X.T[:, :, None]
    hours = np.array([0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24])
    apart = np.maximum(abs(uptake - loss), 1e-12)
    shape = uptake / volume * np.exp(-np.minimum(uptake, loss) * hours)
    shape *= -np.expm1(-apart * hours) / apart
    first = 4 * shape - [2.8, 6.5, 10.5, 9.7, 8.6, 8.4, 7.5, 6.9, 5.9, 3.3]
    second = 5.9 * shape - [2, 5.6, 11.4, 9.3, 8.7, 7.6, 7.1, 5.9, 4.4, 1.6]
    return np.c_[(first**2).mean(axis=1), (second**2).mean(axis=1)] ** 0.5


@mostly
def test_an_exact_twin_in_a_narrow_valley_is_global_after_few_calls(seed):
    variables = [Real(0.01, 10, log=True)] * 2 + [Real(0.003, 3, log=True)]
    result = minimize(dosing, variables, vectorized=True, budget=150, seed=seed)
    assert [each.is_local for each in result.sets] == [False, False]
