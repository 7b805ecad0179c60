"""Programs written against release 0.1.0, and the maker of fixtures/release.

To make the fixtures, run this file with that release on the path, in an empty folder.
"""

import dataclasses
import importlib
import inspect
import json
import os
from pathlib import Path

import numpy as np
import typer
from twin import BOUNDS, QUICK, twin, twin_batch

import isofront
from isofront import Choice, Optimizer, minimize
from isofront._cli import _app
from isofront.algorithms import Algorithm

MODULES = ("", ".algorithms", ".indicators", ".interop", ".study")
PUBLISHED = (
    *("mmode_ap", "dsc_moagde", "mo_pso_mm", "mo_ring_pso_scd", "dn_nsga2"),
    *("omni", "nsga2", "spea2", "mmode_cscd"),
)  # And hrea, whose second revision mends its search.


@dataclasses.dataclass(kw_only=True)
class Climbers(Algorithm):
    """A user's own algorithm, which leans on every part of the generational contract."""

    step: float = 0.1

    def sample(self):
        return super().sample() ** 2

    def start(self, first):
        self.members = first[np.arange(self.task.size) % len(first)]

    def ask(self):
        step = self.step * (1.1 - self.task.progress)
        return self.task.rng.normal(self.members.X, step).clip(0, 1)

    def tell(self, batch, asked):
        wins = (batch.violation == 0) & (batch.F <= self.members[asked].F).any(axis=1)
        rows = np.arange(len(self.members))
        rows[asked[wins]] = len(rows) + np.flatnonzero(wins)
        self.members = (self.members + batch)[rows]

    def answer(self):
        return self.members.distinct()


def holed(X):
    return np.where(X[:, 1:] > 1.5, np.nan, twin_batch(X))


def designs(algorithm):
    """Return the last designs of a short run with failures, a constraint and start designs."""
    options = {"constraints": lambda X: X[:, 0] - 1.5, "initial": [[0.5, 0.5], [-1, 1.75]]}
    options |= QUICK | {"algorithm": algorithm, "budget": 70, "vectorized": True}
    return minimize(holed, BOUNDS, **options).history.X[-3:].tolist()


def shaft(x):
    mass = x["d"] * x["length"]
    return {"mass": mass, "sag": 1 / mass, "fit": x["length"] - 1.8, "level": x["length"] - 1.5}


SHAFT = {
    "bounds": {"d": Choice([8, 6, 10]), "length": (1, 2)},
    "constraints": "fit",
    "equalities": "level",
    "tolerance": 0.4,
}


def shafts(X):
    return [shaft({"d": d, "length": length}) for d, length in X]


def repeating(store):
    """Run from known results, of which one comes twice."""
    X = np.array([[0, 0], [1, 1], [0, 0]])
    return minimize(twin, BOUNDS, initial=(X, twin_batch(X)), store=store, **QUICK | {"budget": 20})


def interface():
    """Return each public name, member and command, with its parameters or flags."""

    def parameters(function):
        listed = inspect.signature(function).parameters.values()
        return [f"{'*' * (p.kind == p.KEYWORD_ONLY)}{p.name}{_default(p)}" for p in listed]

    found = {}
    for module in MODULES:
        home = importlib.import_module(f"isofront{module}")
        for name in home.__all__:
            value, path = getattr(home, name), f"isofront{module}.{name}"
            is_made_by_us = name in ("Result", "History", "Alternatives", "Study")
            has_signature = callable(value) and not (is_made_by_us or name.endswith("Error"))
            found[path] = parameters(value) if has_signature else []
            for kind in getattr(value, "__mro__", ()):
                for key, member in vars(kind).items():
                    if kind.__module__.startswith("isofront") and not key.startswith("_"):
                        is_method = inspect.isfunction(member)
                        found.setdefault(f"{path}.{key}", parameters(member) if is_method else [])
    result = minimize(twin, BOUNDS, **QUICK)
    for value in (result, result.history, result.sets[0], result.pick(), Optimizer(BOUNDS)):
        for key in vars(value):
            if not key.startswith("_"):
                found.setdefault(f"isofront.{type(value).__name__}.{key}", [])
    for name, command in typer.main.get_command(_app()).commands.items():
        flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        found[f"isofront {name}"] = [f"*{flag}=" for flag in flags if flag.startswith("-")]
    return found


def _default(parameter):
    is_optional = parameter.default is not parameter.empty
    return "=" if is_optional or parameter.kind == parameter.VAR_KEYWORD else ""


def make_fixtures():
    result = minimize(shaft, **SHAFT, algorithm="atlas", budget=30, seed=1, store="finished.sqlite")
    for algorithm in ("atlas", "nsga2"):
        options = {"algorithm": algorithm, "budget": 40, "size": 8, "seed": 1}
        with Optimizer(**SHAFT, **options, store=f"awaiting-{algorithm}.sqlite") as optimizer:
            optimizer.tell(X := optimizer.ask(), shafts(X))
            optimizer.tell(X := optimizer.ask()[:2], shafts(X))
    repeating("repeating.sqlite")
    facts = {
        "finished": {"X": result.X.tolist(), "labels": result.labels.tolist()},
        "designs": {name: designs(name) for name in PUBLISHED} | {"own": designs(Climbers())},
        "interface": interface(),
    }
    for name, content in facts.items():
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
        Path(f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")

    def dying(x, calls=iter(range(7))):  # noqa: B008
        return twin(x) if next(calls, None) is not None else os._exit(0)

    problem = isofront.Problem(dying, BOUNDS, name="twin")
    minimize(problem, **QUICK | {"size": 4, "budget": 20}, store="killed.sqlite")


if __name__ == "__main__":
    make_fixtures()
