"""What the commands print: results on standard output, remarks on standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

FAILED, INTERRUPTED = 1, 130  # Exit statuses.

Json = Annotated[bool, typer.Option("--json", help="Print JSON, for another program to read.")]


def note(message: str) -> None:
    """Print a remark that is not part of the result."""
    print(message, file=sys.stderr, flush=True)


def print_json(data: Any) -> None:
    """Print `data`, which may hold NumPy values, as strict JSON."""
    from isofront._tables import to_json

    print(to_json(data))


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows of text in aligned columns."""
    rows = list(rows)
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    for row in rows:
        print(("  " + "".join(map(str.ljust, row, widths))).rstrip())
