"""Show a result and its scores, and guard the files that a command writes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isofront._cli.output import note, print_json, print_table, refuse
from isofront._errors import InputError

if TYPE_CHECKING:
    from isofront._result.result import Result

_INDICATORS = {
    "igdx": ("IGDX", "distance from the true sets; lower is better"),
    "igdf": ("IGDF", "distance from the true front; lower is better"),
    "igd_plus": ("IGD+", "IGDF, counting only shortfalls; lower is better"),
    "igdm": ("IGDM", "IGDF, counted for each equivalent design; lower is better"),
    "sets_reached": ("sets reached", "share of the true sets, near and level; higher is better"),
    "cover_rate": ("cover rate", "share of the true sets' extent reached; higher is better"),
    "rpsp": ("rPSP", "IGDX over the cover rate; lower is better"),
    "hypervolume": ("hypervolume", "size of the region that the designs beat; higher is better"),
    "hypervolume_error": ("  its error", "the hypervolume is an estimate with this standard error"),
    "hv_cec2020": ("hv_cec2020", "hypervolume as the CEC 2020 code has it; higher is better"),
}
# A benchmark is what a newcomer runs first.
_KEY = """
The x are variables, and the f are objectives to minimise. A set is a connected family of designs
that no small change improves. A global set has the best trade-offs, which make up the front.
A local set is the best only nearby; it is behind the front by that share of the front's range.
"""


def check_files(read: Mapping[str, Any], written: Mapping[str, Path | None]) -> None:
    """Refuse to write over a file that the command reads, or to write one twice."""
    roles = {Path(path).expanduser().resolve(): role for role, path in read.items() if path}
    for role, path in written.items():
        if path and (other := roles.setdefault(path.expanduser().resolve(), role)) != role:
            raise InputError(f"{path} is both {other} and {role}; give {role} a file of its own")


def show_result(result: Result, as_json: bool, more: Mapping[str, Any]) -> None:
    """Print the summary or, as JSON, the whole result with the entries of `more`."""
    from isofront._result.export import describe
    from isofront._views.display import brief

    if as_json:
        print_json({**describe(result), **more, "columns": result.columns()})
        return
    print(str(result).replace("; see result.nearest_misses.", "."))
    if result.sets and result.settings.get("benchmark"):
        print(_KEY)
    if len(result.nearest_misses):
        print("The nearest misses, one a column:")
        columns = result.nearest_misses.columns()
        print_table(
            [name, *map(brief, column[:5])]
            for name, column in list(columns.items())[:-2]  # Their status and error say nothing.
        )


def show_scores(scores: Mapping[str, float], source: str) -> None:
    """Print each indicator, and which reference it was measured against."""
    print(f"Indicators for researchers, against the known answer (reference: {source})")
    print_table(
        (_INDICATORS[key][0], f"{value:.5g}", _INDICATORS[key][1]) for key, value in scores.items()
    )


def write_file(path: Path, write: Callable[[Path], object]) -> Path:
    """Have `write` make a file, and return its path: another, if a program has `path` open."""
    from isofront._tables.disk import InUseWarning

    with warnings.catch_warnings(record=True, action="always", category=InUseWarning) as heard:
        write(path)
    for each in heard:
        note(f"warning: {each.message}")
        if isinstance(each.message, InUseWarning):
            path = path.with_name(each.message.path.name)
    return path


def write_files(*files: tuple[Path | None, Callable[[Path], object]]) -> int:
    """Write each file that has a path, whatever becomes of the others. Return an exit status."""
    status = 0
    for path, write in files:
        try:
            if path:
                note(f"Wrote {write_file(path, write)}")
        except InputError as error:
            status = refuse(str(error))
    return status


def write_tables(result: Result, out: Path | None, history: Path | None) -> int:
    """Write the designs and the history, where they are wanted and there is something to write."""
    return write_files(
        (out if len(result.X) else None, result.save), (history, result.history.save)
    )
