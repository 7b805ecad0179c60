"""From what a user lists to the algorithms and problems of a study, with their labels."""

import dataclasses
import hashlib
import inspect
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

from isofront._benchmarks import PROBLEMS, SUITES, Benchmark, get_problem
from isofront._errors import InputError, match_name
from isofront._named import build_algorithm, build_problem, is_problem_file, is_users
from isofront._options import join_options, split_options
from isofront._plain import plain
from isofront._problem import Problem
from isofront._problem_file import read_problem_file
from isofront.algorithms._base import Algorithm
from isofront.algorithms._registry import ALGORITHMS, algorithm_name, get_algorithm
from isofront.study._store import Entry

MAX_GRID = 1_000
PROTOCOL = ("size", "budget", "local")


class Entrant(NamedTuple):
    """An entry, the object behind it, and a digest of the user's code in that object."""

    entry: Entry
    built: Any
    code: str


class Choice(NamedTuple):
    """One point of a grid: a name, an import path or an object, with options and maybe a label."""

    what: Any
    options: dict[str, Any]
    label: str | None


def listed(given: Any) -> list[Any]:
    """Return `given` as a list. Text is split at the commas that are outside brackets."""
    if isinstance(given, str):
        depths = accumulate((sign == "(") - (sign == ")") for sign in given)
        cuts = [i for i, depth in enumerate(depths) if given[i] == "," and not depth]
        parts = [given[start + 1 : end] for start, end in pairwise([-1, *cuts, len(given)])]
        return [part.strip() for part in parts if part.strip()]
    if isinstance(given, Mapping) and "name" not in given:
        return [{"name": what, "label": label} for label, what in given.items()]
    single = isinstance(given, Mapping) or not isinstance(given, Iterable)
    return [given] if single else list(given)


def choices(given: Any, home: Path) -> Iterator[Choice]:
    """Yield every combination that `given` lists. Relative file names start at `home`."""
    for item in listed(given):
        table = dict(item) if isinstance(item, Mapping) else {"name": item}
        if "name" not in table:
            raise InputError(f"the entry {table} needs a name")
        what, label = table.pop("name"), table.pop("label", None)
        if isinstance(what, str):
            what, written = split_options(what)
            what, table = _anchored(what, home), written | table
        axes = {key: values for key, values in table.items() if isinstance(values, list)}
        if not 0 < (count := math.prod(map(len, axes.values()))) <= MAX_GRID:
            raise InputError(f"the grid of {what} has {count:,} points; give 1 to {MAX_GRID:,}")
        for values in product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            yield Choice(what, table | point, label and join_options(str(label), plain(point)))


def algorithm_entrant(choice: Choice) -> Entrant:
    imported = isinstance(choice.what, str) and ":" in choice.what
    algorithm = build_algorithm(choice.what, choice.options)
    name, parameters = algorithm_name(algorithm), _parameters(algorithm)
    settings = json.loads(json.dumps(plain({"algorithm": name, **parameters})))
    if imported:
        name, shown = choice.what.rpartition(":")[2], choice.options
        source = _source(choice.what, choice.options)
    elif name in ALGORITHMS and type(algorithm) is type(default := get_algorithm(name)):
        changed = {k: v for k, v in parameters.items() if v != getattr(default, k)}
        source, shown = _source(name, changed), changed | _spelt(choice.options, parameters)
    else:
        source, shown = None, choice.options
    label = choice.label or join_options(name, plain(shown))
    return Entrant(Entry(label, source, settings), algorithm, _digest(type(algorithm)))


def problem_entrants(choice: Choice) -> Iterator[Entrant]:
    """Yield one problem, or those of a suite. Their size, budget and reference come later."""
    what = choice.what
    if isinstance(what, str) and not is_users(what):
        what = match_name(what, [*PROBLEMS, *SUITES], "problem")
        for name in SUITES.get(what, [what]):
            problem = get_problem(name, **choice.options)
            label = problem.name if what in SUITES else choice.label or problem.name
            yield Entrant(Entry(label, problem.name, _definition(problem)), problem, "")
        return
    problem = build_problem(what, choice.options)
    name = problem.name
    if isinstance(what, str):
        source = _source(what, choice.options)
        if is_problem_file(what):
            defaults = read_problem_file(what).run
            problem.size, problem.budget, problem.local = map(defaults.get, PROTOCOL)
        if name in ("model", "<lambda>"):  # Too common to tell two problems apart.
            name = Path(what).name
    else:
        source = problem.name if _is_built_in(problem) else None
    label = choice.label or join_options(name, plain(choice.options))
    settings = _definition(problem) | plain(choice.options)
    yield Entrant(Entry(label, source, settings), problem, _digest(problem.model))


def benchmark_of(problem: Entry) -> Benchmark | None:
    """Return the built-in problem behind an entry, if it is one."""
    built_in = problem.source and split_options(problem.source)[0] in PROBLEMS
    return get_problem(str(problem.source)) if built_in else None


def _is_built_in(problem: Problem) -> bool:
    return isinstance(problem, Benchmark) and split_options(problem.name)[0] in PROBLEMS


def _anchored(name: str, home: Path) -> str:
    """Make the file in `name` absolute, so that the study resumes from any folder."""
    found = re.fullmatch(r"(?i)(.+\.(?:py|toml))(:[\w.]+)?", name)
    return f"{(home / Path(found[1]).expanduser()).resolve()}{found[2] or ''}" if found else name


def _source(name: str, options: Mapping[str, Any]) -> str | None:
    """Return the text that builds the same thing again, if the options can be written."""
    text = join_options(name, options)
    try:
        return text if split_options(text) == (name, options) else None
    except ValueError:
        return None


def _spelt(options: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {match_name(key, parameters, "parameter"): each for key, each in options.items()}


def _parameters(algorithm: Algorithm) -> dict[str, Any]:
    if dataclasses.is_dataclass(algorithm):
        return {f.name: getattr(algorithm, f.name) for f in dataclasses.fields(algorithm) if f.init}
    return dict(vars(algorithm))


def _definition(problem: Problem) -> dict[str, Any]:
    variables = {name: repr(each) for name, each in problem.variables.items()}
    return {
        "problem": problem.name,
        "variables": variables,
        "objectives": plain(problem.objectives),
    }


def _digest(code: Any) -> str:
    code = getattr(code, "func", code)
    if getattr(code, "__module__", "").startswith("isofront."):
        return ""
    try:
        return hashlib.sha256(inspect.getsource(code).encode()).hexdigest()[:12]
    except (OSError, TypeError):  # Typed at a prompt, or not written in Python.
        return ""
