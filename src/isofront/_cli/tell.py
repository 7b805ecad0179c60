"""`isofront tell`."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from isofront._cli import options
from isofront._cli.options import argument
from isofront._cli.outcome import check_files, show_result, write_tables
from isofront._cli.output import Json
from isofront._cli.session import announcing_compilation
from isofront._errors import InputError

if TYPE_CHECKING:
    from isofront._cli.sheet import Told

_ALWAYS_COUNTED = ("taken", "failed", "repeated")


def command(
    problem: options.ProblemFile,
    table: Annotated[
        Path | None, argument("[TABLE]", "The filled-in sheet. Without it, only show the result.")
    ] = None,
    amend: Annotated[
        bool,
        typer.Option(
            "--amend",
            help="Let the sheet correct rows that were told before, or take back those that say "
            "withdrawn.",
        ),
    ] = False,
    store: options.LabStore = None,
    out: options.Out = None,
    history: options.History = None,
    as_json: Json = False,
) -> None:
    """Take the results of asked designs, and show the best so far."""
    from isofront._cli.sheet import Sheet, Told
    from isofront._loading.problem_file import read_problem_file
    from isofront._run.optimizer import Optimizer
    from isofront._tables import check_table_output

    if amend and not table:
        raise InputError("--amend needs the sheet with the corrections")
    for path in filter(None, (out, history)):
        check_table_output(path)
    described = read_problem_file(problem, program=False)
    same_run = f" --store {store}" if store else ""  # For the command that comes next.
    store = store or described.store
    check_files({"--store": store, "the sheet": table}, {"--out": out, "--history": history})
    if not store.exists():
        raise InputError(f"there is no run file {store}; begin with isofront ask, or give --store")
    with announcing_compilation(), Optimizer(described.problem(), store=store) as optimizer:
        told = Sheet(optimizer, described).tell(table, amend) if table else Told()
        ledger, done, result = optimizer._ledger, optimizer.done, optimizer.result()
    awaited = int((ledger.pending() < ledger.n_issued).sum())
    status = write_tables(result, out, history)
    if table and not as_json:
        print(_report(told))
    counts = {key: n for key, n in dataclasses.asdict(told).items() if n or key in _ALWAYS_COUNTED}
    show_result(result, as_json, {"told": counts, "awaited": awaited, "done": done})
    if not (done or as_json):
        # The largest request is the sheet's length, unless that has changed.
        same_length = "".join(f" -n {n}" for n, _ in sorted(ledger.requests.values())[-1:])
        if awaited:
            print(f"{awaited:,} {'design awaits' if awaited == 1 else 'designs await'} results.")
        if not awaited or (same_length and ledger.spent < optimizer.budget):
            print(f"Next: isofront ask {problem}{same_length}{same_run}")
    raise typer.Exit(status)


def _report(told: "Told") -> str:
    taken = f"{told.taken:,} result{'s' * (told.taken != 1)}"
    failed = f", {told.failed:,} of them failures" if told.failed else ""
    repeated = f"; {told.repeated:,} were told before" if told.repeated else ""
    others = {
        "Stored as made, not as asked": told.as_made,
        "Kept, and awaiting their other results": told.incomplete,
        "Amended": told.amended,
        "Withdrawn": told.withdrawn,
    }
    lines = [f"{text}: {n:,}." for text, n in others.items() if n]
    if told.added:
        first, last = told.added[0], told.added[-1]
        ids = f"id {first}" if first == last else f"ids {first} to {last}"
        lines.append(f"Added as your own, at no cost to the budget: {ids}.")
    return "\n".join([f"Took {taken}{failed}{repeated}.", *lines])
