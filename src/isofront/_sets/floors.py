"""Find the designs that lie on the floors of valleys."""

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._operators.jit import kernel
from isofront._operators.lag import along, lags, thinned_front
from isofront._operators.neighbours import Tree
from isofront._operators.population import Population
from isofront._sets.landscape import Landscape, behind

_CELL = 4e-4  # Designs this close in position and on the front are one, as those of a stencil are.
_NEIGHBOURS = 10
_FEW = 4
_TIE = 1e-6  # Among single designs, a neighbour that is better by less may be another optimum.
_SUPPORT = 20  # And two more for each variable, which a descent spends on its gradients.


def floors(land: Landscape) -> Population:
    """Return the designs that `local` may admit and that no neighbour beats, lowest first.

    A design behind the front must also have support: the search has been round it, and found
    nothing clearly better. Otherwise it is just the best of a thin patch of samples.
    """
    designs, front = land.designs, thinned_front(land.front)
    G, Z = land.scale(designs.F), land.positions(designs.X)
    order = np.argsort(G.sum(axis=1), kind="stable")
    cells = np.floor(np.column_stack((Z, along(G)))[order] / _CELL)
    keys = cells @ np.cos(np.arange(cells.shape[1]) + 0.5)
    first, counts = np.unique(keys, return_index=True, return_counts=True)[1:]
    designs, G, Z = designs[order[first]], G[order[first]], Z[order[first]]

    tree, lag = Tree(Z), lags(G, front)
    kept = np.flatnonzero(lag <= land.local + land.margin)
    near, distance = tree.nearest(_NEIGHBOURS + 1, Z[kept])
    near[distance > land.geometry.reach] = -1
    kept = kept[np.isinf(_supports(G, kept, near, counts, _TIE if land.is_point else 1e-12))]
    if np.isfinite(land.local):
        kept = kept[behind(G[kept], land.front) <= land.local + land.margin]

    needed = min(_SUPPORT + 2 * designs.X.shape[1], len(land.history) // 100)
    if needed and len(high := kept[lag[kept] > land.margin]):
        near, distance = tree.nearest(needed, Z[high])
        is_far = distance > land.geometry.reach
        near[is_far & ~is_far[:, min(_FEW, needed - 1), None]] = -1
        kept = np.setdiff1d(kept, high[_supports(G, high, near, counts, land.margin / 2) < needed])
    return designs[kept[np.argsort(land.heights(designs.F[kept]), kind="stable")]]


def _supports(G: Floats, rows: Ints, near: Ints, counts: Ints, gain: float) -> Floats:
    """Count the designs nearer than the first that dominates, by a mean of `gain`; or infinity."""
    found = np.full(len(rows), np.inf)
    _count(G, rows, near, counts, gain, found)
    return found


@kernel
def _count(G: Floats, rows: Ints, near: Ints, counts: Ints, gain: float, found: Floats) -> None:
    for k in range(len(rows)):
        count = 0
        for j in range(near.shape[1]):
            other = near[k, j]
            if other < 0:
                break
            least, total = np.inf, 0.0
            for c in range(G.shape[1]):
                least = min(least, G[rows[k], c] - G[other, c])
                total += G[rows[k], c] - G[other, c]
            if least >= 0 and total > gain * G.shape[1]:
                found[k] = count
                break
            count += counts[other]
