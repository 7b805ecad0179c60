"""Start designs and known results."""

from os import PathLike
from typing import Any

import numpy as np

from isofront._ledger import Ledger
from isofront._outputs import by_column


def add_initial(ledger: Ledger, initial: Any, budget: int) -> None:
    """Add those designs of `initial` that the ledger lacks: known ones free, others as pending."""
    problem, space = ledger.problem, ledger.space
    X, results = _parts(initial, ledger)
    V = space.inside(space.read(X, "initial"), "initial")
    if results is None:
        ledger.add(V, space.encode(V), max(0, budget - ledger.spent))
        return
    outputs = problem._read(by_column(results), V)
    ids, new = ledger.add(V, space.encode(V), len(V))
    if len(new):
        ledger.record(ids[new], outputs[new])
        ledger.mark_known(ids[new])


def _parts(initial: Any, ledger: Ledger) -> tuple[Any, Any]:
    """Return the designs, and their results or None."""
    if isinstance(initial, str | PathLike):
        from isofront._tables import read_designs

        reader = ledger.problem._reader
        names = [*ledger.objectives, *reader.constraints, *reader.equalities]
        X, F = read_designs(initial, ledger.space.variables, names if ledger.objectives else None)
        if F is not None and ledger.objectives:
            F = dict(zip(names, F.T, strict=True))
        return X, F
    if isinstance(initial, tuple) and len(initial) == 2 and _is_table(initial[0]):
        return initial
    return initial, None


def _is_table(value: Any) -> bool:
    """Tell the X of a pair (X, F) from the first of two designs, or of two variables."""
    if hasattr(value, "keys"):
        return all(np.ndim(value[key]) for key in value)
    rows = value if isinstance(value, list | tuple | np.ndarray) else ()
    return len(rows) > 0 and (hasattr(rows[0], "keys") or np.ndim(rows[0]) > 0)
