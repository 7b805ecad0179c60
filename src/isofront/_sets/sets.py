"""An answer, sorted into sets."""

from dataclasses import dataclass, field, replace

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.gap import gap_span, gaps
from isofront._operators.population import Population
from isofront._pareto import nondominated
from isofront._sets.verdict import Verdict

_LEAST_GAP = 1e-9


@dataclass(frozen=True)
class Sets:
    """An answer, sorted into sets. Global sets come first.

    Attributes:
        members: The designs, sorted by set.
        labels: (n,), each design's set.
        behind: (sets,), the median gap of a local set's designs; 0 for a global set.
        verdict: How far the sets can be trusted.
    """

    members: Population
    labels: Ints
    behind: Floats
    verdict: Verdict = field(default_factory=Verdict)

    def __getitem__(self, rows: Ints) -> "Sets":
        kept, labels = np.unique(self.labels[rows], return_inverse=True)
        free = tuple(self.verdict.free[k] for k in kept) if self.verdict.free else ()
        numbers = {old: new for new, old in enumerate(kept.tolist())}
        copies = tuple(
            (numbers[image], numbers[source], exchanged, mirrored)
            for image, source, exchanged, mirrored in self.verdict.copies
            if image in numbers and source in numbers
        )
        verdict = replace(self.verdict, free=free, copies=copies)
        return Sets(self.members[rows], labels, self.behind[kept], verdict)


def ranked(
    members: Population, groups: Ints, is_local: Bools, local: float, spread: Floats
) -> tuple[Ints, Ints, Floats]:
    """Measure the local designs against the global ones, and sort what `local` admits into sets.

    Gaps are told against the designs that are returned, or in shares of `spread` where those are
    one point.

    Returns:
        The rows that are kept, their labels, and how far each set is behind.
    """
    gap = np.zeros(len(members))
    if is_local.any():
        front = members.F[~is_local][nondominated(members.F[~is_local])]
        # A local design may slip between those of the front, though an evaluation beats it.
        gap[is_local] = gaps(members.F[is_local], front, gap_span(front, spread)).clip(_LEAST_GAP)
    rows = np.flatnonzero(gap <= local)
    labels, counts = np.unique(groups[rows], return_inverse=True, return_counts=True)[1:]
    behind = np.array([np.median(gap[rows[labels == k]]) for k in range(len(counts))])
    order = np.lexsort((-counts, behind))
    labels = order.argsort()[labels]
    by_set = np.argsort(labels, kind="stable")
    return rows[by_set], labels[by_set], behind[order]
