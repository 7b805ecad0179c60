"""The page of a study: its tables and figures."""

import base64

from isofront._plot.figure import png_bytes
from isofront._report import check_report_output
from isofront._report.templates import write_page
from isofront._tables.disk import AnyPath
from isofront.study._contents import contents
from isofront.study._results import Results
from isofront.study._table import Picture


def write_study_report(results: Results, path: AnyPath) -> None:
    """Write the tables and figures of a study as one HTML file."""
    check_report_output(path)
    items = [
        (
            item,
            base64.b64encode(png_bytes(item.draw())).decode() if isinstance(item, Picture) else "",
        )
        for item in contents(results)
    ]
    title = f"Study {results.folder.resolve().name}"
    write_page(path, "study.html", title=title, items=items)
