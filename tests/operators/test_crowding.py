import numpy as np
import plain_operators as plain
from hypothesis import given
from numpy.testing import assert_allclose
from seeds import mostly

from isofront._operators.archives import Archives
from isofront._operators.crowding import crowding_distance, omni_crowding, special_crowding
from isofront._operators.selection import cscd_survivors


@given(plain.populations())
def test_crowding_distance_matches_the_plain_version(members):
    fronts = members.ids % 3
    expected = plain.gaps(members.F, fronts, ends=lambda *_: (np.inf, np.inf), flat=lambda n: 0)
    assert_allclose(crowding_distance(members.F, fronts), expected)


@given(plain.populations())
def test_scd_and_cscd_match_the_plain_version(members):
    X, F, fronts, clusters = members.X, members.F, members.ids % 2, members.ids % 6
    assert_allclose(special_crowding(X, F, fronts), plain.special_crowding(X, F, fronts))
    assert_allclose(
        special_crowding(X, F, fronts, clusters), plain.special_crowding(X, F, fronts, clusters)
    )


def test_omni_crowding_of_a_worked_example():
    # The gaps are (.2, .2, .2, .8, 1.4) in x, mean .56, and (-, .1, .5, .9, -) in f, mean .3.
    X = np.array([[0], [0.1], [0.2], [0.3], [1]])
    f = np.array([0, 0.05, 0.1, 0.55, 1])
    found = omni_crowding(X, np.c_[f, -f], np.zeros(5, dtype=int))
    assert_allclose(found, [np.inf, 0.1, 0.5, 0.9, np.inf])


@given(plain.populations())
def test_each_archive_is_sorted_as_it_would_be_alone(members):
    archives = np.random.default_rng(0).integers(-1, len(members), (8, 12))
    archives[:, 5] = 0
    best = Archives(members, archives[:, :7]).merged(Archives(members, archives[:, 7:]), 4)
    for archive, found in zip(archives, best.rows, strict=True):
        inside = members[archive[archive >= 0]].distinct()
        front = inside[plain.ranks(inside) == 0]
        one = np.zeros(len(front), dtype=int)
        crowding = plain.special_crowding(front.X, front.F, one)
        by_id = dict(zip(front.ids, crowding, strict=True))
        kept = best.members.ids[found[found >= 0]]
        assert len(set(kept)) == len(kept)
        assert_allclose([by_id[i] for i in kept], np.sort(crowding)[::-1][:4])


@given(plain.populations())
def test_one_cut_takes_whole_fronts_and_then_the_least_crowded(members):
    count = (len(members) + 1) // 2
    kept = cscd_survivors(members, count, lambda X: (X[:, 0] > 0.5).astype(int), 1)
    ranks = plain.ranks(members)
    clusters = 2 * ranks + (members.X[:, 0] > 0.5)
    cost = 10 * ranks - plain.special_crowding(members.X, members.F, ranks, clusters)
    assert_allclose(np.sort(cost[kept.ids]), np.sort(cost)[:count], atol=1e-12)


@mostly
def test_cutting_in_steps_leaves_smaller_holes(seed):
    x = np.random.default_rng(seed).random(400)
    members = plain.population(x[:, None], np.c_[x, -x])

    def spread(cuts):
        kept = cscd_survivors(members, 150, lambda X: np.zeros(len(X), dtype=int), cuts)
        return np.diff(np.sort(kept.X[:, 0])).std()

    assert spread(20) < 0.7 * spread(1)


@mostly
def test_a_crowded_cluster_on_a_bound_does_not_outlive_the_others(seed):
    X = np.random.default_rng(seed).random((200, 2))
    X[40:, 0] = 1
    f = X.sum(axis=1)
    kept = cscd_survivors(plain.population(X, np.c_[f, -f]), 100, lambda X: X[:, 0].astype(int), 4)
    assert (kept.X[:, 0] < 1).sum() >= 35
