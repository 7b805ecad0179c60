"""gp at tens to hundreds of calls, beside Optuna's samplers and Sobol points.

    python benchmarks/few_calls.py [gaps sets ladder] --cache DIR [--before SRC] [--seeds 11]

gaps    The hypervolume gap at 40, 100 and 300 calls, batches of 4, and CPU time.
sets    The equivalent sets that are reached, and how many are named.
ladder  The default from 500 to 10,000 calls, over which gp gives way to Atlas.

Every run is kept in DIR, so delete the files `gp*` and `default*` after a change. `--before`
is the src folder of an earlier version, whose default is then a column too. The first use takes
about an hour, half of it for Optuna's GPSampler, which needs PyTorch. Set OMP_NUM_THREADS=1.
"""

import argparse
import os
import subprocess
import sys
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import moocore
import numpy as np
from few_calls_problems import (
    SET_ASIDE,
    TUNED,
    best,
    case,
    hypervolume_gap,
    reference_front,
    sets_reached,
)
from scipy.stats import qmc

import isofront

BUDGETS = 40, 100, 300
LADDER = 500, 1_000, 1_100, 2_000, 5_000, 10_000
LADDER_SEEDS = 3
PROBLEMS = [*TUNED, *SET_ASIDE]
OPTUNA_SEEDS = 3


def ours(problem, budget, seed, algorithm=None, **parameters):
    """Return the evaluated designs, the CPU seconds up to each, and what the result says."""
    clock = []

    def model(X):
        clock.extend([time.process_time()] * len(X))
        return problem.model(X)[0]

    start = time.process_time()
    result = isofront.minimize(
        model,
        problem.bounds,
        constraints=(lambda X: problem.model(X)[1]) if problem.n_constraints else None,
        algorithm=algorithm and getattr(isofront.algorithms, algorithm)(**parameters),
        budget=budget,
        seed=seed,
        vectorized=True,
        progress=False,
    )
    if result.n_evals < budget:  # An interrupted run must not be kept.
        raise KeyboardInterrupt
    said = {"n_sets": len(result.sets), "is_settled": getattr(result, "is_settled", False)}
    # The time to name the sets is counted at every call.
    seconds = np.array(clock) - start + time.process_time() - clock[-1]
    return {"X": result.history.X, "returned": result.X, "seconds": seconds} | said


def optuna_sampler(problem, budget, seed, sampler, **options):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if problem.n_constraints:
        options["constraints_func"] = lambda trial: trial.user_attrs["G"]
    X, start = [], time.process_time()

    def objective(trial):
        X.append([trial.suggest_float(f"x{j}", *ends) for j, ends in enumerate(problem.bounds)])
        F, G = problem.model(np.array(X[-1:]))
        has_failed = not np.isfinite(np.hstack((F, G))).all()
        trial.set_user_attr("G", [1.0] * G.size if has_failed else G[0].tolist())
        return [np.nan] * F.size if has_failed else F[0].tolist()

    sampler = getattr(optuna.samplers, sampler)(seed=seed, **options)
    optuna.create_study(directions=["minimize"] * 2, sampler=sampler).optimize(objective, budget)
    return {"X": np.array(X), "seconds": time.process_time() - start}


def sobol(problem, budget, seed):
    return {"X": problem.at(qmc.Sobol(len(problem.bounds), rng=seed).random(budget))}


METHODS = {
    "gp": partial(ours, algorithm="GP"),
    "gp_batch": partial(ours, algorithm="GP", batch=4),
    "default": ours,
    "before": ours,
    "optuna_gp": partial(optuna_sampler, sampler="GPSampler", deterministic_objective=True),
    "optuna_tpe": partial(optuna_sampler, sampler="TPESampler"),
    "sobol": sobol,
}
# From 40 calls up, these make the same first calls whatever the budget.
ANYTIME = {"gp", "before", "optuna_tpe", "sobol"}


