"""MATLAB and NumPy files. Neither is ever allowed to unpickle."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._limits import MAX_TABLE_BYTES
from isofront._plain import objects
from isofront._tables.cells import loose, to_text
from isofront._tables.disk import check_cells, check_size
from isofront._tables.layout import named_in
from isofront._tables.table import Table, from_columns

# What designs and their objectives are called: by us and pymoo, MATLAB's solvers, those who fit
# models, the CEC suite, and PlatEMO.
_PAIRS = (
    *(("x", "f"), ("x", "fval"), ("population", "scores"), ("x", "y")),
    *(("ps", "pf"), ("decs", "objs"), ("popdec", "popobj")),
)
_BOUNDS = ("lb", "ub", "xl", "xu", "lower", "upper", "bounds")  # These are no designs.
# From "MAT-File Format": the header's length, a type of element, and the class of newer objects.
_HEADER, _COMPRESSED, _OPAQUE = 128, 15, 17
_OBJECTS = "only MATLAB reads its strings, tables and other objects; use cellstr or writetable"

Arrays = dict[str, np.ndarray]


def read_mat(content: bytes, source: str, expected: Collection[str]) -> Table:
    """Read the table in a MATLAB file."""
    return _from_variables(mat_arrays(content, source, expected), source, expected)


def mat_arrays(content: bytes, source: str, expected: Collection[str]) -> Arrays:
    """Return a MATLAB file's arrays, or those of the struct that holds its table.

    Objects beside the table, such as a string, are passed over.
    """
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3") or b"HDF5 schema" in content[:_HEADER]:
        raise InputError(f"{source} is in MATLAB's HDF5 format; write it with save(..., '-v7')")
    content, opaque = _without_objects(content, source)
    check_cells(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))), source)
    arrays = _chosen(dict(_scopes("", loadmat(io.BytesIO(content)))), source, expected)
    needed = () if _has_results(arrays, expected) else _pair_in(arrays)[1:]
    for name in opaque:
        if not arrays or named_in([name], {*expected, *needed} - set(map(loose, arrays))):
            raise InputError(f"{source}: {name} cannot be read, since {_OBJECTS}")
    return arrays


def _without_objects(content: bytes, source: str) -> tuple[bytes, list[str]]:
    """Return the file unpacked and without the objects that SciPy stumbles on, and their names."""
    order = {b"IM": "<", b"MI": ">"}.get(content[_HEADER - 2 : _HEADER])
    if order is None or b"\0" in content[:4]:  # Version 4 has neither objects nor compression.
        return content, []
    kept, names, start, unpacked = [content[:_HEADER]], [], _HEADER, 0
    while start < len(content):
        kind, size = struct.unpack_from(f"{order}2I", content, start)
        element = content[start : start + 8 + size]
        start += 8 + size
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(element[8:], MAX_TABLE_BYTES + 1 - unpacked)
        check_size(unpacked := unpacked + len(element), MAX_TABLE_BYTES, f"{source}, unpacked,")
        _, size, _, _, flags, _, tag, length = struct.unpack_from(f"{order}8I", element)
        if len(element) != 8 + size:
            raise EOFError("a variable is not of its stated length")
        if flags & 0xFF != _OPAQUE:
            kept.append(element)
        else:  # A name of up to four bytes is packed into its tag.
            name = element[28 : 28 + (tag >> 16)] if tag >> 16 else element[32 : 32 + length]
            names.append(name.decode("latin-1"))
    return b"".join(kept), names


def _scopes(title: str, variables: Mapping[str, Any]) -> Iterator[tuple[str, Arrays]]:
    """Yield the arrays among `variables`, and then those of each struct, under its name."""
    values = {k: v for k, v in variables.items() if type(v) is np.ndarray and k[:2] != "__"}
    arrays = {name: value for name, value in values.items() if value.dtype.names is None}
    # SciPy makes a vector of padded text from a char matrix.
    texts = {k: np.char.rstrip(v)[:, None] for k, v in arrays.items() if v.dtype.kind == "U"}
    yield title, arrays | texts
    for name, value in values.items():
        if keys := value.dtype.names:
            fields = {key: value[key].item() if value.size == 1 else value[key] for key in keys}
            yield from _scopes(f"{title}.{name}".lstrip("."), fields)


def _chosen(scopes: Mapping[str, Arrays], source: str, expected: Collection[str]) -> Arrays:
    """Return the file's own arrays or else a struct's: with results if any has, or with designs."""
    own = scopes[""]
    whole = [title for title, arrays in scopes.items() if _has_results(arrays, expected)]
    if "" in whole or (not whole and (_matrices(own) or named_in(list(own), expected))):
        return own
    named = [t for t, arrays in scopes.items() if _pair_in(arrays) or named_in([*arrays], expected)]
    found = whole or named or [title for title, arrays in scopes.items() if _matrices(arrays)]
    if len(found) > 1:
        raise InputError(f"{source} has a table in each of {', '.join(found)}; save only one")
    return scopes[found[0]] if found else own


def _pair_in(arrays: Arrays) -> tuple[str, ...]:
    """Return the names of designs and objectives, of which at least the first is there."""
    names = set(map(loose, arrays))
    pairs = [pair for pair in _PAIRS if pair[0] in names]
    return max(pairs, key=lambda pair: pair[1] in names, default=())


def _has_results(arrays: Arrays, expected: Collection[str]) -> bool:
    names = list(arrays)
    return named_in(names, _pair_in(arrays)) == 2 or named_in(names, expected) > 1


def _matrices(arrays: Mapping[str, np.ndarray]) -> Arrays:
    """Return those that may be designs, by their loose names. X takes the place of a loop's x."""
    return {
        loose(name): array
        for name in sorted(arrays, reverse=True)
        if (array := arrays[name]).dtype.kind in "biuf" and array.ndim == 2
        if array.size > 1 or any(loose(name) in pair for pair in _PAIRS)
        if loose(name) not in _BOUNDS
    }


