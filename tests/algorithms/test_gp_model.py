"""The Gaussian process and the acquisition, against scikit-learn, moocore and sampling."""

from dataclasses import replace

import moocore
import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, PairwiseKernel

from isofront._operators.population import Rows
from isofront.algorithms import Task
from isofront.algorithms._gp.acquisition import Acquisition
from isofront.algorithms._gp.basins import _chains
from isofront.algorithms._gp.cube import Cube
from isofront.algorithms._gp.fits import MOST_ROWS, Fits
from isofront.algorithms._gp.front import ScaledFront
from isofront.algorithms._gp.observations import Observations
from isofront.algorithms._gp.process import Kernel, MarginalLikelihood, Process, Repeats, fit
from isofront.algorithms._gp.state import State
from isofront.algorithms._gp.warp import Warp, warps_for

KERNEL = Kernel(np.array([0.3, 0.8, 2.0]), 0.4, 1e-3, Warp())


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def sample(rng, n):
    Z = rng.random((n, 3)) - 0.5
    return Z, np.sin(6 * Z[:, 0]) + Z[:, 1] ** 2


def theirs(kernel, Z, y):
    def quadratic(a, b, gamma):
        terms = np.outer(a, a) * np.outer(b, b)
        second = terms.sum() if kernel.is_crossed else terms.trace()
        return 4 / 3 * (a @ b + second + (a @ a) * (b @ b))

    covariance = (
        (1 - kernel.trend) * Matern(kernel.lengths, nu=2.5)
        + kernel.trend * PairwiseKernel(metric=quadratic)
        + 1
    )
    return GaussianProcessRegressor(covariance, alpha=kernel.nugget, optimizer=None).fit(Z, y)


def observations(X, F, G=None):
    G, ids = F[:, :0] if G is None else G, np.arange(len(X))
    return Observations(Rows(ids, ids, X, F, G, G.clip(0).sum(axis=1)))


def state_of(X, F, G=None):
    zeros = np.zeros(X.shape[1], dtype=int)
    cube = Cube(Task(10, 100, 0.1, zeros, zeros > 0, np.random.default_rng(0)))
    return State(cube, observations(X, F, G), Fits(cube))


@pytest.mark.parametrize("kernel", [KERNEL, replace(KERNEL, is_crossed=True)])
def test_predictions_are_scikit_learns(rng, kernel):
    (Z, y), (new, _) = sample(rng, 20), sample(rng, 8)
    oracle = theirs(kernel, Z, y - y.mean())
    mean, deviation = oracle.predict(new, return_std=True)
    scale = np.sqrt(oracle.alpha_ @ (y - y.mean()) / len(y))
    found = Process(kernel, Z, y).predict(new)
    np.testing.assert_allclose(found, (mean + y.mean(), scale * deviation), rtol=1e-8)


def test_cross_terms_follow_a_valley_that_lies_across_the_axes(rng):
    def valley(Z):
        return 100 * (Z[:, 0] - Z[:, 1]) ** 2 + (Z[:, 1] + Z[:, 2]) ** 2

    Z, new = rng.random((2, 14, 3)) - 0.5
    bowl = Kernel(np.full(3, 2.0), 1.0, 1e-10, Warp(), is_crossed=True)
    np.testing.assert_allclose(Process(bowl, Z, valley(Z)).predict(new)[0], valley(new), atol=1e-3)


def test_residuals_are_those_of_leaving_a_row_out(rng):
    Z, y = sample(rng, 8)
    y -= y.mean()
    others = ~np.eye(8, dtype=bool)
    predicted = [theirs(KERNEL, Z[rows], y[rows]).predict(Z[~rows])[0] for rows in others]
    np.testing.assert_allclose(Process(KERNEL, Z, y).residuals(), y - predicted, rtol=1e-8)


def test_the_likelihood_is_scikit_learns_at_the_best_scale(rng):
    Z, y = sample(rng, 15)
    likelihood = MarginalLikelihood(Z, y, np.arange(3), [Warp()])
    differences = []
    for odds in (-2.0, 0.5, 3.0):  # The prior on the trend is flat.
        theta = np.array([-1, 0, 0.5, odds, -6])
        oracle = theirs(likelihood.kernel(theta), Z, y - y.mean())
        variance = oracle.alpha_ @ (y - y.mean()) / len(y)
        at_best = oracle.log_marginal_likelihood_value_ + len(y) / 2 * (variance - np.log(variance))
        differences.append(likelihood(theta)[0] + at_best)
    assert np.ptp(differences) < 1e-8


def test_means_of_replicates_say_as_much_as_the_results_behind_them(rng):
    (Z, y), counts = sample(rng, 8), rng.integers(1, 5, 8)
    groups = np.arange(8).repeat(counts)
    results = y[groups] + rng.normal(0, 0.1, len(groups))
    pooled = observations(Z[groups], results[:, None])
    means, repeats = pooled.F[:, 0], pooled.repeats(0, np.arange(8), 1.0)
    assert means == pytest.approx([results[groups == k].mean() for k in range(8)])
    # Each centres its values on their own mean, which is thus made the same.
    short = MarginalLikelihood(Z, means, np.arange(3), [Warp()], repeats)
    long = MarginalLikelihood(Z[groups], results, np.arange(3), [Warp()])
    long._T += results.mean() - means.mean()
    differences = [short(theta)[0] - long(theta)[0] for theta in rng.normal(-1, 1, (4, 5))]
    assert np.ptp(differences) < 1e-8


