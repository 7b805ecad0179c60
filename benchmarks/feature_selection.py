"""The share of the wine example's Pareto-optimal subsets that is found, beside pymoo's NSGA-II.

    python benchmarks/feature_selection.py [--seeds 21] [--first-seed 1] [--algorithm atlas]

All 8,192 subsets are enumerated once, and both optimisers then look their results up. pymoo
gets the operators that its manual gives for binary variables, and is run at three population
sizes. "Evaluated" counts an optimal subset that a run tried; "returned" one in its answer.
"""

import argparse
import runpy
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

import isofront

WINE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "wine.py"))["problem"]
BITS = 2 ** np.arange(WINE.n_var)


def codes(X):
    return np.asarray(X, dtype=int) @ BITS


def optimal_subsets(table):
    values = np.unique(table, axis=0)
    dominated = ((values <= table[:, None]).all(2) & (values < table[:, None]).any(2)).any(1)
    return np.flatnonzero(~dominated)


def run_isofront(table, budget, seed, algorithm):
    result = isofront.minimize(
        lambda X: table[codes(X)],
        [isofront.Binary()] * len(BITS),
        vectorized=True,
        algorithm=algorithm,
        budget=budget,
        seed=seed,
    )
    return codes(result.history.X), codes(result.X)


def run_pymoo(table, budget, seed, size):
    tried = []

    class Subsets(Problem):
        def _evaluate(self, X, out):
            tried.extend(codes(X))
            out["F"] = table[codes(X)]

    algorithm = NSGA2(
        pop_size=size,
        sampling=BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
        eliminate_duplicates=True,
    )
    problem = Subsets(n_var=len(BITS), n_obj=2, xl=0, xu=1, vtype=bool)
    result = minimize(problem, algorithm, ("n_eval", budget), seed=seed)
    return tried, codes(result.pop.get("X"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=21)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--budget", type=int, default=1_500)
    parser.add_argument("--algorithm", nargs="+", default=["atlas"])
    parser.add_argument("--pymoo-size", type=int, nargs="*", default=[30, 50, 100])
    given = parser.parse_args()

    table = WINE.evaluate(np.arange(2 ** len(BITS))[:, None] & BITS > 0)
    optimal = optimal_subsets(table)
    trade_offs = len(np.unique(table[optimal], axis=0))
    print(f"{len(optimal)} of {len(table):,} subsets are optimal, at {trade_offs} trade-offs")
    print(f"{f'{given.budget:,} calls, {given.seeds} seeds':28}{'evaluated':>16}{'returned':>16}")
    entrants = [(name, run_isofront, name) for name in given.algorithm]
    entrants += [(f"pymoo NSGA-II, size {size}", run_pymoo, size) for size in given.pymoo_size]
    for label, run, setting in entrants:
        shares = [
            [np.isin(optimal, found).mean() for found in run(table, given.budget, seed, setting)]
            for seed in range(given.first_seed, given.first_seed + given.seeds)
        ]
        cells = [f"{each.mean():.1%} ± {each.std():.1%}" for each in np.transpose(shares)]
        print(f"{label:28}{cells[0]:>16}{cells[1]:>16}")


if __name__ == "__main__":
    main()
