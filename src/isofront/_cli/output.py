"""What the commands print: results on standard output, remarks on standard error."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer

FAILED, REFUSED, INTERRUPTED = 1, 2, 130  # Exit statuses.

Json = Annotated[bool, typer.Option("--json", help="Print JSON, for another program to read.")]


def note(message: str) -> None:
    """Print a remark that is not part of the result."""
    with suppress(OSError):  # A terminal that has hung up must not cost the files.
        print(message, file=sys.stderr, flush=True)


def refuse(message: str) -> int:
    """Print a user's mistake as one line, and return its exit status."""
    note(f"error: {' '.join(message.splitlines())}")
    return REFUSED


def print_json(data: Any) -> None:
    """Print `data`, which may hold NumPy values, as strict JSON."""
    from isofront._tables import to_json

    print(to_json(data))


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows of text in aligned columns."""
    from isofront._views.display import aligned

    for line in aligned(list(rows), indent="  "):
        print(line)
