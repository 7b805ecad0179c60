"""By default gp opens a run of middling budget, and Atlas finishes it."""

import numpy as np
import pytest
from seeds import mostly
from twin import BOUNDS, assert_same_run, twin_batch

from isofront import Optimizer, load, minimize
from isofront.algorithms import GP
from isofront.indicators import hypervolume

pytestmark = pytest.mark.filterwarnings("error")
RUN = {"bounds": BOUNDS, "vectorized": True, "budget": 4_000, "seed": 1}  # gp makes 64 calls.


def test_the_opening_and_the_size_shrink_as_the_budget_grows():
    budgets = [1_001, 1_100, 2_000, 3_000, 4_999, 5_000, 50_000]
    settings = [Optimizer(BOUNDS, budget=each).result().settings for each in budgets]
    assert {each["algorithm"] for each in settings} == {"atlas"}
    assert [each["opening"] for each in settings] == [999, 886, 375, 167, 0, 0, 0]
    assert [each["size"] for each in settings] == [400, 390, 320, 260, 140, 140, 400]
    assert Optimizer(BOUNDS, algorithm="atlas", budget=2_000).result().settings["opening"] == 0


def test_the_first_designs_are_those_of_gp():
    result = minimize(twin_batch, **RUN)
    opening = minimize(twin_batch, algorithm=GP(batch=16), **RUN | {"budget": 80}).history.X
    np.testing.assert_array_equal(result.history.X[:64], opening[:64])
    assert (result.history.X[64:80] != opening[64:]).any()
    assert (result.algorithm, result.n_evals, result.settings["opening"]) == ("atlas", 4_000, 64)


@mostly
def test_the_opening_leaves_a_smaller_gap_than_atlas_alone(seed):
    def missed(**options):
        F = minimize(twin_batch, **RUN | {"budget": 2_000, "seed": seed}, **options).history.F
        return 1.1**2 - 1 / 6 - hypervolume(F, [1.1, 1.1])

    assert missed() < 0.7 * missed(algorithm="atlas")


@pytest.mark.parametrize("calls", [30, 64, 500])
def test_a_run_that_is_stopped_and_resumed_is_the_same(tmp_path, calls):
    options = RUN | {"store": tmp_path / "run"}
    first = minimize(twin_batch, callback=lambda run: run.n_evals >= calls, **options)
    assert calls <= first.n_evals == load(tmp_path / "run").n_evals < 4_000
    assert_same_run(minimize(twin_batch, **options), minimize(twin_batch, **RUN))


def test_designs_may_be_awaited_across_the_handover_and_a_reopening(tmp_path):
    def asked(reopen):
        path, designs = tmp_path / str(reopen), []
        optimizer = Optimizer(BOUNDS, budget=4_000, seed=1, store=path)
        for _ in range(8):
            designs.append(optimizer.ask(15))
            if len(designs) > 1:
                optimizer.tell(designs[-2], twin_batch(designs[-2]))
            if reopen:
                optimizer.close()
                optimizer = Optimizer(store=path)
        optimizer.close()
        assert load(path).settings["opening"] == 60
        return np.vstack(designs)

    np.testing.assert_array_equal(asked(reopen=True), asked(reopen=False))


@pytest.mark.parametrize("change", [{"budget": 6_000}, {"algorithm": "atlas"}])
def test_other_settings_end_an_opening_with_nothing_lost(tmp_path, change):
    options = RUN | {"store": tmp_path / "run"}
    first = minimize(twin_batch, callback=lambda run: True, **options)
    result = minimize(twin_batch, **options | change)
    np.testing.assert_array_equal(result.history.X[:16], first.history.X)
    assert (result.status, result.settings["opening"]) == ("completed", 16)


def test_a_look_at_the_next_designs_changes_no_result():
    def summary(looks):
        optimizer = Optimizer(BOUNDS, budget=4_000, seed=1)
        for _ in range(4):
            optimizer.tell(X := optimizer.ask(), twin_batch(X))
        assert not looks or len(optimizer.pending)
        return str(optimizer.result())

    assert summary(looks=True) == summary(looks=False)
