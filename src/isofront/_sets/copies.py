"""Which sets are images of others."""

from collections.abc import Sequence

import numpy as np

from isofront._operators.neighbours import Tree
from isofront._operators.symmetry import Symmetry
from isofront._sets.naming import Naming
from isofront._sets.sets import Sets
from isofront._sets.verdict import Copy

_NEAR = 0.25  # Reaches. The designs that stand for a set lie much closer together than this.


def copies(naming: Naming, sets: Sets, symmetries: Sequence[Symmetry]) -> tuple[Copy, ...]:
    """Trace each set back, one symmetry at a time, to the first set of its kind."""
    if not symmetries or len(sets.behind) < 2:
        return ()
    land, X, labels = naming.land, sets.members.X, sets.labels
    tree, sizes = Tree(land.positions(X)), np.bincount(labels)
    links: dict[int, dict[int, Symmetry]] = {}
    for symmetry in symmetries:
        near, distance = tree.nearest(1, land.positions(symmetry(X)))
        is_on = distance[:, 0] < _NEAR * land.geometry.reach
        pairs = np.column_stack((labels, labels[near[:, 0]]))[is_on]
        for (a, b), count in zip(*np.unique(pairs, axis=0, return_counts=True), strict=True):
            if a != b and 2 * count > sizes[a]:
                links.setdefault(int(a), {}).setdefault(int(b), symmetry)
                links.setdefault(int(b), {}).setdefault(int(a), symmetry)
    found, seen = [], set()
    for first in sorted(links):
        queue = [] if first in seen else [first]
        seen.add(first)
        for source in queue:
            for image in sorted(links[source].keys() - seen):
                symmetry = links[source][image]
                found.append((image, source, symmetry.exchanged, symmetry.mirrored))
                seen.add(image)
                queue.append(image)
    return tuple(sorted(found))
