"""Two held-out physical models, scored as `score_real` scores its own. Tune nothing on them.

The reference sets owe nothing to Isofront: they come from SLSQP from random starts, continuation
and exact symmetries. They are found once, and kept.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import moocore
import numpy as np
from scipy.sparse.csgraph import connected_components
from score_real import NEAR, Model, descend

from isofront import Real

STARTS = 600
STRIDE = 0.01  # The longest step along a set, in each variable of the unit cube.
# The next four are shares of the front's range.
STEP = 0.004  # The longest step along the front.
FOLLOWED = 0.03  # A branch is followed while it is less than this far behind the front.
ON_FRONT = 0.001  # A design is kept if it is less than this far behind.
STRETCH = 0.03  # A set must cover this much of one objective.

ORDERS = np.arange(1, 50, 2)


def harmonics(X):
    """Return the amplitude of each of `ORDERS` in the inverter's wave, in half link voltages."""
    edges = np.cos(np.radians(X)[:, None] * ORDERS[:, None])
    return 4 / np.pi * (edges @ [1, -1, 1, -1, 1]) / ORDERS


def inverter(X):
    """A three-level inverter's pulse pattern: ripple current against common-mode voltage.

    Each phase switches between zero and half the link voltage at five angles of a quarter wave,
    in degrees. Harmonics whose order is a multiple of 3 are alike in the three phases: they drive
    no current, but shift the motor's star point and wear its bearings. The others drive a current
    through the leakage inductance, which falls as 1 / order. Both are root sums of squares,
    in per cent of half the link voltage. There is no symmetry: each of the four sets is a
    different pattern, and holds its own part of the front.
    """
    amplitudes = harmonics(X)
    ripple = (amplitudes / ORDERS)[:, (ORDERS % 3 > 0) & (ORDERS > 1)]
    common = amplitudes[:, ORDERS % 3 == 0]
    return 100 * np.c_[np.linalg.norm(ripple, axis=1), np.linalg.norm(common, axis=1)]


def inverter_limits(X):
    """The fundamental is at least 0.8, and the angles rise by at least 2 degrees each."""
    return np.c_[0.8 - harmonics(X)[:, 0], (2 - np.diff(X)) / 90]


def inversion(X):
    """A composite pulse that inverts nuclear spins: error from the field against error from tuning.

    Five 180-degree radio pulses follow one another. The variables are the phases of the last four
    against the first, in degrees. The error is the root mean square amplitude left in the starting
    state, in per cent: first for fields up to 30% too weak or strong, then for spins off resonance
    by up to half the nutation rate. Two trains reach the front, and so do their mirror images and
    reversals. One train is its own reversal, so there are six sets.
    """
    spread = np.linspace(-1, 1, 9)
    field, offset = np.r_[1 + 0.3 * spread, np.ones(9)], np.r_[np.zeros(9), 0.5 * spread]
    rate = np.hypot(field, offset)
    sine = np.sin(rate * np.pi / 2) / rate
    stay, flip = np.cos(rate * np.pi / 2) - 1j * sine * offset, -1j * sine * field
    up, down = stay, flip
    for phase in np.radians(X).T:
        turn = flip * np.exp(1j * phase)[:, None]
        up, down = stay * up - turn.conj() * down, turn * up + stay.conj() * down
    return 100 * (abs(up) ** 2).reshape(-1, 2, 9).mean(2) ** 0.5


def inversion_limits(X):
    """Neither error is over 15%."""
    return inversion(X) / 15 - 1


def mirrored_and_reversed(U):
    """Return the pulse trains `U` with their three images, which have the same errors."""
    backward = np.c_[U[:, -2::-1], np.zeros(len(U))] - U[:, -1:]
    return np.vstack([U, -U, backward, -backward]) % 1


@dataclass(frozen=True)
class HeldOut(Model):
    scale: tuple = (1, 1)  # The rough size of each objective on the front.
    start: Callable = np.array  # Turns a random design into a start for the finder.
    images: Callable = np.array  # Adds the exact symmetries of designs.

    def sets(self):
        """Repeat designs beyond the seam of an angle, since the scorer's distances do not wrap."""
        found = super().sets()
        for turn in np.eye(len(self.variables))[is_periodic(self)]:
            found = [
                np.r_[U, U[U @ turn < NEAR] + turn, U[U @ turn > 1 - NEAR] - turn] for U in found
            ]
        return found


