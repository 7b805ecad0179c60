"""What each part of Atlas is worth: a quick mix of all the suites, with that part taken out.

    python benchmarks/atlas_ablation.py [--seeds 3] [--parts WORD ...] [--columns WORD ...]

A part is taken out by patching a constant of the package. `--parts` and `--columns` keep those
whose names hold a word. The physical and the noisy models come from the scorers in `--shared`, and
are left out without them. Runs are kept under a digest of the source, so the command can resume.
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from atlas_quality import problem_for, table
from outside import BESIDE_CHECKOUT, run_once, source_digest
from scipy.stats import gmean
from suites import SUITES, column

import isofront
from isofront.algorithms._atlas import offspring, portfolio
from isofront.indicators import igdf, igdx


def parts():
    """Return the patches that take out each part."""
    found = {"Nothing": {}}
    for kind in portfolio.ENGINES:
        others = tuple(each for each in portfolio.ENGINES if each is not kind)
        found[kind.__name__] = {"portfolio.ENGINES": others}
    for move in offspring.SHARES:
        found[f"Offspring: {move}"] = {"offspring.SHARES": offspring.SHARES | {move: 0}}
    found["Offspring: fit"] = {"offspring._FIT": 0}
    found["Sharing by gain"] = {"engine._GREED": 0}
    priors = (
        f"{each.__module__.split('.')[-1]}.{each.__name__}.prior" for each in portfolio.ENGINES
    )
    found["Priors"] = dict.fromkeys(priors, 0.15)
    return found


def distances(name, seed):
    problem = problem_for(tuple(map(int, name.split("x"))) if name[0].isdigit() else name, seed)
    result = isofront.minimize(problem, algorithm="atlas", seed=seed)
    return {
        "igdx": igdx(result.X, problem.pareto_set()),
        "igdf": igdf(result.F, problem.pareto_front()),
    }


def outside(title, name, seed, algorithm="atlas"):
    return SUITES[title](None, None).run(name, algorithm, seed)


def physical(name, seed):
    import score_real

    return {"share": np.mean(score_real.run_known(name, seed)[0])}


def named(name, seed):
    import score_sets

    case, noise = name.split("@")
    return {"share": not score_sets.run(case, float(noise), seed)[0]}


def volume_over_peer(name, seed):
    ours, peer = (outside("ordinary", name, seed, each) for each in ("atlas", "nsga2"))
    return {
        "share": min(
            SUITES["ordinary"](None, None).row(name, [ours], {"peer": [peer]})["merit"], 1.2
        )
    }


@dataclass
class Column:
    """`measure(name, seed)` makes a run. `key` is the figure of it, and `mean` sums those up."""

    title: str
    measure: Callable
    names: str
    key: str = "share"
    mean: Callable = np.mean


@dataclass
class Without:
    """A column's runs with a part taken out, in the form of a suite."""

    measure: Callable

    def run(self, name, part, seed):
        with ExitStack() as stack:
            for target, value in parts()[part].items():
                stack.enter_context(patch(f"isofront.algorithms._atlas.{target}", value))
            return self.measure(name, seed)


CEC = "MMF1 MMF5 MMF1_e MMF10_l MMF12_l MMF13 MMF14_a MMF15_a_l"
ORDINARY = "zdt4 zdt6 dtlz3 wfg1 wfg9 mw2 mw9 welded_beam"
NOISY = "mars@0 mars@0.01 omni3@0.002 generated6x2@0.002 generated6x2@0.01 MMF11_l@0.01"
COLUMNS = (
    Column("CEC, IGDX", distances, CEC, "igdx", gmean),
    Column("CEC, IGDF", distances, CEC, "igdf", gmean),
    Column("IDMP, IGDX", distances, "IDMPM2T4 IDMPM3T2 IDMPM4T1", "igdx", gmean),
    Column("Generated, IGDX", distances, "10x2 6x3 10x3", "igdx", gmean),
    Column("MMMOP, IGDM", partial(outside, "mmmop"), "MMMOP1B MMMOP2A", "igdm", gmean),
    Column("Ordinary, volume", volume_over_peer, ORDINARY),
    Column("CEC 2013, found", partial(outside, "cec2013"), "f06", "found"),
    Column("Physical, found", physical, "splitter linkage"),
    Column("Noisy, right", named, NOISY),
)


def holding(words, text):
    return any(word.lower() in text.lower() for word in words)


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--seeds", type=int, default=3)
    add("--first-seed", type=int, default=1, help="tune from 1000, and report from 1")
    add("--workers", type=int, default=2)
    add("--parts", nargs="+", default=[""])
    add("--columns", nargs="+", default=[""])
    add("--each", action="store_true", help="print every problem")
    add("--shared", type=Path, default=BESIDE_CHECKOUT / "shared")
    add("--results", type=Path, default=BESIDE_CHECKOUT / "results" / "ablation")
    return parser.parse_args()


def main():
    options = arguments()
    sys.path.append(str(options.shared))
    columns = [each for each in COLUMNS if holding(options.columns, each.title)]
    if not options.shared.is_dir():
        columns = [each for each in columns if each.measure not in (physical, named)]
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    folder = options.results / source_digest()

    def cell(part, each):
        names = each.names.split()
        jobs = [
            (Without(each.measure), name, part, seed, folder / part / f"{name}-{seed}.json")
            for name in names
            for seed in seeds
        ]
        runs = list(pool.map(run_once, jobs))
        values = column(runs, each.key).reshape(len(names), -1)
        text = f"{each.mean(values.ravel()):.3g}"
        if options.each:
            text += " (" + " ".join(f"{each.mean(row):.3g}" for row in values) + ")"
        return text

    with ProcessPoolExecutor(options.workers) as pool:
        chosen = [part for part in parts() if holding(options.parts, part)]
        rows = ([part, *(cell(part, each) for each in columns)] for part in chosen)
        table(["Without", *(each.title for each in columns)], rows)


if __name__ == "__main__":
    main()
