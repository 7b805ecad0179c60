"""Name the sets in an algorithm's answer."""

from dataclasses import dataclass

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.population import Population


@dataclass(frozen=True)
class Sets:
    """An answer, sorted into sets. Global sets come first.

    Attributes:
        members: The designs, sorted by set.
        labels: (n,), each design's set.
        behind: (sets,), how far each set is behind the global front, as a fraction of the front's
            range; 0 for a global set.
    """

    members: Population
    labels: Ints
    behind: Floats


def find_sets(answer: Population, history: Population, local: float) -> Sets:
    """Group the feasible part of `answer` by single linkage, and rank the groups."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial.distance import cdist

    answer = answer[answer.violation == 0].distinct()
    if not len(answer):
        answer = history[history.violation == 0][:1]
    groups = connected_components(cdist(answer.X, answer.X) < 0.15)[1]
    lead = (answer.F[:, None] - answer.F[None]).min(axis=2).max(axis=1) <= 0
    span = np.ptp(answer.F[lead], axis=0)
    F = answer.F / np.where(span > 0, span, 1)
    gap = (F[:, None] - F[None]).min(axis=2).max(axis=1)
    behind = np.array([np.median(gap[groups == g]) for g in range(groups.max() + 1)])
    behind[behind <= behind.min() + 0.01] = 0
    order = [g for g in np.argsort(behind, kind="stable") if behind[g] <= local]
    rows = [np.flatnonzero(groups == g) for g in order]
    labels = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
    return Sets(answer[np.concatenate(rows)], labels, behind[order])
