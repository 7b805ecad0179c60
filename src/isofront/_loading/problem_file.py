"""A problem described in TOML: for an external program or, with no command, for ask and tell."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from isofront._errors import InputError, match_name
from isofront._loading.conditions import limit_in_table, read_limits, read_requirement
from isofront._loading.external.checks import check_batch_file, check_templates
from isofront._loading.external.command import Command
from isofront._loading.external.folders import STDOUT
from isofront._loading.external.program import DESIGN, Program
from isofront._problem.limits import Limits
from isofront._problem.problem import TOLERANCE, Problem
from isofront._problem.variables import Binary, Choice, Integer, Real, Variable
from isofront._tables import read_toml
from isofront._tables.disk import AnyPath

FORMAT_VERSION = 2  # In version 1, a list of numbers has no order unless it says so.

_NUMBER = int, float
_LISTS = ("command", "templates", "extras", "requires", "limits")
_KEYS: dict[str, Any] = {
    **dict.fromkeys(("name", "output", "folder", "candidates"), str),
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
class ProblemFile:
    """What a problem file says.

    Attributes:
        name: The problem's, if the file gives one.
        objectives: Whether each is maximised, by name.
        targets: For each objective that is a distance, the output and the value it is to match.
        limits, equalities: Conditions on the outputs, as text.
        limited, worded: The outputs that these need: as numbers, and as extras that may be text.
        requires: Conditions between the variables, as text.
        args: Constants by name.
        candidates: A table of the only designs that can be made.
        program: The model, unless results come through `tell`.
        run: Keywords for `minimize`.
        checked: The problem with no model. It is kept, as `requires` can take seconds to prepare.
    """

    path: Path
    name: str
    variables: dict[str, Variable]
    objectives: dict[str, bool]
    targets: dict[str, tuple[str, float]]
    limits: tuple[str, ...]
    equalities: tuple[str, ...]
    limited: tuple[str, ...]
    worded: tuple[str, ...]
    tolerance: float
    extras: tuple[str, ...]
    requires: tuple[str, ...] = ()
    args: dict[str, Any] = field(default_factory=dict)
    candidates: Path | None = None
    program: Program | None = None
    run: dict[str, Any] = field(default_factory=dict)
    checked: Problem | None = field(default=None, repr=False, compare=False)

    @property
    def numbers(self) -> tuple[str, ...]:
        """The outputs that every design must give."""
        sources = (self.targets.get(name, (name,))[0] for name in self.objectives)
        return tuple(dict.fromkeys([*sources, *(n for n in self.limited if n not in self.targets)]))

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
        problem = Problem(
            None,
            self.variables,
            objectives=list(self.objectives),
            maximize=[name for name, maximised in self.objectives.items() if maximised],
            constraints=self.limits,
            equalities=self.equalities,
            requires=list(self.requires),
            candidates=self.candidates,
            args=(self.args,) if self.args else (),
            tolerance=self.tolerance,
            name=self.name or self.path.stem,
        )
        declared = (*self.numbers, *self.extras)
        limits = Limits(problem.variables, declared)
        problem._reader = replace(problem._reader, limits=limits, targets=self.targets)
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
    for key in ("requires", "limits"):
        if isinstance(content.get(key), str):
            content[key] = [content[key]]
    given = _checked(content, _KEYS, "key")
    for table in ("variables", "objectives"):
        if not given.get(table):
            raise InputError(f"there is no [{table}] table, or it is empty")
    for table in ("variables", "objectives", "constraints", "args", "run"):
        for key in given.get(table, {}).keys() & _LISTS:
            if key not in ("requires", "limits") or re.search(
                r"\w.*[<>=≤≥]", str(given[table][key])
            ):
                raise InputError(f"{key} must come before the first [table]")
    run = _checked(given.get("run", {}), _RUN_KEYS, "[run] key")
    for key in run.keys() & {"store", "initial"}:
        run[key] = path.parent / Path(run[key]).expanduser()
    variables = {
        name: _variable(name, each, given.get("version", FORMAT_VERSION))
        for name, each in given["variables"].items()
    }
    args = _args(given.get("args", {}), variables)
    tabled = [
        (name, limit_in_table(name, condition))
        for name, each in given.get("constraints", {}).items()
        for condition in (each if isinstance(each, list) else [each])
    ]
    extras, limited = _texts(given, "extras"), [name for name, _ in tabled]
    objectives, targets = _objectives(given["objectives"], variables)
    outputs = [*given["objectives"], *targets, *limited, *extras]
    limits = read_limits(_texts(given, "limits"), variables, args, outputs)
    numbers = (*limited, *limits.numbers)
    described = ProblemFile(
        path,
        given.get("name", ""),
        variables,
        objectives,
        targets,
        (*(f"{name} {each}" for name, each in tabled if each[0] != "="), *limits.texts),
        tuple(f"{name} {each}" for name, each in tabled if each[0] == "="),
        numbers,
        tuple(name for name in dict.fromkeys(limits.words) if name not in numbers),
        given.get("tolerance", TOLERANCE),
        tuple(
            name for name in dict.fromkeys([*extras, *limits.words]) if name not in limits.numbers
        ),
        tuple(read_requirement(text, variables, args) for text in _texts(given, "requires")),
        args,
        path.parent / Path(given["candidates"]).expanduser() if "candidates" in given else None,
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


def _objectives(
    given: dict[str, Any], variables: Mapping[str, Variable]
) -> tuple[dict[str, bool], dict[str, tuple[str, float]]]:
    """Return whether each objective is maximised, and the targets of those that match a value."""
    maximised, targets = {}, {}
    for name, aim in given.items():
        text = str(aim).strip().lower()
        if found := re.fullmatch(r"==?\s*([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?)", text):
            if (error := f"{name}_error") in (*given, *variables):
                raise InputError(f"objective {name!r} needs the name {error!r} for its distance")
            maximised[error], targets[error] = False, (name, float(found[1]))
        elif text in _MAXIMISED:
            maximised[name] = _MAXIMISED[text]
        else:
            raise InputError(
                f'objective {name!r} must be "min" or "max", or a value like "= 7", not {aim!r}'
            )
    return maximised, targets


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
