"""How well a set of points matches the true Pareto sets and fronts.

Points are rows. Objectives are minimised and nothing is scaled, unless a function says otherwise.
None changes its inputs, and each raises `ValueError` for no points, for values that are not
finite, and for a wrong shape.
"""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from isofront._arrays import Floats, Ints, all_finite
from isofront._errors import InputError

__all__ = ["cover_rate", "hv_cec2020", "hypervolume", "igd_plus", "igdf", "igdm", "igdx", "rpsp"]

_PAIRS_AT_ONCE = 2**15  # Blocks of this many distances stay in the processor's cache.
_SAME_POINT = 1e-6  # Of the front's range: closer reference objectives are one point.


def igdx(X: ArrayLike, reference_X: ArrayLike) -> float:
    """Return the mean distance from a reference design to the nearest row of `X`.

    Lower is better, and dominated rows count (Zhou, Zhang and Jin 2009). It takes
    O((n + r) log n) for n rows and r reference points in a few variables.
    """
    return _mean_distance(*_pair(X, reference_X, "X"))


def igdf(F: ArrayLike, reference_F: ArrayLike) -> float:
    """Return `igdx`'s measure in objective space, the usual IGD. Lower is better."""
    return _mean_distance(*_pair(F, reference_F, "F"))


def igd_plus(F: ArrayLike, reference_F: ArrayLike) -> float:
    """Return IGD with the distance ‖max(f − r, 0)‖, which counts only where a row is worse.

    Lower is better (Ishibuchi et al. 2015). It takes O(n·r).
    """
    points, reference = _pair(F, reference_F, "F")
    step = max(1, _PAIRS_AT_ONCE // len(points))
    nearest = []
    for start in range(0, len(reference), step):
        block = reference[start : start + step]
        squares = np.zeros((len(block), len(points)))
        for ours, theirs in zip(points.T, block.T, strict=True):
            squares += np.maximum(ours - theirs[:, None], 0) ** 2
        nearest.append(squares.min(axis=1))
    return float(np.sqrt(np.concatenate(nearest)).mean())


def igdm(
    X: ArrayLike,
    F: ArrayLike,
    reference_X: ArrayLike,
    reference_F: ArrayLike,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = 1.0,
) -> float:
    """Return IGD counted once for each equivalent design (Liu, Yen and Gong 2019).

    Row i of `reference_F` holds the objectives of row i of `reference_X`, and rows with the same
    objectives are equivalent. Among each such group, every row of `X` goes to the nearest design.
    A reference design scores the least distance in objectives to the rows that it was given, at
    most 1, and 1 if it has none. IGDM is the mean, from 0 to 1, and lower is better.

    Objectives are scaled by the range of `reference_F`, and variables by their bounds `lower` and
    `upper`. It takes O(n·r).
    """
    designs, true_designs = _pair(X, reference_X, "X")
    points, front = _pair(F, reference_F, "F")
    for name, a, b in (("", designs, points), ("reference_", true_designs, front)):
        if len(a) != len(b):
            raise InputError(f"{name}X has {len(a):,} rows and {name}F has {len(b):,}")
    low, high = (_numbers(each, name) for each, name in ((lower, "lower"), (upper, "upper")))
    fits = {low.shape, high.shape} <= {(), designs.shape[1:]}
    if not fits or not np.isfinite(high - low).all() or (high <= low).any():
        raise InputError("lower and upper must be finite bounds of each variable, with lower below")
    designs, true_designs = (designs - low) / (high - low), (true_designs - low) / (high - low)
    extent = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), 1.0)
    points, front = points / extent, front / extent

    from scipy.spatial.distance import cdist

    total = 0.0
    for rows in _equivalents(front):
        nearest = cdist(designs, true_designs[rows], "sqeuclidean").argmin(axis=1)
        scores = np.ones(len(rows))
        np.minimum.at(scores, nearest, cdist(front[rows[:1]], points)[0])
        total += scores.sum()
    return float(total / len(front))


def cover_rate(X: ArrayLike, reference_X: ArrayLike) -> float:
    """Return the geometric mean, over variables, of the share of the reference's range in `X`'s.

    From 0 to 1, and higher is better (Yue, Qu and Liang 2018). A variable in which the reference
    is constant counts as covered.
    """
    points, reference = _pair(X, reference_X, "X")
    low, high = reference.min(axis=0), reference.max(axis=0)
    overlap = np.minimum(points.max(axis=0), high) - np.maximum(points.min(axis=0), low)
    shares = np.divide(overlap.clip(min=0), high - low, out=np.ones_like(low), where=high > low)
    return float(np.prod(shares ** (1 / len(shares))))