class Runs:
    """Makes each run once, and scores it."""

    def __init__(self, options):
        self.folder, self.is_frozen = Path(options.cache), options.stored
        self.folder.mkdir(parents=True, exist_ok=True)
        self._fronts = {}
        self.seeds = range(options.first_seed, options.first_seed + options.seeds)

    def of(self, method, name, budget, seeds=None):
        """Return the runs. Where it can, a longer run stands in, cut to `budget` calls."""
        lengths, found = [budget], []
        if method in ANYTIME and budget >= 40:
            lengths += [each for each in BUDGETS if each > budget]
        for seed in self.seeds[: OPTUNA_SEEDS if method.startswith("optuna") else seeds]:
            paths = [self.folder / f"{method}-{name}-{length}-{seed}.npz" for length in lengths]
            path = next(filter(Path.exists, paths), paths[0])
            if not path.exists() and not self.is_frozen:
                np.savez(path, **METHODS[method](case(name), budget, seed))
            if path.exists():
                run = dict(np.load(path))
                seconds = np.atleast_1d(run.get("seconds", 0))[:budget][-1]
                found.append(run | {"X": run["X"][:budget], "seconds": seconds})
        return found

    def front(self, name):
        """Return the reference front, with whatever a stored run has added to it."""
        if name not in self._fronts:
            if not (path := self.folder / f"front-{name}.npy").exists():
                np.save(path, reference_front(case(name)))
            found = (np.load(each)["X"] for each in self.folder.glob(f"*-{name}-*.npz"))
            F = np.vstack([np.load(path), *(best(case(name), X)[1] for X in found)])
            self._fronts[name] = F[moocore.is_nondominated(F)]
        return self._fronts[name]

    def gap(self, method, name, budget, of="X", **options):
        runs, front = self.of(method, name, budget, **options), self.front(name)
        return geometric([hypervolume_gap(case(name), front, run[of]) for run in runs])

    def reached(self, method, name, budget, **options):
        runs, front = self.of(method, name, budget, **options), self.front(name)
        return np.array([sets_reached(case(name), front, run["X"]) for run in runs])

    def seconds(self, method, name, budget, **options):
        return np.mean([run["seconds"] for run in self.of(method, name, budget, **options)])


def geometric(values):
    return np.exp(np.log(values).mean(axis=0))


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(c if isinstance(c, str) else f"{c:.3g}" for c in row), "|")
    print(flush=True)


def print_by_problem(header, row_of):
    rows = {name: row_of(name) for name in PROBLEMS}
    groups = {"Tuned on": TUNED, "Set aside": SET_ASIDE, "All": PROBLEMS}
    rows |= {label: geometric([rows[name] for name in names]) for label, names in groups.items()}
    print_table(header, [(name, *row) for name, row in rows.items()])


def gaps(runs, has_before):
    for name in PROBLEMS:
        for method in ANYTIME - {"before"}:
            runs.of(method, name, max(BUDGETS))

    def against_optuna(name):
        gap, optuna, batch = (runs.gap(m, name, 100) for m in ("gp", "optuna_gp", "gp_batch"))
        seconds = runs.seconds("gp", name, 100)
        return (
            gap,
            gap / optuna,
            seconds,
            seconds / runs.seconds("optuna_gp", name, 100),
            batch / gap,
        )

    header = "100 calls", "Gap", "Over GPSampler's", "Seconds", "Over GPSampler's", "Batches of 4"
    print_by_problem(header, against_optuna)
    peers = ["before"] * has_before + ["optuna_tpe", "sobol"]
    print_by_problem(
        ["gp's gap over that of", *(f"{peer} at {budget}" for peer in peers for budget in BUDGETS)],
        lambda name: [
            runs.gap("gp", name, b) / runs.gap(p, name, b) for p in peers for b in BUDGETS
        ],
    )


