"""Kernels that compare each design of the archive with its nearest neighbours.

In all of them `G` holds scaled objectives, and `near` and `distance` each design's neighbours,
nearest first.
"""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.jit import kernel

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
def fit_planes(
    G: Floats, near: Ints, valid: Bools, normals: Floats, roughness: Floats, work: Floats
) -> None:
    """Fit a piece of front to each design and its `valid` neighbours.

    It is the plane w·g = constant, where w sums to 1 and leaves the least variance: w ∝ C⁻¹1 for
    the covariance C, less any negative entries. `roughness` is the deviation from the plane over
    the spread along it, or 1 where the neighbours are too few to tell.
    """
    m = G.shape[1]
    for p in range(len(G)):
        for r in range(2 * m + 1):
            for c in range(m + 1):
                work[r, c] = 0
        count = 1
        for j in range(near.shape[1]):
            if valid[p, j]:
                count += 1
                for r in range(m):
                    change = G[near[p, j], r] - G[p, r]
                    work[2 * m, r] += change
                    for c in range(m):
                        work[r, c] += change * (G[near[p, j], c] - G[p, c])
        trace = 1e-100
        for r in range(m):
            for c in range(m):
                work[r, c] -= work[2 * m, r] * work[2 * m, c] / count
                work[m + r, c] = work[r, c]
            trace += work[r, r]
        for r in range(m):
            work[r, r] += 1e-4 * trace
            work[r, m] = 1
        for r in range(m):  # Gauss-Jordan needs no pivots, as the matrix is positive definite.
            for s in range(m):
                factor = 0.0 if s == r else work[s, r] / work[r, r]
                for c in range(r, m + 1):
                    work[s, c] -= factor * work[r, c]
        total = variance = 0.0
        for r in range(m):
            normals[p, r] = max(work[r, m] / work[r, r], 0.0)
            total += normals[p, r]
        for r in range(m):
            normals[p, r] /= total
        for r in range(m):
            for c in range(m):
                variance += normals[p, r] * work[m + r, c] * normals[p, c]
        roughness[p] = np.sqrt(max(variance, 0.0) / trace) if count > m + 1 else 1.0


@kernel
def compare(
    G: Floats,
    near: Ints,
    distance: Floats,
    valid: Bools,
    normals: Floats,
    excess: Floats,
    sideways: Floats,
    stretch: Floats,
) -> None:
    """Split the difference from each `valid` neighbour into its parts across and along the front.

    `excess` is by how much the design is worse, and `sideways` how far along the front it lies.
    `stretch` is the mean ratio of `sideways` to distance: how fast the set moves along
    the front there.
    """
    for p in range(len(G)):
        count = 0
        for j in range(near.shape[1]):
            if not valid[p, j]:
                continue
            q, across, square = near[p, j], 0.0, 0.0
            for c in range(G.shape[1]):
                across += 0.5 * (normals[p, c] + normals[q, c]) * (G[p, c] - G[q, c])
            for c in range(G.shape[1]):
                square += (G[p, c] - G[q, c] - across) * (G[p, c] - G[q, c] - across)
            excess[p, j], sideways[p, j] = across, np.sqrt(square)
            count += 1
            stretch[p] += (sideways[p, j] / (distance[p, j] + 1e-30) - stretch[p]) / count


@kernel
def least_of_groups(G: Floats, group: Ints, rows: Ints) -> Ints:
    """Fill `rows`, (groups, objectives) of -1, with each group's best row in each objective."""
    for p in range(len(G)):
        for c in range(G.shape[1]):
            if rows[group[p], c] < 0 or G[p, c] < G[rows[group[p], c], c]:
                rows[group[p], c] = p
    return rows


def beside(
    Z: Floats,
    near: Ints,
    distance: Floats,
    valid: Bools,
    excess: Floats,
    sideways: Floats,
    stretch: Floats,
    roughness: Floats,
) -> Ints:
    """Return the designs with a better neighbour that lies across the set, rather than along it."""
    beaten = excess > (_LEAD + _ROUGH * roughness)[:, None] * sideways
    along = np.minimum(stretch[:, None], stretch[near]) * np.where(valid, distance, 0)
    rows = np.flatnonzero((beaten & (sideways < _ACROSS * along)).any(axis=1))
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
