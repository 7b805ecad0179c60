"""`isofront run`."""

from __future__ import annotations

import math
import sys
import tempfile
import time
import traceback
from contextlib import ExitStack, chdir, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from isofront._cli import options
from isofront._cli.options import argument, option
from isofront._cli.outcome import check_files, show_result, show_scores, write_files, write_tables
from isofront._cli.output import FAILED, INTERRUPTED, Json, note, refuse
from isofront._cli.session import announcing_compilation, dask_client
from isofront._errors import InputError
from isofront._options import split_options

if TYPE_CHECKING:
    from isofront._problem.problem import Problem
    from isofront._result.result import Result


def command(
    problem: Annotated[
        str,
        argument(
            "PROBLEM",
            "A benchmark, such as MMF11_l or 'MMF14(n_obj=4)'; model.py:problem; or problem.toml.",
        ),
    ],
    algorithm: options.Algorithm = None,
    budget: options.Budget = None,
    size: options.Size = None,
    local: options.Local = None,
    seed: options.Seed = None,
    initial: options.Initial = None,
    out: options.Out = None,
    history: options.History = None,
    plot: Annotated[Path | None, option("FILE", "Draw the sets: .png, .svg or .pdf.")] = None,
    report: Annotated[Path | None, option("FILE", "Write an interactive page: .html.")] = None,
    store: Annotated[
        Path | None, option("FILE", "Keep every evaluation here. The same command then resumes.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    asynchronous: Annotated[
        bool | None,
        option(
            "",
            "Give each worker a new design as it comes free. The result then varies.",
            "--asynchronous/--synchronous",
        ),
    ] = None,
    timeout: options.Timeout = None,
    time_limit: options.TimeLimit = None,
    on_error: Annotated[
        str | None, option("raise|skip", "Whether a model's error ends the run; raise by default.")
    ] = None,
    retries: options.Retries = None,
    reference: Annotated[
        Path | None, option("PATH", "Score against a folder of official .mat files, or a table.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the Pareto sets of a problem."""
    from isofront._cli.scoring import choose_reference, score_result
    from isofront._run.interrupts import Interrupts
    from isofront._tables import check_table_output
    from isofront._views.plot import check_plot_output
    from isofront._views.report import check_report_output

    for path in filter(None, (out, history)):
        check_table_output(path)
    if plot:
        check_plot_output(plot)
    if report:
        check_report_output(report)
    flags: dict[str, Any] = {"algorithm": algorithm, "budget": budget, "size": size}
    flags |= {"local": local, "seed": seed, "initial": initial, "store": store}
    flags |= {"workers": workers, "timeout": timeout, "on_error": on_error, "retries": retries}
    flags |= {"time_limit": time_limit, "asynchronous": asynchronous}
    written = {"--out": out, "--history": history, "--plot": plot, "--report": report}

    with ExitStack() as holding:
        # What the user's code prints must not get into the JSON, and it may change the folder.
        with (
            redirect_stdout(sys.stderr if as_json else sys.stdout),
            announcing_compilation(),
            chdir(home := Path.cwd()),
        ):
            chosen, settings = _prepare(problem, flags, written, on_cluster=bool(scheduler))
            with chdir(home):
                check_files({"--reference": reference}, written)
                truth = choose_reference(chosen, reference)
            interrupts = holding.enter_context(Interrupts())  # Until the tables are written.
            with dask_client(scheduler) as client:
                result, status = interrupts.allowing(_run, chosen, settings, client)
        unwritten = write_tables(result, out, history)
        is_kept = (
            settings.get("store") or (history and not unwritten) or result.settings["benchmark"]
        )
        if (status or unwritten or result.status == "stopped") and not is_kept:
            _rescue(result)

    try:
        scored: dict[str, Any] = {}
        if truth and len(result.X):
            scored = {"reference": truth.source, "indicators": score_result(result, chosen, truth)}
        show_result(result, as_json, scored)
        if scored and not as_json:
            show_scores(scored["indicators"], scored["reference"])
    finally:  # Neither a closed pipe nor a reference that does not fit may cost the files.
        drawing = plot if len(result.X) else None, partial(result.plot, problem=chosen)
        unwritten = write_files(drawing, (report, result.report)) or unwritten
    raise typer.Exit(unwritten or status or (0 if len(result.X) else FAILED))


def _prepare(
    text: str, flags: dict[str, Any], written: dict[str, Path | None], *, on_cluster: bool
) -> tuple[Problem, dict[str, Any]]:
    """Return the problem that `text` names, and the keywords for `minimize`."""
    from isofront._loading.named import build_problem, is_problem_file

    name, given = split_options(text)
    described = None
    if is_problem_file(text):
        from isofront._loading.problem_file import read_problem_file

        described = read_problem_file(text)
        if described.program is None:
            raise InputError(f"{text} has no command; add one, or use isofront ask and tell")
    settings = options.settings(described.run if described else {}, **flags)
    check_files({f"--{key}": settings.get(key) for key in ("store", "initial")}, written)
    if described is None:
        home, built = Path.cwd(), build_problem(name, given, portable=on_cluster)
        for key in ("store", "initial"):
            if key in settings and Path.cwd() != home:  # The user's module has changed it.
                settings[key] = home / settings[key].expanduser()
        return built, settings
    if on_cluster and flags["workers"] is None:
        settings.pop("workers", None)
    return described.problem(settings.pop("timeout", None)), settings


def _run(problem: Problem, settings: dict[str, Any], client: Any) -> tuple[Result, int]:
    """Return the result, even of a run that was cut short, and an exit status that says so."""
    from isofront._run.minimize import ModelError, minimize

    start = time.monotonic()
    try:
        result = minimize(problem, executor=client, **settings)
    except ModelError as error:
        if "with ProgramError: " not in str(error):  # That traceback would only show our code.
            traceback.print_exception(error.__cause__)
        note(f"error: {error}\nWith --on-error skip, a run carries on past such a design.")
        return error.result, FAILED
    except Exception as error:
        if (so_far := getattr(error, "result", None)) is None:
            raise
        if isinstance(error, InputError):
            return so_far, refuse(str(error))
        traceback.print_exc()
        return so_far, FAILED
    if result.status == "stopped":
        if time.monotonic() - start < settings.get("time_limit", math.inf):
            return result, FAILED  # The model broke down, as a warning has said.
        note("The time limit has passed." + " The same command resumes." * ("store" in settings))
    return result, INTERRUPTED if result.status == "interrupted" else 0


def _rescue(result: Result) -> None:
    """Keep the evaluations that no file holds, if a run or its tables are unfinished."""
    if len(result.history):
        path = Path(tempfile.mkdtemp(prefix="isofront-")) / "evaluations.csv"
        result.history.save(path)
        note(f"To carry on from the evaluations so far, add --initial {path}")
