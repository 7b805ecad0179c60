"""Indicators of any designs, ours or another program's, against a reference of any origin."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isofront._arrays import Floats
from isofront._benchmarks import Benchmark, Reference, reference_for, score
from isofront._errors import InputError
from isofront._problem.bounds import numbered
from isofront._problem.designs import (
    designs_in,
    numbered_columns,
    open_designs,
    results_in,
    unnamed_outputs,
    without_pending,
)
from isofront._problem.problem import Problem
from isofront._problem.variables import Choice
from isofront._result.result import Result
from isofront._tables import read_table


def choose_reference(problem: Problem, path: Path | None) -> Reference | None:
    """Return the reference in a table or a folder or, with no `path`, a benchmark's own."""
    if path is None:
        return reference_for(problem) if isinstance(problem, Benchmark) else None
    if not path.exists():
        raise InputError(f"the reference {path} does not exist")
    if any(isinstance(each, Choice) for each in problem.variables.values()):
        raise InputError("the indicators measure distances, which a choice does not have")
    if path.is_dir():
        return reference_for(problem, path)
    X, F = _read(path, problem)
    return Reference(X, F, path.name)


def score_result(result: Result, problem: Problem, reference: Reference) -> dict[str, float]:
    """Return every indicator of a run's designs."""
    return score(result.X, np.where(result.maximized, -result.F, result.F), problem, reference)


def read_answer(
    path: Path, problem: Problem, variables: Sequence[str] = (), objectives: Sequence[str] = ()
) -> tuple[Floats, Floats]:
    """Return a table's X and minimised F. Its columns may be named unlike the problem's."""
    X, F = _read(path, problem, variables, objectives)
    if isinstance(problem, Benchmark):
        slack = 1e-3 * (problem.upper - problem.lower)
        outside = (np.abs(X - X.clip(problem.lower, problem.upper)) > slack).any(axis=1).sum()
        with np.errstate(all="ignore"):
            error = np.abs(problem.evaluate(X) - F) / np.ptp(problem.pareto_front(), axis=0)
        # Digits lost in a file move a few rows on steep slopes; another problem moves most.
        if outside or np.median(error.max(axis=1)) > 0.01:
            fault = f"{outside} designs outside the bounds" if outside else "other objectives"
            warnings.warn(
                f"{path} has {fault} for {problem.name}; is it of that problem?", stacklevel=2
            )
    return X, F


def problem_of(path: Path, variables: Sequence[str], objectives: Sequence[str]) -> Problem:
    """Return a problem known only by its columns: those named, or else x1, ... and f1, ..."""
    table = read_table(path, [*variables, *objectives, "x1", "f1"])
    names = list(variables or numbered("x", numbered_columns(table, "x")))
    outputs = list(objectives or numbered("f", numbered_columns(table, "f")))
    if not (names and outputs):
        raise InputError(
            f"cannot tell the variables from the objectives in {path}; "
            "give --problem, or --variables and --objectives"
        )
    return Problem(None, dict.fromkeys(names, (0, 1)), objectives=outputs)


def _read(
    path: Path, problem: Problem, variables: Sequence[str] = (), objectives: Sequence[str] = ()
) -> tuple[Floats, Floats]:
    own = problem.objectives or ()
    if isinstance(problem, Benchmark):
        own = tuple(numbered("f", range(problem.n_obj)))
    for given, count in ((variables, problem.n_var), (objectives, len(own))):
        if given and count and len(given) != count:
            raise InputError(f"{problem.name} needs {count} columns in place of {', '.join(given)}")
    kinds = dict(zip(variables or problem.variables, problem.variables.values(), strict=True))
    outputs = objectives or own
    table = open_designs(path, kinds, outputs)
    table.require(objectives, kinds)
    if not outputs:
        outputs = unnamed_outputs(table, kinds, problem._reader.named)
    table = without_pending(table, kinds, outputs)
    X, F = designs_in(table, kinds), results_in(table, kinds, outputs)
    if F is None:
        if not isinstance(problem, Benchmark):
            raise InputError(
                f"{path} has no objectives; expected {', '.join(outputs or ['f1, ...'])}"
            )
        with np.errstate(all="ignore"):
            F = problem.evaluate(X)
    for row in np.flatnonzero(~np.isfinite(F).all(axis=1)).tolist():
        raise InputError(
            f"{path}, row {table.rows[row]}: the objectives are not all finite numbers"
        )
    return X, np.where(problem._maximized(own or outputs), -F, F)
