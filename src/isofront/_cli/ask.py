"""`isofront ask`."""

from pathlib import Path
from typing import Annotated, Any

from isofront._cli import options
from isofront._cli.options import option
from isofront._cli.outcome import check_files, write_file
from isofront._cli.output import Json, note, print_json
from isofront._cli.session import announcing_compilation
from isofront._errors import match_name
from isofront._ranges import whole


def command(
    problem: options.ProblemFile,
    out: Annotated[
        Path, option("FILE", "The sheet to fill in, such as a .xlsx; designs.csv by default.")
    ] = Path("designs.csv"),
    n: Annotated[
        int | None,
        option(
            "N",
            "How many designs the sheet holds: those awaited, topped up with new ones. By default "
            "new designs come once all are told, as many as suit the algorithm.",
            "-n",
        ),
    ] = None,
    fix: Annotated[
        list[str] | None, option("NAME=VALUE", "A value that the new designs must have.")
    ] = None,
    share: Annotated[
        list[str] | None, option("NAME", "A variable that takes one value in all the new designs.")
    ] = None,
    store: options.LabStore = None,
    algorithm: options.Algorithm = None,
    budget: options.Budget = None,
    size: options.Size = None,
    local: options.Local = None,
    seed: options.Seed = None,
    initial: options.Initial = None,
    as_json: Json = False,
) -> None:
    """Write the next designs to try, for a lab or a batch queue."""
    from isofront._cli.sheet import Sheet
    from isofront._loading.problem_file import read_problem_file
    from isofront._run.optimizer import Optimizer
    from isofront._store.settings import FEW_CALLS
    from isofront._tables import check_table_output

    out = check_table_output(out)
    n = None if n is None else whole(n, "-n", 1)
    described = read_problem_file(problem, program=False)
    same_run = f" --store {store}" if store else ""  # For the command that comes next.
    store = store or described.store
    flags: dict[str, Any] = {"algorithm": algorithm, "budget": budget, "size": size}
    flags |= {"local": local, "seed": seed, "initial": initial}
    defaults = {key: described.run[key] for key in flags.keys() & described.run.keys()}
    settings = options.settings(defaults, **flags)
    if n and not (store.expanduser().exists() or settings.keys() & {"budget", "algorithm"}):
        settings["budget"] = FEW_CALLS  # Whoever counts the designs on a sheet has few to spend.
    given = options.assignments(fix or [], "--fix", "humidity=40")
    fixed = dict(_typed(name, text, described.variables) for name, text in given.items())
    check_files({"--store": store, "--initial": settings.get("initial")}, {"--out": out})
    with (
        announcing_compilation(),
        Optimizer(described.problem(), store=store, **settings) as optimizer,
    ):
        sheet = Sheet(optimizer, described)
        if not optimizer.done:
            sheet.check_spent(out)
        n_before = optimizer._ledger.n
        if len(ids := sheet.awaited(n, fixed, share or [])):
            out = write_file(out, lambda path: sheet.write(path, ids))
        if (fixed or share) and (n_old := int((ids < n_before).sum())):
            were = "design was" if n_old == 1 else "designs were"
            note(f"{n_old:,} {were} awaited already; --fix and --share apply only to new ones.")
        progress = f"{optimizer.n_evals:,} of {optimizer.budget:,} results are in"
        if as_json:
            print_json({"done": optimizer.done, "columns": sheet.designs(ids)})
        elif optimizer.done:
            outlook = ". A larger budget extends it."
            if optimizer._search.ending == "exhausted":
                outlook = ", and every design that can be made has been tried."
            print(f"The run is done: {progress}{outlook}")
            print(f"For its result: isofront tell {problem} --out result.csv{same_run}")
        else:
            print(f"Wrote {len(ids):,} designs to {out}; {progress}.")
            then = f"isofront tell {problem} {out}{same_run}"
            print(f"Fill in {', '.join(described.numbers + described.worded)}, then: {then}")


def _typed(name: str, text: str, variables: dict[str, Any]) -> tuple[str, Any]:
    """Return a variable's own name, and the value that `text` would be in its column of a sheet."""
    from isofront._problem.designs import designs_in
    from isofront._tables import Table

    name = match_name(name, variables, "variable")
    table = Table("--fix", [name], [[text]], [1])
    return name, designs_in(table, {name: variables[name]}).item()
