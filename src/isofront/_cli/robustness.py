"""`isofront robustness`: how designs fare when they are made imperfectly."""

import sys
from contextlib import chdir, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from isofront._cli import options
from isofront._cli.options import argument, option
from isofront._cli.outcome import check_files, write_files
from isofront._cli.output import FAILED, INTERRUPTED, Json, print_json, refuse
from isofront._cli.session import announcing_compilation, dask_client
from isofront._errors import InputError
from isofront._options import split_options


def command(
    problem: Annotated[str, argument("PROBLEM", "model.py:problem, problem.toml or a benchmark.")],
    designs: Annotated[Path, argument("DESIGNS", "A table, as pick --out writes, or a run file.")],
    vary: Annotated[
        list[str],
        option("NAME=SIZE", "A standard deviation: depth=0.01 or depth=2%. Repeat it for others."),
    ],
    samples: Annotated[int, option("N", "Calls for each design; 256 by default.")] = 256,
    seed: options.Seed = None,
    out: Annotated[Path | None, option("FILE", "Also write the figures as a table.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    time_limit: options.TimeLimit = None,
    retries: options.Retries = None,
    as_json: Json = False,
) -> None:
    """Compare designs under manufacturing tolerances."""
    from isofront._robustness import robustness
    from isofront._tables import check_table_output

    out, designs = out and check_table_output(out), designs.expanduser()
    check_files({"DESIGNS": designs}, {"--out": out})
    variation, status = options.assignments(vary, "--vary", "depth=0.01 or depth=2%"), 0
    flags = {"workers": workers, "timeout": timeout, "time_limit": time_limit, "retries": retries}
    # What the user's code prints must not get into the JSON, and it may change the folder.
    with (
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        announcing_compilation(),
        chdir(home := Path.cwd()),
    ):
        chosen, settings = _prepare(problem, flags, on_cluster=bool(scheduler))
        with dask_client(scheduler) as client:
            settings |= {"samples": samples, "seed": seed, "executor": client}
            try:
                found = robustness(chosen, home / designs, variation, **settings)
            except InputError as error:
                if not hasattr(error, "result"):
                    raise
                found, status = error.result, refuse(str(error))
    status = write_files((out, found.save)) or status
    if as_json:
        about = {"status": found.status, "seed": found.seed, "n_evals": found.n_evals}
        print_json(about | {"objectives": found.objectives, "columns": found.columns()})
    else:
        print(found)
    if not status and found.status == "interrupted":
        status = INTERRUPTED
    raise typer.Exit(status or (FAILED if (found._failed == 1).all() else 0))


def _prepare(text: str, flags: dict[str, Any], *, on_cluster: bool) -> tuple[Any, dict[str, Any]]:
    """Return the problem that `text` names, and the keywords for its calls."""
    from isofront._loading.named import build_problem, is_problem_file
    from isofront._loading.problem_file import read_problem_file

    if not is_problem_file(text):
        return build_problem(*split_options(text), portable=on_cluster), options.settings(
            {}, **flags
        )
    described = read_problem_file(text)
    if (program := described.program) is None:
        raise InputError(f"{text} has no command, so there is no model to call")
    if program.folder:  # The run's own folders keep their names.
        described = replace(
            described, program=replace(program, folder=program.folder / "robustness")
        )
    inherited = {"timeout", "retries"} if on_cluster else {"timeout", "retries", "workers"}
    settings = options.settings({k: v for k, v in described.run.items() if k in inherited}, **flags)
    return described.problem(settings.pop("timeout", None)), settings
