"""The one place where a result calls upward, to the views that show it.

The imports wait for the call, since the views import the result, and Matplotlib is slow to load.
"""

from typing import Any


def summary(result: Any) -> str:
    """Return a result as text."""
    from isofront._views.display import printable
    from isofront._views.summary import summary

    return printable(summary(result))


def listing(alternatives: Any) -> str:
    """Return alternatives as text."""
    from isofront._views.display import printable
    from isofront._views.listing import listing

    return printable(listing(alternatives))


def predictions(prediction: Any) -> str:
    """Return predictions as text."""
    from isofront._views.display import printable
    from isofront._views.predictions import predictions

    return printable(predictions(prediction))


def summary_html(result: Any) -> str:
    """Return a result as a notebook shows it."""
    from isofront._views.report.notebook import summary_html

    return summary_html(result)


def listing_html(alternatives: Any) -> str:
    """Return alternatives as a notebook shows them."""
    from isofront._views.report.notebook import listing_html

    return listing_html(alternatives)


def plot(result: Any, path: Any, **options: Any) -> Any:
    """Return the figure of a result."""
    from isofront._views.plot.figure import plot_result

    return plot_result(result, path, **options)


def report(result: Any, path: Any) -> None:
    """Write the page of a result."""
    from isofront._views.report.run import write_report

    write_report(result, path)
