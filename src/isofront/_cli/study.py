"""`isofront study`: algorithms × problems × seeds, and their tables."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from isofront._cli import options
from isofront._cli.options import argument, option
from isofront._cli.output import FAILED, INTERRUPTED, Json, note, print_json
from isofront._cli.session import announcing_compilation, dask_client, terminating_gently
from isofront._errors import InputError, match_name

_ALGORITHMS = option(
    "LIST",
    "Names or import paths. A list makes a grid: 'atlas,mmode_ap(f=[0.5,0.8]),mine.py:Mine'.",
    *("--algorithms", "-a"),
)
_PROBLEMS = option(
    "LIST", "Benchmarks, suites or your own: cec2020,ZDT1,model.py:problem.", "--problems", "-p"
)
_DROP = option("LIST", "Delete these algorithms or problems with their runs, and stop.")


def command(
    target: Annotated[
        Path | None, argument("[FOLDER|FILE.toml]", "Where the study is kept, or its settings.")
    ] = None,
    preset: Annotated[str | None, option("paper|quick", "A ready-made study.")] = None,
    algorithms: Annotated[list[str] | None, _ALGORITHMS] = None,
    problems: Annotated[list[str] | None, _PROBLEMS] = None,
    seeds: Annotated[str | None, option("N", "A count, 21 by default; or seeds: 1-5,9.")] = None,
    reference: Annotated[
        Path | None, option("FOLDER", "Score against official .mat files.")
    ] = None,
    size: options.Size = None,
    budget: options.Budget = None,
    local: options.Local = None,
    baseline: Annotated[str | None, option("LABEL", "Test the others against this one.")] = None,
    holm: Annotated[bool | None, option("", "Correct the tests for their number.")] = None,
    published: Annotated[bool | None, option("", "Show published means beside ours.")] = None,
    curves: Annotated[int | None, option("N", "Also score each run at so many budgets.")] = None,
    out: Annotated[Path | None, option("FOLDER", "Where a TOML file's study is kept.")] = None,
    workers: Annotated[int | None, option("N", "Local processes; one a core by default.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Make the runs on a Dask cluster.")] = None,
    only: Annotated[
        str | None, option("runs|tables", "Only make the runs, or the tables of those made.")
    ] = None,
    drop: Annotated[list[str] | None, _DROP] = None,
    as_json: Json = False,
) -> None:
    """Compare algorithms over problems and seeds. Give the same folder again to resume or add."""
    from isofront import study
    from isofront.study._entrants import listed

    only = only and match_name(only, ["runs", "tables"], "step")
    file, folder = _places(target, out, preset)
    view: dict[str, Any] = {"baseline": baseline, "holm": holm, "published": published}
    plan: dict[str, Any] = {"preset": preset, "seeds": seeds, "reference": reference}
    plan |= {"algorithms": algorithms and ",".join(algorithms), "size": size, "budget": budget}
    plan |= {
        "curves": curves,
        "problems": problems and ",".join(problems),
        "local": options.settings({}, local=local).get("local"),
    }
    given = [key for key, each in plan.items() if each is not None]
    if given and (drop or only == "tables"):
        flag = "--drop" if drop else "--only tables"
        raise InputError(f"{flag} makes no runs, so it cannot go with --{given[0]}")
    if drop:
        study.drop(folder, *listed(",".join(drop)))
        note(f"Dropped {', '.join(drop)} from {folder}.")
        return
    if only == "tables":
        found = study.load(folder, **view)
    else:
        workers = (1 if scheduler else -1) if workers is None else workers
        found = _run(folder, scheduler, file=file, workers=workers, **plan, **view)
    _show(found, as_json, tables=only != "runs")
    if found.failures:
        raise typer.Exit(FAILED)


def _places(target: Path | None, out: Path | None, preset: str | None) -> tuple[Path | None, Path]:
    """Return the settings file, if there is one, and the study's folder."""
    if target and target.suffix.lower() == ".toml":
        return target, out or target.with_suffix("")
    if target and out:
        raise InputError(f"give the folder once: {target} or --out {out}")
    return None, target or out or Path(f"study-{preset}" if preset else "study")


def _run(folder: Path, scheduler: str | None, **settings: Any) -> Any:
    from isofront.study import run

    try:
        with (
            redirect_stdout(sys.stderr),  # What users' code prints must not get into the tables.
            announcing_compilation(),
            terminating_gently(),
            dask_client(scheduler) as client,
        ):
            return run(folder, executor=client, **settings)
    except KeyboardInterrupt:
        note(f"Interrupted. The finished runs are in {folder}; the same command resumes.")
        raise typer.Exit(INTERRUPTED) from None


def _show(found: Any, as_json: bool, tables: bool) -> None:
    from isofront.study._export import describe

    try:
        if as_json:
            print_json(describe(found._results))
        else:
            print(found._text(brief=not tables), flush=True)
    finally:  # A closed pipe must not cost the files.
        if tables:
            note(f"\nWriting tables.md, tables.tex, CSV files and figures to {found.folder}")
            found.write()
