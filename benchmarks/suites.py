"""The outside suites: each one's problems, one run of a problem, and its figures.

A run returns plain data. A suite's `row` turns the runs of a problem, by algorithm, into the cells
of one line, of which `merit` (higher is better) finds the worst; `figure` sums the lines up.
"""

import json
import os
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import moocore
import numpy as np
from engineering import PROBLEMS as ENGINEERING
from scipy.spatial import KDTree
from scipy.stats import gmean
from slsqp import Judge
from synthetic import VARIANTS, Generated, convex

import isofront
import isofront.algorithms
from isofront._benchmarks import SUITES as BUILT_IN
from isofront._benchmarks import reference_for
from isofront.indicators import igdm
from isofront.study._published import _read as published_means


def mean(runs, key):
    return float(np.mean([run[key] for run in runs]))


def column(rows, key):
    return np.array([row[key] for row in rows])


def named(result):
    n_local = sum(each.is_local for each in result.sets)
    return [len(result.sets) - n_local, n_local]


@dataclass
class Suite:
    """`folder` keeps what is slow to work out, and `reference` may hold official reference sets."""

    folder: Path
    reference: Path | None

    seeds = 11
    peers = ()
    held_out = ()


class Ordinary(Suite):
    """pymoo's problems: the median hypervolume over that of the better peer."""

    peers = "nsga2", "spea2"
    held_out = "kursawe", "osy", "tnk", "bnh", "ctp2", "ctp6", "ctp8"
    problems = (
        *(f"zdt{k}" for k in (2, 3, 4, 6)),
        *(f"dtlz{k}" for k in (1, 3, 4, 7)),
        *(f"wfg{k}" for k in (1, 2, 4, 5, 6, 8, 9)),
        *("welded_beam", "truss2d", "carside"),
        *(f"mw{k}" for k in (1, 2, 3, 5, 7, 9, 11, 14)),
        *("c1dtlz1", "c2dtlz2", *held_out),
    )
    budget, level = 20_000, 0.97

    def problem(self, name):
        from pymoo.problems import get_problem

        theirs = get_problem(name, **({"n_var": 12, "n_obj": 2} if "wfg" in name else {}))
        objectives = [f"f{k + 1}" for k in range(theirs.n_obj)]
        constraints = [f"g{k + 1}" for k in range(theirs.n_ieq_constr)]
        move = self.move(name, theirs.xl, theirs.xu)

        def model(X):
            out = {}
            with np.errstate(all="ignore"):
                theirs._evaluate(move(X), out)
            return dict(
                zip(
                    objectives + constraints, np.c_[out["F"], out.get("G", X[:, :0])].T, strict=True
                )
            )

        bounds = np.column_stack((theirs.xl, theirs.xu)).tolist()
        return isofront.Problem(
            model, bounds, objectives=objectives, constraints=constraints, vectorized=True
        )

    def move(self, name, low, high):
        return lambda X: X

    def run(self, name, algorithm, seed):
        protocol = {"budget": self.budget, "size": 100, "local": False, "seed": seed}
        if algorithm not in self.peers:
            return {"F": isofront.minimize(self.problem(name), algorithm=algorithm, **protocol).F}
        answers = []

        class Peer(getattr(isofront.algorithms, algorithm.upper())):
            """A peer is scored on all that it returns, before any labelling."""

            def answer(self):
                answers.append(super().answer())
                return answers[-1]

        isofront.minimize(self.problem(name), algorithm=Peer(), **protocol)
        return {"F": answers[-1].F[answers[-1].violation == 0] if answers else []}

    def row(self, name, ours, others):
        fronts = [[np.array(run["F"]) for run in runs] for runs in (ours, *others.values())]
        feasible = [sum(len(F) > 0 for F in each) for each in fronts]
        medians = np.zeros(len(fronts))
        if any(feasible):
            pooled = moocore.filter_dominated(np.vstack([F for x in fronts for F in x if len(F)]))
            low, extent = pooled.min(axis=0), np.ptp(pooled, axis=0)
            extent[extent == 0] = 1

            def volume(F):
                return moocore.hypervolume((F - low) / extent, ref=1.1) if len(F) else 0.0

            medians = np.array([np.median([volume(F) for F in each]) for each in fronts])
        # Where a median is 0, the floor keeps the ratio finite.
        floor = 0.1 * medians.max() or 1.0
        ratio = max(medians[0], floor) / max(*medians[1:], floor)
        row = {"merit": ratio, "hv": medians[0], **dict(zip(others, medians[1:], strict=True))}
        row["capped"] = bool(medians[1:].max() < floor)  # Then the ratio means little.
        return row | {"feasible": feasible[0], "peers feasible": max(feasible[1:])}

    def figure(self, rows):
        ratios = column(rows, "merit")
        rarer = column(rows, "feasible") < column(rows, "peers feasible")
        is_capped = column(rows, "capped").astype(bool)
        return (
            f"hypervolume over the better peer's: geometric mean {gmean(ratios[~is_capped]):.3f}, "
            f"leaving out {is_capped.sum()} of 10 or more; under {self.level} on "
            f"{(ratios < self.level).sum()} of {len(rows)}; feasible less often on {rarer.sum()}"
        )


