"""`isofront ask`."""

from pathlib import Path
from typing import Annotated, Any

from isofront._cli import options
from isofront._cli.options import option
from isofront._cli.outcome import check_files, write_file
from isofront._cli.output import Json, print_json
from isofront._cli.session import announcing_compilation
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
    check_files({"--store": store, "--initial": settings.get("initial")}, {"--out": out})
    with (
        announcing_compilation(),
        Optimizer(described.problem(), store=store, **settings) as optimizer,
    ):
        sheet = Sheet(optimizer, described)
        if not optimizer.done:
            sheet.check_spent(out)
        if len(ids := sheet.awaited(n)):
            out = write_file(out, lambda path: sheet.write(path, ids))
        progress = f"{optimizer.n_evals:,} of {optimizer.budget:,} results are in"
        if as_json:
            print_json({"done": optimizer.done, "columns": sheet.designs(ids)})
        elif optimizer.done:
            print(f"The run is done: {progress}. A larger budget extends it.")
            print(f"For its result: isofront tell {problem} --out result.csv{same_run}")
        else:
            print(f"Wrote {len(ids):,} designs to {out}; {progress}.")
            then = f"isofront tell {problem} {out}{same_run}"
            print(f"Fill in {', '.join(described.numbers)}, then: {then}")
