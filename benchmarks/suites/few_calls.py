"""`gp` beside Optuna's samplers and Sobol points, and the default from few calls to many."""

import time
import warnings
from functools import cache, partial
from itertools import chain, product

import moocore
import numpy as np
from scipy.stats import gmean, qmc

import isofront
from benchmarks.bench import column, kept, suite
from benchmarks.page import out_of, table
from benchmarks.problems.few_calls import (
    SET_ASIDE,
    TUNED,
    best,
    case,
    hypervolume_gap,
    reference_front,
    sets_reached,
)
from benchmarks.suites.published import worst

BUDGETS = 40, 100, 300
LADDER = 500, 1_000, 1_100, 2_000, 5_000, 10_000
PROBLEMS = [*TUNED, *SET_ASIDE]
MULTIMODAL = "twin", "sym_part", "generated_4", "mmf4", "omni_test_2"
SLOW_SEEDS = 3  # Optuna's runs are slow, and so are the default's while `gp` makes many calls.
DEFAULTS_SEEDS = {500: SLOW_SEEDS, 1_000: SLOW_SEEDS, 1_100: SLOW_SEEDS, 2_000: 11}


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
    said = {"n_sets": len(result.sets), "is_settled": result.is_settled}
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
    "optuna_gp": partial(optuna_sampler, sampler="GPSampler", deterministic_objective=True),
    "optuna_tpe": partial(optuna_sampler, sampler="TPESampler"),
    "sobol": sobol,
}
OURS = {"gp", "gp_batch", "default"}
# From 40 calls up, these make the same first calls whatever the budget. One long run serves all.
ANYTIME = {"gp", "optuna_tpe", "sobol"}


@cache
def warm_up():
    """Compiling is not timed."""
    ours(case("twin"), 30, 0, "GP")
    ours(case("twin"), 5_000, 0)


