"""Stored results, read again with any corrections in their place."""

import re
from typing import Any

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._errors import InputError, match_name
from isofront._problem.columns import Named, as_record, as_table
from isofront._problem.grammar.tokens import is_condition
from isofront._problem.outputs import Outputs, matrix
from isofront._store.ledger import Ledger


def reread(ledger: Ledger, ids: Ints, F: Any = None, G: Any = None, H: Any = None) -> Outputs:
    """Return the stored results of these rows, with any new ones in their place.

    The problem's constraint functions are called again.
    """
    problem, V, n = ledger.problem, ledger.V[ids], len(ids)
    if not ledger.objectives:
        return problem._read(F, V, G, H)
    constraints, named = ledger.constraints or (), problem._reader.named

    def block(stem: str) -> Floats:
        """Return the values of the constraints that are numbered under one name."""
        names = [name for name in constraints if re.fullmatch(rf"{re.escape(stem)}\d+_*", name)]
        columns = [ledger.extras[name][ids] for name in names if name not in named]
        return np.array(columns, dtype=float).reshape(-1, n).T

    columns: dict[str, Any] = dict(zip(ledger.objectives, ledger.F[ids].T, strict=True))
    if problem.objectives:
        columns |= {key: each[ids] for key, each in ledger.extras.items() if key not in constraints}
    for name in named:
        if name in ledger.limits or (is_condition(name) and name not in ledger.extras):
            continue
        values = ledger.extras[name][ids] if name in ledger.extras else block(name)
        columns[name] = values.astype(float) if values.size else np.full(n, np.nan)
    if (table := as_table(F, "the results")) is not None:
        columns |= _corrected(ledger, columns, table, F)
    elif F is not None:
        F = matrix(F, n, "the objectives", len(ledger.objectives))
        if F.shape[1] != len(ledger.objectives):
            expected = n, len(ledger.objectives)
            raise InputError(f"the objectives have shape {F.shape}; expected {expected}")
        columns |= zip(problem._reader.sources(ledger.objectives), F.T, strict=True)
    outputs = problem._read(columns, V, G, H)
    # Values that were told with no names come before those of the functions.
    lacking = [name[0] for name in constraints if name not in outputs.constraints]
    if G is None and "g" in lacking:
        G = block("g")[:, : lacking.count("g")]
    if H is None and "h" in lacking:
        H = block("h")[:, : lacking.count("h")]
    return problem._read(columns, V, G, H) if lacking else outputs


def _corrected(ledger: Ledger, stored: dict[str, Any], table: Named, F: Any) -> dict[str, Any]:
    """Return the columns of F under the run's names, filling in what any of its records omits."""
    known = {key: key for key in (*stored, *ledger.extras)}
    others = [key for key in known if key not in ledger.objectives]
    labels = ledger.fields if set(ledger.fields) & set(table) else ledger.objectives
    objectives = dict(zip(labels, ledger.objectives, strict=True))
    known |= {key: objectives[label] for label, key in table.find(labels, "f", others).items()}
    records = list(map(as_record, F)) if isinstance(F, list | tuple) else []
    columns = {}
    for key, values in table.items():
        name = known[match_name(key, known, "output")]
        if name in stored and any(each is not None and key not in each for each in records):
            rows = zip(records, stored[name], values, strict=False)
            values = [new if each is None or key in each else old for each, old, new in rows]
        columns[name] = values
    return columns
