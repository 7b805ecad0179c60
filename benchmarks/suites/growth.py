"""How Atlas's own time and memory grow with the budget, the size and the number of variables."""

import multiprocessing
import time
from functools import partial

import numpy as np

import isofront
from benchmarks.bench import suite
from benchmarks.page import table
from benchmarks.problems.peers import pygmo_nsga2

ATLAS = partial(isofront.minimize, algorithm="atlas", progress=False)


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


def million():
    """Return the seconds and the peak megabytes of a million calls, for a fresh process."""
    import resource

    ATLAS(cheap(10), budget=5_000)
    taken = seconds(ATLAS, cheap(10), repeats=1, budget=1_000_000)
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10


@suite("How Atlas's time grows")
def growth(bench):
    """Warm CPU times, each the least of three runs, over that under the problem's protocol."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        taken, peak = pool.apply(million)
    bench.limit("memory", peak, 1_000)
    rows = []
    for problem in map(isofront.get_problem, ["MMF1", "MMF11_l", "MMF14", "generated(n_var=10)"]):
        base, longer, larger = (
            seconds(ATLAS, problem, size=problem.size * a, budget=problem.budget * b)
            for a, b in ((1, 1), (1, 10), (10, 10))
        )
        bench.limit(f"{problem.name}, longer", longer / base, 13)
        bench.limit(f"{problem.name}, larger", larger / base, 15)
        rows.append([problem.name, f"{longer / base:.1f}", f"{larger / base:.1f}"])
    yield table(["Problem", "Ten times the budget", "And ten times the size"], rows)
    counts = 2, 10, 30, 100
    rows = [
        [name, *(10 * seconds(run, cheap(n), size=200, budget=100_000) for n in counts)]
        for name, run in (("Atlas", ATLAS), ("pygmo's NSGA-II", pygmo_nsga2))
    ]
    yield table(["µs a call, by variables", *counts], rows)
    yield f"A million calls in 10 variables take {taken:.0f} s and {peak:.0f} MB."