def rpsp(X: ArrayLike, reference_X: ArrayLike) -> float:
    """Return `igdx` over `cover_rate`: lower is better, and it is infinite at no cover."""
    cover = cover_rate(X, reference_X)
    return igdx(X, reference_X) / cover if cover else math.inf


def hypervolume(F: ArrayLike, ref: ArrayLike, *, maximize: ArrayLike = ()) -> float:
    """Return the volume that the rows of `F` dominate, up to the point `ref`. Higher is better.

    `maximize` gives the maximised objectives: their indices, or a flag for each objective such as
    `Result.maximized`. `ref` is in the same signs as `F`.

    It is 0, with a warning, when no row is better than `ref` in every objective. It is exact unless
    that would take more than seconds, as with 60 points in 10 objectives; then it is an estimate,
    and a warning gives its standard error.
    """
    from isofront._pareto import hypervolume_and_error

    points, corner = _with_corner(F, ref)
    signs = _signs(maximize, len(corner))
    if not (points * signs < corner * signs).all(axis=1).any():
        message = f"no point is better than ref={corner.tolist()}, so the hypervolume is 0"
        warnings.warn(message, stacklevel=2)
    volume, error = hypervolume_and_error(points * signs, corner * signs)
    if error is not None:
        message = (
            f"the exact hypervolume of {len(points):,} points in {len(corner)} objectives would "
            f"take too long: {volume:.5g} is an estimate, with a standard error of {error:.2g}"
        )
        warnings.warn(message, stacklevel=2)
    return volume


def hv_cec2020(F: ArrayLike, ref: ArrayLike) -> float:
    """Return what the CEC 2020 competition's code calls the hypervolume.

    Use it only to compare with published tables. It sorts by f₁ and adds (r₁ − f₁ᵢ)(f₂ᵢ₋₁ − f₂ᵢ),
    starting from r₂. So it ignores any third objective, falls when a dominated row is added, and
    can be negative.
    """
    points, corner = _with_corner(F, ref)
    if len(corner) < 2:
        raise InputError("hv_cec2020 needs at least 2 objectives")
    f1, f2 = points[np.argsort(points[:, 0], kind="stable"), :2].T
    return float((corner[0] - f1) @ -np.diff(f2, prepend=corner[1]))


def _mean_distance(points: Floats, reference: Floats) -> float:
    from scipy.spatial import KDTree

    return float(KDTree(points).query(reference)[0].mean())


def _equivalents(front: Floats) -> list[Ints]:
    """Return the rows of each distinct point of the scaled `front`."""
    from scipy.spatial import KDTree

    tree, seen, groups = KDTree(front), np.zeros(len(front), dtype=bool), []
    for row in range(len(front)):
        if not seen[row]:
            near = np.sort(tree.query_ball_point(front[row], _SAME_POINT))
            groups.append(near[~seen[near]])
            seen[near] = True
    return groups


def _pair(points: ArrayLike, reference: ArrayLike, name: str) -> tuple[Floats, Floats]:
    ours, theirs = _matrix(points, name), _matrix(reference, f"reference_{name}")
    if ours.shape[1] != theirs.shape[1]:
        raise InputError(
            f"{name} has shape {ours.shape} and reference_{name} {theirs.shape}: "
            "their numbers of columns differ"
        )
    return ours, theirs


def _with_corner(F: ArrayLike, ref: ArrayLike) -> tuple[Floats, Floats]:
    points, corner = _matrix(F, "F"), _numbers(ref, "ref")
    if corner.shape != points.shape[1:] or not np.isfinite(corner).all():
        raise InputError(
            f"ref must be {points.shape[1]} finite numbers, one an objective, not {corner.tolist()}"
        )
    return points, corner


def _signs(maximize: ArrayLike, n_obj: int) -> Floats:
    signs, which = np.ones(n_obj), np.atleast_1d(maximize)
    try:
        signs[which if which.size else []] = -1
    except IndexError:
        raise InputError(
            f"maximize takes indices of the {n_obj} objectives, or a flag for each, "
            f"not {maximize!r}"
        ) from None
    return signs


def _matrix(values: ArrayLike, name: str) -> Floats:
    matrix = _numbers(values, name)
    if not matrix.size:
        raise InputError(f"{name} has no points")
    if matrix.ndim != 2:
        raise InputError(f"{name} must have one point a row, but its shape is {matrix.shape}")
    if not all_finite(matrix):
        row = np.isfinite(matrix).all(axis=1).argmin()
        raise InputError(f"row {row} of {name} is NaN or infinite")
    return matrix


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, with rows of one length") from None
