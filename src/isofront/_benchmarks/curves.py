"""MMF1 to MMF8: two variables, and two equivalent sets that are curves x₂(x₁).

The formulas follow the competition's code where it differs from the report; docs/benchmarks.md
lists those places.
"""

from collections.abc import Callable, Sequence

import numpy as np

from isofront._arrays import Floats
from isofront._benchmarks.benchmark import CURVE_POINTS, Benchmark, TrueSet
from isofront._benchmarks.peaks import cec2020

# Keeps a set's ends off the lines where a formula changes branch.
_INSET = 1e-12


def mmf1() -> Benchmark:
    return _two_curves("MMF1", _mmf1, [(1, 3), (-1, 1)], _halves(_wave))


def mmf1_e() -> Benchmark:
    return _two_curves("MMF1_e", _mmf1_e, [(1, 3), (-20, 20)], _halves(_growing_wave))


def mmf2() -> Benchmark:
    return _two_curves("MMF2", _mmf2, [(0, 1), (0, 2)], _stacked(np.sqrt, 0, 1, gap=1))


def mmf3() -> Benchmark:
    sets = _stacked(np.sqrt, 0, 1, gap=0.5)
    return Benchmark("MMF3", _mmf3, [(0, 1), (0, 1.5)], sets, hv_reference=(1.1, 1.1))


def mmf4() -> Benchmark:
    return _two_curves("MMF4", _mmf4, [(-1, 1), (0, 2)], _stacked(_arches, -1, 1, gap=1))


def mmf5() -> Benchmark:
    return _two_curves("MMF5", _mmf5, [(1, 3), (-1, 3)], _stacked(_wave, 1, 3, gap=2))


def mmf7() -> Benchmark:
    return _two_curves("MMF7", _mmf7, [(1, 3), (-1, 1)], _halves(_beating_wave))


def mmf8() -> Benchmark:
    sets = _stacked(_funnel, -np.pi, np.pi, gap=4)
    return _two_curves("MMF8", _mmf8, [(-np.pi, np.pi), (0, 9)], sets)


def _two_curves(
    name: str,
    model: Callable[[Floats], Floats],
    bounds: Sequence[tuple[float, float]],
    sets: list[TrueSet],
) -> Benchmark:
    return cec2020(name, model, bounds, sets, hv_reference=(1.1, 1.1))


def _halves(curve: Callable[[Floats], Floats]) -> list[TrueSet]:
    """One curve, whose parts on either side of x₁ = 2 are the two sets."""
    parts = (np.linspace(1, 2, CURVE_POINTS), np.linspace(2, 3, CURVE_POINTS))
    return [TrueSet(np.column_stack((x, curve(x)))) for x in parts]


def _stacked(
    curve: Callable[[Floats], Floats], low: float, high: float, gap: float
) -> list[TrueSet]:
    """A curve, and its copy `gap` higher."""
    x = np.linspace(low + _INSET, high - _INSET, CURVE_POINTS)
    return [TrueSet(np.column_stack((x, curve(x) + shift))) for shift in (0, gap)]


def _wave(x: Floats) -> Floats:
    return np.sin(6 * np.pi * np.abs(x - 2) + np.pi)


def _growing_wave(x: Floats) -> Floats:
    return _wave(x) * np.where(x >= 2, np.exp(x), 1.0)


def _beating_wave(x: Floats) -> Floats:
    a = np.abs(x - 2)
    return (0.3 * a**2 * np.cos(24 * np.pi * a + 4 * np.pi) + 0.6 * a) * _wave(x)


def _arches(x: Floats) -> Floats:
    return np.sin(np.pi * np.abs(x))


def _funnel(x: Floats) -> Floats:
    return np.sin(np.abs(x)) + np.abs(x)


def _convex_front(f1: Floats, penalty: Floats) -> Floats:
    return np.column_stack((f1, 1 - np.sqrt(f1) + penalty))


def _ripples(y: Floats) -> Floats:
    return 2 * (4 * y**2 - 2 * np.cos(20 * np.pi * y / np.sqrt(2)) + 2)


def _mmf1(X: Floats) -> Floats:
    x1, x2 = X.T
    return _convex_front(np.abs(x1 - 2), 2 * (x2 - _wave(x1)) ** 2)


def _mmf1_e(X: Floats) -> Floats:
    x1, x2 = X.T
    return _convex_front(np.abs(x1 - 2), 2 * (x2 - _growing_wave(x1)) ** 2)


def _mmf2(X: Floats) -> Floats:
    x1, x2 = X.T
    return _convex_front(x1, _ripples(x2 - (x2 > 1) - np.sqrt(x1)))


def _mmf3(X: Floats) -> Floats:
    x1, x2 = X.T
    upper = (x2 >= 1) | ((x2 > 0.5) & (x1 <= 0.25))
    return _convex_front(x1, _ripples(x2 - 0.5 * upper - np.sqrt(x1)))


def _mmf4(X: Floats) -> Floats:
    x1, x2 = X.T
    return np.column_stack((np.abs(x1), 1 - x1**2 + 2 * (x2 - (x2 > 1) - _arches(x1)) ** 2))


def _mmf5(X: Floats) -> Floats:
    x1, x2 = X.T
    return _convex_front(np.abs(x1 - 2), 2 * (x2 - 2 * (x2 > 1) - _wave(x1)) ** 2)


def _mmf7(X: Floats) -> Floats:
    x1, x2 = X.T
    return _convex_front(np.abs(x1 - 2), (x2 - _beating_wave(x1)) ** 2)


def _mmf8(X: Floats) -> Floats:
    x1, x2 = X.T
    f1 = np.sin(np.abs(x1))
    return np.column_stack((f1, np.sqrt(1 - f1**2) + 2 * (x2 - 4 * (x2 > 4) - _funnel(x1)) ** 2))
