"""One run of a study, as a worker carries it out."""

import dataclasses
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isofront import __version__
from isofront._benchmarks import Benchmark, get_problem, score
from isofront._benchmarks.reached import true_labels
from isofront._evaluation.outcome import Failure
from isofront._loading.named import build_problem, is_users
from isofront._options import split_options
from isofront._problem.problem import Problem
from isofront._result.result import Result
from isofront._run.minimize import minimize
from isofront._store.description import with_stored_kinds
from isofront.study._curves import Watch
from isofront.study._entrants import FINAL_CHOICE, PROTOCOL, Entrant, entered_algorithm
from isofront.study._returned import NoAnswerError, for_scoring
from isofront.study._store import AS_RETURNED, Returned, Run, Stage

Finished = tuple[Run, Returned | None, list[Stage]]
_benchmark = lru_cache(maxsize=1)(get_problem)


class Trial(NamedTuple):
    """A run to make, and the folder of the study that is owed it. `curves` is as for a study."""

    folder: Path
    algorithm: Entrant
    problem: Entrant
    seed: int
    curves: int = 0

    def portable(self) -> "Trial":
        """Leave out what a worker can build for itself, which may be large or unpicklable."""
        algorithm, problem = (
            each._replace(built=None) if each.entry.source else each
            for each in (self.algorithm, self.problem)
        )
        return self._replace(algorithm=algorithm, problem=problem)

    def record(self) -> Run:
        """Return the run with nothing measured yet."""
        parts = __version__, AS_RETURNED, self.algorithm.code, self.problem.code
        code = " ".join(filter(None, parts))
        return Run(self.algorithm.entry.label, self.problem.entry.label, self.seed, code)

    def failed(self, failure: Failure) -> Finished:
        """Return the record of a failure: a line with its cause, and then the traceback."""
        text = f"{failure.text}\n{failure.traceback}"
        return dataclasses.replace(self.record(), error=text), None, []


def run_trial(trial: Trial) -> Finished:
    """Make and score one run."""
    final_choice = FINAL_CHOICE in trial.algorithm.entry.settings
    problem = with_stored_kinds(_problem(trial.problem), trial.problem.entry.settings)
    is_named = not isinstance(problem, Benchmark)  # Otherwise its true sets give the labels.
    algorithm = for_scoring(_built(trial.algorithm, entered_algorithm), final_choice, is_named)
    protocol = {key: trial.problem.entry.settings[key] for key in PROTOCOL}
    watch = Watch(trial.curves, partial(_stage, trial, problem))
    start, callback = time.perf_counter(), watch if trial.curves else None
    result = _to_the_end(
        problem, algorithm=algorithm, seed=trial.seed, callback=callback, **protocol
    )
    seconds = time.perf_counter() - start - watch.seconds
    scores, answer = _scored(trial, problem, result)
    run = dataclasses.replace(
        trial.record(), seconds=seconds, n_evals=result.n_evals, scores=scores
    )
    return run, answer, watch.stages(result)


def warm_up(algorithms: list[str]) -> None:
    """Run built-in algorithms briefly, which leaves their compiled kernels in the cache on disk."""
    for name, problem in product(algorithms, ("MMF11_l", "MMF14")):
        budget = 30 if name == "gp" else 1_200  # Its time grows with the cube of the calls.
        with suppress(Exception):  # The real runs will report it.
            _to_the_end(problem, algorithm=name, size=40, budget=budget, seed=0)


def _to_the_end(problem: Problem | str, **settings: Any) -> Result:
    result = minimize(problem, progress=False, **settings)
    if result.status == "interrupted":  # An unfinished run must never count as a finished one.
        raise KeyboardInterrupt
    return result


def _built(entrant: Entrant, build: Callable[..., Any]) -> Any:
    return entrant.built or build(*split_options(str(entrant.entry.source)))


def _problem(entrant: Entrant) -> Problem:
    """A worker builds a benchmark once for all its seeds. A user's file may change meanwhile."""
    source = str(entrant.entry.source)
    is_kept = not (entrant.built or is_users(source))
    problem: Problem = _benchmark(source) if is_kept else _built(entrant, build_problem)
    return problem


def _stage(trial: Trial, problem: Problem, result: Result, budget: int) -> Stage:
    scores, answer = _scored(trial, problem, result)
    return Stage(budget, result.n_evals, scores, None if scores else answer)


def _scored(trial: Trial, problem: Problem, result: Result) -> tuple[dict[str, float], Returned]:
    if not len(result.F):
        raise NoAnswerError(f"the run returned no design; its status is {result.status!r}")
    signs = np.where(result.maximized, -1.0, 1.0)
    X, F, scores = result.U, result.F * signs, {}
    if reference := trial.problem.entry.reference:
        X = np.asarray(result.X, dtype=float)
        scores = score(X, F, problem, dataclasses.replace(reference, F=reference.F * signs))
    if isinstance(problem, Benchmark):
        labels = true_labels(X, F, problem)
        return scores, Returned(X, F, labels, labels >= problem.n_global)
    return scores, Returned(X, F, result.labels, result.is_local)
