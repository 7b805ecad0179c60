"""Join a call's settings with those that a folder already holds, and list the runs still owed."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from isofront._benchmarks import Benchmark, Reference, reference_for
from isofront._benchmarks.scoring import reference_file
from isofront._errors import InputError, match_name
from isofront._operators.gap import front_span
from isofront._operators.lag import front_of, lags
from isofront._options import split_options
from isofront._problem.bounds import numbered
from isofront._problem.problem import Problem
from isofront._store.description import with_stored_kinds
from isofront.study._entrants import (
    PROTOCOL,
    Candidate,
    Entrant,
    algorithm_entrant,
    default_parameters,
    described,
    problem_entrants,
)
from isofront.study._presets import PAPER_EXPERIMENTS, PAPER_SUBJECT, PRESETS
from isofront.study._settings import gather
from isofront.study._store import Entry, Store, scored_after_labelling
from isofront.study._trial import Trial

MAX_RUNS = 1_000_000
_BEHIND = 0.01  # Of the front's range.
_DEFAULT_SEEDS = list(range(1, 22))
Settings = Mapping[str, Any]


def plan(folder: Path, settings: Settings, defaults: Settings | None = None) -> list[Trial]:
    """Record `settings` in the study at `folder`, and return the runs that it lacks.

    What `settings` leaves out is taken from the study, and then from `defaults`. Nothing is
    recorded if any of it conflicts with finished runs.
    """
    store = Store(folder)
    stored = {**(defaults or {}), **store.options()}
    options = stored | {k: v for k, v in settings.items() if k not in ("algorithms", "problems")}
    seeds = options.get("seeds", _DEFAULT_SEEDS)
    options["seeds"] = sorted({*seeds, *stored.get("seeds", [])})
    done = {(run.algorithm, run.problem, run.seed): run for run in store.runs() if not run.error}
    if done and (curves := options.get("curves", 0)) != (before := stored.get("curves", 0)):
        raise InputError(
            f"{folder} holds runs with curves = {before}, not {curves}, and a finished run is "
            "never repeated: use another folder"
        )
    old_algorithms, old_problems = store.entries("algorithms"), store.entries("problems")

    def problems_of(candidate: Candidate) -> list[Entrant]:
        return [
            _with_protocol(each, settings, options, old_problems.get(each.entry.label))
            for each in problem_entrants(candidate)
        ]

    algorithms = _by_label(map(algorithm_entrant, settings.get("algorithms", [])))
    problems = _by_label(
        e for candidate in settings.get("problems", []) for e in problems_of(candidate)
    )
    rows, columns = list(algorithms or old_algorithms), list(problems or old_problems)
    _check_extent(len(rows) * len(columns) * len(seeds), folder)
    owed = [key for key in product(rows, columns, seeds) if key not in done]

    # What was not named again is rebuilt only where it is needed, as its code may have moved.
    for label in {key[0] for key in owed} - algorithms.keys():
        algorithms[label] = algorithm_entrant(_stored_candidate(old_algorithms[label]))
    revised = any(key in settings for key in (*PROTOCOL, "reference"))
    for label in set(columns if revised else (key[1] for key in owed)) - problems.keys():
        [problems[label]] = problems_of(_stored_candidate(old_problems[label]))

    for place, (new, old) in enumerate([(algorithms, old_algorithms), (problems, old_problems)]):
        for label, code in sorted({(key[place], run.code) for key, run in done.items()}):
            if label in new:
                _check_unchanged(old[label], new[label], code, folder)
    if settings.get("baseline") not in (None, PRESETS["paper"]["baseline"]):
        options["baseline"] = match_name(settings["baseline"], [*old_algorithms, *rows], "baseline")
    if owed and (labelled := {key[0] for key, run in done.items() if run.is_of_labelled_rows}):
        warnings.warn(f"{folder}: {scored_after_labelling(labelled)}", stacklevel=1)
    store.enter(options, *([e.entry for e in each.values()] for each in (algorithms, problems)))

    curves = options.get("curves", 0)
    trials = [Trial(folder, algorithms[a], problems[p], seed, curves) for a, p, seed in owed]
    if options.get("preset") == "paper" and PAPER_SUBJECT in rows:
        shared = {"seeds": seeds} | {k: options[k] for k in ("size", "budget") if k in options}
        inherited = {key: options[key] for key in ["reference"] if key in options}
        for name, experiment in PAPER_EXPERIMENTS.items():
            with warnings.catch_warnings(action="ignore"):  # MMF3 is in no CEC 2020 folder.
                trials += plan(folder / name, gather(None, experiment | shared), inherited)
    return trials


def remove(folder: Path, names: Iterable[str]) -> None:
    """Delete algorithms or problems with their runs. With one unknown name, nothing is deleted."""
    store = Store(folder)
    tables = {
        label: table for table in ("problems", "algorithms") for label in store.entries(table)
    }
    labels = [match_name(name, tables, f"algorithm or problem of {folder}:") for name in names]
    if PAPER_SUBJECT in labels and store.options().get("preset") == "paper":
        for name in PAPER_EXPERIMENTS:
            remove(folder / name, Store(folder / name).entries("algorithms"))
    for label in labels:
        store.remove(tables[label], label)


def _by_label(entrants: Iterable[Entrant]) -> dict[str, Entrant]:
    found: dict[str, Entrant] = {}
    for entrant in entrants:
        first = found.setdefault(entrant.entry.label, entrant)
        # Objects can differ in ways that no setting shows, such as two lambdas as models.
        twin = first.built is entrant.built or entrant.entry.source is not None
        if not twin or first.entry[:3] != entrant.entry[:3]:
            raise InputError(f"two entries are called {first.entry.label!r}: give each a label")
    return found


def _check_extent(n_runs: int, folder: Path) -> None:
    if not n_runs:
        raise InputError(
            f"nothing to run in {folder}: give algorithms and problems, "
            f"or a preset ({', '.join(PRESETS)})"
        )
    if n_runs > MAX_RUNS:
        raise InputError(f"that is {n_runs:,} runs, and the limit is {MAX_RUNS:,}")


def _stored_candidate(entry: Entry) -> Candidate:
    if entry.source is None:
        raise InputError(f"{entry.label} was a Python object: give it again to finish its runs")
    return Candidate(*split_options(entry.source), entry.label)


def _with_protocol(new: Entrant, given: Settings, options: Settings, old: Entry | None) -> Entrant:
    """Add size, budget, local and the reference: as given, else as before, else the problem's."""
    if old and (problem := with_stored_kinds(new.built, old.settings)) is not new.built:
        entry = new.entry._replace(settings=new.entry.settings | described(problem))
        new = Entrant(entry, problem, new.code)
    own = {key: options.get(key, getattr(new.built, key)) for key in PROTOCOL}
    before = old.settings if old else own
    settings = new.entry.settings | {key: given.get(key, before[key]) for key in PROTOCOL}
    keep = old and old.settings == settings and "reference" not in given
    reference = old.reference if old and keep else _reference(new, options.get("reference"))
    if settings["local"] is None and reference and not old:
        settings["local"] = _has_local_set(reference, new.built)
    return new._replace(entry=new.entry._replace(settings=settings, reference=reference))


