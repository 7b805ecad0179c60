import numpy as np
import plain_operators as plain
import pytest
from numpy.testing import assert_allclose
from seeds import mostly
from sklearn.cluster import AffinityPropagation, KMeans
from sklearn.metrics import adjusted_rand_score

from isofront._operators.affinity import affinity_clusters, find_exemplars
from isofront._operators.kmeans import kmeans_clusters
from isofront._operators.som import SelfOrganisingMap


def plain_exemplars(X, iterations):
    """Eqs. 5 and 6, entry by entry, in double precision."""
    n = len(X)
    s = -(plain.distances(X, X) ** 2)
    sample = np.sort(-s[:: max(1, n // 64)], axis=None)
    np.fill_diagonal(s, -sample[len(sample) // 2] * (1 + 1e-3 * np.arange(n) / n))
    r, a = np.zeros((2, n, n))
    for _ in range(iterations):
        for k in range(n):
            r[:, k] = 0.7 * r[:, k] + 0.3 * (s[:, k] - np.delete(a + s, k, axis=1).max(axis=1))
        for k in range(n):
            support = np.maximum(r[:, k], 0) * (np.arange(n) != k)
            new = np.minimum(0, r[k, k] + support.sum() - support)
            new[k] = support.sum()
            a[:, k] = 0.7 * a[:, k] + 0.3 * new
    return np.flatnonzero(np.diag(a + r) > 0)


@pytest.mark.parametrize(("n", "n_var"), [(5, 1), (32, 2), (45, 3), (70, 6), (160, 1), (200, 2)])
@pytest.mark.parametrize("iterations", [8, 12, 30])
def test_exemplars_match_the_plain_version_along_the_way(n, n_var, iterations):
    X = np.random.default_rng(n).random((n, n_var))
    found, made = find_exemplars(X, iterations=iterations, patience=1000)
    assert made == iterations
    assert found.tolist() == plain_exemplars(X, iterations).tolist()


@pytest.mark.parametrize("case", range(5))
@mostly  # Near a tie, the jitter that each adds sends it another way.
def test_clusters_match_scikit_learn(case, seed):
    X = np.random.default_rng([case, seed]).random((120, 3))
    peer = AffinityPropagation(damping=0.7, max_iter=100, convergence_iter=8, random_state=0).fit(X)
    clusters = affinity_clusters(X)
    # scikit-learn ends by moving each exemplar to the medoid of its cluster.
    groups = [np.flatnonzero(clusters == c) for c in range(clusters.max() + 1)]
    medoids = [g[(plain.distances(X[g], X[g]) ** 2).sum(axis=0).argmin()] for g in groups]
    assert sorted(medoids) == peer.cluster_centers_indices_.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("groups", [[1], [12], [6, 6], [100, 100]])
def test_each_group_of_equal_points_is_one_cluster(groups):
    expected = np.repeat(np.arange(len(groups)), groups)
    assert affinity_clusters(np.c_[expected, expected] * 0.5).tolist() == expected.tolist()


@pytest.mark.filterwarnings("error")
def test_without_convergence_the_last_exemplars_stand():
    X = np.random.default_rng(0).random((60, 2))
    assert find_exemplars(X, iterations=2)[0].tolist() == []
    (first, made), (again, _) = find_exemplars(X, damping=0.05), find_exemplars(X, damping=0.05)
    assert made == 100
    assert first.tolist() == again.tolist()


def test_kmeans_matches_scikit_learn_from_the_same_start():
    X = np.random.default_rng(0).random((200, 2))
    start = X[np.random.default_rng(1).permutation(200)[:9]]
    peer = KMeans(9, init=start, n_init=1, tol=0).fit(X)
    found = kmeans_clusters(np.random.default_rng(1), X, 9, iterations=100)
    assert adjusted_rand_score(found, peer.labels_) == 1


@pytest.mark.parametrize("rows", [1, 4])
def test_the_map_matches_the_plain_version(rows):
    rng = np.random.default_rng(rows)
    weights, X = rng.random((23, 2)), rng.random((30, 2))
    grid = np.column_stack(np.divmod(np.arange(23), -(-23 // rows)))
    apart = plain.distances(grid, grid)
    som = SelfOrganisingMap(weights, rows)
    som.train(X, 0.7, 2.5)
    for x in X:
        away = apart[plain.distances(x[None], weights).argmin()]
        weights += (0.7 * np.exp(-away) * (away < 2.5))[:, None] * (x - weights)
    assert_allclose(som.weights, weights, atol=1e-5)

    homes = rng.integers(23, size=15)
    for unit, found in enumerate(som.neighbours(np.arange(23), homes, 5, 15)):
        inside = np.isin(np.arange(15), found)
        away = apart[unit, homes]
        assert inside.sum() >= 5
        assert away[inside].max() == np.sort(away)[4] <= away[~inside].min()
