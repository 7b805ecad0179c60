"""`isofront report`: the HTML page of a run or a study."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from isofront._cli.outcome import write_file
from isofront._cli.output import Json, print_json


def command(
    run: Annotated[Path, typer.Argument(help="A run file (from --store), or a study's folder.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("report.html"),
    json: Json = False,
) -> None:
    """Write an interactive page that works offline."""
    from isofront._run.load import load
    from isofront._views.report import check_report_output
    from isofront.study._store import is_study

    file = check_report_output(out)
    if run.is_dir() or is_study(run):
        from isofront.study._page import write_study_report
        from isofront.study._results import Results

        file = write_file(file, partial(write_study_report, Results(run)))
    else:
        file = write_file(file, load(run).report)
    if json:
        print_json({"report": str(file.resolve())})
    else:
        print(f"Wrote {out.with_name(file.name)}; open it in a browser.")