@pytest.mark.parametrize("most", [1, 4])
def test_the_gradient_of_the_likelihood(rng, most):
    (Z, y), counts = sample(rng, 25), rng.integers(1, most + 1, 25)
    repeats, y = Repeats(counts, 0.01 * (counts - 1)), np.exp(y)
    likelihood = MarginalLikelihood(Z, y, np.array([0, 1, 1]), warps_for(y), repeats)
    theta = np.array([-0.7, 0.2, 0.4, -5])
    expected = approx_fprime(theta, lambda at: likelihood(at)[0], 1e-6)
    np.testing.assert_allclose(likelihood(theta)[1], expected, rtol=1e-3)


def test_the_fit_finds_the_scale_the_noise_and_the_idle_variable(rng):
    Z, y = sample(rng, 80)
    assert [fit(Z, side * np.exp(3 * y), np.arange(3)).warp.side for side in (1, -1)] == [1, -1]
    y += rng.normal(0, 0.05, len(y))
    kernel = fit(Z, y, np.arange(3))
    assert kernel.warp.side == 0
    assert kernel.lengths[2] > 5 * kernel.lengths[0]
    assert Process(kernel, Z, y).noise == pytest.approx(0.05, rel=0.25)


def test_an_awaited_design_keeps_the_mean_and_loses_its_variance(rng):
    (Z, y), (new, _) = sample(rng, 10), sample(rng, 4)
    before = Process(KERNEL, Z, y).predict(new)
    believer = Process(KERNEL, np.vstack((Z, new[:1])), y)
    np.testing.assert_allclose(believer.predict(new)[0], before[0])
    assert believer.predict(new)[1][0] < believer.noise < before[1][0] / 3


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
def test_corners_are_free_and_cannot_be_raised(rng, n_obj):
    F = rng.dirichlet(np.ones(n_obj), 12) + (n_obj == 1) * rng.random((12, 1))
    front = ScaledFront(F)
    limit = front.nadir + 0.1 * front.span
    for corner in front.corners(F, 0.1, rng):
        assert not (corner - 1e-9 > F).all(axis=1).any()
        for raised in corner - 1e-9 + 1e-6 * np.eye(n_obj):
            assert (raised > F).all(axis=1).any() or (raised > limit).any()


def test_a_sure_design_in_a_hole_is_worth_its_hypervolume(rng):
    X = np.linspace(0, 1, 9)[:, None]
    F, new = np.hstack((X**2, (1 - X) ** 2)), np.array([[0.3], [0.55], [0.8]])
    state = state_of(X, F)
    corners = state.front.corners(F, 0.1, rng)
    worth = Acquisition(state.overview, corners, state.front.span, state.overview.limits())
    gains = [moocore.hypervolume([*F, (x**2, (1 - x) ** 2)], ref=1.1) for x in new[:, 0]]
    expected = np.array(gains) - moocore.hypervolume(F, ref=1.1)
    np.testing.assert_allclose(np.exp(worth(new)), expected, rtol=1e-3)


def test_one_objective_gets_the_expected_improvement_of_feasible_draws(rng):
    X, new = rng.random((7, 2)), rng.random((20, 2))
    F, G = np.sin(5 * X[:, :1]) + X[:, 1:], np.cos(7 * X[:, 1:])
    model, best = state_of(X, F, G).overview, np.median(F, keepdims=True)
    for process in model.processes:
        process.warp = Warp()
    mean, deviation = model.predict(new)
    f, g = ((mean + deviation * rng.normal(size=(20_000, 1, 2))) * model.units).T
    expected = ((best - f).clip(0) * (g <= 0)).mean(axis=1)
    worth = Acquisition(model, best, np.ones(1), model.limits())
    np.testing.assert_allclose(np.exp(worth(new)), expected, atol=0.02 * expected.max())


def test_only_a_penalty_is_taken_for_a_failure():
    X = np.linspace(0.02, 0.98, 20)[:, None]
    is_right = X[:, 0] > 0.3

    def kept(values):
        return observations(X, np.where(is_right[:, None], values, X * 1e-12)).is_feasible

    np.testing.assert_array_equal(kept(1e12 + X), ~is_right)
    assert observations(X, np.exp(40 * X)).is_feasible.all()
    assert kept(np.ones_like(X)).all()


def test_many_results_are_thinned_to_the_best_and_a_model_takes_few(rng):
    X = rng.random((20_000, 2))
    state = state_of(X, X + X[:, ::-1] ** 2)
    assert len(state.X) < 1_510
    assert len(state.overview.processes[0].residuals()) == MOST_ROWS
    best = np.flatnonzero(moocore.is_nondominated(X + X[:, ::-1] ** 2))
    assert np.isin(best, state.results.ids).all()


def test_a_result_that_is_left_out_is_predicted_as_by_a_process_without_it():
    rng = np.random.default_rng(1)
    Z, kernel = rng.random((30, 2)) - 0.5, Kernel(np.array([0.3, 0.5]), 0.2, 0.01, Warp())
    y = np.sin(5 * Z).sum(axis=1) + 0.1 * rng.normal(size=30)
    whole, without = Process(kernel, Z, y), Process(kernel, Z[1:], y[1:])
    deviation = np.hypot(without.predict(Z[:1])[1][0], without.noise)
    assert whole.residual_deviations()[0] / whole.noise == pytest.approx(deviation / without.noise)


def test_a_replicated_design_is_feasible_by_its_means():
    X, G = np.array([[0.2], [0.2], [0.7], [0.7]]), np.array([[0.1], [-0.3], [-0.1], [0.3]])
    assert observations(X, np.ones((4, 1)), G).is_feasible.tolist() == [True, False]


@pytest.mark.parametrize("reach", [0.01, 0.08, 0.12, 2.0])
def test_chains_are_scipys_components(rng, reach):
    Z = rng.random((100, 2))
    expected = connected_components(cdist(Z, Z) < reach)[1]
    np.testing.assert_array_equal(np.unique(_chains(Z, reach), return_inverse=True)[1], expected)