def make(path, method, name, budget, seed):
    warm_up()
    with warnings.catch_warnings(action="ignore"):
        run = METHODS[method](case(name), budget, seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    with (draft := path.with_suffix(".draft")).open("wb") as file:
        np.savez(file, **run)
    draft.replace(path)


def dense_front(name):
    return reference_front(case(name))


class Runs:
    """Makes each run once, and scores it. Runs are too large for JSON."""

    def __init__(self, bench, wanted):
        """Make what is `wanted`, as (method, problem, budget), since all adds to the fronts."""
        self._bench, self._fronts = bench, {}
        self._jobs = {job for each in wanted for job in self._jobs_of(*each)}
        bench.map(make, sorted(job for job in self._jobs if not job[0].exists()))

    def _jobs_of(self, method, name, budget):
        bench = self._bench
        folder = (bench.ours if method in OURS else bench.lasting) / "few-calls"
        length = max(BUDGETS) if method in ANYTIME else budget
        count = SLOW_SEEDS if "optuna" in method else None if name in PROBLEMS else 1
        if method == "default":
            count = DEFAULTS_SEEDS.get(budget)
        return [
            (folder / f"{method}-{name}-{length}-{seed}.npz", method, name, length, seed)
            for seed in bench.seeds[:count]
        ]

    def of(self, method, name, budget):
        """Return the runs, cut to `budget` calls."""
        runs = [dict(np.load(path)) for path, *_ in self._jobs_of(method, name, budget)]
        return [run | {"X": run["X"][:budget]} for run in runs]

    def front(self, name):
        """Return the reference front, with whatever the runs have added to it."""
        if name not in self._fronts:
            known = kept(self._bench.lasting / "few-calls" / f"{name}.json", dense_front, name)
            found = (np.load(job[0])["X"] for job in self._jobs if job[2] == name)
            F = np.vstack([known, *(best(case(name), X)[1] for X in found)])
            self._fronts[name] = F[moocore.is_nondominated(F)]
        return self._fronts[name]

    def gap(self, method, name, budget, of="X"):
        runs, front = self.of(method, name, budget), self.front(name)
        return gmean([hypervolume_gap(case(name), front, run[of]) for run in runs])

    def reached(self, method, name, budget):
        runs, front = self.of(method, name, budget), self.front(name)
        return np.array([sets_reached(case(name), front, run["X"]) for run in runs])

    def seconds(self, method, name, budget):
        runs = self.of(method, name, budget)
        return np.mean([np.atleast_1d(run["seconds"])[:budget][-1] for run in runs])


def ratio_row(title, measure, method, peer, budget):
    found = {name: measure(method, name, budget) / measure(peer, name, budget) for name in PROBLEMS}
    means = (gmean([found[name] for name in names]) for names in (TUNED, SET_ASIDE, PROBLEMS))
    return [title, budget, *(f"{mean:.2f}" for mean in means), worst(found)]


@suite("Few calls", seeds=11)
def few_calls(bench):
    """`gp` on 13 problems with two objectives and 2 to 12 variables: four engineering models, three
    of bbob-biobj, DTLZ2, and five with several sets. Six were held out. The *gap* is the share of
    the best known front's hypervolume that a run's evaluations miss, or from 1 to 2 if none is near
    the front. Means over seeds, and of ratios, are geometric. Optuna's samplers have 3 seeds. A set
    is *reached* if a design that is nearest to it comes within 5% of the front.
    """
    drawn = {n: [f"generated_{n}_{seed}" for seed in bench.seeds] for n in (4, 5, 6)}
    wanted = product(METHODS.keys() - {"default"}, PROBLEMS, [100])
    runs = Runs(bench, [*wanted, *product(["gp"], chain(*drawn.values()), [300])])
    rows = [ratio_row("Gap over `GPSampler`'s", runs.gap, "gp", "optuna_gp", 100)]
    for title, peer in (("`TPESampler`'s", "optuna_tpe"), ("that of Sobol points", "sobol")):
        rows += [ratio_row(f"Gap over {title}", runs.gap, "gp", peer, b) for b in BUDGETS]
    rows.append(ratio_row("Gap with batches of 4, over without", runs.gap, "gp_batch", "gp", 100))
    rows.append(ratio_row("CPU time over `GPSampler`'s", runs.seconds, "gp", "optuna_gp", 100))
    yield table(["`gp`", "Calls", "Tuned on", "Held out", "All", "Worst"], rows)

    methods = "gp", "optuna_gp", "sobol"
    rows = [
        [name, len(case(name).sets), *(f"{runs.reached(m, name, 100).mean():.1f}" for m in methods)]
        for name in MULTIMODAL
    ]
    yield table(["Sets reached in 100 calls", "Of", "`gp`", "`GPSampler`", "Sobol points"], rows)
    wholes = (
        f"{out_of([runs.reached('gp', name, 300)[0] == 3 for name in names])} with {n} variables"
        for n, names in drawn.items()
    )
    are_named = [
        column(runs.of("gp", name, 300), "n_sets") == runs.reached("gp", name, 300)
        for name in PROBLEMS
        if case(name).sets
    ]
    yield (
        f"In 300 calls, all 3 sets of a `generated` problem are reached in {', '.join(wholes)}. "
        f"On the problems with known sets, {out_of(np.ravel(are_named))} runs then name as many "
        "as they reach."
    )


@suite("From few calls to many", seeds=41)
def ladder(bench):
    """The default's gaps on the same 13 problems, as [`gp` gives way to
    Atlas](choosing.md#algorithm-the-budget-chooses). Below 2,000 calls there are 3 seeds, and
    at 2,000 there are 11. Atlas alone has more, since it may miss a part of OSY's front, and such
    runs sway the mean. The designs returned leave a wider gap at 5,000 calls because the default
    `size` is then 140.
    """
    runs = Runs(bench, product(["default"], PROBLEMS, LADDER))

    def figures(budget):
        evaluated, returned = (
            [runs.gap("default", name, budget, of) for name in PROBLEMS] for of in ("X", "returned")
        )
        shares = [runs.reached("default", n, budget).mean() / len(case(n).sets) for n in MULTIMODAL]
        seconds = [runs.seconds("default", name, budget) for name in PROBLEMS]
        return {
            "Gap, mean": f"{np.mean(evaluated):.4f}",
            "On the worst problem": f"{max(evaluated):.3f} ({PROBLEMS[np.argmax(evaluated)]})",
            "Geometric mean": f"{gmean(evaluated):.4f}",
            "The same, of the designs returned": f"{gmean(returned):.4f}",
            "Sets reached, on five problems": f"{np.mean(shares):.0%}",
            "CPU time, in seconds": np.mean(seconds),
            "On the slowest problem": max(seconds),
        }

    columns = [figures(budget) for budget in LADDER]
    yield table(["Calls", *LADDER], [[key, *(each[key] for each in columns)] for key in columns[0]])
