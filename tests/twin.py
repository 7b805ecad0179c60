"""The problem that the tests of running share: two equivalent sets, x1 = ±1 with x2 in [0, 1]."""

import numpy as np

BOUNDS = [(-2, 2), (-1, 2)]
QUICK = {"algorithm": "nsga2", "size": 20, "budget": 100, "seed": 1}


def twin(x):
    d = (abs(x[0]) - 1) ** 2
    return d + x[1] ** 2, d + (x[1] - 1) ** 2


def twin_batch(X):
    return np.column_stack(twin(X.T))


class Recorder:
    """A model that keeps a copy of every design that it is called with."""

    def __init__(self, model=twin):
        self.model, self.calls = model, []

    def __call__(self, x):
        self.calls.append(x.copy())
        return self.model(x)


def assert_same_run(result, expected):
    np.testing.assert_array_equal(result.history.X, expected.history.X)
    np.testing.assert_array_equal(result.history.F, expected.history.F)
    np.testing.assert_array_equal(result.history.status, expected.history.status)
    np.testing.assert_array_equal(result.X, expected.X)
    np.testing.assert_array_equal(result.F, expected.F)
    np.testing.assert_array_equal(result.labels, expected.labels)
    np.testing.assert_array_equal(result.is_local, expected.is_local)
    assert (result.status, result.n_evals, result.n_failed) == (
        expected.status,
        expected.n_evals,
        expected.n_failed,
    )


def assert_both_sets(result):
    """Check for exactly the two sets, each close to the truth and covering most of it."""
    assert len(result.sets) == 2
    for side, found in zip((-1, 1), sorted(result.sets, key=lambda s: s.X[0, 0]), strict=True):
        assert np.median(abs(found.X[:, 0] - side)) < 0.1
        assert np.ptp(found.X[:, 1]) > 0.6
