"""Find the design that an acquisition rates highest: random steps, then gradients."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from isofront._arrays import Floats
from isofront.algorithms._gp.acquisition import Acquisition
from isofront.algorithms._gp.cube import Cube

_CANDIDATES, _ROUNDS, _ELITE = 100, 2, 6
_LAST_RESORT = 400  # Random designs, if every one that was rated is taken.
_MOST_POLISHED, _POLISH_STEPS, _DIFFERENCE = 24, 12, 1e-5
# The polish stays this many deviations inside each constraint.
_CAUTION = 1.5
# A design nearer than this to an earlier one would teach nothing.
_SAME = 1e-5


@dataclass(frozen=True)
class TrustRegion:
    """A ball of designs; with an infinite radius, the whole cube."""

    centre: Floats
    radius: float = np.inf

    def admit(self, cube: Cube, X: Floats) -> Floats:
        """Return drafts of designs for the points `X`, drawn into the ball."""
        if np.isfinite(self.radius):
            D = cube.geometry.way(self.centre, cube.geometry.fold(X))
            # One step of a discrete variable is always within reach.
            is_far = ~cube.switches & (np.abs(D) > 1.01 * cube.steps)
            lengths = np.linalg.norm(D * is_far, axis=1, keepdims=True)
            X = self.centre + D * np.where(is_far, self.radius / lengths.clip(self.radius), 1)
        return cube.draft(X)


def best_design(
    acquisition: Acquisition,
    cube: Cube,
    region: TrustRegion,
    parents: Floats,
    taken: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Return a design in `region` that is not among `taken`, searching most near `parents`."""
    X, scores = _rated(acquisition, cube, region, _candidates(cube, region, parents, rng))
    size = min(region.radius, 2 * cube.reach)
    for _ in range(_ROUNDS):
        elite = X[np.argsort(-scores, kind="stable")[:_ELITE]]
        scales = size * 10 ** rng.uniform(-1.7, 0, _CANDIDATES // 2)
        moved = cube.jog(np.resize(elite, (len(scales), cube.n_var)), scales, rng)
        moved, more = _rated(acquisition, cube, region, moved)
        X, scores = np.vstack((X, moved)), np.append(scores, more)
    if cube.is_smooth.any():
        start = X[scores.argmax()]
        end = _polished(acquisition, cube, region, start, rng)
        moved = start + np.array([[1], [0.98], [0.8], [0.5]]) * (end - start)
        moved, more = _rated(acquisition, cube, region, moved)
        X, scores = np.vstack((X, moved)), np.append(scores, more)
    ranked = X[np.argsort(-scores, kind="stable")]
    for block in (ranked[:_ELITE], ranked):
        if (is_new := cube.distances(block, taken).min(axis=1) > _SAME).any():
            return np.asarray(block[is_new.argmax()])
    block = cube.scattered(_LAST_RESORT, rng)
    return np.asarray(block[(cube.distances(block, taken).min(axis=1) > _SAME).argmax()])


def _rated(
    acquisition: Acquisition, cube: Cube, region: TrustRegion, points: Floats
) -> tuple[Floats, Floats]:
    """Return designs in `region` for these points, and their worth.

    Where `requires` is dear, it is tested from the best draft down until an elite has passed.
    """
    X = region.admit(cube, points)
    if cube.rough:
        ranked, is_met = X[np.argsort(-acquisition(X), kind="stable")], np.empty(0, dtype=np.bool_)
        while is_met.sum() < _ELITE and len(is_met) < len(ranked):
            is_met = np.append(is_met, cube.rough.admits(ranked[len(is_met) :][:_ELITE]))
        X, failed = ranked[: len(is_met)][is_met], ranked[: len(is_met)][~is_met]
        if len(failed):
            X = np.vstack((X, cube.brink(X, failed) if len(X) else cube.place(failed[:1])))
    return X, acquisition(X)


def _candidates(
    cube: Cube, region: TrustRegion, parents: Floats, rng: np.random.Generator
) -> Floats:
    """Return points all over the region, near the parents, and on lines between parents."""
    n = _CANDIDATES
    a, b = parents[rng.integers(len(parents), size=(2, n))]
    near = cube.jog(a, min(region.radius, 4 * cube.reach) * 10 ** rng.uniform(-1.5, 0, n), rng)
    if np.isfinite(region.radius):
        wide = cube.jog(np.tile(region.centre, (n // 2, 1)), np.full(n // 2, region.radius), rng)
    else:  # Optima often lie on bounds, so the draws overshoot them.
        wide = rng.uniform(-0.1, 1.1, (n, cube.n_var))
    if len(parents) == 1:
        return np.vstack((near, wide))
    between = a + rng.uniform(-0.3, 0.7, (n, 1)) * cube.geometry.way(a, b) * ~cube.switches
    return np.vstack((near, wide, between))


def _polished(
    acquisition: Acquisition,
    cube: Cube,
    region: TrustRegion,
    start: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Climb from `start` in the continuous variables, with the constraints probably met."""
    columns = rng.permutation(np.flatnonzero(cube.is_smooth))[:_MOST_POLISHED]
    model, (low, high) = acquisition.model, acquisition.limits
    unit = min(region.radius, cube.reach) / 5
    stencil = np.zeros((len(columns) + 1, cube.n_var))
    stencil[np.arange(1, len(columns) + 1), columns] = _DIFFERENCE
    scale = model.predict(start[None])[1][0, model.n_obj :]
    known: dict[bytes, tuple[Floats, Floats]] = {}

    def design(z: Floats) -> Floats:
        x = start.copy()
        x[columns] += unit * z
        return x

    def terms(z: Floats) -> tuple[Floats, Floats]:
        """Return the loss and the slack of each condition, and their gradients."""
        if (key := z.tobytes()) not in known:
            X = design(z) + stencil
            mean, deviation = model.predict(X)
            G, doubt = mean[:, model.n_obj :], _CAUTION * deviation[:, model.n_obj :]
            doubt = np.minimum(doubt, (high - low) / 2)
            slack = [(high - G - doubt) / scale, ((G - doubt - low) / scale)[:, np.isfinite(low)]]
            if np.isfinite(region.radius):
                away = cube.geometry.way(region.centre, X)[:, columns] / region.radius
                slack.append(1 - np.sum(away**2, axis=1))
            found = np.column_stack((-acquisition.gain(mean, deviation), *slack))
            known[key] = found[0], (found[1:] - found[0]).T * (unit / _DIFFERENCE)
        return known[key]

    origin, spare = np.zeros(len(columns)), 1.0 * cube.geometry.periodic[columns]
    conditions = {
        "type": "ineq",
        "fun": lambda z: terms(z)[0][1:],
        "jac": lambda z: terms(z)[1][1:],
    }
    with warnings.catch_warnings():  # An older SciPy reports its own rounding at a bound.
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            lambda z: terms(z)[0][0],
            origin,
            jac=lambda z: terms(z)[1][0].copy(),
            method="SLSQP",
            bounds=np.column_stack((-spare - start[columns], 1 + spare - start[columns])) / unit,
            constraints=[conditions] if len(terms(origin)[0]) > 1 else [],
            options={"maxiter": _POLISH_STEPS, "ftol": 5e-3},
        )
    return design(found.x) if np.isfinite(found.x).all() else start
