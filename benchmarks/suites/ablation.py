"""What each part of Atlas is worth. A part is taken out by patching a constant of the package."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean, sem

import isofront
from benchmarks.bench import column, suite
from benchmarks.page import table
from benchmarks.problems.synthetic import drawn
from benchmarks.suites.discrete import filters
from benchmarks.suites.generated import TOLERANCE, judged
from benchmarks.suites.outside import front, peaks, volume_ratio
from benchmarks.suites.sets import found, named
from isofront._benchmarks import reference_for, score
from isofront.algorithms._atlas import offspring, portfolio


def parts():
    """Return the patches that take out each part."""
    patches = {"Nothing": {}}
    for kind in portfolio.ENGINES:
        patches[kind.__name__] = {
            f"portfolio.{name}": tuple(each for each in getattr(portfolio, name) if each != kind)
            for name in ("ENGINES", "LATTICE_ENGINES")
        }
    for move in offspring.SHARES:
        patches[f"Offspring: {move}"] = {"offspring.SHARES": offspring.SHARES | {move: 0}}
    patches["Offspring: fit"] = {"offspring._FIT": 0}
    patches["Sharing by gain"] = {"engine._GREED": 0}
    priors = (
        f"{each.__module__.split('.')[-1]}.{each.__name__}.prior" for each in portfolio.ENGINES
    )
    patches["Priors that differ"] = dict.fromkeys(priors, 0.15)
    return patches


def distances(name, _, seed):
    is_drawn = name[0].isdigit()
    problem = drawn(*map(int, name.split("x")), seed) if is_drawn else isofront.get_problem(name)
    result = isofront.minimize(problem, algorithm="atlas", seed=seed)
    return score(result.X, result.F, problem, reference_for(problem))


def volume(name, _, seed):
    ours, peer = ([front("ordinary", name, each, seed)] for each in ("atlas", "nsga2"))
    return {"share": min(volume_ratio(ours, peer), 1.2)}


def sets_found(name, _, seed):
    run = found(name, False, None, seed)
    return {"share": np.mean(run["reached"]), "faulty": run["faulty"]}


def sets_named(name, _, seed):
    case, noise = name.split("@")
    return {"share": named(case, float(noise), None, seed)["right"]}


def optima_found(name, _, seed):
    return {"share": np.mean(peaks(int(name[1:]), seed)["found"])}


def filters_found(_name, _, seed):
    return {"share": filters(seed)}


def short_ends(name, folder, seed):
    return {"share": max(judged(name, folder / "slsqp", seed)["shortfall"]) > TOLERANCE}


@dataclass
class Column:
    """`measure(name, folder, seed)` makes a run. `key` is its figure, and `mean` sums those up."""

    title: str
    measure: Callable
    names: str
    key: str = "share"
    mean: Callable = np.mean


CEC = "MMF1 MMF5 MMF1_e MMF10_l MMF12_l MMF13 MMF14_a MMF15_a_l"
ORDINARY = "zdt4 zdt6 dtlz3 wfg1 wfg9 mw2 mw9 welded_beam"
NOISY = "mars@0 mars@0.01 omni3@0.002 generated6x2@0.002 generated6x2@0.01 MMF11_l@0.01"
COLUMNS = (
    Column("CEC, IGDX", distances, CEC, "igdx", gmean),
    Column("CEC, IGDF", distances, CEC, "igdf", gmean),
    Column("IDMP, IGDX", distances, "IDMPM2T4 IDMPM3T2 IDMPM4T1", "igdx", gmean),
    Column("Generated, IGDX", distances, "10x2 6x3 10x3", "igdx", gmean),
    Column("MMMOP, IGDM", distances, "MMMOP1B MMMOP2A", "igdm", gmean),
    Column("Ordinary, hypervolume over `nsga2`'s", volume, ORDINARY),
    Column("Physical, sets found", sets_found, "splitter linkage"),
    Column("Noisy, runs right", sets_named, NOISY),
)
SMOOTH, WINDING = "MMF4 MMF8 MMF11 SYM_PART_rotated", "MMF1 MMF2 MMF5 MMF13"
# What the mix is too coarse to show: a part, the problems that it is for, and how many seeds.
TRIALS = (
    ("Evolution", Column("Hypervolume over `nsga2`'s", volume, "mw1 mw2"), 20),
    ("WideRestarts", Column("CEC 2013's optima found", optima_found, "F11 F12 F13"), 5),
    ("Polish", Column("Runs with a fault", sets_found, "splitter linkage", "faulty"), 40),
    ("Polish", Column("Sets found", sets_found, "splitter linkage"), 40),
    ("Polish", Column("IGDX", distances, "10x2 20x2", "igdx", gmean), 20),
    ("Ends", Column("Runs with a short end", short_ends, "welded_beam pressure_vessel"), 10),
    ("Checks", Column("Runs right", sets_named, "MMF4@0.01 convex6x3@0.01 omni4@0.01"), 10),
    ("Images", Column("Optimal designs found", filters_found, "filter"), 10),
    ("Offspring: step", Column("IGDF", distances, "MMF2 MMF12_l", "igdf", gmean), 10),
    ("Offspring: between", Column("IGDX", distances, SMOOTH, "igdx", gmean), 10),
    ("Offspring: beyond", Column("IGDX", distances, WINDING, "igdx", gmean), 10),
)
MEASURES = {
    each.measure.__name__: each.measure for each in (*COLUMNS, *(trial[1] for trial in TRIALS))
}


def without(part, measure, name, folder, seed):
    with ExitStack() as stack:
        for target, value in parts()[part].items():
            stack.enter_context(patch(f"isofront.algorithms._atlas.{target}", value))
        return MEASURES[measure](name, folder, seed)


def with_error(values):
    error = np.format_float_positional(sem(values), 1, fractional=False, trim="-")
    return f"{np.mean(values):#.3g} ± {error}"


@suite("What each part of Atlas is worth", seeds=2, needs_shared=True)
def ablation(bench):
    """One part is taken out at a time, on a quick mix of the suites. Lower is better in the
    distances, and higher in the last three columns. Here a hypervolume ratio counts as at most 1.2.
    With two seeds, distances scatter by about 3%, or far more where a run misses a set, and the
    last two columns by about 0.1.
    """

    def cases(part, each):
        return product([part], [each.measure.__name__], each.names.split(), [bench.lasting])

    def by_seed(part, each, seeds):
        runs = bench.runs(without, cases(part, each), seeds)
        return each.mean([column(run, each.key).astype(float) for run in runs.values()], axis=0)

    def cell(part, each):
        return f"{each.mean(by_seed(part, each, bench.seeds)):#.3g}"

    # All at once, since each new pool of workers loads the kernels again.
    bench.runs(without, {case for pair in product(parts(), COLUMNS) for case in cases(*pair)})
    rows = [[part, *(cell(part, each) for each in COLUMNS)] for part in parts()]
    yield table(["Without", *(each.title for each in COLUMNS)], rows)
    yield (
        "Parts that show little there are taken out again with more seeds, on the problems where "
        "tuning seeds showed most worth. Means have their standard errors. `10x2` is a generated "
        "problem with 10 variables and 2 objectives, and `@0.01` is noise of 1%."
    )
    rows = []
    for part, each, n_seeds in TRIALS:
        seeds = range(bench.seeds[0], bench.seeds[0] + n_seeds)
        cells = (with_error(by_seed(taken, each, seeds)) for taken in ("Nothing", part))
        rows.append([part, each.title, ", ".join(each.names.split()), n_seeds, *cells])
    yield table(["Part", "Figure", "Problems", "Seeds", "With it", "Without"], rows)
