"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from isofront._errors import InputError
from isofront._options import split_options


def option(kind: str, text: str, *flags: str) -> Any:
    """Return an option whose value help calls `kind`. `text` states the default, if any."""
    return typer.Option(*flags, metavar=kind, help=text, show_default=False)


def argument(kind: str, text: str) -> Any:
    """Return an argument that help calls `kind`."""
    return typer.Argument(metavar=kind, help=text, show_default=False)


Algorithm = Annotated[
    str | None,
    option(
        "NAME",
        "By default gp up to 1,000 calls, and atlas above. With parameters: "
        "'mmode_ap(f=0.6)'. Yours: file.py:Class.",
        *("--algorithm", "-a"),
    ),
]
Budget = Annotated[int | None, option("N", "The most evaluations.")]
Size = Annotated[int | None, option("N", "The population size, and the most designs returned.")]
Local = Annotated[
    str | None,
    option(
        "VALUE",
        "Local sets to keep: true, false, or those within this fraction of the front's range; "
        "0.1 by default.",
    ),
]
Seed = Annotated[
    int | None,
    option("N", "Repeats a run, given the same processor and libraries. By default one is drawn."),
]
Initial = Annotated[
    Path | None, option("FILE", "A table of start designs or known results, or a run file.")
]
Out = Annotated[
    Path | None, option("FILE", "Write the designs found: .csv, .tsv, .xlsx, .json or .mat.")
]
History = Annotated[Path | None, option("FILE", "Write every evaluation, in the same formats.")]
Workers = Annotated[int | None, option("N", "Local processes; -1 for one a core.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Evaluate on a Dask cluster.")]
Timeout = Annotated[float | None, option("SECONDS", "Give up on a call after this.")]
TimeLimit = Annotated[float | None, option("SECONDS", "Start no call after this.")]
Retries = Annotated[int | None, option("N", "Further attempts after a failed call.")]
ProblemFile = Annotated[
    Path, argument("PROBLEM.toml", "The variables, objectives and constraints.")
]
LabStore = Annotated[
    Path | None, option("FILE", "The run file; by default PROBLEM.sqlite, beside the problem.")
]


def settings(defaults: dict[str, Any], **flags: Any) -> dict[str, Any]:
    """Return keywords for `minimize` or `Optimizer`: the flags that were given, over `defaults`."""
    from isofront._loading.named import build_algorithm

    chosen = defaults | {key: value for key, value in flags.items() if value is not None}
    if "algorithm" in chosen:
        chosen["algorithm"] = build_algorithm(*split_options(chosen["algorithm"]))
    if isinstance(chosen.get("local"), str):
        chosen["local"] = _local(chosen["local"])
    return chosen


def assignments(items: list[str], flag: str, example: str) -> dict[str, str]:
    """Return the uses of a flag such as `--vary depth=0.01`, by name."""
    found: dict[str, str] = {}
    for item in items:
        name, _, value = map(str.strip, item.rpartition("="))
        if not (name and value):
            raise InputError(f"{flag} must be like {example}, not {item!r}")
        if name in found:
            raise InputError(f"{flag} has {name!r} twice")
        found[name] = value
    return found


def _local(text: str) -> bool | float:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--local is true, false or a number such as 0.1, not {text!r}") from None
