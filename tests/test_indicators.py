from itertools import product

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from isofront.indicators import cover_rate, hv_cec2020, hypervolume, igd_plus, igdf, igdx, rpsp

STAIRS = [[1, 3], [2, 2], [3, 1]]


def test_distances_match_plain_versions():
    rng = np.random.default_rng(1)
    points, reference = rng.random((150, 3)), rng.random((700, 3))
    expected = cdist(reference, points).min(axis=1).mean()
    assert igdx(points, reference) == igdf(points, reference) == pytest.approx(expected)
    assert igd_plus(points, reference) == pytest.approx(moocore.igd_plus(points, ref=reference))


def test_cover_rate_and_rpsp():
    reference = [[0, 0, 5], [4, 2, 5]]
    half_and_quarter = [[-1, 0.5, 9], [2, 1, 9]]
    assert cover_rate(half_and_quarter, reference) == pytest.approx(0.5)
    assert rpsp(half_and_quarter, reference) == pytest.approx(2 * igdx(half_and_quarter, reference))
    assert cover_rate([[5, 0, 5], [6, 2, 5]], reference) == 0
    assert rpsp([[1, 1, 5]], reference) == np.inf


def test_hypervolume_of_integers_leaves_them_unchanged():
    F = np.array(STAIRS)
    assert hypervolume(F, [4, 4]) == 6
    assert hypervolume(F, [3.5, 3.5]) == 3.25
    with pytest.warns(UserWarning, match="hypervolume is 0"):
        assert hypervolume(F, [0, 0]) == 0
    assert F.tolist() == STAIRS


def test_hypervolume_counts_the_dominated_cells():
    F = np.random.default_rng(1).integers(0, 7, (12, 3))
    cells = sum((np.array(cell) >= F).all(axis=1).any() for cell in product(range(6), repeat=3))
    assert hypervolume(F, [6, 6, 6]) == cells


def test_the_competitions_routine_has_its_known_faults():
    assert hv_cec2020(STAIRS, [4, 4]) == 6
    assert hv_cec2020([*STAIRS, [2.5, 3]], [4, 4]) == 5.5  # A dominated point lowers it.
    assert hv_cec2020(np.column_stack((STAIRS, [9, 0, 1])), [4, 4, 4]) == 6


@pytest.mark.parametrize("indicator", [igdx, igdf, igd_plus, cover_rate, rpsp])
@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([], "no points"),
        ([[1, 2], [1, np.nan]], "row 1 .* NaN"),
        ([[-np.inf, 2]], "infinite"),
        ([1, 2], "one point a row"),
        ([[1, 2, 3]], "columns differ"),
        ([[1, 2], [3]], "array of numbers"),
    ],
)
def test_bad_points_are_refused(indicator, bad, message):
    for arguments in ((bad, STAIRS), (STAIRS, bad)):
        with pytest.raises(ValueError, match=message):
            indicator(*arguments)


@pytest.mark.parametrize("volume", [hypervolume, hv_cec2020])
@pytest.mark.parametrize(
    ("F", "ref", "message"),
    [
        (np.empty((0, 2)), [4, 4], "no points"),
        ([[np.nan, 1]], [4, 4], "NaN"),
        (STAIRS, [4, 4, 4], "2 finite numbers"),
        (STAIRS, [4, np.inf], "2 finite numbers"),
    ],
)
def test_bad_volumes_are_refused(volume, F, ref, message):
    with pytest.raises(ValueError, match=message):
        volume(F, ref)
