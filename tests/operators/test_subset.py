"""The choice of a few designs, against what an even spread leaves."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from isofront._operators.subset import representatives

FIRST = np.array([1])


def line(t):
    return np.column_stack((t, 1 - t))


@pytest.mark.parametrize("count", [1, 2, 3, 150, 299, 300, 301])
@pytest.mark.parametrize("n_obj", [1, 2, 5])
@pytest.mark.parametrize("levels", [1, 2, 10**6])
def test_the_count_is_met_however_many_rows_are_alike(count, n_obj, levels):
    rng = np.random.default_rng(0)
    Z, G = (rng.integers(levels, size=(300, k)) / levels for k in (3, n_obj))
    rows = representatives(Z, G, count, FIRST)
    assert len(rows) == min(count, 300) and 1 in rows and (np.diff(rows) > 0).all()


def test_a_set_that_the_pool_holds_thinly_gets_its_share():
    t = np.random.default_rng(0).random(1_000)
    is_thin = np.arange(1_000) < 100
    rows = representatives(np.column_stack((t, is_thin)), line(t), 100, FIRST)
    assert is_thin[rows].sum() >= 38


def test_a_lone_design_far_from_the_others_is_kept():
    t = np.random.default_rng(0).random(400)
    assert 200 in representatives(np.column_stack((t, np.arange(400) == 200)), line(t), 20, FIRST)


def test_designs_just_behind_the_front_are_passed_over():
    rng = np.random.default_rng(0)
    t, is_behind = rng.random(800), rng.random(800) < 0.5
    rows = representatives(t[:, None], line(t) + 0.002 * is_behind[:, None], 100, FIRST)
    assert is_behind[rows].mean() < is_behind.mean() / 2


def test_the_front_of_a_wide_set_is_covered_evenly():
    Z = np.random.default_rng(0).random((400, 10))
    t = Z[:, :1]
    rows = representatives(Z, line(t), 50, FIRST)
    # An even spread of n points over a length of 1 leaves a mean distance of 1 / 4n.
    assert cdist(t, t[rows]).min(axis=1).mean() < 1.1 / (4 * 50)


def test_strays_do_not_spoil_the_spread_of_a_small_set():
    rng = np.random.default_rng(0)
    t = rng.random(400)
    Z = np.column_stack((t / 1_000, np.zeros(400)))
    Z[-5:] = rng.random((5, 2))
    rows = representatives(Z, line(t), 55, FIRST)
    assert cdist(Z[:-5], Z[rows]).min(axis=1).mean() < 1.2 / (4 * 50) / 1_000


def test_distant_designs_that_share_one_trade_off_are_covered():
    t = np.append(np.random.default_rng(0).random(400), np.zeros(30))
    Z = np.column_stack((t, np.append(np.zeros(400), np.linspace(0.1, 1, 30))))
    assert cdist(Z, Z[representatives(Z, line(t), 120, FIRST)]).min(axis=1).max() < 0.05


def test_a_handicap_decides_between_like_rows_and_leaves_no_hole():
    t = np.random.default_rng(0).random(600)
    is_marked = (np.arange(600) % 2 == 1) | (t > 0.7)
    rows = representatives(t[:, None], line(t), 50, FIRST, 0.3 * is_marked)
    assert is_marked[rows[t[rows] < 0.7]].mean() < 0.15
    assert np.diff(np.sort(t[rows])).max() < 0.06
