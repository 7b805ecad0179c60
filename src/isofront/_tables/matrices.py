"""MATLAB and NumPy files. Neither is ever allowed to unpickle."""

import io
import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._limits import MAX_TABLE_CELLS
from isofront._plain import objects
from isofront._tables.cells import loose, to_text
from isofront._tables.table import Table, from_columns, named_in

# What designs and their objectives are called by us and pymoo, the CEC suite, and PlatEMO.
_PAIRS = (("x", "f"), ("ps", "pf"), ("decs", "objs"), ("popdec", "popobj"))


def load_mat(content: bytes, source: str) -> dict[str, np.ndarray]:
    """Return the variables in the content of a MATLAB file."""
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{source} is in MATLAB's HDF5 format; write it with save(..., '-v7')")
    if sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))) > MAX_TABLE_CELLS:
        raise InputError(f"{source} has more than {MAX_TABLE_CELLS:,} cells, the limit")
    variables = loadmat(io.BytesIO(content))
    return {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}


def from_mat(variables: Mapping[str, np.ndarray], source: str, expected: Collection[str]) -> Table:
    """Make a table of our own export, vectors named like columns, a known pair, or one matrix."""
    if {"column_names", "columns"} <= variables.keys():
        names = [_from_cell(name) for name in variables["column_names"].ravel()]
        return from_columns(source, names, [_vector(each) for each in variables["columns"].ravel()])
    vectors = {name: v for name, v in variables.items() if v.ndim == 2 and min(v.shape) == 1}
    lengths = {v.size for name, v in vectors.items() if named_in([name], expected)}
    if lengths:
        named = {name: _vector(v) for name, v in vectors.items() if v.size in lengths}
        return from_columns(source, list(named), list(named.values()))
    numeric = {loose(n): v for n, v in variables.items() if v.dtype.kind in "biuf" and v.ndim == 2}
    for pair in _PAIRS:
        if pair[0] in numeric:
            parts = {"x": numeric[pair[0]], "f": numeric.get(pair[1], np.empty((0, 0)))}
            names = [f"{p}{i + 1}" for p, matrix in parts.items() for i in range(matrix.shape[1])]
            return from_columns(source, names, [c.tolist() for m in parts.values() for c in m.T])
    matrices = [matrix for matrix in numeric.values() if matrix.size > 1]
    if len(matrices) != 1:
        held = ", ".join(variables) or "no array"
        raise InputError(f"{source} holds {held}; save the designs as X and the objectives as F")
    return from_array(matrices[0], source)


def read_npy(content: bytes, source: str) -> Table:
    """Read a matrix, or an array of records."""
    if b"|O" in content[: content.find(b"\n", 10)]:
        raise InputError(f"{source} holds pickled objects, which are never read; save numbers")
    return from_array(np.load(io.BytesIO(content), allow_pickle=False), source)


def from_array(array: np.ndarray, source: str) -> Table:
    """Make a table with one row for each of the array's. A vector is a single row."""
    if array.dtype.names and array.ndim == 1:
        names = list(array.dtype.names)
        return from_columns(source, names, [array[name].tolist() for name in names])
    if array.ndim not in (1, 2) or array.dtype.kind not in "biufU":
        raise InputError(f"{source} holds {array.dtype} of shape {array.shape}, not a table")
    return from_columns(source, [], np.atleast_2d(array).T.tolist())


def _vector(array: np.ndarray) -> list[Any]:
    cells = array.ravel()
    return [_from_cell(cell) for cell in cells] if array.dtype == object else cells.tolist()


def _from_cell(cell: np.ndarray) -> Any:
    return cell.item() if cell.size else ""


def write_mat(
    columns: Mapping[str, Sequence[Any]], path: Path, matrices: Mapping[str, Any]
) -> None:
    """Write the table as cell arrays, since few names are fit for a MATLAB variable."""
    from scipy.io import savemat

    table = {
        "column_names": objects(list(columns)),
        "columns": objects([_column(values)[:, None] for values in columns.values()]),
    }
    savemat(path, {**matrices, **table}, appendmat=False, oned_as="column", do_compression=True)


def _column(values: Sequence[Any]) -> np.ndarray:
    if values and all(isinstance(value, bool) for value in values):
        return np.array(values)
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return np.array(values, dtype=float)
    return objects([v if type(v) is float else "" if v is None else to_text(v) for v in values])
