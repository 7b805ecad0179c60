"""Measure `robustness` against closed forms and `nsga2`'s time, and the gain from refining.

python benchmarks/decisions.py [--only errors time refining] [--first 1]
"""

import argparse
import time

import numpy as np
from scipy import stats

import isofront
from isofront.indicators import hypervolume


def errors(first):
    """Count the trials in which a closed form is within two stated errors."""
    for d, samples in ((1, 256), (3, 256), (10, 256), (3, 64), (3, 100), (3, 1024)):
        rng, hits = np.random.default_rng(first), []
        for seed in range(first, first + 1_000):
            slopes, bends, x = rng.normal(size=(3, d))
            sigma, x = rng.uniform(0.05, 0.5, d), x * (seed % 2)  # Every other is at the vertex.
            z = rng.uniform(-2, 2)
            found = isofront.robustness(
                lambda X, a=slopes, b=bends: np.c_[X @ a, X**2 @ b],
                [x],
                {f"x{j + 1}": each for j, each in enumerate(sigma)},
                bounds=[(-9, 9)] * d,
                constraints=f"f1 <= {x @ slopes + z * np.linalg.norm(slopes * sigma)}",
                vectorized=True,
                samples=samples,
                seed=seed,
            )
            truth = [x @ slopes, (x**2 + sigma**2) @ bends, stats.norm.cdf(z)]
            error = np.append(found.mean_error, found.feasible_error)
            hits.append(np.abs(np.append(found.mean, found.feasible) - truth) <= 2 * error)
        linear, quadratic, feasible = np.mean(hits, axis=0)
        print(
            f"{d} variables, {samples} samples: linear mean {linear:.1%}, "
            f"quadratic mean {quadratic:.1%}, feasible {feasible:.1%}"
        )


def own_time(first):
    """Time both on a model that costs next to nothing, with the same number of calls."""

    def model(X):
        return np.c_[X[:, 0], 1 - X[:, 0] + X[:, 1:].sum(axis=1)]

    def microseconds(function, *arguments, **options):
        times = []
        for _ in range(6):
            start = time.process_time()
            calls = function(*arguments, **options, vectorized=True, seed=first).n_evals
            times.append((time.process_time() - start) / calls)
        return 1e6 * min(times)

    for d, n in ((2, 2), (10, 4), (10, 100), (30, 100)):
        bounds, X = [(0, 1)] * d, np.random.default_rng(first).random((n, d))
        variation = {f"x{j + 1}": 0.01 for j in range(d)}
        ours = microseconds(isofront.robustness, model, X, variation, bounds=bounds)
        theirs = microseconds(isofront.minimize, model, bounds, algorithm="nsga2", budget=256 * n)
        print(f"{d} variables, {n} designs: {ours:.2f} µs a call, {ours / theirs:.2f} of nsga2's")


def twin(X):
    d = (np.abs(X[:, 0]) - 1) ** 2
    return np.c_[d + X[:, 1] ** 2, d + (X[:, 1] - 1) ** 2]


def zdt1(X):
    g = 1 + 9 * X[:, 1:].mean(axis=1)
    return np.c_[X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))]


def spheres(X):
    return np.c_[(X**2).mean(axis=1), ((X - 1) ** 2).mean(axis=1)]


def refining(first):
    """Refine a tenth of the front's range in f1, with a tenth of the first run's calls."""
    mmf1 = isofront.get_problem("MMF1")
    cases = {  # Each with f2 as a function of f1 on its front.
        "twin": (twin, [(-2, 2), (-1, 2)], 10_000, lambda f: (1 - f**0.5) ** 2),
        "twin, few calls": (twin, [(-2, 2), (-1, 2)], 200, lambda f: (1 - f**0.5) ** 2),
        "MMF1": (mmf1.evaluate, np.c_[mmf1.lower, mmf1.upper], 10_000, lambda f: 1 - f**0.5),
        "spheres in 5": (spheres, [(-1, 2)] * 5, 25_000, lambda f: (1 - f**0.5) ** 2),
        "ZDT1 in 10": (zdt1, [(0, 1)] * 10, 20_000, lambda f: 1 - f**0.5),
    }
    for name, (model, bounds, budget, front) in cases.items():
        gaps = []
        for seed in range(first, first + 11):
            low = np.random.default_rng(seed).uniform(0.05, 0.85)
            f1 = np.linspace(low, low + 0.1, 20_001)
            corner = [f1[-1], front(low)]
            limits = [f"f1 <= {corner[0]}", f"f2 <= {corner[1]}"]
            run = {"bounds": bounds, "vectorized": True, "seed": seed}
            earlier = isofront.minimize(model, **run, budget=budget)
            run |= {"budget": budget // 10, "constraints": limits}
            runs = (
                earlier,
                isofront.minimize(model, **run, initial=earlier),
                isofront.minimize(model, **run),
            )
            whole = hypervolume(np.c_[f1, front(f1)], corner)
            answers = [r.F if len(r.F) else [corner] for r in runs], [r.history.F for r in runs]
            gaps.append([[1 - hypervolume(F, corner) / whole for F in each] for each in answers])
        for kind, (before, after, fresh) in zip(
            ("returned", "evaluated"), np.transpose(gaps, (1, 2, 0)), strict=True
        ):
            print(
                f"{name}, {kind}: median gap {np.median(before):.4f}, refined "
                f"{np.median(after):.4f}, fresh {np.median(fresh):.4f}; halved and ahead in "
                f"{np.sum((after <= before / 2) & (after < fresh))} of {len(gaps)}",
                flush=True,
            )


def main():
    parts = {"errors": errors, "time": own_time, "refining": refining}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    options = parser.parse_args()
    for name in options.only:
        parts[name](options.first)


if __name__ == "__main__":
    main()
