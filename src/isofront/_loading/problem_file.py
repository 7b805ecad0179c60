"""A problem described in TOML: for an external program or, with no command, for ask and tell."""

import copy
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError, match_name
from isofront._loading.conditions import read_condition
from isofront._loading.external.checks import check_batch_file, check_templates
from isofront._loading.external.command import Command
from isofront._loading.external.folders import STDOUT
from isofront._loading.external.program import DESIGN, Program
from isofront._problem.outputs import Outputs
from isofront._problem.problem import TOLERANCE, Problem
from isofront._problem.variables import Binary, Choice, Integer, Real, Variable
from isofront._tables import read_toml
from isofront._tables.disk import AnyPath

FORMAT_VERSION = 2  # In version 1, a list of numbers has no order unless it says so.

_NUMBER = int, float
_LISTS = ("command", "templates", "extras", "requires")
_KEYS: dict[str, Any] = {
    **dict.fromkeys(("name", "output", "folder"), str),
    **dict.fromkeys(_LISTS, list),
    **dict.fromkeys(("variables", "objectives", "constraints", "args", "run"), dict),
    "tolerance": _NUMBER,
    "version": int,
}
_RUN_KEYS: dict[str, Any] = {
    **dict.fromkeys(("algorithm", "on_error", "store", "initial"), str),
    **dict.fromkeys(("budget", "size", "seed", "workers", "retries"), int),
    **dict.fromkeys(("timeout", "time_limit"), _NUMBER),
    "asynchronous": bool,
    "local": (bool, *_NUMBER),
}
_VARIABLE_KEYS: dict[str, Any] = {
    **dict.fromkeys(("low", "high", "step"), _NUMBER),
    **dict.fromkeys(("log", "periodic", "ordered"), bool),
    "type": str,
    "choices": list,
}
_TYPES = {  # The keys that each needs, and those that it may have.
    "real": (("low", "high"), ("log", "step", "periodic")),
    "integer": (("low", "high"), ("step",)),
    "choice": (("choices",), ("ordered",)),
    "binary": ((), ()),
}
_KINDS = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a [table]"}
_MAXIMISED = {"min": False, "max": True} | {
    f"{end}imi{ending}": end == "max" for end in ("min", "max") for ending in ("se", "ze")
}


@dataclass(frozen=True)
class Limit:
    """A constraint on one output, such as `stress <= 250`."""

    output: str
    relation: str
    bound: float

    @property
    def name(self) -> str:
        return f"{self.output} {self.relation} {self.bound:.15g}"

    def excess(self, value: Any) -> Floats:
        try:
            value = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{self.output!r} has a limit, so it must be numbers") from None
        return self.bound - value if self.relation == ">=" else value - self.bound


class _LimitedProblem(Problem):
    """Works out its constraints from the outputs, so that results outlast a change of limits."""

    limits: tuple[Limit, ...] = ()

    @property
    def _measured(self) -> tuple[str, ...]:
        outputs = dict.fromkeys(limit.output for limit in self.limits)
        return tuple(name for name in outputs if name not in (self.objectives or ()))

    def _read(self, raw: Any, V: Floats, G: Any = None, H: Any = None) -> Outputs:
        if isinstance(raw, Mapping):
            measured = [each for each in self.limits if each.output in raw]
            raw = {**raw, **{each.name: each.excess(raw[each.output]) for each in measured}}
        return super()._read(raw, V, G, H)


