"""Rows of a ledger, as algorithms see them: in the unit cube, and minimised."""

import numpy as np

from isofront._arrays import Ints
from isofront._operators.population import Rows
from isofront._store.ledger import Ledger
from isofront._store.replicates import pooled
from isofront._store.status import Status


def observed(ledger: Ledger, tickets: Ints, ids: Ints, pool: bool) -> Rows:
    """Return finished rows. With `pool`, a design's replicates have its first id and its mean."""
    U, G = ledger.U.take(ids, axis=0), ledger.G.take(ids, axis=0)
    if pool and ledger.same:
        ids, F, violation = pooled(ledger, ids)
    else:
        F, violation = ledger.F.take(ids, axis=0), ledger.violation.take(ids)
    if ledger.problem._maximize:
        F[:, ledger.maximized] *= -1
    if ledger.n_failed or ledger.n_known:
        failed = ledger.status.take(ids) != Status.OK
        F[failed], violation[failed] = np.nan, np.inf
    return Rows(tickets, ids, U, F, G, violation)
