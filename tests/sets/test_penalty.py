"""Telling penalties from true values."""

import numpy as np
import pytest

from isofront._operators.penalty import ceilings

TRUE = {
    "small": lambda u: 7 * u**2,
    "thousands": lambda u: 1_200 + 1_700 * u,
    "maximised": lambda u: -50 - 100 * u,
    "both signs": lambda u: 20 * u - 10,
    "tiny": lambda u: 1e-9 * u,
}
PENALTIES = {
    "1e6": lambda u: 1e6,
    "999999": lambda u: 999_999,
    "1e10 + violation": lambda u: 1e10 + 50 * u,
    "3e9 x (1 + violation)": lambda u: 3e9 * (1 + 9 * u),
    "two kinds": lambda u: np.where(u < 0.5, 1e8, 1e20),
    "1e300": lambda u: 1e300,
    "largest": lambda u: np.finfo(float).max,
}
SKEWED = {
    "exponential": lambda u: np.exp(40 * u),
    "pole": lambda u: u**-4,
    "pole at a bound": lambda u: np.maximum(1.1 * u - 0.1, 1e-3) ** -2,
    "maximised pole": lambda u: -(u**-4),
    "converged": lambda u: np.where(u < 0.5, 1e-20 * u, u),
    "a costly option": lambda u: 10 * u + 25_000 * (u > 0.8),
    "offset": lambda u: 1e12 + u,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("true", TRUE)
@pytest.mark.parametrize("penalty", PENALTIES)
def test_penalties_lie_above_the_ceiling_however_many_they_are(true, penalty):
    u, v = np.arange(1, 201) * np.sqrt([[2], [3]]) % 1
    for count in (1, 20, 190):
        is_penalty = np.arange(200) < count
        F = np.c_[np.where(is_penalty, PENALTIES[penalty](v), TRUE[true](u)), u]
        np.testing.assert_array_equal(ceilings(F) < F, np.c_[is_penalty, u < 0])


@pytest.mark.parametrize("name", SKEWED)
@pytest.mark.parametrize("n", [30, 1_000])
def test_a_skewed_objective_has_no_ceiling(name, n):
    F = SKEWED[name](np.random.default_rng(0).random((n, 200)))
    # A pole now and then gives one value that nothing can tell from a penalty.
    assert np.isfinite(ceilings(F)).mean() <= 0.02 * name.startswith("pole")