class Moved(Ordinary):
    """The same, with each variable smoothly bent so that its centre moves, and half mirrored."""

    def move(self, name, low, high):
        rng = np.random.default_rng(list(name.encode()))
        centre = 0.5 + rng.choice((-1, 1), len(low)) * rng.uniform(0.1, 0.3, len(low))
        mirrored = rng.random(len(low)) < 0.5

        def move(X):
            U = (X - low) / (high - low)
            U = U / (U + (1 - U) * centre / (1 - centre))
            return low + (high - low) * np.where(mirrored, 1 - U, U).clip(0, 1)

        return move


class Biobj(Ordinary):
    """COCO's bbob-biobj in 10 variables, on [-5, 5]: the first instance of each function."""

    peers = ("nsga2",)
    problems = held_out = tuple(f"f{k:02}" for k in range(1, 56))
    seeds, budget, level = 3, 30_000, 0.99

    def problem(self, name):
        import cocoex

        suite = cocoex.Suite("bbob-biobj", "instances: 1", "dimensions: 10")
        function = suite.get_problem(int(name[1:]) - 1)
        return isofront.Problem(
            lambda X, _alive=suite: np.array([function(x) for x in X]),
            [(-5, 5)] * 10,
            vectorized=True,
        )


class Mmmop(Suite):
    """Mean IGDM over the best mean that Liu, Yen and Gong (2019) publish."""

    problems = BUILT_IN["mmmop"]

    def run(self, name, algorithm, seed):
        problem = isofront.get_problem(name)
        result = isofront.minimize(problem, algorithm=algorithm, seed=seed)
        truth = reference_for(problem, self.reference)
        return {"igdm": igdm(result.X, result.F, truth.X, truth.F), "sets": named(result)}

    def row(self, name, ours, others):
        best = min(published_means("liu2019")["igdm", name].values())
        igdms = column(ours, "igdm")
        row = {"ratio": igdms.mean() / best, "igdm": igdms.mean(), "worst run": igdms.max()}
        beside = {peer: mean(runs, "igdm") for peer, runs in others.items()}
        return row | {"published": best, "merit": -row["ratio"]} | beside

    def figure(self, rows):
        ratios = column(rows, "ratio")
        return (
            f"IGDM over the best published: geometric mean {gmean(ratios):.3f}, "
            f"above 2 on {(ratios > 2).sum()} of {len(rows)}"
        )


