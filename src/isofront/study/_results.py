"""A stored study, read into the samples and comparisons that its tables show."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isofront._arrays import Floats
from isofront._benchmarks import SUITES, Benchmark, Reference, score
from isofront._benchmarks.reached import share_reached
from isofront._errors import InputError, match_name
from isofront._pareto import nondominated
from isofront.study import _statistics
from isofront.study._entrants import benchmark_of
from isofront.study._store import FILE_NAME, Returned, Run, Stage, Store, is_study

# Those that tables compare. Lower is better in each.
TITLES = {
    "igdx": "IGDX",
    "rpsp": "rPSP",
    "igdf": "IGDF",
    "igdm": "IGDM",
    "rhv": "1/HV",
    "rhv_cec2020": "1/HV (CEC routine)",
}
# Hypervolumes of good fronts differ only in their fifth digit.
DIGITS = {name: 5 if name.startswith("rhv") else 4 for name in TITLES}
SETS = "sets_reached"  # Higher is better, so it has a table of its own and no ranks.
_OWN = {"igdm": "mmmop", "rhv_cec2020": "cec2020"}
_RECIPROCALS = {"rhv": "hypervolume", "rhv_cec2020": "hv_cec2020"}


class Comparison(NamedTuple):
    """A rank-sum test against the baseline. The sign is + where the baseline is better."""

    p: float
    sign: str


class Results:
    """All that a study's folder holds. `view` overrides its baseline, holm and published."""

    def __init__(self, path: Path, **view: Any) -> None:
        if not is_study(path):
            raise InputError(f"{path} holds no study: it has no {FILE_NAME}")
        self.folder = path if path.is_dir() else path.parent
        self.store = Store(self.folder)
        self.options = self.store.options() | {k: v for k, v in view.items() if v is not None}
        self.algorithm_entries = self.store.entries("algorithms")
        self.problem_entries = self.store.entries("problems")
        stored = self.store.runs()
        self._pooled: dict[str, _Pooled] = {}
        self._benchmarks: dict[str, Benchmark | None] = {}
        self.failures = [run for run in stored if run.error]
        self._cells: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in self._scored([run for run in stored if not run.error]):
            self._cells[run.problem, run.algorithm].append(run)
        self.problems = [p for p in self.problem_entries if any(p == k[0] for k in self._cells)]
        self.algorithms = [a for a in self.algorithm_entries if any(a == k[1] for k in self._cells)]
        self.runs = [
            run for key in product(self.problems, self.algorithms) for run in self.of(*key)
        ]
        self.seeds: list[int] = sorted(self.options.get("seeds", []))
        planned = len(self.algorithm_entries) * len(self.problem_entries) * len(self.seeds)
        self.n_waiting = planned - len(stored)
        if view.get("baseline"):
            self.options["baseline"] = match_name(view["baseline"], self.algorithms, "baseline")

    @property
    def baseline(self) -> str:
        """The algorithm that the others are tested against: the chosen one, else the first."""
        chosen: str = self.options.get("baseline", "")
        return chosen if chosen in self.algorithms else self.algorithms[0]

    @property
    def indicators(self) -> list[str]:
        """Those worth a table. A suite's own indicator is only for a study of that suite."""
        sources = {self.problem_entries[p].source for p in self.problems}
        foreign = [name for name, suite in _OWN.items() if not sources <= {*SUITES[suite]}]
        return [name for name in TITLES if name not in foreign]

    @property
    def can_rank(self) -> bool:
        """Whether there are two algorithms, and a problem on which all have a run."""
        return len(self.algorithms) > 1 and bool(self.shared(self.algorithms))

    @cached_property
    def curves(self) -> dict[tuple[str, str, int], list[Stage]]:
        """The scored stages of each run that has some, by its algorithm, problem and seed."""
        found = defaultdict(list)
        for (algorithm, problem, seed), stage in self.store.stages():
            if stage.answer and problem in self._pooled:
                stage = Stage(
                    stage.budget, stage.n_evals, self._pooled[problem].score(stage.answer)
                )
            found[algorithm, problem, seed].append(stage)
        return dict(found)

    def curve(self, run: Run) -> list[Stage]:
        """Return the stages of a run, in the order of their budgets."""
        return self.curves.get((run.algorithm, run.problem, run.seed), [])

    def benchmark(self, problem: str) -> Benchmark | None:
        """Return the built-in problem behind a label, if it is one."""
        if problem not in self._benchmarks:
            self._benchmarks[problem] = benchmark_of(self.problem_entries[problem])
        return self._benchmarks[problem]

    def experiment(self, name: str) -> "Results | None":
        """Return one of the paper's two experiments, if this study has it."""
        wanted = self.options.get("preset") == "paper" and is_study(self.folder / name)
        return Results(self.folder / name, holm=self.options.get("holm")) if wanted else None

    def of(self, problem: str, algorithm: str) -> list[Run]:
        """Return the successful runs, in the order of their seeds."""
        return self._cells.get((problem, algorithm), [])

    def sample(self, indicator: str, problem: str, algorithm: str) -> Floats:
        return np.array([value(run, indicator) for run in self.of(problem, algorithm)])

    def mean(self, indicator: str, problem: str, algorithm: str) -> float:
        """Return the mean over the seeds, or NaN where there is no run."""
        sample = self.sample(indicator, problem, algorithm)
        return _statistics.mean(sample) if len(sample) else math.nan

    def median_run(self, problem: str, algorithm: str) -> Run:
        """Return the run with the median rPSP; of two, the better."""
        runs = sorted(
            self.of(problem, algorithm), key=lambda r: (r.scores["rpsp"], r.scores["igdx"])
        )
        return runs[(len(runs) - 1) // 2]

    def comparisons(self, indicator: str, problem: str) -> dict[str, Comparison]:
        """Test each rival against the baseline. Holm's family is the rivals on this problem."""
        samples = {a: self.sample(indicator, problem, a) for a in self.algorithms}
        ours = samples.pop(self.baseline)
        tests = {
            a: _statistics.rank_sum(ours, s) for a, s in samples.items() if s.size and ours.size
        }
        p = np.array([test[0] for test in tests.values()])
        adjusted = _statistics.holm(p) if self.options.get("holm") else p
        return {
            rival: Comparison(
                float(each), "≈" if each >= _statistics.ALPHA else "+" if wins else "−"
            )
            for (rival, (_, wins)), each in zip(tests.items(), adjusted, strict=True)
        }

    def shared(self, algorithms: Sequence[str]) -> list[str]:
        """Return the problems on which all of `algorithms` have a run, and so can be ranked."""
        return [p for p in self.problems if all(self.of(p, a) for a in algorithms)]

    def friedman(
        self, indicator: str, algorithms: Sequence[str], problems: Sequence[str]
    ) -> _statistics.Friedman:
        means = [[self.mean(indicator, p, a) for a in algorithms] for p in problems]
        return _statistics.friedman(np.array(means))

    def _scored(self, runs: list[Run]) -> list[Run]:
        """Score the runs of each problem whose true sets are unknown against the best of them all.

        That reference moves as runs are added, so these scores are never stored.
        """
        scored = [self._with_sets(run) for run in runs if run.scores]
        for problem in {run.problem for run in runs if not run.scores}:
            group = [run for run in runs if run.problem == problem]
            answers = [self.store.answer(run) for run in group]
            self._pooled[problem] = pooled = _Pooled(answers)
            scored += [
                dataclasses.replace(run, scores=pooled.score(answer))
                for run, answer in zip(group, answers, strict=True)
            ]
        return scored

    def _with_sets(self, run: Run) -> Run:
        """Add the share of the true sets, which a run of format 1 was stored without."""
        if SETS in run.scores or not (benchmark := self.benchmark(run.problem)):
            return run
        X, F, *_ = self.store.answer(run)
        return dataclasses.replace(run, scores=run.scores | {SETS: share_reached(X, F, benchmark)})


class _Pooled:
    """The non-dominated points of some answers, as a reference with scaled objectives."""

    def __init__(self, answers: Sequence[Returned]) -> None:
        X, F = np.vstack([a.X for a in answers]), np.vstack([a.F for a in answers])
        best = np.flatnonzero(nondominated(F))
        best = best[np.unique(X[best], axis=0, return_index=True)[1]]
        self._low, self._extent = F[best].min(axis=0), np.ptp(F[best], axis=0)
        self._extent[self._extent == 0] = 1
        self._reference = Reference(X[best], (F[best] - self._low) / self._extent, "pooled")

    def score(self, answer: Returned) -> dict[str, float]:
        return score(answer.X, (answer.F - self._low) / self._extent, None, self._reference)


def value(run: Run | Stage, indicator: str) -> float:
    """Return one score. The reciprocal of a hypervolume that is not positive is infinite."""
    if indicator not in _RECIPROCALS:
        return run.scores.get(indicator, math.nan)
    volume = run.scores.get(_RECIPROCALS[indicator], math.nan)
    return math.inf if volume <= 0 else 1 / volume
