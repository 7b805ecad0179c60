"""How Atlas's own time and memory grow with the budget, the size and the number of variables.

    python benchmarks/atlas_scaling.py

Times are CPU seconds on one thread, warm, and the least of three runs. The exit status is 1 if a
limit is missed.
"""

import resource
import sys
import time
from functools import partial

import numpy as np
from atlas_quality import table
from peers import pygmo_nsga2
from threadpoolctl import threadpool_limits

import isofront


def two_sets(X):
    """A model that costs next to nothing, with two equivalent sets in any number of variables."""
    off = (np.abs(X[:, 0]) - 1) ** 2 + (X[:, 2:] ** 2).sum(axis=1)
    return np.column_stack((off + X[:, 1] ** 2, off + (X[:, 1] - 1) ** 2))


def cheap(n_var):
    problem = isofront.Problem(two_sets, [(-2, 2)] * n_var, vectorized=True)
    problem.n_obj = 2
    return problem


def seconds(run, problem, repeats=3, **settings):
    times = []
    for seed in range(1, repeats + 1):
        start = time.process_time()
        run(problem, seed=seed, **settings)
        times.append(time.process_time() - start)
    return min(times)


def main():
    atlas, missed = partial(isofront.minimize, progress=False), []
    for name in "MMF11_l", "MMF14":
        atlas(isofront.get_problem(name))
    taken = seconds(atlas, cheap(10), repeats=1, budget=1_000_000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    print(
        f"A million calls in 10 variables: {taken:.1f} s, peak memory {peak:.0f} MB (limit 1,000)"
    )
    missed += ["memory"] * (peak > 1_000)

    def growth(problem, size, budget):
        base, longer, larger = (
            seconds(atlas, problem, size=size * a, budget=budget * b)
            for a, b in ((1, 1), (1, 10), (10, 10))
        )
        missed.extend([problem.name] * (longer > 13 * base or larger > 15 * base))
        return problem.name, size, f"{budget:,}", f"{longer / base:.1f}", f"{larger / base:.1f}"

    problems = map(isofront.get_problem, ["MMF1", "MMF11_l", "MMF14", "generated(n_var=10)"])
    rows = (growth(each, each.size, each.budget) for each in problems)
    table(["Problem", "Size", "Budget", "10 x budget (limit 13)", "and 10 x size (15)"], rows)

    def cost(n_var):
        times = (
            seconds(run, cheap(n_var), size=200, budget=100_000) for run in (atlas, pygmo_nsga2)
        )
        return n_var, *(f"{10 * each:.1f}" for each in times)

    table(["Variables", "Atlas, µs a call", "pygmo's NSGA-II"], map(cost, [2, 10, 30, 100]))
    if missed:
        sys.exit(f"Past the limit: {', '.join(missed)}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