def _from_variables(
    variables: Mapping[str, np.ndarray], source: str, expected: Collection[str]
) -> Table:
    """Make a table of our own export, vectors named like columns, a known pair, or one matrix."""
    check_cells(sum(value.size for value in variables.values()), source)
    if {"column_names", "columns"} <= variables.keys():
        names = [_from_cell(name) for name in variables["column_names"].ravel()]
        columns = variables["columns"].ravel()
        check_cells(sum(column.size for column in columns), source)
        return from_columns(source, names, [_vector(column) for column in columns])
    vectors = {name: v for name, v in variables.items() if v.ndim == 2 and min(v.shape) == 1}
    lengths = {v.size for name, v in vectors.items() if named_in([name], expected)}
    if lengths:
        named = {name: _vector(v) for name, v in vectors.items() if v.size in lengths}
        return from_columns(source, list(named), list(named.values()))
    matrices = _matrices(variables)
    if pair := _pair_in(matrices):
        return _from_pair(matrices, pair, source)
    if len(large := [matrix for matrix in matrices.values() if matrix.size > 1]) != 1:
        held = ", ".join(variables) or "no array"
        raise InputError(f"{source} holds {held}; save the designs as X and the objectives as F")
    return _from_array(large[0], source)


def _from_pair(matrices: Arrays, pair: Sequence[str], source: str) -> Table:
    X = matrices[pair[0]]
    F = matrices.get(pair[1], np.empty((len(X), 0)))
    if F.shape == (1, len(X)):  # One objective, as a row.
        F = F.T
    beside = [name for name, each in matrices.items() if len(each) == len(X) > 1 and each is not X]
    if beside and not F.size:
        message = f"{source} gives designs only; if {beside[0]} holds their results, save it as F"
        warnings.warn(message, stacklevel=2)
    names = [f"x{i + 1}" for i in range(X.shape[1])] + [f"f{i + 1}" for i in range(F.shape[1])]
    return from_columns(source, names, [*X.T.tolist(), *F.T.tolist()])


def read_npy(content: bytes, source: str) -> Table:
    """Read a matrix, or an array of records."""
    return _from_array(_load_npy(content, source), source)


def read_npz(archive: zipfile.ZipFile, source: str, expected: Collection[str]) -> Table:
    """Read NumPy's archive of named arrays, as the variables of a MATLAB file are read."""
    arrays = {name[:-4]: _load_npy(archive.read(name), source) for name in archive.namelist()}
    if list(arrays) == ["arr_0"]:
        return _from_array(arrays["arr_0"], source)
    columns = {name: a.reshape(-1, 1) if a.ndim < 2 else a for name, a in arrays.items()}
    return _from_variables(columns, source, expected)


def _load_npy(content: bytes, source: str) -> np.ndarray:
    if b"|O" in content[: content.find(b"\n", 10)]:
        raise InputError(f"{source} holds pickled objects, which are never read; save numbers")
    array: np.ndarray = np.load(io.BytesIO(content), allow_pickle=False)
    return array


def _from_array(array: np.ndarray, source: str) -> Table:
    """Make a table with one row for each of the array's. A vector is a single row."""
    check_cells(array.size * max(1, len(array.dtype.names or ())), source)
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
    if type(cell) is not np.ndarray or cell.size > 1:
        return "an array or an object"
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