@dataclass(frozen=True)
class ProblemFile:
    """What a problem file says.

    Attributes:
        name: The problem's, if the file gives one.
        objectives: Whether each is maximised, by name.
        requires: Conditions between the variables, as `Problem` takes them.
        args: Constants by name.
        program: The model, unless results come through `tell`.
        run: Keywords for `minimize`.
        checked: The problem with no model. It is kept, as `requires` can take seconds to prepare.
    """

    path: Path
    name: str
    variables: dict[str, Variable]
    objectives: dict[str, bool]
    limits: tuple[Limit, ...]
    tolerance: float
    extras: tuple[str, ...]
    requires: tuple[Any, ...] = ()
    args: dict[str, Any] = field(default_factory=dict)
    program: Program | None = None
    run: dict[str, Any] = field(default_factory=dict)
    checked: Problem | None = field(default=None, repr=False, compare=False)

    @property
    def numbers(self) -> tuple[str, ...]:
        """The outputs that every design must give."""
        return tuple(dict.fromkeys([*self.objectives, *(limit.output for limit in self.limits)]))

    @property
    def store(self) -> Path:
        """The run file of ask and tell."""
        return Path(self.run.get("store", self.path.with_suffix(".sqlite")))

    def problem(self, timeout: float | None = None) -> Problem:
        """Return the problem. Its program, if any, is stopped after `timeout` seconds."""
        if timeout is not None and not timeout > 0:
            raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}")
        problem = copy.copy(self.checked or self._without_model())
        problem.model = self.program and replace(self.program, timeout=timeout)
        return problem

    def _without_model(self) -> Problem:
        problem = _LimitedProblem(
            None,
            self.variables,
            objectives=list(self.objectives),
            maximize=[name for name, maximised in self.objectives.items() if maximised],
            constraints=[limit.name for limit in self.limits if limit.relation != "="],
            equalities=[limit.name for limit in self.limits if limit.relation == "="],
            requires=list(self.requires),
            args=(self.args,) if self.args else (),
            tolerance=self.tolerance,
            name=self.name or self.path.stem,
        )
        problem.limits = self.limits
        problem._named_by_user = bool(self.name)  # Only then may a stored run's [args] differ.
        return problem


def read_problem_file(path: AnyPath, *, program: bool = True) -> ProblemFile:
    """Read and check a problem file. Paths in it start from its own folder.

    Without `program` its command is ignored, and need not be installed on this machine.
    """
    content = read_toml(path)
    if not program:
        content.pop("command", None)
    try:
        return _describe(content, Path(path).expanduser().absolute())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _describe(content: dict[str, Any], path: Path) -> ProblemFile:
    if isinstance(version := content.get("version"), int) and version > FORMAT_VERSION:
        raise InputError(f"version {version} needs a newer Isofront")
    if isinstance(content.get("command"), str):
        raise InputError('command is a list, such as ["solver", "{x}"], since no shell runs it')
    if isinstance(content.get("args"), list):
        raise InputError("[args] is a table of constants; the program's arguments go in command")
    if isinstance(content.get("requires"), str):
        content["requires"] = [content["requires"]]
    given = _checked(content, _KEYS, "key")
    for table in ("variables", "objectives"):
        if not given.get(table):
            raise InputError(f"there is no [{table}] table, or it is empty")
    for table in ("variables", "objectives", "constraints", "args", "run"):
        for key in given.get(table, {}).keys() & _LISTS:
            if key != "requires" or re.search(r"\w.*[<>=≤≥]", str(given[table][key])):
                raise InputError(f"{key} must come before the first [table]")
    run = _checked(given.get("run", {}), _RUN_KEYS, "[run] key")
    for key in run.keys() & {"store", "initial"}:
        run[key] = path.parent / Path(run[key]).expanduser()
    variables = {
        name: _variable(name, each, given.get("version", FORMAT_VERSION))
        for name, each in given["variables"].items()
    }
    args = _args(given.get("args", {}), variables)
    described = ProblemFile(
        path,
        given.get("name", ""),
        variables,
        {name: _is_maximised(name, each) for name, each in given["objectives"].items()},
        tuple(
            _limit(name, condition)
            for name, each in given.get("constraints", {}).items()
            for condition in (each if isinstance(each, list) else [each])
        ),
        given.get("tolerance", TOLERANCE),
        _texts(given, "extras"),
        tuple(
            condition
            for text in _texts(given, "requires")
            for condition in read_condition(text, variables, args)
        ),
        args,
        run=run,
    )
    described = replace(described, checked=described._without_model())  # Bounds and names.
    if "command" not in given:
        return described
    return replace(described, program=_program(given, described, path.parent))


def _checked(table: dict[str, Any], kinds: dict[str, Any], what: str) -> dict[str, Any]:
    """Return `table` with its keys spelt as in `kinds`, which gives each value's types."""
    checked = {}
    for typed, value in table.items():
        key = match_name(typed, kinds, what)
        if key in checked:
            raise InputError(f"{key} is given twice")
        if kinds[key] is int and isinstance(value, float) and value.is_integer():
            value = int(value)  # TOML makes a float of 1e4.
        if type(value) not in (kinds[key] if isinstance(kinds[key], tuple) else (kinds[key],)):
            wanted = "true or false" if kinds[key] is bool else _KINDS.get(kinds[key], "a number")
            raise InputError(f"{key} must be {wanted}, not {value!r}")
        checked[key] = _unescaped(value, key) if isinstance(value, str) else value
    return checked


