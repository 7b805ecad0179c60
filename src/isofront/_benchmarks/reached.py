"""Which of a benchmark's true sets an answer reaches."""

from functools import lru_cache

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._benchmarks.benchmark import Benchmark
from isofront._pareto import leads_of

NEAR, LEVEL = 0.2, 0.005
_MOST_SPACED = 2_000  # Known points. An even share shows the spacing of more.
RULE = (
    f"A design is near the true set to which it is closest, if that is within {NEAR:.0%} of the "
    "variables' ranges, or twice the spacing of the known points. It is level with the set if it "
    f"lags that set's own front by under {LEVEL:.1%} of the global front's range. A set is reached "
    "if most of the designs near it are level with it, which scatter does not achieve."
)


def share_reached(X: Floats, F: Floats, problem: Benchmark) -> float:
    """Return the share of the true sets, local ones included, that the designs reach by `RULE`."""
    near, is_level = _judged(X, F, problem)
    n_sets, is_near = problem.n_global + problem.n_local, near >= 0
    n_near, n_level = (np.bincount(near[each], minlength=n_sets) for each in (is_near, is_level))
    return float((2 * n_level > n_near).mean())


def true_labels(X: Floats, F: Floats, problem: Benchmark) -> Ints:
    """Return the true set that each design is near and level with, or else the number of sets."""
    near, is_level = _judged(X, F, problem)
    return np.where(is_level, near, problem.n_global + problem.n_local)


def _judged(X: Floats, F: Floats, problem: Benchmark) -> tuple[Ints, Bools]:
    """Return the set that each design is near, or -1, and whether it is level with that."""
    truth = _truth(problem)
    distance, nearest = truth.tree.query(X / truth.ranges)
    near = np.where(distance < truth.radius, truth.owner[nearest], -1)
    is_level = np.zeros(len(near), dtype=np.bool_)
    for k in np.unique(near[near >= 0]):
        is_level[near == k] = leads_of(truth.fronts[k], F[near == k] / truth.span) < LEVEL
    return near, is_level


class _Truth:
    """A benchmark's sets, arranged for any number of answers."""

    def __init__(self, problem: Benchmark) -> None:
        from scipy.spatial import KDTree

        sets, front = problem.true_sets(), problem.pareto_front()
        self.owner = np.repeat(np.arange(len(sets)), [len(each.X) for each in sets])
        extent = np.ptp(front[self.owner < problem.n_global], axis=0)
        self.span, self.ranges = np.where(extent > 0, extent, 1.0), problem.upper - problem.lower
        self.fronts = [front[self.owner == k] / self.span for k in range(len(sets))]
        self.tree = tree = KDTree(problem.pareto_set() / self.ranges)
        spacing = np.median(tree.query(tree.data[:: 1 + tree.n // _MOST_SPACED], 2)[0][:, 1])
        self.radius = max(NEAR, 2 * spacing)


_truth = lru_cache(maxsize=1)(_Truth)  # A study scores one problem's runs in a row.
