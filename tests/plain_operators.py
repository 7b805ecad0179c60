"""Slow versions of the operators, written from their definitions, and inputs to try them on."""

import numpy as np
from hypothesis import strategies as st

from isofront.algorithms import Population


def population(X, F, violation=None):
    X, F = np.asarray(X, dtype=float), np.asarray(F, dtype=float)
    violation = np.zeros(len(X)) if violation is None else np.asarray(violation, dtype=float)
    return Population(X, F, violation, np.arange(len(X)))


@st.composite
def populations(draw, most=40):
    """Random populations; on a coarse grid there are ties, and some have infeasible rows."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, n_var, n_obj = draw(st.integers(1, most)), draw(st.integers(1, 3)), draw(st.integers(1, 4))
    X, F = rng.random((n, n_var)), rng.normal(size=(n, n_obj))
    if draw(st.booleans()):
        X, F = np.round(X * 4) / 4, np.round(F)
    infeasible = rng.random(n) < draw(st.sampled_from([0, 0, 0.4, 1]))
    return population(X, F, infeasible * rng.integers(1, 4, n))


def dominates(members, i, j, margin=0):
    F, violation = members.F, members.violation
    if violation[i] > 0 or violation[j] > 0:
        return violation[i] < violation[j]
    return all(F[i] <= F[j]) and any(F[i] + margin < F[j])


def ranks(members, margin=0):
    found, left = np.zeros(len(members), dtype=int), set(range(len(members)))
    while left:
        left = {j for j in left if any(dominates(members, i, j, margin) for i in left)}
        found[list(left)] += 1
    return found


def gaps(values, groups, *, ends, flat):
    """`ends` gives the two end rows' values from their gaps and the group's size."""
    total = np.zeros(len(values))
    for group in set(groups):
        for column in values.T:
            rows = sorted(np.flatnonzero(groups == group), key=lambda i, column=column: column[i])
            v = column[rows]
            if v[0] == v[-1]:
                total[rows] += flat(len(v))
                continue
            v = (v - v[0]) / (v[-1] - v[0])
            low, high = ends(v[1] - v[0], v[-1] - v[-2], len(v))
            total[rows] += np.r_[low, v[2:] - v[:-2], high]
    return total / values.shape[1]


def special_crowding(X, F, fronts, clusters=None):
    groups, flat = (
        (fronts, lambda n: 1) if clusters is None else (clusters, lambda n: min(1, 2 / n))
    )
    in_x = gaps(X, groups, ends=lambda a, b, n: (2 * a, 2 * b) if n > 2 else (1, 1), flat=flat)
    in_f = gaps(F, fronts, ends=lambda a, b, n: (1, 0), flat=lambda n: 1)
    found = []
    for x, f, front in zip(in_x, in_f, fronts, strict=True):
        excess = max(x - in_x[fronts == front].mean(), f - in_f[fronts == front].mean())
        found.append(max(x, f) if excess > 1e-12 else min(x, f))
    return np.array(found)


def distances(A, B):
    return np.sqrt(((A[:, None] - B) ** 2).sum(axis=2))
