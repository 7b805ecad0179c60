"""How much the objectives vary between calls at one design, and estimates that vary less."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.neighbours import nearest
from isofront._operators.population import Population

TWIN = 1e-8
"""Designs this close in the unit cube differ in their objectives only by noise."""
_MEAN_DIFFERENCE = 1.128  # Between two draws of a standard normal: 2 / √π.
# Rounding and slope explain a difference between twins of up to this share of an objective's span.
_EXPLAINED = 1e-5
_BOUND = 1e-6  # Nearer to a bound, a root has no slope that could be allowed for.
_SLIGHT = 1e-3  # Without twins, less noise than this share of the span cannot be told from detail.
_FEWEST_TWINS = 5
_RECENT, _PAIRS, _NEIGHBOURS = 1_000, 100, 12
_CLOSE = 0.005  # Over longer distances, a rugged model looks like a noisy one.
_POOLED = 20  # The neighbours in an estimate. Its error is then under a quarter of the noise.
_LIKE = 4.5  # Deviations, which two draws at one design exceed once in 700 times.
_CAUTION = 2.0  # Standard errors, by which an estimate from few results is held back.


def twins(X: Floats) -> tuple[Ints, Ints]:
    """Return pairs of rows that are the same design, or as good as."""
    key = X @ np.cos(np.arange(X.shape[1]) + 0.5)
    order = np.argsort(key)
    close = np.flatnonzero(np.diff(key[order]) < 10 * TWIN * X.shape[1])
    a, b = order[close], order[close + 1]
    for column in X.T:  # One at a time, since with many variables most of a history may be close.
        is_twin = np.abs(column[a] - column[b]) < 10 * TWIN
        a, b = a[is_twin], b[is_twin]
    return a, b


def deviations(designs: Population, span: Floats, spread: Floats) -> Floats:
    """Return each objective's deviation between calls, as far as the results show any.

    Twins show it outright. `span` is the range of the front, and `spread` the first results'.
    """
    # A front that has all but shrunk to a point must not make rounding look like noise.
    X, F, span = designs.X, designs.F, np.maximum(span, 0.01 * spread)
    a, b = twins(X)
    is_inside = ((X[a] == X[b]) | (np.abs(X[a] - 0.5) < 0.5 - _BOUND)).all(axis=1)
    if is_inside.sum() < _FEWEST_TWINS:
        return _nugget(X, F, span)
    differences = np.abs(F[a] - F[b])[is_inside]
    mean = np.minimum(differences, 5 * np.median(differences, axis=0)).mean(axis=0)
    return np.where(differ(differences, span), mean / _MEAN_DIFFERENCE, 0.0)


def differ(differences: Floats, span: Floats) -> Bools:
    """Mark the objectives in which twins differ by more than rounding and slope can explain.

    Most pairs must, since a few may straddle a cliff.
    """
    return np.asarray(
        (np.abs(differences) > _EXPLAINED * span).sum(axis=0) > 0.7 * len(differences)
    )


def _nugget(X: Floats, F: Floats, span: Floats) -> Floats:
    """Return the deviation that is left between neighbours as they come closer.

    The differences of a smooth model shrink with the distance.
    """
    none = np.zeros(F.shape[1])
    if len(X) < _RECENT:
        return none
    X, F = X[-_RECENT:], F[-_RECENT:]
    close = np.argsort(nearest(X, 1)[1][:, 0])[:_PAIRS]
    near, distance = nearest(X, _NEIGHBOURS, X[close])
    short, long = np.median(distance[:, [1, -1]], axis=0)
    if short >= min(_CLOSE, long / 4):
        return none
    differences = np.abs(F[close, None] - F[near[:, [1, -1]]])
    small, large = np.median(differences, axis=0)
    is_noisy = (small > large / 2) & (small > max(3 * short, _SLIGHT) * span)
    return np.where(is_noisy, differences[:, 0].mean(axis=0) / _MEAN_DIFFERENCE, 0.0)


def smoothed(Z: Floats, F: Floats, pool_Z: Floats, pool_F: Floats, deviation: Floats) -> Floats:
    """Return each result as the mean of those of its neighbours in the pool that are like it.

    The best of many results are lucky, and the mean of their neighbours is not.
    """
    changes = pool_F[near := nearest(pool_Z, _POOLED, Z)[0]] - F[:, None]
    is_like = ((np.abs(changes) <= _LIKE * deviation) | (deviation == 0)).all(axis=2) & (near >= 0)
    count = np.maximum(is_like.sum(axis=1, keepdims=True), 1)
    shift = np.where(is_like[..., None], changes, 0).sum(axis=1) / count
    return F + shift + _CAUTION * (count**-0.5 - _POOLED**-0.5) * deviation
