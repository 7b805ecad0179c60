"""The imbalanced distance minimisation problems of Liu et al. (2020).

Objective i is the least, over the equivalent sets, of the distance to the set's vertex i plus a
penalty for being off the set. The penalties differ, which makes some sets much harder to reach.
"""

from functools import partial

import numpy as np

from isofront._arrays import Floats
from isofront._benchmarks.benchmark import Benchmark, TrueSet, grid, spread

_RADIUS = 0.1
_CENTRES = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_HEIGHTS = np.array([-0.6, -0.2, 0.2, 0.6])
_K = np.arange(1.0, 5.0)


def idmp(n_obj: int, kind: int) -> Benchmark:
    """Return IDMP-M`n_obj`-T`kind`."""
    if n_obj == 2:
        model, sets = partial(_segments, kind), _segment_sets(kind)
    else:
        model, sets = partial(_polygons, kind, _vertices(n_obj)), _polygon_sets(n_obj, kind)
    return Benchmark(f"IDMPM{n_obj}T{kind}", model, [(-1, 1)] * n_obj, sets)


def _segments(kind: int, X: Floats) -> Floats:
    x1, u, v = X[:, :1], X[:, 1:] + 0.5, X[:, 1:] - 0.5
    if kind == 1:
        easy, hard = np.abs(u), 3 * np.abs(v)
    elif kind == 2:
        easy, hard = 100 * u**2, 100 * np.abs(v) ** 1.6
    elif kind == 3:
        easy, hard = 100 * u**2, 100 * (v + 0.4 * (x1 - 0.5)) ** 2
    else:
        easy, hard = _rippled(u, 1), _rippled(v, 4)
    return np.minimum(np.abs(x1 - (-0.6, -0.4)) + easy, np.abs(x1 - (0.4, 0.6)) + hard)


def _segment_sets(kind: int) -> list[TrueSet]:
    along = _RADIUS * (2 * spread(1) - 1)
    slope = -0.4 if kind == 3 else 0
    return [TrueSet(along * (1, 0) - 0.5), TrueSet(along * (1, slope) + 0.5)]


def _polygons(kind: int, vertices: Floats, X: Floats) -> Floats:
    dx, dy = X[:, :1] - _CENTRES[:, 0], X[:, 1:2] - _CENTRES[:, 1]  # (n, sets)
    penalty = np.zeros_like(dx)
    for column in range(2, X.shape[1]):
        w = X[:, column, None] - _HEIGHTS
        if kind == 1:
            penalty += _K * np.abs(w)
        elif kind == 2:
            penalty += 100 * np.abs(w) ** (2.2 - 0.2 * _K)
        elif kind == 3:
            penalty += 100 * (w + _tilts(len(vertices)) * (dx + dy)) ** 2
        else:
            penalty += _rippled(w, _K) if column == 2 else 100 * w**2
    return np.column_stack(
        [(np.sqrt((dx - x) ** 2 + (dy - y) ** 2) + penalty).min(axis=1) for x, y in vertices]
    )


def _polygon_sets(n_obj: int, kind: int) -> list[TrueSet]:
    vertices = _vertices(n_obj)
    square = _RADIUS * (2 * grid(64) - 1)
    midpoints = (vertices + np.roll(vertices, 1, axis=0)) / 2
    inside = square[(square @ midpoints.T <= (midpoints**2).sum(axis=1)).all(axis=1)]
    tilts = _tilts(n_obj) if kind == 3 else np.zeros(4)
    return [
        TrueSet(
            np.column_stack([centre + inside] + [height - tilt * inside.sum(axis=1)] * (n_obj - 2))
        )
        for centre, height, tilt in zip(_CENTRES, _HEIGHTS, tilts, strict=True)
    ]


def _vertices(n_obj: int) -> Floats:
    angles = -np.pi / 2 - np.pi / n_obj - 2 * np.pi * np.arange(n_obj) / n_obj
    return _RADIUS * np.column_stack((np.cos(angles), np.sin(angles)))


def _tilts(n_obj: int) -> Floats:
    return (0.1 if n_obj == 3 else 0.05) * (_K - 1)


def _rippled(w: Floats, frequency: Floats | float) -> Floats:
    return 100 * (w**2 + 1 - np.cos(2 * np.pi * frequency * w))