class Niching(Suite):
    """CEC 2013: the share of the global optima returned, averaged over five accuracies."""

    problems = tuple(f"f{k:02}" for k in range(1, 21))
    held_out = "f15", "f17", "f19", "f20"
    seeds = 5
    variables = 1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20
    budgets = (50_000,) * 5 + (200_000,) * 2 + (400_000,) * 2 + (200_000,) * 4 + (400_000,) * 7
    # The peak ratios of RS-CMSA-ESII (Ahrari et al. 2022), from its entry in the competition.
    record = (1,) * 7 + (0.9958, 0.9847, 1, 1, 1, 0.9767, 0.8467, 0.75, 0.8333, 0.7475, 0.6667)
    record += 0.7075, 0.6175

    def run(self, name, algorithm, seed):
        import ioh

        k = int(name[1:]) - 1
        function = ioh.iohcpp.problem.CEC2013.create(1101 + k, 1, self.variables[k])
        result = isofront.minimize(
            lambda X: -np.array(function(X.tolist()))[:, None],
            np.column_stack((function.bounds.lb, function.bounds.ub)).tolist(),
            vectorized=True,
            algorithm=algorithm,
            budget=self.budgets[k],
            size=400,
            local=False,
            seed=seed,
        )
        errors = np.full(len(function.optima), np.inf)
        nearest = KDTree([each.x for each in function.optima]).query(result.X)[1]
        np.minimum.at(errors, nearest, function.optimum.y + result.F[:, 0])
        return {"found": [(errors <= 10.0**-digits).mean() for digits in range(1, 6)]}

    def row(self, name, ours, others):
        found = column(ours, "found").mean(axis=0)
        row = {"merit": found.mean(), "at 1e-1": found[0], "at 1e-5": found[-1]}
        return row | {"record": float(self.record[int(name[1:]) - 1])}

    def figure(self, rows):
        ours, record = (column(rows, key).mean() for key in ("merit", "record"))
        return f"peak ratio {ours:.3f}; RS-CMSA-ESII has {record:.3f} on these {len(rows)}"


class Coverage(Suite):
    """Generated problems, one for each seed: the share of runs that cover every set.

    A name is the variant, the variables and the objectives.
    """

    sizes = (6, 2), (10, 2), (20, 2), (30, 2), (6, 3), (10, 3), (20, 3)
    problems = tuple(f"{v}-{n}-{m}" for v, (n, m) in product(VARIANTS, sizes))

    def run(self, name, algorithm, seed, share=1.0):
        variant, n_var, n_obj = name.split("-")
        case = Generated(seed, int(n_var), int(n_obj), variant)
        protocol = case.protocol | {"budget": round(share * case.protocol["budget"])}
        result = isofront.minimize(case.problem, algorithm=algorithm, seed=seed, **protocol)
        reached, covered = case.found(result.X)
        return {
            "reached": reached == len(case.sets),
            "covered": covered == len(case.sets),
            "counted": named(result) == list(case.counts),
            "settled": bool(getattr(result, "is_settled", False)),
            "true sets": case.counts,
            "sets": named(result),
        }

    def row(self, name, ours, others):
        row = {"merit": mean(ours, "covered")} | {k: mean(ours, k) for k in ("reached", "counted")}
        return row | {peer: mean(runs, "covered") for peer, runs in others.items()}

    def figure(self, rows):
        shares = column(rows, "merit")
        return (
            f"every set covered in {shares.mean():.0%} of runs, under 90% on "
            f"{(shares < 0.9).sum()} of {len(rows)}; right counts in "
            f"{column(rows, 'counted').mean():.0%}"
        )


class Settled(Coverage):
    """Whether `is_settled` is right. A name ends with the share of the default budget."""

    problems = tuple(
        f"plain-{size}-{share}"
        for size, share in product(("6-2", "10-2", "6-3"), (0.02, 0.05, 0.15, 0.4, 1, 2))
    )

    def run(self, name, algorithm, seed):
        name, share = name.rsplit("-", 1)
        return super().run(name, algorithm, seed, float(share))

    def row(self, name, ours, others):
        settled, whole = column(ours, "settled"), column(ours, "reached")
        row = {"settled": settled.sum(), "none missing": whole.sum()}
        row |= {"both": (settled & whole).sum(), "default": name.endswith("-1")}
        return row | {"merit": row["both"] - row["settled"]}

    def figure(self, rows):
        both, whole, default = (column(rows, key) for key in ("both", "none missing", "default"))
        return (
            f"no set missing in {both.sum()} of {column(rows, 'settled').sum()} settled runs; "
            f"settled in {both[default].sum()} of the {whole[default].sum()} "
            "runs with the default budget that miss none"
        )


