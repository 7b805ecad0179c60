"""Claims about a whole search, which takes another course with each seed and each processor."""

import functools
import inspect

import pytest

FIRST, MOST, PASSING_LEAD, FAILING_LEAD = 1000, 30, 2, 4


def mostly(test):
    """Run a test with one `seed` after another, until passes or failures have a clear lead.

    This is a sequential test of the rate (Wald 1945). A claim that holds in nine runs of ten fails
    it once in 7,000 times, and usually costs two runs. One that holds in two runs of ten passes it
    once in 16 times, where a single seed would pass once in five.
    """

    @functools.wraps(test)
    def repeated(**arguments):
        n_passed, errors = 0, []
        for seed in range(FIRST, FIRST + MOST):
            try:
                test(**arguments, seed=seed)
                n_passed += 1
            except AssertionError as error:
                errors.append(error)
            if n_passed - len(errors) == PASSING_LEAD:
                return
            if len(errors) - n_passed == FAILING_LEAD:
                break
        raise AssertionError(f"{len(errors)} seeds failed, and {n_passed} passed") from errors[-1]

    others = [each for each in inspect.signature(test).parameters.values() if each.name != "seed"]
    repeated.__signature__ = inspect.Signature(others)
    return repeated


def always(holds, promise):
    """Check a promise inside a `mostly` test: one seed that breaks it fails the test."""
    if not holds:
        pytest.fail(f"broken promise: {promise}")
