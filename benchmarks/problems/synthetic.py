"""Seeded problems with known sets: convex ones with one, and generated ones with several."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from isofront import Problem, get_problem

# The bounds of every variable. The sets stay where they are, inside [-1, 1].
VARIANTS = {"plain": (-1, 1), "wide": (-4, 4), "shifted": (-1, 3), "cut": (-1, 1)}
NEAR = 0.2  # Of a set's diameter.


def drawn(n_var, n_obj, seed):
    """Each seed draws its own generated problem, with 2 to 5 sets; of 3 or 5, one is local."""
    n_sets = 2 + seed % 4
    n_local = n_sets % 2
    return get_problem(
        "generated", n_var=n_var, n_obj=n_obj, n_global=n_sets - n_local, n_local=n_local, seed=seed
    )


def convex(seed, kind=None, n_obj=None, constrained=None):
    """Return a convex problem of 3 to 10 variables, which has one set and no local one.

    A "quadratic" one has rotated bowls whose centres may lie outside the bounds. A "mass" one has
    a linear mass against sums of v / x^p. Linear constraints pass close to a point between the
    optima. Whatever is left out is drawn.
    """
    rng = np.random.default_rng([seed, kind == "mass", n_obj or 0, bool(constrained)])
    kind, n_obj = kind or rng.choice(["quadratic", "mass"]), n_obj or rng.integers(2, 4)
    constrained = rng.random() < 0.5 if constrained is None else constrained
    n_var = rng.integers(3, 11)
    scales = 10 ** rng.uniform(-2, 2, n_obj)
    if kind == "quadratic":
        low, high = np.full(n_var, -1.0), np.ones(n_var)
        centres = rng.uniform(-1.4, 1.4, (n_obj, n_var))
        frames = np.linalg.qr(rng.normal(size=(n_obj, n_var, n_var)))[0]
        frames *= 10 ** rng.uniform(-0.5, 0.5, (n_obj, 1, n_var))
        inside = centres.mean(axis=0).clip(-0.7, 0.7)

        def model(X):
            return scales * (((X - centres[:, None]) @ frames) ** 2).sum(axis=2).T
    else:
        low = rng.uniform(0.1, 1, n_var)
        high = low * rng.uniform(3, 10, n_var)
        weights, powers = 10 ** rng.uniform(-0.5, 0.5, (n_obj, n_var)), rng.integers(1, 4, n_obj)
        inside = low + (high - low) * rng.uniform(0.3, 0.7, n_var)
        powers[0] = -1

        def model(X):
            return scales * (weights / X[:, None] ** powers[:, None]).sum(axis=2)

    normals = rng.normal(size=(n_var, rng.integers(1, 4))) / (high - low)[:, None]
    constraints = (lambda X: (X - inside) @ normals - 0.1) if constrained else None
    bounds = np.column_stack((low, high)).tolist()
    return Problem(model, bounds, constraints=constraints, vectorized=True, name=f"convex{seed}")


class Generated:
    """A generated problem of 2 to 5 sets, in one of the `VARIANTS`. Of 3 or 5 sets, one is local.

    Attributes:
        problem, protocol: What to give `minimize`.
        sets: The feasible part of each true set.
        counts: The numbers of global and of local sets.
    """

    def __init__(self, seed, n_var, n_obj, variant="plain"):
        base = drawn(n_var, n_obj, seed)
        self.counts = base.n_global, base.n_local
        self.sets = [each.X for each in base.true_sets()]
        self._diameters = [pdist(X).max() for X in self.sets]
        constraints = _cuts(self.sets, np.random.default_rng(seed)) if variant == "cut" else None
        if constraints:
            self.sets = [X[(constraints(X) <= 0).all(axis=1)] for X in self.sets]
        bounds = [VARIANTS[variant]] * n_var
        self.problem = Problem(
            base.model, bounds, constraints=constraints, vectorized=True, name=variant
        )
        self.protocol = {"size": base.size, "budget": base.budget, "local": base.local}

    def found(self, X):
        """Return how many sets the designs X reach, and how many they cover.

        From a set that is reached, the mean distance to a design is under a fifth of its diameter.
        From one that is covered, so is the distance of nine tenths of its points.
        """
        if not len(X):
            return 0, 0
        tree = KDTree(X)
        gaps = [tree.query(S)[0] / d for S, d in zip(self.sets, self._diameters, strict=True)]
        return (
            sum(int(each.mean() < NEAR) for each in gaps),
            sum(int(np.quantile(each, 0.9) < NEAR) for each in gaps),
        )


def _cuts(sets, rng):
    """Return a half-space for each set, which cuts off three tenths of it and spares the others."""
    middle, normals, limits = np.concatenate(sets).mean(axis=0), [], []
    for X in sets:
        outward = X.mean(axis=0) - middle
        draws = rng.normal(size=(len(middle), 200)) / np.sqrt(len(middle))
        draws += (outward / np.linalg.norm(outward))[:, None]
        levels = np.quantile(X @ draws, 0.7, axis=0)
        spared = np.min([(S @ draws <= levels).mean(axis=0) for S in sets if S is not X], axis=0)
        normals.append(draws[:, spared.argmax()])
        limits.append(levels[spared.argmax()])
    normals, limits = np.array(normals).T, np.array(limits)
    return lambda X: X @ normals - limits