class Convex(Suite):
    """Convex problems, one for each name and seed: the runs that name one set, a global one."""

    problems = tuple(map("-".join, product(("quadratic", "mass"), "23", ("free", "constrained"))))
    seeds = 13

    def run(self, name, algorithm, seed):
        kind, n_obj, constrained = name.split("-")
        problem = convex(seed, kind, int(n_obj), constrained == "constrained")
        return {"sets": named(isofront.minimize(problem, algorithm=algorithm, seed=seed))}

    def row(self, name, ours, others):
        right = sum(run["sets"] == [1, 0] for run in ours)
        most = max(sum(run["sets"]) for run in ours)
        return {"merit": right / len(ours), "one set": right, "runs": len(ours), "most sets": most}

    def figure(self, rows):
        return f"exactly one set in {column(rows, 'one set').sum()} of {column(rows, 'runs').sum()}"


class Engineering(Suite):
    """Engineering models at the default settings, with SLSQP as the judge."""

    problems = tuple(ENGINEERING)
    held_out = "speed_reducer", "i_beam"
    tolerance = 0.01

    def run(self, name, algorithm, seed):
        result = isofront.minimize(ENGINEERING[name], algorithm=algorithm, seed=seed)
        judge = Judge(name)
        best, shortfall = self.best(name), [np.inf]
        if len(result.F):
            shortfall = ((result.F - best) * judge.signs).min(axis=0) / np.abs(best)
        local = result.X[result.is_local]
        return {
            "false local": any(judge.improvement(x) > self.tolerance for x in local),
            "shortfall": shortfall,
            "sets": named(result),
            "places": [(each.is_local, result.U[each.rows].round(3)) for each in result.sets],
        }

    def best(self, name):
        path = self.folder / "slsqp" / f"{name}.json"
        if not path.exists():
            save(path, Judge(name).best())
        return np.array(json.loads(path.read_text()))

    def row(self, name, ours, others):
        shortfalls = np.array([max(run["shortfall"]) for run in ours])
        agreeing = max(sum(same_sets(a["places"], b["places"]) for b in ours) for a in ours)
        row = {
            "false local": column(ours, "false local").sum(),
            "ends short": (shortfalls > self.tolerance).sum(),
            "worst end": shortfalls.max(),
            "same sets": agreeing,
            "runs": len(ours),
            "global+local": " ".join("{}+{}".format(*run["sets"]) for run in ours),
        }
        return row | {"merit": agreeing - row["runs"] - row["false local"] - row["ends short"]}

    def figure(self, rows):
        runs = column(rows, "runs")
        steady = column(rows, "same sets") * 11 >= runs * 9
        return (
            f"of {runs.sum()} runs, {column(rows, 'false local').sum()} name a local set that "
            f"SLSQP improves and {column(rows, 'ends short').sum()} end over 1% short; "
            f"9 in 11 seeds name the same sets on {steady.sum()} of {len(rows)}"
        )


def same_sets(ours, theirs):
    """Whether two runs' sets pair off: each with its nearest, which is of the same kind."""
    if len(ours) != len(theirs) or not ours:
        return len(ours) == len(theirs)

    def distance(A, B):
        return KDTree(A).query(B)[0].mean() + KDTree(B).query(A)[0].mean()

    nearest = np.argmin([[distance(A, B) for _, B in theirs] for _, A in ours], axis=1)
    kinds = all(kind == theirs[k][0] for (kind, _), k in zip(ours, nearest, strict=True))
    return kinds and len(set(nearest)) == len(ours)


def save(path, content):
    """Write JSON whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps(content, default=lambda array: array.tolist()))
    draft.replace(path)


SUITES = {
    "ordinary": Ordinary,
    "moved": Moved,
    "mmmop": Mmmop,
    "cec2013": Niching,
    "biobj": Biobj,
    "generated": Coverage,
    "settled": Settled,
    "convex": Convex,
    "engineering": Engineering,
}
