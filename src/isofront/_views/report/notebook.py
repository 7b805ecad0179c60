"""A result and its alternatives as a notebook shows them, with no script and no style sheet."""

from __future__ import annotations

from typing import TYPE_CHECKING

from isofront._views import listing
from isofront._views.plot.palette import set_styles
from isofront._views.report import overview
from isofront._views.report.templates import render
from isofront._views.summary import headline, set_notes, set_table
from isofront._views.trust import evidence

if TYPE_CHECKING:
    from isofront._result.alternatives import Alternatives
    from isofront._result.result import Result

_MOST_SETS, _MOST_COLUMNS = 30, 23


def summary_html(result: Result) -> str:
    """Return the headline and the table of sets."""
    header, rows = set_table(result)
    notes = set_notes(result) + evidence(result) + overview.warnings(result)
    if len(rows) > _MOST_SETS or len(header) > _MOST_COLUMNS:
        notes.insert(0, "The table is cut short; result.sets has everything.")
    return render(
        "notebook.html",
        headline=headline(result),
        header=header[:_MOST_COLUMNS],
        rows=[row[:_MOST_COLUMNS] for row in rows[:_MOST_SETS]],
        styles=set_styles([each.is_local for each in result.sets]),
        notes=notes,
    )


def listing_html(found: Alternatives) -> str:
    """Return the sentence and the table of alternatives."""
    header, *rows = listing.table(found)
    return render(
        "notebook.html",
        headline=listing.sentence(found),
        header=header,
        rows=rows[: listing.MOST_ROWS],
        styles=[],
        notes=listing.notes(found, listing.MOST_ROWS),
    )
