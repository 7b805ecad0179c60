"""What gp makes of a lab's results: replicates, slips, many known ones, and dear conditions."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from seeds import always, mostly
from twin import BOUNDS, Recorder, twin, twin_batch

from isofront import Optimizer, get_problem, load, minimize
from isofront.indicators import hypervolume

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def gap(X):
    """Return the share of the twin front's hypervolume that these designs miss."""
    return 1 - hypervolume(twin_batch(X), [1.1, 1.1]) / (1.1**2 - 1 / 6)


def words(result):
    return " ".join(str(result).split())


@mostly
def test_a_wild_reading_is_left_out_and_pointed_out(seed):
    model = Recorder(lambda x: (50, twin(x)[1]) if len(model.calls) == 12 else twin(x))
    wild, plain = (minimize(each, BOUNDS, budget=50, seed=seed) for each in (model, twin))
    assert gap(wild.history.X) < 2 * gap(plain.history.X)
    assert "f1 = 50 at id 11." in words(wild)
    assert "left out" not in words(plain)


@pytest.mark.parametrize(("sign", "is_wild"), [(1, True), (-1, False)])
def test_only_a_reading_that_is_far_worse_is_wild(tmp_path, sign, is_wild):
    X = np.linspace(0, 1, 20)[:, None]
    F = -((X - 0.3) ** 2)
    F[7] -= sign * 9
    options = {"maximize": [0], "budget": 5, "initial": (X, F), "store": tmp_path / "run"}
    with Optimizer([(0, 1)], **options) as optimizer:
        optimizer.result()
    result = load(tmp_path / "run")
    assert ("f1 = -9.0047 at id 7" in words(result)) == is_wild
    assert (7 in result.ids) != is_wild


@pytest.mark.parametrize("noise", [0, 0.03])
@mostly
def test_a_slip_in_a_replicate_is_named_and_is_neither_noise_nor_returned(noise, seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer(BOUNDS, budget=60, seed=seed)
    while not optimizer.done:
        optimizer.tell(X := optimizer.ask(4), twin_batch(X) + rng.normal(0, noise, (4, 2)))
    X = optimizer.result().pick().X[:1]
    optimizer.add(X, twin_batch(X) + np.array([20, 0]))
    result = optimizer.result()
    assert "at id 60." in words(result)
    assert result.F.max() < 2
    assert max(result._verdict.noise, default=0) <= 3 * noise


@mostly
def test_designs_measured_ten_times_lead_to_informative_experiments(seed):
    rng = np.random.default_rng(seed)

    def model(X):
        F = np.c_[((X - 0.3) ** 2).sum(axis=1), ((X - 0.7) ** 2).sum(axis=1)]
        return F + rng.normal(0, 0.05, F.shape)

    X = rng.random((110, 5)).repeat(10, axis=0)
    options = {"vectorized": True, "initial": (X, model(X)), "budget": 12, "seed": seed}
    result = minimize(model, [(0, 1)] * 5, **options)
    new = result.history.X[-12:]
    assert np.sum(new.std(axis=1) < 0.05) >= 10  # The set is the diagonal.
    assert np.ptp(new.mean(axis=1)) > 0.3
    assert pdist(new).min() > 0.005
    assert result._verdict.noise == pytest.approx([0.05, 0.05], rel=0.2)


def test_replicates_of_few_designs_are_no_first_sample():
    X = np.array([[0.0, 0.0], [1.0, 1.0]]).repeat(6, axis=0)
    optimizer = Optimizer(BOUNDS, budget=40, seed=1, initial=(X, twin_batch(X)))
    assert len(optimizer.ask()) == 6


@pytest.mark.parametrize("sign", [1, -1])
def test_a_choice_by_estimate_is_shown_and_keeps_the_best_measured(sign):
    x = np.linspace(0, 1, 21).repeat(2)
    y = 100 * (x - 0.5) ** 2 + np.resize([-2, 2], 42)
    y[x == x[14]] -= 5  # At 0.35, by luck.
    options = {"maximize": [0] if sign < 0 else None, "initial": (x[:, None], sign * y[:, None])}
    result = Optimizer([(0, 1)], budget=5, **options).result()
    assert result.X.min() == pytest.approx(0.35)
    assert 0.4 < result.X.max() < 0.55
    shown = words(result).partition(f"estimates: id 14 has f1 = {sign * -2.75}, estimated at ")[2]
    assert 0.5 < sign * float(shown.split(";")[0]) < 2.5


@mostly
def test_a_function_in_requires_is_called_a_few_hundred_times_a_design(seed):
    inside = Recorder(lambda x: x[0] ** 2 + x[1] ** 2 - 1.3)
    result = minimize(twin, BOUNDS, requires=inside, budget=40, seed=seed)
    excess = (result.history.X**2).sum(axis=1) - 1.3
    always(excess.max() <= 0, "every design meets requires")
    assert len(inside.calls) < 500 * 40
    assert np.sum(excess > -0.02) >= 5  # Part of each set lies on the edge.


def test_every_known_result_may_be_returned():
    rng = np.random.default_rng(0)
    X = np.c_[np.resize([-1, 1], 3_000), np.linspace(0, 1, 3_000)]
    X = rng.permutation(np.vstack((X, rng.uniform(*np.transpose(BOUNDS), (500, 2)))))
    result = Optimizer(BOUNDS, budget=5, size=3_000, initial=(X, twin_batch(X))).result()
    assert (result.algorithm, len(result.sets)) == ("gp", 2)
    assert len(result.X) > 2_500


@mostly
def test_refining_a_winding_set_after_a_long_run_keeps_to_that_set(seed):
    problem = get_problem("MMF1")
    run = {"bounds": np.c_[problem.lower, problem.upper], "vectorized": True, "seed": seed}
    first = minimize(problem.evaluate, **run)
    limits = ["f1 <= 0.6", f"f2 <= {1 - 0.5**0.5}"]
    refined = minimize(problem.evaluate, **run, initial=first, constraints=limits, budget=100)
    assert np.sum(refined.history.violation[-100:] == 0) > 50
