"""Compare neighbours that do not dominate each other, by a small flat piece of the front."""

from typing import NamedTuple

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.jit import kernel

WIDEST = 0.3
"""No plane stands for more of the front than this. Neighbours so unlike lie across a jump."""


class Planes(NamedTuple):
    """The piece of front round each design, and how the design differs from its neighbours.

    Attributes:
        normals: (n, objectives), which sum to 1.
        roughness: The deviation from the plane over the spread along it; 1 if that is unknown.
        excess: (n, neighbours), by how much the design is worse, across the front.
        sideways: (n, neighbours), how far apart the two lie along the front.
        stretch: The mean ratio of `sideways` to distance: how fast the set moves along the front.
    """

    normals: Floats
    roughness: Floats
    excess: Floats
    sideways: Floats
    stretch: Floats


def planes(G: Floats, near: Ints, distance: Floats, valid: Bools) -> Planes:
    """Return the planes of the scaled objectives `G`, from the neighbours that are `valid`."""
    n, m = G.shape
    excess, sideways = np.zeros((2, *near.shape))
    found = Planes(np.empty((n, m)), np.empty(n), excess, sideways, np.zeros(n))
    _fit(G, near, valid, found.normals, found.roughness, np.empty((2 * m + 1, m + 1)))
    _compare(G, near, distance, valid, found.normals, excess, sideways, found.stretch)
    return found


@kernel
def _fit(
    G: Floats, near: Ints, valid: Bools, normals: Floats, roughness: Floats, work: Floats
) -> None:
    """Fit a piece of front to each design and its `valid` neighbours.

    It is the plane w·g = constant, where w sums to 1 and leaves the least variance: w ∝ C⁻¹1 for
    the covariance C, less any negative entries.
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
def _compare(
    G: Floats,
    near: Ints,
    distance: Floats,
    valid: Bools,
    normals: Floats,
    excess: Floats,
    sideways: Floats,
    stretch: Floats,
) -> None:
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
