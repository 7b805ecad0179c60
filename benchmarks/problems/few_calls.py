"""The problems for few calls, their reference fronts, and the scores of a run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import moocore
import numpy as np
from scipy.optimize import minimize as local_solver
from scipy.spatial import KDTree

import isofront

REACHED = 0.05
"""A set is reached by an evaluated design that is nearest to it and has at most this gap."""


@dataclass(frozen=True)
class Case:
    """A vectorised model that returns (F, G), its bounds, and its global sets if they are known."""

    model: Callable
    bounds: np.ndarray
    sets: tuple = ()

    @property
    def n_constraints(self):
        return self.model(self.bounds.mean(axis=1)[None])[1].size

    def at(self, U):
        """Return the designs at the points `U` of the unit cube."""
        return self.bounds[:, 0] + U * np.ptp(self.bounds, axis=1)


def _unconstrained(function, bounds, sets=()):
    def model(X):
        return function(X), np.empty((len(X), 0))

    return Case(model, np.array(bounds, dtype=float), tuple(sets))


def _twin():
    def function(X):
        return (abs(X[:, :1]) - 1) ** 2 + (X[:, 1:] - [0, 1]) ** 2

    along = np.linspace(0, 1, 5_000)
    sets = [np.column_stack((np.full_like(along, side), along)) for side in (-1, 1)]
    return _unconstrained(function, [(-2, 2), (-1, 2)], sets)


def _four_bar_truss():
    root = 2**0.5

    def function(X):
        a, b, c, d = X.T
        volume = 200 * (2 * a + root * b + c**0.5 + d)
        return np.column_stack((volume, 0.02 * (1 / a + root / b - root / c + 1 / d)))

    return _unconstrained(function, [(1, 3), (root, 3), (root, 3), (1, 3)])


def _ours(name, **options):
    problem = isofront.get_problem(name, **options)
    sets = [each.X for each in problem.true_sets() if not each.is_local]
    return _unconstrained(problem.model, np.column_stack((problem.lower, problem.upper)), sets)


def _pymoo(name):
    from pymoo.problems import get_problem

    problem = get_problem(name)
    return Case(
        lambda X: problem.evaluate(X, return_values_of=["F", "G"]),
        np.column_stack(problem.bounds()).astype(float),
    )


def _bbob(function, n_var):
    import cocoex

    suite = cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: {n_var}")
    problem = suite.get_problem_by_function_dimension_instance(function, n_var, 1)
    # The problem lives only as long as its suite.
    return _unconstrained(lambda X, _=suite: np.array([problem(x) for x in X]), [(-5, 5)] * n_var)


TUNED = {
    "twin": _twin,
    "sym_part": lambda: _ours("SYM_PART_simple"),
    "generated_4": lambda: _ours("generated", n_var=4),
    "four_bar_truss": _four_bar_truss,
    "welded_beam": lambda: _pymoo("welded_beam"),
    "bbob_f2_5": lambda: _bbob(2, 5),
    "dtlz2_12": lambda: _ours("DTLZ2", n_var=12, n_obj=2),
}
SET_ASIDE = {
    "mmf4": lambda: _ours("MMF4"),
    "omni_test_2": lambda: _ours("Omni_test", n_var=2),
    "two_bar_truss": lambda: _pymoo("truss2d"),
    "osy": lambda: _pymoo("osy"),
    "bbob_f28_3": lambda: _bbob(28, 3),
    "bbob_f5_10": lambda: _bbob(5, 10),
}


@cache
def case(name):
    """Return a problem of the two tables, or `generated_<variables>_<seed>`."""
    if name in TUNED | SET_ASIDE:
        return (TUNED | SET_ASIDE)[name]()
    _, n_var, seed = name.split("_")
    return _ours("generated", n_var=int(n_var), seed=int(seed))


def reference_front(problem):
    """Return a dense front: from the true sets, or from a long run polished by SLSQP."""
    if problem.sets:
        X = np.vstack(problem.sets)
    else:  # The second polish covers what the first has added to the front.
        X = best(problem, _polished(problem, _polished(problem, _evolved(problem))))[0]
    between = np.linspace(X[:-1], X[1:], 1 + 20_000 // len(X)).reshape(-1, X.shape[1])
    return best(problem, np.vstack((X, between)))[1]


def best(problem, X):
    """Return the feasible designs that none dominates and their objectives, along the front."""
    F, G = problem.model(X)
    is_feasible = (G <= 1e-7).all(axis=1) & np.isfinite(F).all(axis=1)
    X, F = X[is_feasible], F[is_feasible]
    rows = np.flatnonzero(moocore.is_nondominated(F) if len(F) else [])
    rows = rows[np.argsort(F[rows, 0])]
    return X[rows], F[rows]


def _evolved(problem):
    runs = (
        isofront.minimize(
            lambda X: problem.model(X)[0],
            problem.bounds,
            constraints=lambda X: problem.model(X)[1].max(axis=1, initial=-1),
            algorithm="nsga2",
            size=100,
            budget=20_000,
            seed=seed,
            vectorized=True,
            progress=False,
        )
        for seed in range(4)
    )
    return np.vstack([each.history.X for each in runs])


def _polished(problem, X):
    X, F = best(problem, X)
    span, n_var = np.ptp(F, axis=0), X.shape[1]
    places = ((F - F[0]) / span) @ [1, -1]
    rows = [*np.searchsorted(places, np.linspace(0, places[-1], 80)[:-1]), -1]
    sizes = np.abs(problem.model(problem.at(np.random.default_rng(0).random((99, n_var))))[1])

    def solved(x, target):
        """Move from `target` toward the front along the diagonal, as far as possible."""

        def slack(z):
            f, g = problem.model(problem.at(z[None, :-1]))
            return np.append(z[-1] - (f[0] - target) / span, -g[0] / np.median(sizes, axis=0))

        start = np.append((x - problem.bounds[:, 0]) / np.ptp(problem.bounds, axis=1), 0)
        found = local_solver(
            lambda z: z[-1],
            start,
            method="SLSQP",
            bounds=[(0, 1)] * n_var + [(None, None)],
            constraints={"type": "ineq", "fun": lambda z: slack(z) - 1e-8},
            options={"maxiter": 30, "ftol": 1e-9},
        )
        return problem.at(found.x[:-1])

    # Random starts find the parts of a front that the long runs missed.
    starts = problem.at(np.random.default_rng(0).random((len(rows), n_var)))
    ends = F[0] + [0, 9] * span, F[-1] + [9, 0] * span
    tasks = [(X[0], ends[0]), (X[-1], ends[1]), *zip(starts[:20], ends * 10, strict=True)]
    tasks += [*zip(X[rows], F[rows], strict=True), *zip(starts, F[rows], strict=True)]
    return np.vstack([X, *(solved(*task) for task in tasks)])


def _scaled(problem, front, X):
    F, G = problem.model(X)
    is_feasible = (G <= 0).all(axis=1) & np.isfinite(F).all(axis=1)
    low, span = front.min(axis=0), np.ptp(front, axis=0)
    return X[is_feasible], (F[is_feasible] - low) / span, (front - low) / span


def hypervolume_gap(problem, front, X):
    """Return the share of the front's hypervolume that the designs `X` miss.

    The reference point is a tenth of the front's range beyond it. As in COCO, a run with nothing
    inside that box scores 1 plus its distance from the box; here at most 2.
    """
    _, F, front = _scaled(problem, front, X)
    outside = np.linalg.norm(np.maximum(F - 1.1, 0), axis=1).min(initial=1)
    if outside > 0:
        return 1 + outside
    return 1 - moocore.hypervolume(F, ref=1.1) / moocore.hypervolume(front, ref=1.1)


def sets_reached(problem, front, X):
    """Return how many of the true sets the designs `X` reach."""
    X, F, front = _scaled(problem, front, X)
    front = front[:: 1 + len(front) // 2_000]
    is_close = (F[:, None] - front).max(axis=2).min(axis=1) <= REACHED
    owner = np.repeat(np.arange(len(problem.sets)), [len(each) for each in problem.sets])
    return len(set(owner[KDTree(np.vstack(problem.sets)).query(X[is_close])[1]]))
