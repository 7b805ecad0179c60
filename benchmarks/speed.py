"""Our algorithms' time beside their peers', and affinity propagation's beside scikit-learn's.

    python benchmarks/speed.py [--repeats 3] [--omni] [--only nsga2 atlas] [--problems MMF1 MMF14]

One pass is one run on each of the 24 CEC 2020 problems, under their protocol. Ours go through
`isofront.minimize`, so they include its bookkeeping and the labelling of sets. Times are CPU
seconds on one thread, warm, and the median over the repeats. The optimisers take turns on each
problem, so that a busy spell of the machine falls on all of them. The exit status is 1 if a limit
is missed.
"""

import argparse
import sys
import time
import warnings
from functools import partial

import numpy as np
from peers import PEERS
from sklearn.cluster import AffinityPropagation
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

import isofront
from isofront._benchmarks import SUITES
from isofront._operators.affinity import find_exemplars
from isofront.algorithms._registry import ALGORITHMS

BASELINE = "pygmo_nsga2"
LIMITS = dict.fromkeys(ALGORITHMS, 4.0) | {"nsga2": 0.25, "atlas": 1.0, "mmode_ap": 1.5}
POINTS, ITERATIONS, LEAST_GAIN = 800, 50, 10


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def run_ours(name, problem, seed, budget=None):
    return isofront.minimize(problem, algorithm=name, seed=seed, budget=budget, progress=False)


def time_optimisers(names, problems, repeats):
    runners = {name: PEERS.get(name) or partial(run_ours, name) for name in names}
    warm_up = isofront.get_problem("MMF15_l")
    for run in runners.values():
        run(warm_up, 0, budget=5 * warm_up.size)
    passes = np.zeros((repeats, len(runners)))
    for repeat in range(repeats):
        for problem in map(isofront.get_problem, problems):
            passes[repeat] += [seconds(run, problem, repeat + 1) for run in runners.values()]
    return dict(zip(runners, np.median(passes, axis=0), strict=True))


def time_clustering():
    """Both do exactly `ITERATIONS` iterations, and both start from the points."""
    X = np.random.default_rng(0).random((POINTS, 3))
    ours = partial(find_exemplars, iterations=ITERATIONS, patience=ITERATIONS + 1)
    peer = AffinityPropagation(
        damping=0.7, max_iter=ITERATIONS, convergence_iter=ITERATIONS + 1, random_state=0
    )
    warnings.simplefilter("ignore", ConvergenceWarning)
    assert ours(X)[1] == peer.fit(X).n_iter_ == ITERATIONS
    return np.median([[seconds(ours, X), seconds(peer.fit, X)] for _ in range(7)], axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--omni", action="store_true", help="add pymoo's slow Omni-optimizer")
    parser.add_argument("--only", nargs="+", choices=[*PEERS, *ALGORITHMS], metavar="NAME")
    parser.add_argument("--problems", nargs="+", default=SUITES["cec2020"], metavar="NAME")
    options = parser.parse_args()
    names = [BASELINE, *["pymoo_omni"] * options.omni, *(options.only or ["pymoo_nsga2", *LIMITS])]

    with threadpool_limits(1):
        times = time_optimisers(names, options.problems, options.repeats)
        ours, peer = time_clustering()

    missed = []
    print("| Optimiser | Seconds a pass | Over pygmo's NSGA-II | Limit |\n|---|---|---|---|")
    for name, taken in times.items():
        ratio = taken / times[BASELINE]
        print(f"| `{name}` | {taken:.2f} | {ratio:.2f} | {LIMITS.get(name, '')} |")
        missed += [name] * bool(ratio > LIMITS.get(name, np.inf))
    print(
        f"\nAffinity propagation, {POINTS} points, {ITERATIONS} iterations: {ours * 1e3:.1f} ms; "
        f"scikit-learn {peer * 1e3:.0f} ms, {peer / ours:.1f} times as long (least: {LEAST_GAIN})."
    )
    missed += ["affinity propagation"] * bool(peer / ours < LEAST_GAIN)
    if missed:
        sys.exit(f"Past the limit: {', '.join(missed)}")


if __name__ == "__main__":
    main()
