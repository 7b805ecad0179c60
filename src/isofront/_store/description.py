"""A problem as plain data: enough to read a run without the model, and to know it again."""

import dataclasses
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._plain import plain
from isofront._problem.conditions import LinearRows
from isofront._problem.fingerprint import changed_argument, describe_arguments
from isofront._problem.grammar.tokens import is_condition
from isofront._problem.problem import Problem
from isofront._problem.space import StoredDesigns
from isofront._problem.variables import Binary, Choice, Integer, Real, Variable, is_numeric

_KINDS = {"real": Real, "integer": Integer, "binary": Binary, "choice": Choice}
# What a description means by leaving a field out, as those of format 1 all do.
_IMPLIED: dict[type, dict[str, Any]] = {
    Real: {"step": None, "periodic": False},
    Integer: {"step": 1},
    Binary: {},
    Choice: {"ordered": False},
}
_SAME_VALUE = 1e-9  # Another platform may round a function's value otherwise.


def describe_problem(problem: Problem) -> dict[str, Any]:
    """Return everything about `problem` but its functions, and what can be told of those."""
    reader, space = problem._reader, problem._space
    rows = zip(space.rows.A.tolist(), space.rows.b.tolist(), space.rows.equal.tolist(), strict=True)
    linear = [{"A": A, "b": b, "equal": equal} for A, b, equal in rows]
    written = [each.clause.text for each in space.written]
    in_sums = bool(linear or written) or any(map(is_condition, reader.named))
    optional = {
        "targets": plain(reader.targets),
        "candidates": space.candidates and space.candidates.digest,
    }
    return {
        "problem": problem.name,
        "benchmark": hasattr(problem, "true_sets"),
        "variables": [_described(*each, in_sums) for each in problem.variables.items()],
        "objectives": plain(reader.objectives),
        "maximize": list(problem._maximize),
        "constraints": list(reader.constraints),
        "equalities": list(reader.equalities),
        "constraint_functions": len(problem._below) + len(problem._equal),
        "tolerance": reader.tolerance,
        "linear_requirements": linear,
        "linear_texts": list(space.rows.texts),
        "written_requirements": written,
        "requirement_functions": len(space.functions),
        "requirement_values": [v if np.isfinite(v) else None for v in space.probe().tolist()],
        "arguments": describe_arguments(problem),
        "named_by_user": problem._named_by_user,
    } | {key: each for key, each in optional.items() if each}


def rebuild_problem(stored: Mapping[str, Any], candidates: StoredDesigns | None = None) -> Problem:
    """Return the problem that `stored` describes, with none of its Python functions."""
    bounds = {each["name"]: _variable(each) for each in stored["variables"]}
    keys = ("objectives", "maximize", "constraints", "equalities", "tolerance")
    requires = list(stored.get("written_requirements", ()))
    if linear := stored.get("linear_requirements"):
        A, b, equal = (np.array([row[key] for row in linear]) for key in ("A", "b", "equal"))
        requires.append(LinearRows(A, b, equal, tuple(stored.get("linear_texts", [""] * len(b)))))
    options = {key: stored[key] for key in keys}
    problem = Problem(None, bounds, requires=requires, candidates=candidates, **options)
    targets = {name: tuple(each) for name, each in stored.get("targets", {}).items()}
    problem._reader = dataclasses.replace(problem._reader, targets=targets)
    return problem


def with_stored_kinds(problem: Problem, stored: Mapping[str, Any]) -> Problem:
    """Return `problem` with each choice ordered or not, as it was in a stored run."""
    old = {each["name"]: _variable(each) for each in stored["variables"]}
    changed: dict[str, Variable] = {
        name: Choice(now.options, then.ordered)
        for name, now in problem.variables.items()
        if isinstance(now, Choice)
        and isinstance(then := old.get(name), Choice)
        and now.ordered != then.ordered
    }
    return problem._with_variables(problem.variables | changed) if changed else problem


def check_same_problem(given: Mapping[str, Any], stored: Mapping[str, Any], path: Path) -> None:
    """Refuse a run file that holds the evaluations of another problem."""

    def refuse(what: str, old: Any, new: Any, remedy: str = "") -> InputError:
        return InputError(
            f"{path} holds a run of another problem: {what} {old!r} there and {new!r} here; "
            f"use another file{remedy}"
        )

    if (n_old := len(stored["variables"])) != (n_new := len(given["variables"])):
        raise refuse("the number of variables is", n_old, n_new)
    reuse = f", with initial={str(path)!r} to keep the results that still apply"
    for old, new in zip(stored["variables"], given["variables"], strict=True):
        if repr(old) != repr(new):  # Unlike ==, this holds for an option that is NaN.
            if old["name"] != new["name"]:
                raise refuse("a variable is called", old["name"], new["name"])
            raise refuse(f"the variable {old['name']!r} is", _variable(old), _variable(new), reuse)
    for key in ("objectives", "maximize", "constraints", "equalities", "tolerance", "targets"):
        if stored.get(key) != given.get(key):
            raise refuse(
                f"{key} is", stored.get(key), given.get(key), reuse * (key != "objectives")
            )
    if stored.get("candidates") != given.get("candidates"):
        raise InputError(f"{path} holds a run with other candidates; use another file{reuse}")
    if not _same_requirements(given, stored):
        raise InputError(f"{path} holds a run with other requires; use another file{reuse}")
    if not (stored["problem"] and given["problem"]):  # A run by ask and tell has no functions.
        return
    remedy = f", or Problem(..., name={stored['problem']!r}) if it is the same"
    if stored["problem"] != given["problem"]:
        raise refuse("its name is", stored["problem"], given["problem"], remedy)
    if (n_old := stored["constraint_functions"]) != (n_new := given["constraint_functions"]):
        raise refuse("the number of constraint functions is", n_old, n_new)
    if changed := changed_argument(stored.get("arguments", {}), given["arguments"]):
        what, old, new = changed
        if not given["named_by_user"]:
            raise refuse(f"{what} is", old, new, remedy)
        warnings.warn(
            f"{what} is {old!r} in {path} and {new!r} here. The problem's name is the same, so its "
            "stored results are used; if they no longer hold, use another file",
            stacklevel=4,
        )


def _same_requirements(given: Mapping[str, Any], stored: Mapping[str, Any]) -> bool:
    def linear(described: Mapping[str, Any]) -> list[str]:
        return sorted(map(repr, described.get("linear_requirements", [])))

    old, new = (np.array(each.get("requirement_values", []), float) for each in (stored, given))
    return (
        linear(stored) == linear(given)
        and old.shape == new.shape
        and np.allclose(old, new, rtol=_SAME_VALUE, atol=0, equal_nan=True)
    )


def _described(name: str, variable: Variable, in_sums: bool) -> dict[str, Any]:
    fields = {f.name: getattr(variable, f.name) for f in dataclasses.fields(variable) if f.init}
    implied = list(_IMPLIED[type(variable)].items())
    kept = {key: plain(value) for key, value in fields.items() if (key, value) not in implied}
    if isinstance(variable, Choice) and is_numeric(variable) and (variable.ordered or in_sums):
        # A fraction or a decimal would be stored as text, which has no value to go by.
        options = zip(variable.options, kept["options"], strict=True)
        kept["options"] = [float(option) if isinstance(p, str) else p for option, p in options]
    return {"name": name, "kind": type(variable).__name__.lower()} | kept


def _variable(described: Mapping[str, Any]) -> Variable:
    fields = {key: value for key, value in described.items() if key not in ("name", "kind")}
    kind = _KINDS[described["kind"]]
    variable: Variable = kind(**_IMPLIED[kind] | fields)
    return variable