def _has_local_set(reference: Reference, problem: Problem) -> bool | None:
    """Whether part of the reference is clearly behind the rest; None if that cannot be told."""
    names = problem._reader.objectives or list(numbered("f", reference.F.T))
    try:
        F = np.where(problem._maximized(names), -reference.F, reference.F)
    except InputError:  # Only the model's first result will say which objective has that name.
        return None
    front = front_of(F)
    span = front_span(front)
    return bool((lags(F / span, front / span) > _BEHIND).any())


def _reference(entrant: Entrant, folder: str | None) -> Reference | None:
    problem = entrant.built
    if folder and reference_file(problem.name, folder):
        return reference_for(problem, folder)
    if folder:
        warnings.warn(f"{folder} has no reference file for {problem.name}", stacklevel=1)
    if isinstance(problem, Benchmark):
        return reference_for(problem)
    if hasattr(problem, "pareto_set") and hasattr(problem, "pareto_front"):
        X, F = (np.asarray(each, float) for each in (problem.pareto_set(), problem.pareto_front()))
        return Reference(X, F, "the problem's pareto_set() and pareto_front()")
    return None


def _check_unchanged(old: Entry, entrant: Entrant, code: str, folder: Path) -> None:
    """Refuse to add to runs of other settings. Edited code, perhaps a comment, gets a warning."""
    new = entrant.entry
    remedy = f'use another folder or label, or delete those runs with --drop "{old.label}"'
    # A parameter that is newer than the runs had, in effect, its default.
    before = default_parameters(entrant.built) | old.settings
    changes = [
        "other variables"
        if key == "variables"
        else f"{key} = {before.get(key)!r}, not {new.settings.get(key)!r}"
        for key in old.settings | new.settings
        if not _same(before.get(key), new.settings.get(key))
    ]
    if not _same_reference(old.reference, new.reference):
        source = old.reference.source if old.reference else "all runs pooled"
        changes.append(f"another reference ({source})")
    if changes:
        raise InputError(f"{folder} holds runs of {old.label} with {changes[0]}: {remedy}")
    if entrant.code not in code:
        message = f"the code of {old.label} has changed since its runs; if that matters, {remedy}"
        warnings.warn(message, stacklevel=1)


def _same(old: Any, new: Any) -> bool:
    # Python has True == 1, but local=True and local=1 are different settings.
    return bool(old == new) and isinstance(old, bool) == isinstance(new, bool)


def _same_reference(old: Reference | None, new: Reference | None) -> bool:
    if old is None or new is None:
        return old is new
    # Closed forms differ in their last digits from one machine to another.
    return all(
        a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=1e-12)
        for a, b in ((old.X, new.X), (old.F, new.F))
    )
