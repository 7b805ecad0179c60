"""Designs that are asked for under a rule, and the intervals of `predict`."""

import time
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np

import isofront
from benchmarks.bench import suite
from benchmarks.page import table
from benchmarks.problems.few_calls import SET_ASIDE, TUNED, Case, best, case, hypervolume_gap

CALLS, BATCH = 48, 4
RULED = {"twin": 0, "four_bar_truss": 1, "welded_beam": 3, "generated_4": 3, "mmf4": 0}
"""Each problem's column that is fixed or shared."""
BLENDS = (6, 3, None), (6, 3, 0.05), (10, 3, None), (12, 2, 0.01), (8, 4, 0.02)
"""The ingredients, the most in one blend, and their step."""
INTERVAL_SEEDS = 3


def run(problem, seed, rule_of=lambda _: {}, bounds=None, **options):
    """Return the designs of a run in batches, and the CPU seconds that choosing them took."""
    optimizer = isofront.Optimizer(bounds or problem.bounds, budget=CALLS, seed=seed, **options)
    seconds = 0.0
    for batch in range(CALLS // BATCH):
        start = time.process_time()
        X = optimizer.ask(BATCH, **rule_of(batch))
        seconds += time.process_time() - start
        F, G = problem.model(X)
        optimizer.tell(X, F, constraints=G if G.size else None)
    return optimizer._ledger.V[:CALLS], seconds


@cache
def front_with(name, values):
    """Return the front of the designs whose ruled column has one of `values`, from long runs."""
    problem, j, found = case(name), RULED[name], []
    for value in values:
        bounds = problem.bounds.copy()
        bounds[j] = value
        part = replace(problem, bounds=bounds)
        found.append(
            isofront.minimize(
                lambda X, p=part: p.model(X)[0],
                bounds,
                constraints=lambda X, p=part: p.model(X)[1].max(axis=1, initial=-1),
                vectorized=True,
                budget=10_000,
                seed=0,
            ).history.X
        )
    return best(problem, np.vstack(found))[1]


def compared(problem, front, ours, chance, unruled):
    """Return the gaps of a run and of random designs, and the seconds with and without the rule."""
    (X, seconds), gap = ours, partial(hypervolume_gap, problem, front)
    return [gap(X), gap(chance), seconds, unruled[1]]


def held(rule, name, seed):
    """A fixed value takes three values in turn. A shared one is free from batch to batch."""
    problem, j = case(name), RULED[name]
    variable, (low, high) = f"x{j + 1}", problem.bounds[j]
    days = low + (high - low) * np.array([0.2, 0.3, 0.7])
    chance = problem.at(np.random.default_rng(seed).random((CALLS, len(problem.bounds))))
    unruled = run(problem, seed)
    if rule == "fixed":
        ours = run(problem, seed, lambda batch: {"fixed": {variable: days[batch % 3]}})
        chance[:, j], values = ours[0][:, j], tuple(days)
    else:
        ours = run(problem, seed, lambda _: {"shared": variable})
        chance[:, j], values = chance[::BATCH, j].repeat(BATCH), ((low, high),)
    return compared(problem, front_with(name, values), ours, chance, unruled)


def listed(length, name, seed):
    """The gap is that to the front of the list, which is a uniform sample."""
    problem = case(name)
    stock = problem.at(np.random.default_rng(seed).random((length, len(problem.bounds))))
    unruled, ours = run(problem, seed), run(problem, seed, candidates=stock)
    return compared(problem, best(problem, stock)[1], ours, stock[:CALLS], unruled)


def mixture(n):
    """Return a blend of n ingredients, with one objective linear and one curved."""
    rng = np.random.default_rng(n)
    price, traits, wanted = rng.uniform(1, 3, n), rng.random((n, 3)), rng.uniform(0.4, 0.6, 3)

    def model(X):
        return np.c_[X @ price, ((X @ traits - wanted) ** 2).sum(axis=1)], np.empty((len(X), 0))

    return Case(model, np.array([(0.0, 1.0)] * n))


def random_blends(count, n, most, step, seed):
    rng, units, X = np.random.default_rng(seed), round(1 / (step or 1e-6)), np.zeros((count, n))
    X[:, :most] = rng.multinomial(units, rng.dirichlet(np.ones(most), count)) / units
    return rng.permuted(X, axis=1)


@cache
def blends_front(n, most, step):
    return best(mixture(n), np.vstack((random_blends(1_000_000, n, most, step, 0), np.eye(n))))[1]


def blended(n, most, step, seed):
    problem, names = mixture(n), [f"x{j + 1}" for j in range(n)]
    rules = [f"{' + '.join(names)} = 1", f"nonzero({', '.join(names)}) <= {most}"]
    bounds, chance = [isofront.Real(0, 1, step=step)] * n, random_blends(CALLS, n, most, step, seed)
    unruled, ours = (run(problem, seed, bounds=bounds, requires=r) for r in (rules[0], rules))
    return compared(problem, blends_front(n, most, step), ours, chance, unruled)


def intervals(noise, name, seed):
    """Predict from the first 50 calls of a run: its next 10, and 100 designs from anywhere."""
    problem, rng = case(name), np.random.default_rng(seed)
    anywhere = problem.at(rng.random((100, len(problem.bounds))))
    size = noise * np.subtract(*np.percentile(problem.model(anywhere)[0], [75, 25], 0))

    def measure(X):
        F, G = problem.model(X)
        return F + size * rng.normal(size=F.shape), G if G.size else None

    optimizer = isofront.Optimizer(problem.bounds, budget=60, seed=seed)
    for _ in range(10):
        F, G = measure(X := optimizer.ask(5))
        optimizer.tell(X, F, constraints=G)
    result, shares = optimizer.result(), []
    for X in (optimizer.ask(10), anywhere):
        (low, high), F = result.predict(X).interval(), measure(X)[0]
        shares.append(np.mean((low <= F) & (high >= F)))
    return shares


def rule_row(title, runs):
    gaps = {each: np.mean(found, axis=0) for each, found in runs.items()}
    gaps = {each: means[0] / means[1] for each, means in gaps.items()}
    # The median leaves out the run in which a process loads its kernels.
    times = [np.median([run[2] / run[3] for run in found]) for found in runs.values()]
    *others, last = sorted(gaps, key=gaps.get)
    name = last[1] if last[1] in RULED else f"{last[1]} of {last[0]}"
    spread = f"{gaps[others[0]]:.2f} to {gaps[others[-1]]:.2f}"
    return [title, spread, f"{gaps[last]:.2f} ({name})", f"{min(times):.1f} to {max(times):.1f}"]


@suite("Under a lab's rules", seeds=11)
def lab(bench):
    """48 calls in batches of 4, [under each rule](lab.md#what-can-be-made-today), on five problems.
    The gap is the mean over that of random designs under the same rule, and the time to choose is
    over that with no rule. A fixed value takes three values in turn. On MMF4, the variable that is
    fixed or shared is the first objective.
    """
    groups = {f"`{rule}`": (held, product([rule], RULED)) for rule in ("fixed", "shared")}
    groups |= {f"{n:,} `candidates`": (listed, product([n], RULED)) for n in (500, 100_000)}
    groups["`nonzero`, in blends of 6 to 12"] = blended, BLENDS
    rows = [rule_row(title, bench.runs(*group)) for title, group in groups.items()]
    yield table(["Rule", "Gap on the best four problems", "On the worst", "Time"], rows)
    names, noises = [*TUNED, *SET_ASIDE], (0, 0.05)
    runs = bench.runs(intervals, product(noises, names), bench.seeds[:INTERVAL_SEEDS])
    shares = np.array([[np.mean(runs[noise, name], axis=0) for name in names] for noise in noises])
    yield (
        "These are the new results within the 90% intervals of [`predict`](lab.md#what-to-expect), "
        f"after 50 calls of each of the 13 problems, with {INTERVAL_SEEDS} seeds. The noise is 5% "
        "of the interquartile range."
    )
    rows = []
    titles = "The next 10 that `gp` asks for", "Anywhere within the bounds"
    for title, each in zip(titles, shares.transpose(2, 0, 1), strict=True):
        least = f"{each.min():.0%} ({names[each.min(axis=0).argmin()]})"
        rows.append([title, *(f"{mean:.0%}" for mean in each.mean(axis=1)), least])
    yield table(["New designs", "No noise", "Noise", "Worst"], rows)