def _variable(name: str, given: Any, version: int) -> Variable:
    try:
        match given:
            case [int() | float() as low, int() | float() as high] if type(low) is not bool:
                return Real(low, high)
            case [str(), *_] if all(isinstance(option, str) for option in given):
                return _words(given)
            case str():
                match_name(given, ["binary"], "kind")
                return Binary()
            case dict():
                return _typed(_checked(given, _VARIABLE_KEYS, "key"), version)
    except InputError as error:
        raise InputError(f"variable {name!r}: {error}") from None
    raise InputError(
        f"variable {name!r} is {given!r}; write [low, high], or {{ choices = [...] }} for a list"
    )


def _words(options: list[str]) -> Choice:
    if all(re.fullmatch(r"[-+\d.,eE\s]+", option) and option.strip("eE") for option in options):
        raise InputError("write bounds with no quotes, or a list as { choices = [...] }")
    return Choice(options)


def _typed(given: dict[str, Any], version: int) -> Variable:
    kind = match_name(given.pop("type", "choice" if "choices" in given else "real"), _TYPES, "type")
    needed, optional = _TYPES[kind]
    if not set(needed) <= given.keys() <= {*needed, *optional}:
        raise InputError(
            f"the type {kind} takes {' and '.join(needed) or 'nothing else'}, but got "
            f"{', '.join(given) or 'nothing'}"
            + (f"; it may also have {', '.join(optional)}" if optional else "")
        )
    if kind == "choice":
        return Choice(
            given["choices"], ordered=given.get("ordered", False if version < 2 else None)
        )
    if kind == "binary":
        return Binary()
    return Real(**given) if kind == "real" else Integer(**given)


def _args(given: dict[str, Any], variables: Mapping[str, Variable]) -> dict[str, Any]:
    for name, value in given.items():
        if name in variables:
            raise InputError(f"{name!r} is in both [variables] and [args]")
        if not isinstance(value, str | int | float):
            raise InputError(f"{name} in [args] must be a number or text, not {value!r}")
    return {name: _unescaped(v, name) if isinstance(v, str) else v for name, v in given.items()}


def _is_maximised(name: str, direction: Any) -> bool:
    if (maximised := _MAXIMISED.get(str(direction).strip().lower())) is None:
        raise InputError(f'objective {name!r} must be "min" or "max", not {direction!r}')
    return maximised


def _limit(output: str, condition: Any) -> Limit:
    relations = {"<=": "<=", "≤": "<=", "<": "<=", ">=": ">=", "≥": ">=", ">": ">=", "=": "="}
    found = re.fullmatch(r"\s*([<>=]=?|[≤≥])\s*([-+\d.eE]+)\s*", str(condition))
    try:
        if not found or not math.isfinite(bound := float(found[2])):
            raise ValueError
    except ValueError:
        raise InputError(
            f'constraint {output!r} is {condition!r}; write it like "<= 2.5", ">= 0" or "= 1"'
        ) from None
    return Limit(output, relations.get(found[1], "="), bound)


def _program(given: dict[str, Any], described: ProblemFile, here: Path) -> Program:
    output = given.get("output", STDOUT)
    if Path(output).is_absolute() or ".." in Path(output).parts:
        raise InputError("output must be inside the working folder, or designs would share it")
    command = Command(here, _texts(given, "templates"), [*described.variables, *described.args])
    first, *rest = _texts(given, "command") or ("",)
    executable = command.executable(first)
    arguments = tuple(command.argument(text, (output, DESIGN)) for text in rest)
    distinct = list(dict.fromkeys([*arguments, *command.templates.values()]))
    check_templates(distinct, described.variables, described.args)
    check_batch_file(executable, arguments, described.variables, described.args)
    return Program(
        executable,
        arguments,
        described.numbers,
        described.extras,
        described.args,
        command.templates,
        frozenset(command.runnable),
        output,
        here / Path(given["folder"]).expanduser() if "folder" in given else None,
    )


def _texts(given: dict[str, Any], key: str) -> tuple[str, ...]:
    for each in given.get(key, ()):
        if type(each) not in (str, *_NUMBER):
            raise InputError(f"{key} must be a list of text in quotes, but holds {each!r}")
    return tuple(_unescaped(str(each), key) for each in given.get(key, ()))


def _unescaped(text: str, key: str) -> str:
    if "\0" in text or re.search(r"^([A-Za-z]:|\.\.?)[\b\t\n\f\r]", text):
        raise InputError(f"{key} holds {text!r}; write a Windows path in 'single quotes'")
    return text
