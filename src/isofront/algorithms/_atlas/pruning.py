"""Kernels that compare each design of the archive with its nearest neighbours.

In all of them `G` holds scaled objectives, and `near` and `distance` each design's neighbours,
nearest first.
"""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.jit import kernel
from isofront._operators.planes import WIDEST, Planes

_CLOSEST = 4  # The neighbours that set a design's spacing.
# A neighbour is better if it leads by this share of its distance along the front, and by so many
# times the front's roughness besides.
_LEAD, _ROUGH = 0.015, 3
_ACROSS = 0.6  # It lies across the set if it moves along the front at under this share of the pace.
_ON_LINE = 0.88  # Neighbours lie on a line if that holds this share of their spread.
_ALONG = 0.3  # In crowding, the weight of distance along the front beside distance itself.


@kernel
def drop_dominated(
    G: Floats, plain: Floats, is_anchor: Bools, near: Ints, valid: Bools, slack: float, alive: Bools
) -> None:
    """Clear `alive` for each design that a `valid` neighbour dominates by `slack`.

    An anchor may lie on a very steep part of the front, so it is judged by objectives with less
    tilt, `plain`.
    """
    for row in range(len(G)):
        for j in range(near.shape[1]):
            if not valid[row, j]:
                break
            for p, q in (row, near[row, j]), (near[row, j], row):
                least, most = np.inf, -np.inf
                for c in range(G.shape[1]):
                    loss = plain[p, c] - plain[q, c] if is_anchor[p] else G[p, c] - G[q, c]
                    least, most = min(least, loss), max(most, loss)
                alive[p] &= (least < slack) | (most <= slack)


@kernel
def least_of_groups(G: Floats, group: Ints, rows: Ints) -> Ints:
    """Fill `rows`, (groups, objectives) of -1, with each group's best row in each objective."""
    for p in range(len(G)):
        for c in range(G.shape[1]):
            if rows[group[p], c] < 0 or G[p, c] < G[rows[group[p], c], c]:
                rows[group[p], c] = p
    return rows


def beside(Z: Floats, near: Ints, distance: Floats, valid: Bools, planes: Planes) -> Ints:
    """Return the designs with a better neighbour that lies across the set, rather than along it."""
    sideways, stretch = planes.sideways, planes.stretch
    beaten = planes.excess > (_LEAD + _ROUGH * planes.roughness)[:, None] * sideways
    along = np.minimum(stretch[:, None], stretch[near]) * np.where(valid, distance, 0)
    rows = np.flatnonzero((beaten & (sideways < _ACROSS * along)).any(axis=1))
    rows = rows[sideways[rows].max(axis=1) < WIDEST]  # At a jump, the planes mean nothing.
    # Where the neighbours all lie on one line, there is no such thing as across.
    Z = Z.astype(np.float32)  # With many variables, the offsets are large.
    offsets = Z[near[rows]]
    offsets -= Z[rows, None]
    offsets *= valid[rows, :, None]
    squares = np.einsum("ijk,ijk->ij", offsets, offsets)
    line = offsets[np.arange(len(rows)), squares.argmax(axis=1), :, None]
    on_line = ((offsets @ line) ** 2).sum(axis=(1, 2)) / (squares.max(axis=1) + 1e-30)
    return rows[on_line < _ON_LINE * squares.sum(axis=1)]


def closest_pairs(valid: Bools, distance: Floats, sideways: Floats, weight: Floats) -> Ints:
    """Return places in the table of neighbours, from the most crowded pair to the least."""
    close = valid & (weight > 0)[:, None]
    close[:, _CLOSEST:] = False
    pairs = np.flatnonzero(close)
    apart, along = distance.take(pairs), sideways.take(pairs)
    # Distance along the front counts too, for sets that cross much of it in a short way.
    along *= _ALONG * apart.sum() / (along.sum() + 1e-100)
    return pairs[np.argsort((apart**2 + along**2) * weight.take(pairs // valid.shape[1]) ** 2)]


@kernel
def thin(
    pairs: Ints,
    near: Ints,
    excess: Floats,
    standing: Floats,
    surplus: float,
    weight: Floats,
    group: Ints,
    spare: Floats,
    alive: Bools,
) -> None:
    """Drop the worse of each pair in turn, until the weight of those dropped reaches `surplus`.

    `pairs` are places in `near`, flattened. Of two with the same `standing`, the worse has the
    `excess`. A group gives up no more than its `spare` designs.
    """
    for e in range(len(pairs)):
        p, j = pairs[e] // near.shape[1], pairs[e] % near.shape[1]
        q = near[p, j]
        is_worse = excess[p, j] > 0 if standing[p] == standing[q] else standing[p] < standing[q]
        worse = p if is_worse else q
        if alive[p] and alive[q] and spare[group[p]] >= 1:
            alive[worse] = False
            spare[group[p]] -= 1
            surplus -= weight[worse]
            if surplus <= 0:
                return


@kernel
def relink(
    rows: Ints,
    places: Ints,
    near: Ints,
    distance: Floats,
    valid: Bools,
    Z: Floats,
    mates: Ints,
    count: Ints,
    spacing: Floats,
    outward: Floats,
) -> None:
    """Describe the neighbourhood of each survivor.

    Survivor i was design `rows[i]`, and design p has become survivor `places[p]`, or -1. `Z` and
    the arrays after it have a row a survivor.
    """
    for i in range(len(rows)):
        p, total = rows[i], 1e-12
        for j in range(near.shape[1]):
            if valid[p, j] and places[near[p, j]] >= 0:
                mates[i, count[i]] = places[near[p, j]]
                count[i] += 1
                total += distance[p, j]
                spacing[i] = total / count[i] if count[i] <= _CLOSEST else spacing[i]
                for c in range(Z.shape[1]):
                    outward[i, c] += Z[i, c] - Z[places[near[p, j]], c]
        for c in range(Z.shape[1]):
            outward[i, c] /= total
