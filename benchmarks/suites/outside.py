"""Other people's problems: pymoo's, COCO's and the niching functions of CEC 2013."""

from itertools import product

import moocore
import numpy as np
from scipy.spatial import KDTree
from scipy.stats import gmean

import isofront
from benchmarks.bench import column, suite
from benchmarks.page import table

PEERS = "nsga2", "spea2"
TUNED = (
    *(f"zdt{k}" for k in (2, 3, 4, 6)),
    *(f"dtlz{k}" for k in (1, 3, 4, 7)),
    *(f"wfg{k}" for k in (1, 2, 4, 5, 6, 8, 9)),
    *("welded_beam", "truss2d", "carside"),
    *(f"mw{k}" for k in (1, 2, 3, 5, 7, 9, 11, 14)),
    *("c1dtlz1", "c2dtlz2"),
)
HELD_OUT = "kursawe", "osy", "tnk", "bnh", "ctp2", "ctp6", "ctp8"
BIOBJ, BIOBJ_SEEDS = tuple(f"f{k:02}" for k in range(1, 56)), 3
FAILING = 10  # From this ratio up the peers have all but failed, and it means little.

NICHING_HELD_OUT = 15, 17, 19, 20
NICHING_VARIABLES = 1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20
NICHING_BUDGETS = (50_000,) * 5 + (200_000,) * 2 + (400_000,) * 2 + (200_000,) * 4 + (400_000,) * 7
# The peak ratios of RS-CMSA-ESII (Ahrari et al. 2022), from its entry in the competition.
RECORD = (1,) * 7 + (0.9958, 0.9847, 1, 1, 1, 0.9767, 0.8467, 0.75, 0.8333, 0.7475, 0.6667)
RECORD += 0.7075, 0.6175


def bent(name, low, high):
    """Return a map of the box that moves each variable's centre, and mirrors half of them."""
    rng = np.random.default_rng(list(name.encode()))
    centre = 0.5 + rng.choice((-1, 1), len(low)) * rng.uniform(0.1, 0.3, len(low))
    mirrored = rng.random(len(low)) < 0.5

    def move(X):
        U = (X - low) / (high - low)
        U = U / (U + (1 - U) * centre / (1 - centre))
        return low + (high - low) * np.where(mirrored, 1 - U, U).clip(0, 1)

    return move


def from_pymoo(name, is_moved):
    from pymoo.problems import get_problem

    theirs = get_problem(name, **({"n_var": 12, "n_obj": 2} if "wfg" in name else {}))
    objectives = [f"f{k + 1}" for k in range(theirs.n_obj)]
    constraints = [f"g{k + 1}" for k in range(theirs.n_ieq_constr)]
    move = bent(name, theirs.xl, theirs.xu) if is_moved else np.asarray

    def model(X):
        out = {}
        with np.errstate(all="ignore"):
            theirs._evaluate(move(X), out)
        outputs = np.c_[out["F"], out.get("G", X[:, :0])]
        return dict(zip(objectives + constraints, outputs.T, strict=True))

    bounds = np.column_stack((theirs.xl, theirs.xu)).tolist()
    return isofront.Problem(
        model, bounds, objectives=objectives, constraints=constraints, vectorized=True
    )


def from_coco(name):
    import cocoex

    functions = cocoex.Suite("bbob-biobj", "instances: 1", "dimensions: 10")
    function = functions.get_problem(int(name[1:]) - 1)
    return isofront.Problem(
        lambda X, _alive=functions: np.array([function(x) for x in X]),
        [(-5, 5)] * 10,
        vectorized=True,
    )


def front(kind, name, algorithm, seed):
    problem = from_coco(name) if kind == "biobj" else from_pymoo(name, kind == "moved")
    budget = 30_000 if kind == "biobj" else 20_000
    protocol = {"budget": budget, "size": 100, "local": False, "seed": seed}
    if algorithm not in PEERS:
        return {"F": isofront.minimize(problem, algorithm=algorithm, **protocol).F}
    answers = []

    class Peer(getattr(isofront.algorithms, algorithm.upper())):
        """A peer is scored on all that it returns, before any labelling."""

        def answer(self):
            answers.append(super().answer())
            return answers[-1]

    isofront.minimize(problem, algorithm=Peer(), **protocol)
    return {"F": answers[-1].F[answers[-1].violation == 0] if answers else []}


