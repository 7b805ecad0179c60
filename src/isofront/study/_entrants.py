"""From what a user lists to the algorithms and problems of a study, with their labels."""

import dataclasses
import hashlib
import inspect
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING
from functools import partial
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

from isofront._benchmarks import PROBLEMS, SUITES, Benchmark, get_problem
from isofront._errors import InputError, match_name
from isofront._loading.named import build_problem, imported, is_problem_file, is_users
from isofront._loading.problem_file import read_problem_file
from isofront._options import join_options, split_options
from isofront._plain import plain
from isofront._problem.fingerprint import describe_arguments
from isofront._problem.problem import Problem
from isofront._store.description import describe_problem
from isofront.algorithms._base import Algorithm
from isofront.algorithms._registry import ALGORITHMS, algorithm_name, get_algorithm
from isofront.study._store import Entry

MAX_GRID = 1_000
PROTOCOL = ("size", "budget", "local")
FINAL_CHOICE = "final_choice"  # An option of any algorithm, which the study itself carries out.


class Entrant(NamedTuple):
    """An entry, the object behind it, and a digest of the user's code in that object."""

    entry: Entry
    built: Any
    code: str


class Candidate(NamedTuple):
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


def candidates(given: Any, home: Path) -> Iterator[Candidate]:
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
            yield Candidate(what, table | point, label and join_options(str(label), plain(point)))


def algorithm_entrant(candidate: Candidate) -> Entrant:
    is_imported = isinstance(candidate.what, str) and ":" in candidate.what
    algorithm = entered_algorithm(candidate.what, candidate.options)
    chosen = {FINAL_CHOICE: True} if candidate.options.get(FINAL_CHOICE) else {}
    options = {key: each for key, each in candidate.options.items() if key != FINAL_CHOICE}
    if _is_from_pymoo(algorithm):
        return _pymoo_entrant(candidate, algorithm, options | chosen)
    name, parameters = algorithm_name(algorithm), _parameters(algorithm)
    settings = {"algorithm": name, **plain(parameters), **chosen}
    if is_imported:
        name, shown = candidate.what.rpartition(":")[2], options
        source = _source(candidate.what, options | chosen)
    elif name in ALGORITHMS and type(algorithm) is type(default := get_algorithm(name)):
        changed = {k: v for k, v in parameters.items() if v != getattr(default, k)}
        named = {match_name(key, parameters, "parameter") for key in options}
        shown = {key: each for key, each in parameters.items() if key in named or key in changed}
        source = _source(name, changed | chosen)
    else:
        source, shown = None, options
    label = candidate.label or join_options(name, plain(shown) | chosen)
    revision = f"revision-{algorithm.revision}" if hasattr(algorithm, "revision") else ""
    return Entrant(Entry(label, source, settings), algorithm, _digest(type(algorithm)) or revision)


def entered_algorithm(what: Any, options: Mapping[str, Any]) -> Algorithm:
    """Build an algorithm with those of `options` that are its own."""
    own = dict(options)
    if not isinstance(given := own.pop(FINAL_CHOICE, False), bool):
        raise InputError(f"{FINAL_CHOICE} must be true or false, not {given!r}")
    found = imported(what)
    kinds = (found if isinstance(found, type) else type(found)).__mro__
    if any(kind.__module__ == "pymoo.core.algorithm" for kind in kinds):
        from isofront.study._pymoo import FromPymoo

        return FromPymoo(found, own)
    return get_algorithm(found, **own)


def problem_entrants(candidate: Candidate) -> list[Entrant]:
    """Return one problem, or those of a suite. Their size, budget and reference come later."""
    if not isinstance(candidate.what, str) or is_users(candidate.what):
        return [_users_problem(candidate)]
    name = match_name(candidate.what, [*PROBLEMS, *SUITES], "problem")
    label = None if name in SUITES else candidate.label
    return [
        Entrant(Entry(label or each.name, each.name, described(each)), each, "")
        for each in (
            get_problem(member, **candidate.options) for member in SUITES.get(name, [name])
        )
    ]


def described(problem: Problem) -> dict[str, Any]:
    """Return what defines a problem. Requirements appear only where it has some."""
    settings = describe_problem(problem)
    # Other arguments count as other code, and a function's values differ between processors.
    del settings["arguments"], settings["named_by_user"], settings["requirement_values"]
    del settings["linear_texts"], settings["written_requirements"]  # Earlier studies lack them.
    return {key: each for key, each in settings.items() if each or "requirement" not in key}


def default_parameters(built: Any) -> dict[str, Any]:
    """Return the defaults that an algorithm's class declares, as its entry would hold them."""
    fields = dataclasses.fields(built) if dataclasses.is_dataclass(built) else ()
    return {f.name: plain(f.default) for f in fields if f.init and f.default is not MISSING}


def benchmark_of(problem: Entry) -> Benchmark | None:
    """Return the built-in problem behind an entry, if it is one."""
    built_in = problem.source and split_options(problem.source)[0] in PROBLEMS
    return get_problem(str(problem.source)) if built_in else None


def _is_from_pymoo(algorithm: Algorithm) -> bool:
    return type(algorithm).__module__ == "isofront.study._pymoo"  # pymoo may not be installed.


def _pymoo_entrant(candidate: Candidate, algorithm: Any, options: dict[str, Any]) -> Entrant:
    name, path = f"pymoo_{algorithm.name}", candidate.what
    source = _source(path, options) if isinstance(path, str) else None
    shown = path.rpartition(":")[2] if source and not path.startswith("pymoo.") else name
    label = candidate.label or join_options(shown, plain(options))
    entry = Entry(label, source, {"algorithm": name, **plain(options)})
    code = _hash((algorithm.description + _digest(algorithm.given)).encode())
    return Entrant(entry, algorithm, code)


def _users_problem(candidate: Candidate) -> Entrant:
    what, options = candidate.what, candidate.options
    problem = build_problem(what, options)
    name, code = problem.name, _digest(problem.model)
    if problem._args:
        code = _hash(repr((code, describe_arguments(problem))).encode())
    if problem.model is None:
        raise InputError(f"{name} has no model or command, so a study cannot run it")
    if not isinstance(what, str):
        source, code = (name, "") if _is_built_in(problem) else (None, code)
    else:
        source = _source(what, options)
        if is_problem_file(what):
            defaults = read_problem_file(what).run
            problem.size, problem.budget, problem.local = map(defaults.get, PROTOCOL)
            code = _hash(Path(what).read_bytes())
        elif name in ("model", "<lambda>"):  # Too common to tell two problems apart.
            name = Path(what).name
    label = candidate.label or join_options(name, plain(options))
    settings = described(problem) | {f"option {k}": plain(v) for k, v in options.items()}
    return Entrant(Entry(label, source, settings), problem, code)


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


def _parameters(algorithm: Algorithm) -> dict[str, Any]:
    if dataclasses.is_dataclass(algorithm):
        return {f.name: getattr(algorithm, f.name) for f in dataclasses.fields(algorithm) if f.init}
    return dict(vars(algorithm))


def _digest(code: Any) -> str:
    """Return a digest of the source of a user's function, class or callable object."""
    if isinstance(code, partial):
        return _hash(repr((_digest(code.func), plain(code.args), plain(code.keywords))).encode())
    code = code if inspect.isroutine(code) or inspect.isclass(code) else type(code)
    if str(getattr(code, "__module__", "")).startswith("isofront."):
        return ""
    try:
        return _hash(inspect.getsource(code).encode())
    except (OSError, TypeError):  # Typed at a prompt, or not written in Python.
        return ""


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
