"""`isofront list`."""

import dataclasses
import inspect
from typing import Annotated, Any

from isofront._cli.options import argument
from isofront._cli.output import Json, print_json, print_table
from isofront._errors import match_name
from isofront._options import join_options


def command(
    what: Annotated[str | None, argument("[algorithms|problems]", "Only these.")] = None,
    as_json: Json = False,
) -> None:
    """Show the algorithms and the benchmark problems."""
    tables = {"algorithms": _algorithms, "problems": _problems}
    wanted = [match_name(what, tables, "list")] if what else list(tables)
    found = {title: tables[title]() for title in wanted}
    if as_json:
        print_json(found)
        return
    for title, entries in found.items():
        print(title.capitalize())
        if title == "algorithms":
            print_table(row for entry in entries for row in _algorithm_rows(entry))
        else:
            print_table([list(entries[0]), *(list(map(_text, e.values())) for e in entries)])


def _algorithms() -> list[dict[str, Any]]:
    from isofront.algorithms._registry import ALGORITHMS, get_algorithm

    algorithms: dict[str, Any] = {name: get_algorithm(name) for name in ALGORITHMS}
    return [
        {
            "name": name,
            "description": (inspect.getdoc(algorithm) or "").partition("\n")[0],
            "parameters": dataclasses.asdict(algorithm),
        }
        for name, algorithm in algorithms.items()
    ]


def _problems() -> list[dict[str, Any]]:
    from isofront._benchmarks import PROBLEMS, SUITES, get_problem

    return [
        {
            "name": name,
            "suite": next((suite for suite, names in SUITES.items() if name in names), ""),
            "variables": problem.n_var,
            "objectives": problem.n_obj,
            "global": problem.n_global,
            "local": problem.n_local,
            "budget": problem.budget,
            "options": list(inspect.signature(factory).parameters),
        }
        for name, factory in PROBLEMS.items()
        for problem in [get_problem(name)]
    ]


def _algorithm_rows(entry: dict[str, Any]) -> list[tuple[str, str]]:
    defaults = [("", join_options("", entry["parameters"]))] if entry["parameters"] else []
    return [(entry["name"], entry["description"]), *defaults]


def _text(value: Any) -> str:
    return ", ".join(value) if isinstance(value, list) else str(value)