def volume_ratio(ours, *others):
    """Return the median hypervolume of some runs over the best median of the others' runs."""
    fronts = [[np.array(run["F"]) for run in runs] for runs in (ours, *others)]
    pooled = moocore.filter_dominated(np.vstack([F for each in fronts for F in each if len(F)]))
    low, extent = pooled.min(axis=0), np.ptp(pooled, axis=0)
    extent[extent == 0] = 1

    def volume(F):
        return moocore.hypervolume((F - low) / extent, ref=1.1) if len(F) else 0.0

    medians = [np.median([volume(F) for F in each]) for each in fronts]
    return medians[0] / max(*medians[1:], 1e-300) if any(medians) else 1.0


@suite("Ordinary problems", seeds=11)
def ordinary(bench):
    """Atlas's median hypervolume over that of the better of our `nsga2` and `spea2`, with size 100,
    scaled by the front of all runs. Atlas chooses its answer from all its calls, and the peers
    return their last population. Higher is better. pymoo's problems get 20,000 calls. In their
    *moved* forms, each variable is bent so that its centre moves, and half are mirrored. COCO's
    bbob-biobj has 10 variables, 30,000 calls and 3 seeds, beside `nsga2` alone. A problem on which
    Atlas has ten times the peers' hypervolume is named, and left out of the mean.
    """
    groups = {
        "pymoo's, tuned on": ("ordinary", TUNED),
        "pymoo's, held out": ("ordinary", HELD_OUT),
        "Moved, tuned on": ("moved", TUNED),
        "Moved, held out": ("moved", HELD_OUT),
        "bbob-biobj, held out": ("biobj", BIOBJ),
    }
    rows = []
    for title, (kind, names) in groups.items():
        field = ("atlas", "nsga2") if kind == "biobj" else ("atlas", *PEERS)
        seeds = bench.seeds[:BIOBJ_SEEDS] if kind == "biobj" else bench.seeds
        runs = bench.runs(front, product([kind], names, field), seeds)
        found = {name: volume_ratio(*(runs[kind, name, a] for a in field)) for name in names}
        failing, least = [n for n in names if found[n] >= FAILING], min(found, key=found.get)
        mean = gmean([ratio for ratio in found.values() if ratio < FAILING])
        low = f"{found[least]:.3f} ({least})"
        rows.append([title, len(names), f"{mean:.3f}", low, ", ".join(failing)])
    yield table(["Problems", "Number", "Geometric mean", "Worst", "Left out"], rows)


def peaks(number, seed):
    import ioh

    k = number - 1
    function = ioh.iohcpp.problem.CEC2013.create(1101 + k, 1, NICHING_VARIABLES[k])
    result = isofront.minimize(
        lambda X: -np.array(function(X.tolist()))[:, None],
        np.column_stack((function.bounds.lb, function.bounds.ub)).tolist(),
        vectorized=True,
        algorithm="atlas",
        budget=NICHING_BUDGETS[k],
        size=400,
        local=False,
        seed=seed,
    )
    errors = np.full(len(function.optima), np.inf)
    nearest = KDTree([each.x for each in function.optima]).query(result.X)[1]
    np.minimum.at(errors, nearest, function.optimum.y + result.F[:, 0])
    return {"found": [(errors <= 10.0**-digits).mean() for digits in range(1, 6)]}


@suite("Niching with one objective", seeds=3)
def cec2013(bench):
    """The share of the global optima that Atlas returns on the 20 functions of CEC 2013, averaged
    over accuracies from 0.1 to 0.00001. The record is that of RS-CMSA-ESII (Ahrari et al. 2022).
    """
    runs, rows = bench.runs(peaks, product(range(1, 21))), []
    tuned = [k for k in range(1, 21) if k not in NICHING_HELD_OUT]
    for title, numbers in (("Tuned on", tuned), ("Held out", NICHING_HELD_OUT)):
        shares = {k: column(runs[k,], "found").mean() for k in numbers}
        least, record = min(shares, key=shares.get), np.mean([RECORD[k - 1] for k in numbers])
        mean, low = np.mean([*shares.values()]), f"{shares[least]:.2f} (F{least})"
        rows.append([title, len(numbers), f"{mean:.2f}", low, f"{record:.2f}"])
    yield table(["Functions", "Number", "Atlas", "Its worst", "The record"], rows)