def sets(runs):
    columns = [
        ("gp", 40),
        ("gp", 100),
        ("optuna_gp", 100),
        ("sobol", 100),
        ("gp", 300),
        ("sobol", 300),
    ]
    print_table(
        ["Mean sets reached", "Of", *(f"{method} at {budget}" for method, budget in columns)],
        [
            (name, len(case(name).sets), *(runs.reached(m, name, b).mean() for m, b in columns))
            for name in PROBLEMS
            if len(case(name).sets) > 1
        ],
    )
    both = runs.reached("gp", "twin", 40) == 2
    print(f"twin: both sets within 40 calls in {both.sum()} of {len(both)} runs")
    for n_var in (4, 5, 6):
        names = [f"generated_{n_var}_{seed}" for seed in runs.seeds]
        counts = np.concatenate([runs.reached("gp", name, 300, seeds=1) for name in names])
        print(f"generated, {n_var} variables: all 3 sets in {sum(counts == 3)} of {len(counts)}")
    rows = []
    for name in (name for name in PROBLEMS if case(name).sets):
        found, reached = runs.of("gp", name, 300), runs.reached("gp", name, 300)
        named, is_settled = (
            np.array([run[key] for run in found]) for key in ("n_sets", "is_settled")
        )
        wrongly = is_settled & (reached < len(case(name).sets))
        rows.append((name, len(found), sum(named == reached), sum(is_settled), sum(wrongly)))
    print()
    print_table(["300 calls", "Runs", "Named as many as reached", "Settled", "Wrongly"], rows)


def ladder(runs, has_before):
    """Print means over the problems: of the gap, the share of the sets, and the seconds."""
    multimodal, some = [name for name in PROBLEMS if len(case(name).sets) > 1], LADDER_SEEDS
    methods = ["default"] + ["before"] * has_before
    for name, budget in product(PROBLEMS, LADDER):  # They all add to the reference fronts.
        runs.of("default", name, budget, some)

    def row(method, budget):
        evaluated, returned = (
            [runs.gap(method, name, budget, of, seeds=some) for name in PROBLEMS]
            for of in ("X", "returned")
        )
        shares = [
            runs.reached(method, name, budget, seeds=some).mean() / len(case(name).sets)
            for name in multimodal
        ]
        seconds = [runs.seconds(method, name, budget, seeds=some) for name in PROBLEMS]
        means = np.mean(evaluated), geometric(evaluated), geometric(returned), np.mean(shares)
        return f"{budget:,}", *means, np.mean(seconds), max(seconds)

    header = "Mean gap", "Geometric", "Of those returned", "Sets", "Seconds", "Most seconds"
    for method in methods:
        print_table([method, *header], [row(method, budget) for budget in LADDER])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["gaps", "sets", "ladder"])
    parser.add_argument("--cache", required=True, metavar="DIR")
    parser.add_argument("--before", metavar="SRC")
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--stored", action="store_true", help="make no runs; score those in DIR")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    runs = Runs(options)
    ours(case("twin"), 30, 0, "GP")  # Compiling is not timed.
    ours(case("twin"), 5_000, 0)
    if "before" in options.parts:  # This process has imported the earlier version.
        for name in PROBLEMS:
            for budget in reversed(BUDGETS) if "gaps" in options.parts else ():
                runs.of("before", name, budget)
            for budget in LADDER if "ladder" in options.parts else ():
                runs.of("before", name, budget, LADDER_SEEDS)
        return
    if options.before and not options.stored:
        seeds = f"--seeds={options.seeds}", f"--first-seed={options.first_seed}"
        command = (
            sys.executable,
            __file__,
            "before",
            *options.parts,
            f"--cache={options.cache}",
            *seeds,
        )
        subprocess.run(command, env=os.environ | {"PYTHONPATH": options.before}, check=True)
    if "gaps" in options.parts:
        gaps(runs, bool(options.before))
    if "sets" in options.parts:
        sets(runs)
    if "ladder" in options.parts:
        ladder(runs, bool(options.before))


if __name__ == "__main__":
    main()
