"""Our nsga2 and omni beside pymoo's, in IGDX and IGDF under the CEC 2020 protocol.

    python benchmarks/pymoo_quality.py [--seeds 21] [--first-seed 1] [--reference DIR]

Each entry is our mean over pymoo's, so below 1 is in our favour. pymoo's Omni-optimizer takes
about 4 minutes a seed and its NSGA-II half a minute; `--only nsga2` leaves the first out.
"""

import argparse

import numpy as np
from peers import PEERS

import isofront
from isofront._benchmarks import SUITES, reference_for
from isofront.indicators import igdf, igdx


def ratios(name, problem, reference, seeds):
    """Return our mean IGDX and IGDF over pymoo's."""

    def mean_scores(answers):
        return np.mean([(igdx(X, reference.X), igdf(F, reference.F)) for X, F in answers], axis=0)

    ours = (isofront.minimize(problem, algorithm=name, seed=s, progress=False) for s in seeds)
    theirs = (PEERS[f"pymoo_{name}"](problem, seed) for seed in seeds)
    return mean_scores((result.X, result.F) for result in ours) / mean_scores(theirs)


def print_row(*cells):
    print("|", " | ".join(c if isinstance(c, str) else f"{c:.2f}" for c in cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=21)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--reference", help="the folder of the official reference sets")
    parser.add_argument("--only", nargs="+", choices=["nsga2", "omni"], default=["nsga2", "omni"])
    parser.add_argument("--problems", nargs="+", default=SUITES["cec2020"], metavar="NAME")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)

    print_row(
        "Problem", *(f"`{name}` {kind}" for name in options.only for kind in ("IGDX", "IGDF"))
    )
    print_row(*["---"] * (1 + 2 * len(options.only)))
    rows = []
    for problem in map(isofront.get_problem, options.problems):
        reference = reference_for(problem, options.reference)
        rows.append(np.concatenate([ratios(n, problem, reference, seeds) for n in options.only]))
        print_row(problem.name, *rows[-1])
    print_row("Geometric mean", *np.exp(np.log(rows).mean(axis=0)))


if __name__ == "__main__":
    main()
