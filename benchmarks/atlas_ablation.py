"""What each part of Atlas is worth: mean IGDX and IGDF without it, over the same with it.

    python benchmarks/atlas_ablation.py [--seeds 5] [--workers 2] [--parts WORD ...] [--on NAME ...]

Each column is a geometric mean over a few problems. A part is taken out by patching a constant
of the package. `--parts` keeps the parts whose names hold a word. `--on` gives a column
to each problem named, where 20x2 is a generated one with 20 variables and 2 objectives.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np
from atlas_quality import problem_for, table

import isofront
from isofront.algorithms._atlas import portfolio
from isofront.indicators import igdf, igdx

ATLAS = "isofront.algorithms._atlas."
GROUPS = {
    "Curves": ["MMF1", "MMF4", "MMF7", "MMF1_e"],
    "Local sets": ["MMF10_l", "MMF11_l", "MMF13_l", "MMF15_a"],
    "Many or unequal sets": ["Omni_test", "IDMPM2T4", "IDMPM3T2", "IDMPM4T1"],
    "6 and 10 variables": [(6, 2), (10, 2)],
    "The same, 3 objectives": [(6, 3), (10, 3)],
    "Ordinary": ["ZDT1", "DTLZ2"],
}


def without(*kinds):
    return {"portfolio.ENGINES": [each for each in portfolio.ENGINES if each.__name__ not in kinds]}


PARTS = {
    "Scans": without("Scans"),
    "Restarts": without("Restarts", "WideRestarts"),
    "Tracing": without("Tracing"),
    "Offspring": without("Offspring"),
    "Questions": {"questions._READINGS": ()},
    "Sharing by gain": {"engine._GREED": 0},
}


def distances(part, name, seed):
    problem = problem_for(name, seed)
    with ExitStack() as stack:
        for target, value in PARTS.get(part, {}).items():
            stack.enter_context(patch(ATLAS + target, value))
        result = isofront.minimize(problem, algorithm="atlas", seed=seed)
    return igdx(result.X, problem.pareto_set()), igdf(result.F, problem.pareto_front())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--parts", nargs="+", default=[""])
    parser.add_argument("--on", nargs="+", default=[])
    options = parser.parse_args()
    parts = [part for part in PARTS if any(word in part.lower() for word in options.parts)]
    groups = {
        name: [tuple(map(int, name.split("x"))) if name[0].isdigit() else name]
        for name in options.on
    } or GROUPS
    seeds = range(1, options.seeds + 1)
    with ProcessPoolExecutor(options.workers) as pool:

        def log_means(part):
            """Return, for each group, the mean logarithms of IGDX and IGDF."""
            runs = [
                [pool.map(partial(distances, part, name), seeds) for name in names]
                for names in groups.values()
            ]
            means = ([np.mean(list(each), axis=0) for each in group] for group in runs)
            return np.array([np.log(group).mean(axis=0) for group in means])

        whole = log_means(None)
        rows = (
            (part, *(f"{x:.2f} / {f:.2f}" for x, f in np.exp(log_means(part) - whole)))
            for part in parts
        )
        table(["Without", *groups], rows)


if __name__ == "__main__":
    main()
