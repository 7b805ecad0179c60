"""Kernels that compare each design of the chart with its nearest neighbours.

In all of them `G` holds scaled objectives, and `near` and `distance` each design's neighbours,
nearest first.
"""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.jit import kernel


@kernel
def drop_dominated(G: Floats, near: Ints, distance: Floats, reach: float, alive: Bools) -> None:
    """Clear `alive` for each design that a neighbour within `reach` dominates."""
    for p in range(len(G)):
        for j in range(near.shape[1]):
            if distance[p, j] >= reach:
                break
            q, least, most = near[p, j], np.inf, -np.inf
            for c in range(G.shape[1]):
                least, most = min(least, G[p, c] - G[q, c]), max(most, G[p, c] - G[q, c])
            alive[p] &= (least < 0) | (most <= 0)
            alive[q] &= (most > 0) | (least >= 0)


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
def thin(
    pairs: Ints,
    near: Ints,
    excess: Floats,
    surplus: float,
    care: Floats,
    group: Ints,
    spare: Floats,
    alive: Bools,
) -> None:
    """Drop the worse of each pair in turn, until the care of those dropped reaches `surplus`.

    `pairs` are places in `near`, flattened. A group gives up no more than its `spare` designs.
    """
    for e in range(len(pairs)):
        p, j = pairs[e] // near.shape[1], pairs[e] % near.shape[1]
        q = near[p, j]
        worse = p if excess[p, j] > 0 else q
        if alive[p] and alive[q] and (spare[group[worse]] >= 1 or group[p] != group[q]):
            alive[worse] = False
            spare[group[worse]] -= 1
            surplus -= care[worse]
            if surplus <= 0:
                return


@kernel
def relink(
    rows: Ints,
    places: Ints,
    near: Ints,
    distance: Floats,
    valid: Bools,
    level: Bools,
    X: Floats,
    mates: Ints,
    count: Ints,
    spacing: Floats,
    outward: Floats,
    group: Ints,
) -> None:
    """Describe the neighbourhood of each survivor, and join `level` neighbours into groups.

    Survivor i was design `rows[i]`, and design p has become survivor `places[p]`, or -1. `X` and
    the arrays after it have a row a survivor. A group is named by its first survivor.
    """
    for i in range(len(rows)):
        p = rows[i]
        for j in range(near.shape[1]):
            if not valid[p, j] or places[near[p, j]] < 0:
                continue
            a, b = i, places[near[p, j]]
            mates[i, count[i]] = b
            count[i] += 1
            spacing[i] += distance[p, j]
            for c in range(X.shape[1]):
                outward[i, c] += X[i, c] - X[b, c]
            if level[p, j]:
                while group[a] != a:
                    group[a] = group[group[a]]
                    a = group[a]
                while group[b] != b:
                    group[b] = group[group[b]]
                    b = group[b]
                group[max(a, b)] = min(a, b)
    for i in range(len(group)):
        group[i] = group[group[i]]
