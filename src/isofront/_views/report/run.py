"""The page of a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from isofront._tables.disk import AnyPath
from isofront._views.report import check_report_output, overview
from isofront._views.report.payload import payload
from isofront._views.report.progress import progress
from isofront._views.report.surrogate import checks
from isofront._views.report.templates import write_page
from isofront._views.summary import headline, set_notes, set_table
from isofront._views.trust import evidence

if TYPE_CHECKING:
    from isofront._result.result import Result

# Each script uses names from those before it.
_DRAWING = ("dom", "format", "scale", "ink", "progress")
_EXPLORER = (
    *("data", "alternatives", "knee", "state", "shading", "scatter", "columns", "panel"),
    *("csv", "options", "filters", "table", "start"),
)


def write_report(result: Result, path: AnyPath) -> None:
    """Write `result` as one HTML file. A run that found nothing gets a page that says why."""
    check_report_output(path)
    write_page(
        path,
        "run.html",
        scripts=_DRAWING + (_EXPLORER if len(result.X) else ()),
        title=result.settings.get("problem") or "Run",
        headline=headline(result),
        evidence=set_notes(result) + evidence(result),
        warnings=overview.warnings(result),
        data=payload(result) if len(result.X) else None,
        constraints=result.history._constraints,
        maximized=[
            name for name, up in zip(result.objectives, result.maximized, strict=True) if up
        ],
        progress=progress(result),
        checks=checks(result),
        sets=set_table(result),
        failures=overview.failure_table(result),
        awaited=overview.awaited_table(result),
        n_awaited=len(result._awaited),
        misses=overview.history_table(result.nearest_misses),
        settings=overview.settings_table(result),
        variables=overview.variable_table(result),
    )
