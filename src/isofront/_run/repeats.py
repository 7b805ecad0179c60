"""New designs to take the place of ones that were evaluated already."""

import numpy as np

from isofront._arrays import Floats
from isofront._store.ledger import Ledger

_NEIGHBOURS = 8


def unused(asked: Floats, ledger: Ledger) -> tuple[Floats, Floats]:
    """Return the U and V of a candidate for each point: near it, and not yet asked for.

    If too few are left, the last points get designs that the run has.
    """
    U, V = ledger.space.decode(asked)
    is_new = np.zeros(len(V), dtype=np.bool_)
    is_new[np.unique(V, axis=0, return_index=True)[1]] = True
    is_new &= ledger.is_unasked(V)
    listed, taken, count = ledger.space.candidates, set(map(bytes, V[is_new])), _NEIGHBOURS
    while listed and len(rows := np.flatnonzero(~is_new)):
        for row, near in zip(rows, listed.neighbours(U[rows], count), strict=True):
            near = near[ledger.is_unasked(listed.V[near])]
            for place in (each for each in near if bytes(listed.V[each]) not in taken):
                U[row], V[row], is_new[row] = listed.U[place], listed.V[place], True
                taken.add(bytes(V[row]))
                break
        if count >= len(listed.V):
            U[~is_new], V[~is_new] = (
                (U[is_new][:1], V[is_new][:1]) if taken else (ledger.U[0], ledger.V[0])
            )
            break
        count *= _NEIGHBOURS
    return U, V


def anywhere(n: int, ledger: Ledger, rng: np.random.Generator) -> Floats:
    """Return at most n designs from the whole space, most of them unseen."""
    space = ledger.space
    if space.n_designs > 4 * ledger.n:
        return rng.random((n, space.n_cube))
    # Chance would be slow to find the last few designs, and there are few enough to list.
    U, V = space.decode(space.every_design())
    return U[rng.permutation(np.flatnonzero(ledger.find(V) < 0))[:n]]
