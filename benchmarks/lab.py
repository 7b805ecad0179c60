"""Measure designs that are asked for under a rule, and the intervals of `predict`.

python benchmarks/lab.py [--only rules candidates nonzero intervals] [--first 1] [--seeds 11]
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from few_calls_problems import SET_ASIDE, TUNED, Case, best, case, hypervolume_gap

import isofront

CALLS, BATCH = 48, 4
RULED = {"twin": 0, "four_bar_truss": 1, "welded_beam": 3, "generated_4": 3, "mmf4": 0}
"""Each problem's column that is fixed or shared."""


def run(problem, seed, rule_of, bounds=None, **options):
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


def front_with(problem, j, values):
    """Return the front of the designs whose column j has one of `values`, from long runs."""
    found = []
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


def rules(seeds):
    """A fixed value takes three values in turn. A shared one is free from batch to batch."""
    for name, j in RULED.items():
        problem, column = case(name), f"x{j + 1}"
        low, high = problem.bounds[j]
        days = low + (high - low) * np.array([0.2, 0.3, 0.7])
        free = np.mean([run(problem, seed, lambda _: {})[1] for seed in seeds[:2]])
        cases = {
            "fixed": (days, lambda batch, c=column, d=days: {"fixed": {c: d[batch % 3]}}),
            "shared": ([(low, high)], lambda _, c=column: {"shared": c}),
        }
        for rule, (values, rule_of) in cases.items():
            front, rows = front_with(problem, j, values), []
            for seed in seeds:
                X, seconds = run(problem, seed, rule_of)
                chance = problem.at(np.random.default_rng(seed).random(X.shape))
                chance[:, j] = X[:, j] if rule == "fixed" else chance[::BATCH, j].repeat(BATCH)
                rows.append(
                    [*(hypervolume_gap(problem, front, each) for each in (X, chance)), seconds]
                )
            compared(name, rule, rows, free)


def compared(name, rule, rows, free):
    ours, random, seconds = np.mean(rows, axis=0)
    print(
        f"{name}, {rule}: gap {ours:.3f}, {ours / random:.2f} of random's; "
        f"{seconds / free:.1f} times the time with no rule",
        flush=True,
    )


def candidates(seeds):
    """The gap is that to the front of the list, which is a uniform sample."""
    for name in RULED:
        problem = case(name)
        free = np.mean([run(problem, seed, lambda _: {})[1] for seed in seeds[:2]])
        for length in (500, 100_000):
            rows = []
            for seed in seeds:
                stock = problem.at(
                    np.random.default_rng(seed).random((length, len(problem.bounds)))
                )
                X, seconds = run(problem, seed, lambda _: {}, candidates=stock)
                front = best(problem, stock)[1]
                rows.append(
                    [
                        *(hypervolume_gap(problem, front, each) for each in (X, stock[:CALLS])),
                        seconds,
                    ]
                )
            compared(name, f"{length:,} candidates", rows, free)


def mixture(n):
    """Return a blend of n ingredients, with one objective linear and one curved."""
    rng = np.random.default_rng(n)
    price, traits, wanted = rng.uniform(1, 3, n), rng.random((n, 3)), rng.uniform(0.4, 0.6, 3)

    def model(X):
        return np.c_[X @ price, ((X @ traits - wanted) ** 2).sum(axis=1)], np.empty((len(X), 0))

    return Case(model, np.array([(0.0, 1.0)] * n))


def nonzero(seeds):
    for n, most, step in ((6, 3, None), (6, 3, 0.05), (10, 3, None), (12, 2, 0.01), (8, 4, 0.02)):
        problem, names, rng = mixture(n), [f"x{j + 1}" for j in range(n)], np.random.default_rng(0)
        rule = [f"{' + '.join(names)} = 1", f"nonzero({', '.join(names)}) <= {most}"]
        bounds, units = [isofront.Real(0, 1, step=step)] * n, round(1 / (step or 1e-6))

        def chance(count, rng, n=n, most=most, units=units):
            X = np.zeros((count, n))
            X[:, :most] = rng.multinomial(units, rng.dirichlet(np.ones(most), count)) / units
            return rng.permuted(X, axis=1)

        front = best(problem, np.vstack((chance(1_000_000, rng), np.eye(n))))[1]
        free = np.mean(
            [run(problem, seed, lambda _: {}, bounds, requires=rule[0])[1] for seed in seeds[:2]]
        )
        rows = []
        for seed in seeds:
            X, seconds = run(problem, seed, lambda _: {}, bounds, requires=rule)
            others = chance(CALLS, np.random.default_rng(seed))
            rows.append([*(hypervolume_gap(problem, front, each) for each in (X, others)), seconds])
        compared(f"{n} fractions in steps of {step}", f"at most {most}", rows, free)


def intervals(seeds):
    """Predict from the first 50 calls of a run: its next 10, and 100 designs from anywhere."""
    for noise in (0, 0.05):
        rows = []
        for name in TUNED | SET_ASIDE:
            problem, held = case(name), []
            for seed in seeds[:3]:
                rng = np.random.default_rng(seed)
                anywhere = problem.at(rng.random((100, len(problem.bounds))))
                size = noise * np.subtract(*np.percentile(problem.model(anywhere)[0], [75, 25], 0))

                def measure(X, p=problem, size=size, rng=rng):
                    F, G = p.model(X)
                    return F + size * rng.normal(size=F.shape), G if G.size else None

                optimizer = isofront.Optimizer(problem.bounds, budget=60, seed=seed)
                for _ in range(10):
                    F, G = measure(X := optimizer.ask(5))
                    optimizer.tell(X, F, constraints=G)
                result, shares = optimizer.result(), []
                for X in (optimizer.ask(10), anywhere):
                    (low, high), F = result.predict(X).interval(), measure(X)[0]
                    shares.append(np.mean((low <= F) & (high >= F)))
                held.append(shares)
            rows.append(np.mean(held, axis=0))
            print(f"  {name}: {rows[-1][0]:.0%} and {rows[-1][1]:.0%}", flush=True)
        asked, anywhere = np.mean(rows, axis=0)
        print(
            f"Noise {noise:.0%}: {asked:.1%} of the next designs, {anywhere:.1%} of any", flush=True
        )


def main():
    parts = {"rules": rules, "candidates": candidates, "nonzero": nonzero, "intervals": intervals}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--seeds", type=int, default=11)
    options = parser.parse_args()
    for name in options.only:
        parts[name](range(options.first, options.first + options.seeds))


if __name__ == "__main__":
    main()