MODELS = {
    "inverter": HeldOut(
        inverter, [Real(1, 89)] * 5, inverter_limits, scale=(2.5, 40), start=np.sort
    ),
    "inversion": HeldOut(
        inversion,
        [Real(0, 360, periodic=True)] * 4,
        inversion_limits,
        scale=(15, 15),
        images=mirrored_and_reversed,
    ),
}


def is_periodic(model):
    return np.array([each.periodic for each in model.variables])


def apart(model, U, V):
    """Return the distances from each of `U` to each of `V`, the short way round for angles."""
    gaps = abs(U[:, None] - V)
    return np.linalg.norm(np.where(is_periodic(model), np.minimum(gaps, 1 - gaps), gaps), axis=2)


def behind(F, front):
    """Return by what share of its range `front` beats each of `F` in both objectives."""
    return ((F[:, None] - front) / np.ptp(front, axis=0)).min(2).max(1)


def settle(model, u, aim, weights, reach=1.0):
    """Descend from `u`, centring the box on its angles. Return None for a design not feasible."""
    shift = np.where(is_periodic(model), u - 0.5, 0)
    v, y = descend(
        lambda V: model.outputs(V + shift), u - shift, model.is_binary, aim, weights, reach, 100
    )
    v = np.where(is_periodic(model), (v + shift) % 1, v)
    return (v, y[:2]) if (y[2:] < 1e-6).all() else None


def follow(model, u, f, front, way):
    """Yield designs along the branch of `u`, until it ends or falls behind the front."""
    span, step = np.ptp(front, axis=0), STEP
    while step > STEP / 100 and behind(f[None], front)[0] < FOLLOWED:
        end = settle(model, u, f + step * span * [way, -way], 10 / span, 2 * STRIDE)
        is_near = end and apart(model, u[None], end[0][None]).item() < STRIDE
        if is_near and ((end[1] - f) / span @ [way, -way]) > step:
            u, f = end
            step = min(2 * step, STEP)
            yield u
        else:
            step /= 2


def find_sets(model, seed=0):
    """Return designs along each set that reaches the front, in the unit cube."""
    rng, scale, ends = np.random.default_rng(seed), np.array(model.scale), []
    for share in rng.random(STARTS):
        u = model.start(rng.random(len(model.variables)))
        ends.append(settle(model, u, scale * [share - 1, -share], 1 / scale))
    U, F = map(np.array, zip(*filter(None, ends), strict=True))
    front, traced = moocore.filter_dominated(F), U[:0]
    for k in np.argsort(behind(F, front), kind="stable"):
        if not (apart(model, U[[k]], traced) < 2 * STRIDE).any():
            branch = [u for way in (-1, 1) for u in follow(model, U[k], F[k], front, way)]
            traced = np.vstack([traced, model.images(np.array(branch))]) if branch else traced
    F = model.outputs(traced)[:, :2]
    front = moocore.filter_dominated(F)
    is_kept = behind(F, front) < ON_FRONT
    # A lone design only ties with the end of the front, where an objective is zero.
    is_kept &= (apart(model, traced, traced[is_kept]) < STRIDE).sum(1) > 1
    U, F = traced[is_kept], F[is_kept] / np.ptp(front, axis=0)
    count, labels = connected_components(apart(model, U, U) < NEAR)
    members = sorted((labels == k for k in range(count)), key=lambda rows: F[rows, 0].min())
    return [U[rows] for rows in members if np.ptp(F[rows], axis=0).max() > STRETCH]


def with_sets(name, folder):
    """Return the model, reading its sets from `folder`. Find them first if they are not there."""
    model = replace(MODELS[name], file=folder / f"{name}.npz")
    if not model.file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(model.file, **{f"{name}_{k}": U for k, U in enumerate(find_sets(model))})
    return model
