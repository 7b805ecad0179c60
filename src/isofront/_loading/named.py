"""The problem or algorithm that a command, or a study, refers to by a piece of text."""

import inspect
from collections.abc import Mapping
from typing import Any

from isofront._benchmarks import get_problem
from isofront._errors import InputError
from isofront._loading.as_problem import as_problem, is_problem
from isofront._loading.import_path import load_object
from isofront._plain import plain
from isofront._problem.problem import Problem
from isofront.algorithms._base import Algorithm
from isofront.algorithms._registry import get_algorithm


def is_problem_file(name: str) -> bool:
    """Whether `name` is the path of a problem described in TOML."""
    return name.lower().endswith(".toml")


def is_users(name: str) -> bool:
    """Whether `name` refers to a file or a module of the user's, rather than to a benchmark."""
    return ":" in name or name.lower().endswith((".toml", ".py"))


def build_problem(what: Any, options: Mapping[str, Any], *, portable: bool = False) -> Problem:
    """Return the problem of a name, a file, an import path, an object or a function making one."""
    found = what
    if isinstance(what, str):
        if not is_users(what):
            return get_problem(what, **options)
        if is_problem_file(what):
            from isofront._loading.problem_file import read_problem_file

            described = read_problem_file(what)
            found = described.problem(described.run.get("timeout"))
        else:
            path = f"{what}:problem" if what.lower().endswith(".py") else what
            found = load_object(path, portable=portable)
    if callable(found) and not is_problem(found):
        try:
            inspect.signature(found).bind(**options)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{plain(what)} must be an isofront.Problem(model, bounds), or a function that "
                f"returns one from the options given ({error})"
            ) from None
        found = found(**options)
    elif options:
        raise InputError(f"{plain(what)} takes no options; give a function that makes the problem")
    if not is_problem(found):
        raise InputError(f"{plain(what)} is a {type(found).__name__}, not an isofront.Problem")
    return as_problem(found, None)


def build_algorithm(what: Any, options: Mapping[str, Any]) -> Algorithm:
    """Return the algorithm of a name, an import path, a class or an object, with `options` set."""
    return get_algorithm(imported(what), **options)


def imported(what: Any) -> Any:
    """Return the object at an import path, and anything else as it is."""
    return load_object(what) if isinstance(what, str) and ":" in what else what
