"""Gaussian-process regression of one output (Rasmussen and Williams 2006, chapters 2 and 5).

The covariance is a multiple of

    (1 - trend) * Matérn 5/2 + trend * (a quadratic) + 1 + nugget * identity,

and the multiple is always the most likely one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from isofront._arrays import Floats, Ints
from isofront.algorithms._gp.warp import Warp, warps_for

LEAST_NUGGET = 1e-10
# Lengths have a log-normal prior that grows with the dimension (Hvarfner et al. 2024).
_TYPICAL_LENGTH, _LENGTH_SPREAD = 0.4, 1.2
# The prior's cost of noise, for each factor of e and for each unit. Without it, a few results
# are as well explained by noise alone.
_NUGGET_COSTS = 0.1, 3.0
_FIT_STEPS = 25


@dataclass(frozen=True)
class Kernel:
    """The parameters of the covariance, with a length for each column, and the output's scale.

    With `is_crossed`, the quadratic has cross terms, and so prefers no direction to another.
    """

    lengths: Floats
    trend: float
    nugget: float
    warp: Warp
    is_crossed: bool = False


class Repeats(NamedTuple):
    """For each value, how many results it is the mean of, and their squares about it, summed."""

    counts: Ints
    squares: Floats


class Process:
    """The posterior, given values `y` at the first rows of `Z`, which is centred on 0.

    Any further rows are believed to turn out as predicted (Ginsbourger et al. 2010): they leave
    the mean alone, and remove the variance around them. `slack` adds to the nugget of each row,
    and `counts` says how many results each is the mean of.

    Attributes:
        warp: The scale on which `predict` answers.
        noise: The deviation of one result about the mean, on that scale.
    """

    def __init__(
        self,
        kernel: Kernel,
        Z: Floats,
        y: Floats,
        slack: Floats | float = 0.0,
        counts: Ints | int = 1,
    ) -> None:
        self._kernel, self.warp, n = kernel, kernel.warp.covering(y), len(y)
        self._Z = Z
        self._right, self._features = _paired(Z / kernel.lengths)[1], self._trend(Z)
        K = self._covariance(Z, self._features)
        K.flat[:: len(Z) + 1] += kernel.nugget / counts + slack
        self._whiten = lapack.dtrtri(_cholesky(K), lower=1, overwrite_c=1)[0]
        t, whiten = self.warp(y), self._whiten[:n, :n]
        self._centre = t.mean()
        self._white = whiten @ (t - self._centre)
        self._scale = max(float(np.sqrt(np.mean(self._white**2))), 1e-9)
        self.noise = self._scale * kernel.nugget**0.5

    def predict(self, Z: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the deviation of the warped output, without its noise."""
        features = self._trend(Z)
        K = self._covariance(Z, features)
        W = blas.dtrmm(1.0, self._whiten, K.T, lower=1, overwrite_b=1).T
        prior = 1 - self._kernel.trend + np.einsum("ij,ij->i", features, features)
        if self._kernel.is_crossed:
            prior += self._crossed((Z**2).sum(axis=1), (Z**4).sum(axis=1))
        variance = np.maximum(prior - np.einsum("ij,ij->i", W, W), LEAST_NUGGET / 100)
        mean = self._centre + W[:, : len(self._white)] @ self._white
        return mean, self._scale * np.sqrt(variance)

    def residuals(self) -> Floats:
        """Return each warped value less its prediction from all the others (eq. 5.12)."""
        whiten = self._whiten[: len(self._white), : len(self._white)]
        return (self._white @ whiten) / np.einsum("ij,ij->j", whiten, whiten)

    def residual_deviations(self) -> Floats:
        """Return the deviation that each of `residuals` should have."""
        whiten = self._whiten[: len(self._white), : len(self._white)]
        return np.asarray(self._scale / np.sqrt(np.einsum("ij,ij->j", whiten, whiten)))

    def surprises(self) -> Floats:
        """Return `residuals` over the deviations that the other values alone would suggest."""
        z, n = self.residuals() / self.residual_deviations(), len(self._white)
        return np.asarray(z * np.sqrt((n - 1) / np.maximum(n - z**2, 1e-12)))

    def _trend(self, Z: Floats) -> Floats:
        features = trend_features(Z, spare=1)
        features *= self._kernel.trend**0.5
        features[:, -1] = 1
        return features

    def _covariance(self, Z: Floats, features: Floats) -> Floats:
        K = _matern(_paired(Z / self._kernel.lengths)[0] @ self._right.T)[0]
        K *= 1 - self._kernel.trend
        K += features @ self._features.T
        if self._kernel.is_crossed:
            K += self._crossed(Z @ self._Z.T, Z**2 @ (self._Z**2).T)
        return K

    def _crossed(self, products: Floats, products_of_squares: Floats) -> Floats:
        """Return the covariance of the cross terms, which are too many to list as features."""
        return np.asarray(
            self._kernel.trend * 4 / self._Z.shape[1] * (products**2 - products_of_squares)
        )


def trend_features(Z: Floats, spare: int = 0) -> Floats:
    """Return the terms of the quadratic: each column, its square, and the sum of the squares."""
    d = Z.shape[1]
    features = np.zeros((len(Z), 2 * d + 1 + spare))
    features[:, :d] = Z * (2 / d**0.5)
    features[:, d : 2 * d] = features[:, :d] * Z
    features[:, 2 * d] = features[:, d : 2 * d].sum(axis=1)
    return features


