"""The streaming contract, as the loop keeps it, and generational algorithms behind the adapter."""

import numpy as np
import pytest
from spies import EVENTS, Counted, Spy, events
from twin import BOUNDS, QUICK, assert_same_run, twin_batch

from isofront import Optimizer, minimize
from isofront._operators.population import Rows
from isofront.algorithms import NSGA2


@pytest.fixture(autouse=True)
def no_events():
    EVENTS.clear()


def test_a_synchronous_run_observes_each_batch_once_in_ticket_order():
    optimizer = Optimizer(BOUNDS, algorithm=Spy(), budget=13, seed=1)
    while not optimizer.done:
        for x in optimizer.ask()[::-1]:
            optimizer.tell(x, twin_batch(x[None])[0])
    optimizer.result()
    assert [name for name, _ in EVENTS] == ["propose", "observe"] * 3
    rows = Rows.joined(events("observe"))
    assert rows.tickets.tolist() == list(range(15))
    assert rows.ids.tolist() == [*range(13), -1, -1]
    assert np.isinf(rows.violation).tolist() == [False] * 13 + [True] * 2


def test_constraint_values_arrive_where_the_objectives_are_nan():
    def model(X):
        F = np.where(X[:, :1] > 0, np.nan, twin_batch(X))
        return {"a": F[:, 0], "b": F[:, 1], "g": X[:, 0], "h": X[:, 1]}

    options = {"constraints": "g", "equalities": "h", "tolerance": 5, "vectorized": True}
    X = minimize(model, BOUNDS, algorithm=Spy(), budget=20, seed=1, **options).history.X
    rows = Rows.joined(events("observe"))
    np.testing.assert_array_equal(rows.G, np.column_stack((X[:, 0], X[:, 1] - 5, -X[:, 1] - 5)))
    np.testing.assert_array_equal(np.isnan(rows.F).all(axis=1), X[:, 0] > 0)
    assert 0 < (X[:, 0] > 0).sum() < 20


def test_known_results_and_start_designs_come_first_with_no_ticket():
    X = np.array([[1.0, 0.5], [-1.0, 0.5]])
    Optimizer(BOUNDS, algorithm=Spy(), initial=(X, twin_batch(X))).ask()
    assert [name for name, _ in EVENTS] == ["observe", "propose"]
    assert events("observe")[0].tickets.tolist() == [-1, -1]
    EVENTS.clear()
    optimizer = Optimizer(BOUNDS, algorithm=Spy(), initial=X)
    np.testing.assert_array_equal(optimizer.ask(), X)
    optimizer.ask(3)
    assert [name for name, _ in EVENTS] == ["awaited", "propose"]


def test_near_repeats_are_evaluated_and_exact_ones_are_not():
    class Repeating(Spy):
        def propose(self, n):
            return np.array([[0.5, 0.5], [0.5, 0.5], [0.5, 0.5 + 1e-8]])

    minimize(twin_batch, BOUNDS, algorithm=Repeating(), budget=2, vectorized=True)
    assert events("observe")[0].ids.tolist() == [0, 0, 1]


def test_a_subclass_that_overrides_a_generational_method_is_driven_by_it():
    class Mine(Spy):
        def ask(self):
            return super().ask()[:2]

    optimizer = Optimizer(BOUNDS, algorithm=Mine(), size=10, seed=1)
    optimizer.tell(X := optimizer.ask(), twin_batch(X))
    assert (len(X), len(optimizer.ask())) == (10, 2)


@pytest.mark.parametrize("n", [1, 7, 50])
def test_a_generational_algorithm_hears_of_every_call_however_many_are_awaited(n):
    optimizer = Optimizer(BOUNDS, **QUICK | {"algorithm": Counted(), "budget": 400})
    rng = np.random.default_rng(0)
    X = optimizer.ask(n)
    while len(X):
        X = rng.permutation(X)
        optimizer.tell(X[:3], twin_batch(X[:3]))
        X = np.vstack((X[3:], optimizer.ask(len(X[:3]))))
    assert optimizer.done
    optimizer.result()
    assert sorted(set(np.concatenate(events("told")))) == list(range(400))


def test_whole_generations_in_small_portions_give_the_synchronous_run():
    class Jitter(NSGA2):  # It never repeats a design, so each generation is five whole portions.
        def ask(self):
            return 0.01 * self.task.rng.random((20, 2)) + 0.99 * super().ask()

    options = QUICK | {"algorithm": Jitter()}
    optimizer = Optimizer(BOUNDS, **options)
    while not optimizer.done:
        optimizer.tell(X := optimizer.ask(4), twin_batch(X))
    assert_same_run(optimizer.result(), minimize(twin_batch, BOUNDS, vectorized=True, **options))


def test_an_algorithm_that_raises_still_leaves_a_result():
    class Broken(Spy):
        def observe(self, rows):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError) as caught:
        minimize(twin_batch, BOUNDS, algorithm=Broken(), vectorized=True, seed=1)
    result = caught.value.result
    assert (result.status, result.n_evals, len(result.X) > 0) == ("interrupted", 5, True)
