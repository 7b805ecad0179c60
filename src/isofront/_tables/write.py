"""Write a table, or a result, in the format that the file's name asks for."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isofront._errors import InputError
from isofront._plain import plain
from isofront._tables.cells import to_json
from isofront._tables.delimited import write_delimited
from isofront._tables.disk import AnyPath, check_output, replacing
from isofront._tables.matrices import write_mat
from isofront._tables.workbook import load_openpyxl, write_workbook

if TYPE_CHECKING:
    import pandas

    from isofront._result import Result

FORMAT_VERSION = 1
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".mat")


def check_table_output(path: AnyPath) -> Path:
    """Return `path` if a table can be written there, so that a long run need not find out."""
    file = check_output(path, _SUFFIXES)
    if file.suffix.lower() == ".xlsx":
        load_openpyxl()
    return file


def write_table(
    columns: Mapping[str, Any], path: AnyPath, about: Mapping[str, Any] | None = None
) -> None:
    """Write `columns`, a sequence for each name, with full precision and text kept as text.

    JSON and .mat files have room for more, and also get the entries of `about`.
    """
    suffix = check_table_output(path).suffix.lower()
    cells = {str(name): plain(column) for name, column in columns.items()}
    about = {"version": FORMAT_VERSION, **(about or {})}
    with replacing(path) as draft:
        if suffix == ".xlsx":
            write_workbook(cells, draft)
        elif suffix == ".json":
            draft.write_text(to_json({**about, "columns": cells}) + "\n", encoding="utf-8")
        elif suffix == ".mat":
            write_mat(cells, draft, about)
        else:
            write_delimited(cells, draft)


def write_result(result: Result, path: AnyPath) -> None:
    """Write the returned designs, one a row."""
    if Path(path).suffix.lower() == ".mat":
        about = {"X": result.X, "F": result.F, "labels": result.labels, "is_local": result.is_local}
    else:
        about = describe(result)
    write_table(result.columns(), path, about)


def describe(result: Result) -> dict[str, Any]:
    """Return all that a result says besides its table."""
    return {
        "problem": result.settings.get("problem"),
        "algorithm": result.algorithm,
        "seed": result.seed,
        "status": result.status,
        "n_evals": result.n_evals,
        "n_failed": result.n_failed,
        "variables": list(result.variables),
        "objectives": list(result.objectives),
        "maximized": result.maximized,
        "sets": [
            {"size": len(each.X), "is_local": each.is_local, "behind": each.behind}
            for each in result.sets
        ],
    }


def to_frame(columns: Mapping[str, Any]) -> pandas.DataFrame:
    """Return `columns` as a pandas frame."""
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: pip install pandas") from None
    return pandas.DataFrame(dict(columns)).infer_objects()