class MarginalLikelihood:
    """The negative log posterior of a kernel's parameters, on the best of several scales.

    The parameters are the logarithm of each variable's length, the log odds of the trend, and
    the logarithm of the nugget. `owners` gives the variable behind each column of `Z`.
    """

    def __init__(
        self, Z: Floats, y: Floats, owners: Ints, warps: list[Warp], repeats: Repeats | None = None
    ) -> None:
        self._Z, self._owners, self._warps = Z, owners, warps
        T = np.column_stack([warp(y) for warp in warps])
        self._T = T - T.mean(axis=0)
        self._counts, squares = repeats or Repeats(np.ones(len(y), np.int64), np.zeros(len(y)))
        stretches = np.column_stack([warp.stretch(y) for warp in warps])
        self._jacobians = self._counts @ np.log(stretches)
        self._scatter = squares @ stretches**-2
        features = trend_features(Z)
        self._quadratic = features @ features.T
        self.n_var = int(owners.max()) + 1
        self.typical = np.log(_TYPICAL_LENGTH * self.n_var**0.5)

    def __call__(self, theta: Floats) -> tuple[float, Floats]:
        """Return the value at `theta`, and its gradient (eq. 5.9)."""
        return self._solve(theta)[:2]

    def kernel(self, theta: Floats) -> Kernel:
        """Return the kernel that `theta` stands for."""
        return Kernel(*self._unpack(theta), self._solve(theta)[2])

    def _unpack(self, theta: Floats) -> tuple[Floats, float, float]:
        return np.exp(theta[self._owners]), 1 / (1 + np.exp(-theta[-2])), np.exp(theta[-1])

    def _solve(self, theta: Floats) -> tuple[float, Floats, Warp]:
        lengths, trend, nugget = self._unpack(theta)
        S, n = self._Z / lengths, len(self._Z)
        left, right = _paired(S)
        matern, r, decay = _matern(left @ right.T)
        difference = self._quadratic - matern
        K = matern + trend * difference + 1
        K.flat[:: n + 1] += nugget / self._counts
        whiten = lapack.dtrtri(_cholesky(K), lower=1, overwrite_c=1)[0]
        white = whiten @ self._T
        total, scatter = self._counts.sum(), self._scatter / nugget
        variances = np.maximum((np.sum(white**2, axis=0) + scatter) / total, 1e-300)
        costs = total / 2 * np.log(variances) + self._jacobians
        best = costs.argmin()
        alpha = white[:, best] @ whiten / variances[best] ** 0.5
        W = whiten.T @ whiten - np.outer(alpha, alpha)

        unusual = (theta[:-2] - self.typical) / _LENGTH_SPREAD
        cost = costs[best] - np.log(whiten.diagonal()).sum() + unusual @ unusual / 2
        for_each_e = _NUGGET_COSTS[0] + (total - n) / 2  # Every repeat is one more draw of noise.
        cost += for_each_e * theta[-1] + _NUGGET_COSTS[1] * nugget
        B = W * (1 + r) * decay
        by_column = 5 / 3 * (1 - trend) * (B.sum(axis=1) @ S**2 - (S * (B @ S)).sum(axis=0))
        gradient = np.empty_like(theta)
        gradient[:-2] = np.bincount(self._owners, by_column) + unusual / _LENGTH_SPREAD
        gradient[-2] = trend * (1 - trend) * np.vdot(W, difference) / 2
        gradient[-1] = nugget * (np.sum(W.diagonal() / self._counts) / 2 + _NUGGET_COSTS[1])
        gradient[-1] += for_each_e - scatter[best] / variances[best] / 2
        return cost, gradient, self._warps[best]


def fit(
    Z: Floats, y: Floats, owners: Ints, may_warp: bool = True, repeats: Repeats | None = None
) -> Kernel:
    """Return the most probable kernel for the values `y` at `Z`."""
    evidence = MarginalLikelihood(Z, y, owners, warps_for(y) if may_warp else [Warp()], repeats)
    theta = np.append(np.full(evidence.n_var, evidence.typical), (0.0, np.log(1e-4)))
    if np.ptp(y) > 0:
        bounds = [(-4.5, 6)] * evidence.n_var + [(-8, 18), (np.log(LEAST_NUGGET), 1)]
        options = {"maxfun": _FIT_STEPS, "ftol": 1e-4}
        theta = minimize(
            evidence, theta, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
    return evidence.kernel(theta)


def _paired(S: Floats) -> tuple[Floats, Floats]:
    """Return two matrices such that left @ right.T is five times the squared distances."""
    left, right = np.ones((2, len(S), S.shape[1] + 2))
    left[:, 2:], right[:, 2:] = S, -10 * S
    left[:, 0] = right[:, 1] = 5 * np.einsum("ij,ij->i", S, S)
    return left, right


def _matern(squares: Floats) -> tuple[Floats, Floats, Floats]:
    """Return (1 + r + r²/3) exp(-r), r and exp(-r), in the memory of r²."""
    r = np.sqrt(np.abs(squares, out=squares))
    decay = np.exp(-r)
    squares *= 1 / 3
    squares += r
    squares += 1
    squares *= decay
    return squares, r, decay


def _cholesky(K: Floats) -> Floats:
    """Return the lower factor, with as little added to the diagonal as rounding requires."""
    for jitter in LEAST_NUGGET * 10.0 ** np.arange(14):
        factor, failed = lapack.dpotrf(K.T, lower=1)
        if not failed:
            return np.asarray(factor)
        K.flat[:: len(K) + 1] += jitter
    raise np.linalg.LinAlgError("the covariance is not positive definite")
