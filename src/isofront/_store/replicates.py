"""Designs that were measured more than once."""

import math

import numpy as np

from isofront._arrays import Floats, Ints
from isofront._store.ledger import Ledger
from isofront._store.status import Status


def pooled(ledger: Ledger, ids: Ints) -> tuple[Ints, Floats, Floats]:
    """Return for each row its design's first successful id, its mean F and its mean's violation.

    A row that failed keeps its own values.
    """
    first, F, violation = ids.copy(), ledger.F.take(ids, axis=0), ledger.violation.take(ids)
    for row, id_ in enumerate(ids.tolist() if ledger.same else ()):
        group = [each for each in ledger.same.get(id_, ()) if ledger.status[each] == Status.OK]
        if len(group) > 1 and id_ in group:
            first[row], F[row] = group[0], ledger.F[group].mean(axis=0)
            # A design outside `requires` has more violation than its constraints account for.
            own = np.maximum(ledger.G[id_], 0).sum()
            beyond = 0 if math.isclose(violation[row], own) else max(violation[row] - own, 0)
            violation[row] = np.maximum(ledger.G[group].mean(axis=0), 0).sum() + beyond
    return first, F, violation


def pooled_extras(ledger: Ledger, ids: Ints) -> dict[str, np.ndarray]:
    """Return the extras of these rows, with the mean of any number that a design is judged by."""
    extras = {name: column[ids] for name, column in ledger.extras.items()}
    if not ledger.same:
        return extras
    reader = ledger.problem._reader
    judged = {*(ledger.constraints or ()), *reader.sources(ledger.objectives)}
    judged.update(*(reader.limits.outputs_in(text, extras) for text in ledger.limits))
    for row, id_ in enumerate(ids.tolist()):
        group = [each for each in ledger.same.get(id_, ()) if ledger.status[each] == Status.OK]
        for name in judged & extras.keys() if group else ():
            if extras[name].dtype != object:
                extras[name][row] = ledger.extras[name][group].mean()
    return extras
