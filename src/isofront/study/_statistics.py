"""Rank tests on scores for which lower is better. Ties and infinite scores are allowed."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from isofront._arrays import Floats

ALPHA = 0.05


class Friedman(NamedTuple):
    """Each algorithm's mean rank over the problems, and the test that they are all alike."""

    ranks: Floats
    statistic: float
    p: float


def mean(sample: Floats) -> float:
    """Return the mean, which is exactly the same for the same scores in any order."""
    return math.fsum(sample) / len(sample)


def deviation(sample: Floats) -> float:
    """Return the sample standard deviation: NaN for one score, infinite if any score is."""
    if len(sample) < 2:
        return math.nan
    return float(sample.std(ddof=1)) if np.isfinite(sample).all() else math.inf


def geometric_mean(ratios: list[float]) -> float:
    """Return the geometric mean, or NaN of no ratios."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.exp(np.log(ratios).mean())) if ratios else math.nan


def rank_sum(first: Floats, second: Floats) -> tuple[float, bool]:
    """Return the two-sided p of Wilcoxon's rank-sum test, and whether `first` ranks lower."""
    ranks = stats.rankdata(np.concatenate((first, second)))
    if not np.ptp(ranks):
        return 1.0, False
    ours, theirs = ranks[: len(first)], ranks[len(first) :]
    return float(stats.mannwhitneyu(ours, theirs).pvalue), bool(ours.mean() < theirs.mean())


def holm(p: Floats) -> Floats:
    """Return Holm's step-down adjustment of a family of p-values."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return adjusted


def friedman(scores: Floats) -> Friedman:
    """Rank the columns of `scores`, (problems, algorithms), within each row.

    Unlike SciPy's test, this takes two algorithms, and rows that are all ties.
    """
    ranks = stats.rankdata(scores, axis=1)
    n, k = ranks.shape
    centred = ranks - (k + 1) / 2
    if not centred.any():
        return Friedman(ranks.mean(axis=0), 0.0, 1.0)
    statistic = (k - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return Friedman(ranks.sum(axis=0) / n, float(statistic), float(stats.chi2.sf(statistic, k - 1)))


def places(values: Floats) -> Floats:
    """Return each value's place from 1. Equal values share the best of their places."""
    return np.asarray(stats.rankdata(values.round(9), method="min"), dtype=float)


def critical_difference(n_algorithms: int, n_problems: int) -> float:
    """Return the least gap in mean ranks that Nemenyi's test calls significant (Demšar 2006)."""
    q = stats.studentized_range.ppf(1 - ALPHA, n_algorithms, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(n_algorithms * (n_algorithms + 1) / (6 * n_problems)))
