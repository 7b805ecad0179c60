"""A pymoo problem as one of ours."""

from typing import Any

import numpy as np
from pymoo.core import variable

from isofront._errors import InputError
from isofront._plain import objects
from isofront._problem.problem import Problem
from isofront._problem.variables import Binary, Choice, Integer, Real, Variable

_KEYS = ("F", "G", "H")


def from_pymoo(problem: Any) -> Problem:
    """Return a problem whose outputs are f1, f2, ..., g1, ... and h1, ..., and any others set."""
    model = PymooModel(problem)
    return Problem(
        model,
        _bounds(problem),
        objectives=model.names["F"],
        constraints=model.names["G"],
        equalities=model.names["H"],
        # An elementwise problem is called by design, so that one failure spares the others.
        vectorized=not problem.elementwise,
        name=type(problem).__name__,
    )


class PymooModel:
    """Calls a pymoo problem as pymoo's own algorithms would."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        counts = (problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr)
        self.names = {
            key: [f"{key.lower()}{i + 1}" for i in range(count)]
            for key, count in zip(_KEYS, counts, strict=True)
        }

    def __call__(self, x: Any) -> dict[str, Any]:
        single = self._problem.elementwise
        if not single:
            X = self.designs(x)
        else:
            X = objects([x]) if isinstance(x, dict) else self.designs(x[None])
        # Its wrappers for constraints need all three, even those that the problem lacks.
        out = self._problem.evaluate(X, return_values_of=list(_KEYS), return_as_dictionary=True)
        return {name: value[0] if single else value for name, value in self.columns(out).items()}

    def designs(self, X: Any) -> np.ndarray:
        """Return a batch in pymoo's form: dicts if the variables are named, else typed rows."""
        if isinstance(X, dict):
            rows = zip(*(column.tolist() for column in X.values()), strict=True)
            return objects([dict(zip(X, row, strict=True)) for row in rows])
        return X.astype(_kind(self._problem))

    def columns(self, out: dict[str, Any]) -> dict[str, Any]:
        """Return pymoo's outputs of a batch with a name for each column of F, G and H."""
        columns = {key: value for key, value in out.items() if key.strip("_") not in _KEYS}
        for key, names in self.names.items():
            if names:
                columns |= zip(names, out[key].T, strict=True)
        return columns


def _kind(problem: Any) -> type:
    kind = np.dtype(problem.vtype or float).kind
    return {"b": bool, "i": int, "u": int}.get(kind, float)


def _bounds(problem: Any) -> dict[str, Variable] | list[Variable]:
    if getattr(problem, "vars", None):
        return {name: _variable(name, each) for name, each in problem.vars.items()}
    kind = _kind(problem)
    if kind is bool:
        return [Binary()] * problem.n_var
    if not problem.has_bounds():
        raise InputError(f"the pymoo problem {type(problem).__name__} has no bounds; set xl and xu")
    ends = zip(problem.xl, problem.xu, strict=True)
    return [Integer(*pair) if kind is int else Real(*pair) for pair in ends]


def _variable(name: str, given: Any) -> Variable:
    if isinstance(given, variable.Choice):
        return Choice(given.options)
    if isinstance(given, variable.Binary):
        return Binary()
    if isinstance(given, variable.Integer):
        return Integer(*given.bounds)
    if isinstance(given, variable.Real):
        return Real(*given.bounds)
    raise InputError(f"variable {name!r} is a {type(given).__name__}, which has no counterpart")
