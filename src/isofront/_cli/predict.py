"""`isofront predict`: what new measurements would give."""

from pathlib import Path
from typing import Annotated

import typer

from isofront._cli.options import argument, option
from isofront._cli.outcome import check_files, write_files
from isofront._cli.output import Json, print_json


def command(
    run: Annotated[Path, argument("RUN", "A run file.")],
    table: Annotated[Path, argument("TABLE", "The designs, one a row.")],
    out: Annotated[Path | None, option("FILE", "Also write the predictions as a table.")] = None,
    as_json: Json = False,
) -> None:
    """Predict the objectives of designs from a run's results."""
    from isofront._run.load import load
    from isofront._tables import check_table_output

    out = out and check_table_output(out)
    check_files({"RUN": run, "TABLE": table}, {"--out": out})
    found = load(run).predict(table)
    status = write_files((out, found.save))
    if as_json:
        print_json({"objectives": found.objectives, "columns": found.columns()})
    else:
        print(found)
    raise typer.Exit(status)
