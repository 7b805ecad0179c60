"""What each part of Atlas is worth. A part is taken out by patching a constant of the package."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

import isofront
from benchmarks.bench import column, suite
from benchmarks.page import table
from benchmarks.problems.synthetic import drawn
from benchmarks.suites.outside import front, volume_ratio
from benchmarks.suites.sets import found, named
from isofront._benchmarks import reference_for, score
from isofront.algorithms._atlas import offspring, portfolio


def parts():
    """Return the patches that take out each part."""
    patches = {"Nothing": {}}
    for kind in portfolio.ENGINES:
        others = tuple(each for each in portfolio.ENGINES if each is not kind)
        patches[kind.__name__] = {"portfolio.ENGINES": others}
    for move in offspring.SHARES:
        patches[f"Offspring: {move}"] = {"offspring.SHARES": offspring.SHARES | {move: 0}}
    patches["Offspring: fit"] = {"offspring._FIT": 0}
    patches["Sharing by gain"] = {"engine._GREED": 0}
    priors = (
        f"{each.__module__.split('.')[-1]}.{each.__name__}.prior" for each in portfolio.ENGINES
    )
    patches["Priors that differ"] = dict.fromkeys(priors, 0.15)
    return patches


def distances(name, seed):
    is_drawn = name[0].isdigit()
    problem = drawn(*map(int, name.split("x")), seed) if is_drawn else isofront.get_problem(name)
    result = isofront.minimize(problem, algorithm="atlas", seed=seed)
    return score(result.X, result.F, problem, reference_for(problem))


def volume(name, seed):
    ours, peer = ([front("ordinary", name, each, seed)] for each in ("atlas", "nsga2"))
    return {"share": min(volume_ratio(ours, peer), 1.2)}


def sets_found(name, seed):
    return {"share": np.mean(found(name, False, None, seed)["reached"])}


def sets_named(name, seed):
    case, noise = name.split("@")
    return {"share": named(case, float(noise), None, seed)["right"]}


@dataclass
class Column:
    """`measure(name, seed)` makes a run. `key` is the figure of it, and `mean` sums those up."""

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
MEASURES = {name: each.measure for each in COLUMNS for name in each.names.split()}


def without(part, name, seed):
    with ExitStack() as stack:
        for target, value in parts()[part].items():
            stack.enter_context(patch(f"isofront.algorithms._atlas.{target}", value))
        return MEASURES[name](name, seed)


@suite("What each part of Atlas is worth", seeds=2, needs_shared=True)
def ablation(bench):
    """One part is taken out at a time, on a quick mix of the suites. Lower is better in the
    distances, and higher in the last three columns. Here a hypervolume ratio counts as at most 1.2.
    With two seeds, distances scatter by about 3% (10% on generated problems and 15% on MMMOP), and
    the last two columns by about 0.1. [Atlas](atlas.md#why-each-part-is-there) says what the parts
    that show nothing here are for.
    """
    runs = bench.runs(without, product(parts(), MEASURES))

    def cell(part, each):
        values = [column(runs[part, name], each.key) for name in each.names.split()]
        return f"{each.mean(np.ravel(values)):#.3g}"

    rows = [[part, *(cell(part, each) for each in COLUMNS)] for part in parts()]
    yield table(["Without", *(each.title for each in COLUMNS)], rows)
