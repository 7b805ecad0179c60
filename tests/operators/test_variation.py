import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy.stats import ks_2samp

from isofront._operators import variation
from isofront._operators.selection import different_rows, tournament

N = 20_000
ORDERED, CONTINUOUS = np.array([False]), np.array([0])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("mother", "father", "eta"), [(0.4, 0.6, 20), (0.02, 0.7, 1)])
def test_sbx_has_pymoos_distribution(rng, mother, father, eta):
    parents = np.stack((np.full((N, 1), mother), np.full((N, 1), father)))
    ours = variation.sbx(rng, *parents, 1.0, eta, ORDERED)
    etas, halves = np.full((N, 1), eta), np.full((N, 1), 0.5)
    peer = cross_sbx(parents, np.zeros(1), np.ones(1), etas, halves, halves, random_state=rng)
    assert ks_2samp(ours[:N, 0], peer[0, :, 0]).statistic < 0.02
    assert ks_2samp(ours[N:, 0], peer[1, :, 0]).statistic < 0.02


@pytest.mark.parametrize(("x", "eta"), [(0.5, 20), (0.05, 2)])
def test_mutation_has_pymoos_distribution(rng, x, eta):
    X = np.full((N, 1), x)
    ours = variation.polynomial_mutation(rng, X, 0.6, eta, CONTINUOUS, ORDERED)
    peer = mut_pm(
        X, np.zeros(1), np.ones(1), np.full(N, eta), np.full(N, 0.6), False, random_state=rng
    )
    assert ks_2samp(ours[:, 0], peer[:, 0]).statistic < 0.02
    assert (x == X).all()


def test_choices_are_exchanged_and_never_blended(rng):
    mothers, fathers = np.full((500, 1), 0.1), np.full((500, 1), 0.9)
    children = variation.sbx(rng, mothers, fathers, 1.0, 1, np.array([True]))
    assert set(children[:500, 0].round(9)) == {0.1, 0.9}


def test_a_mutated_discrete_variable_always_changes(rng):
    levels = np.array([2, 5, 5])
    X = np.tile(0.5 / levels, (N, 1))
    moved = variation.polynomial_mutation(rng, X, 1, 20, levels, np.array([False, False, True]))
    binary, integer, choice = np.floor(moved * levels).astype(int).T
    assert (binary == 1).all()
    assert integer.min() == 1
    assert (integer == 1).mean() > 0.95
    assert np.bincount(choice) / N == pytest.approx([0, 0.25, 0.25, 0.25, 0.25], abs=0.02)


def test_dither_rounds_without_bias(rng):
    X = np.tile([0.25, 0.35, 0.35], (N, 1))
    moved = variation.dither(rng, X, np.array([2, 2, 0]))
    assert (moved[:, :2] >= 0.5).mean(axis=0) == pytest.approx([0, 0.2], abs=0.01)
    assert (moved[:, 2] == 0.35).all()


def test_binomial_crossover_takes_its_share_and_at_least_one(rng):
    rates = np.repeat([0, 0.6], N)
    taken = variation.binomial_crossover(rng, np.zeros((2 * N, 4)), np.ones((2 * N, 4)), rates)
    assert (taken[:N].sum(axis=1) == 1).all()
    assert taken[N:].mean() == pytest.approx(0.7, abs=0.01)


def test_a_value_past_a_bound_comes_back_halfway():
    repaired = variation.halfway_to_bounds(np.full((1, 3), 0.4), np.array([[-3, 0.9, 1.1]]))
    assert repaired[0] == pytest.approx([0.2, 0.9, 0.7])


def test_the_best_wins_both_of_its_tournaments_and_the_worst_none(rng):
    wins = np.bincount(tournament(rng, 50, np.arange(50) // 10, -np.arange(50)), minlength=50)
    assert (wins[9], wins[40]) == (2, 0)


@pytest.mark.parametrize("n", [1, 3, 5, 50])
def test_donors_differ_as_far_as_they_can(rng, n):
    assert {len(set(column)) for column in different_rows(rng, n, 200, 5).T} == {min(n, 5)}
