"""Reference sets, and all the indicators of one answer against them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from isofront import indicators
from isofront._arrays import Floats
from isofront._benchmarks.benchmark import Benchmark, beyond
from isofront._benchmarks.mmmop import PROTOCOLS as MMMOP
from isofront._benchmarks.reached import share_reached
from isofront._errors import InputError
from isofront._limits import MAX_TABLE_BYTES
from isofront._pareto import hypervolume_and_error
from isofront._problem.problem import Problem
from isofront._tables.disk import read_bytes, refusing_damage

SUFFIX = "_Reference_PSPF_data.mat"
_MMMOP_SUFFIX = "_PFPS.mat"


@dataclass(frozen=True, slots=True)
class Reference:
    """Points on the true sets and fronts, and a few words on where they come from."""

    X: Floats
    F: Floats
    source: str


def reference_for(problem: Problem, folder: str | os.PathLike[str] | None = None) -> Reference:
    """Return the problem's own true sets or, with `folder`, those of its official file.

    That file is `NAME_Reference_PSPF_data.mat`, or MMMOP's `NAME_PFPS.mat`, in the folder or up to
    two levels below it.
    """
    if folder is None:
        if not isinstance(problem, Benchmark):
            raise InputError(
                f"the true sets of {problem.name} are unknown: give a reference folder"
            )
        return Reference(problem.pareto_set(), problem.pareto_front(), "closed form")
    path = reference_file(str(problem.name), folder)
    if path is None:
        raise InputError(f"{folder} holds no {_file_name(problem.name)}")
    X, F = _read(path)
    expected = problem.n_var, problem.n_obj if isinstance(problem, Benchmark) else F.shape[1]
    if (X.shape[1], F.shape[1]) != expected:
        raise InputError(
            f"{path} has {X.shape[1]} variables and {F.shape[1]} objectives, "
            f"but {problem.name} has {expected[0]} and {expected[1]}"
        )
    return Reference(X, F, path.name)


def reference_file(name: str, folder: str | os.PathLike[str]) -> Path | None:
    """Return the file in `folder` that holds the reference of the problem `name`, if any."""
    wanted = _file_name(name).casefold()
    return next((path for path in reference_files(folder) if path.name.casefold() == wanted), None)


def reference_files(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield the reference files in `folder` and up to two levels below it, the nearest first."""
    if not Path(folder).is_dir():
        raise InputError(f"the reference folder {folder} does not exist")
    for pattern in ("*", "*/*", "*/*/*"):
        for path in sorted(Path(folder).glob(pattern)):
            if path.name.casefold().endswith((SUFFIX.casefold(), _MMMOP_SUFFIX.casefold())):
                yield path


def score(
    X: ArrayLike, F: ArrayLike, problem: Problem | None, reference: Reference
) -> dict[str, float]:
    """Return every indicator of the designs `X` and their minimised objectives `F`.

    Hypervolumes are taken at a benchmark's own point, and otherwise just beyond the reference.
    One that is an estimate comes with "hypervolume_error". IGDM needs a reference that lists the
    equivalent designs of each point of the front, as only MMMOP's do.
    """
    corner = problem.hv_reference if isinstance(problem, Benchmark) else beyond(reference.F)
    distance = indicators.igdx(X, reference.X)
    # The competition's code leaves x₃ out of MMF14's cover rate, and published tables come from it.
    counted = (1, 1, 0) if reference.source == f"MMF14{SUFFIX}" else 1
    cover = indicators.cover_rate(X, reference.X * counted)
    scores = {
        "igdx": distance,
        "igdf": indicators.igdf(F, reference.F),
        "igd_plus": indicators.igd_plus(F, reference.F),
        "cover_rate": cover,
        "rpsp": distance / cover if cover else np.inf,
    }
    if isinstance(problem, Benchmark) and problem.name in MMMOP:
        scores["igdm"] = indicators.igdm(X, F, reference.X, reference.F)
    scores["hypervolume"], error = hypervolume_and_error(F, corner)
    if error is not None:
        scores["hypervolume_error"] = error
    if len(corner) > 1:
        scores["hv_cec2020"] = indicators.hv_cec2020(F, corner)
    if isinstance(problem, Benchmark):
        scores["sets_reached"] = share_reached(np.asarray(X, float), np.asarray(F, float), problem)
    return scores


def _file_name(problem: str) -> str:
    return problem + (_MMMOP_SUFFIX if problem in MMMOP else SUFFIX)


def _read(path: Path) -> tuple[Floats, Floats]:
    from isofront._tables.matrices import mat_arrays

    with refusing_damage(str(path)):
        arrays = mat_arrays(read_bytes(path, MAX_TABLE_BYTES), str(path), ("PS", "PF"))
        content = {name.upper(): arrays[name] for name in sorted(arrays, reverse=True)}
        if not all(name in content and np.isrealobj(content[name]) for name in ("PS", "PF")):
            raise InputError(f"{path} is not a MATLAB file with real matrices PS and PF")
        X, F = (np.ascontiguousarray(content[name], dtype=float) for name in ("PS", "PF"))
        if X.ndim == 3:  # (equivalents, variables, points), of which point i has the first a[i].
            counts = content["A"].ravel().astype(int)
            X = X.transpose(2, 0, 1)[np.arange(len(X)) < counts[:, None]]
            F = F.repeat(counts, axis=0)
    if not all(each.ndim == 2 and each.size and np.isfinite(each).all() for each in (X, F)):
        raise InputError(f"PS and PF in {path} must be matrices of finite numbers")
    return X, F
