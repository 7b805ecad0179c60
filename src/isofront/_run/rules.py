"""New designs that have given values, or share some. The surrogate search chooses them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError
from isofront._operators.variation import first_size
from isofront._problem.columns import as_record
from isofront._problem.conditions import listed
from isofront._problem.holding import Holding, column_of, read_fixed
from isofront._run.observed import observed
from isofront._run.search import Search
from isofront._store.status import Status
from isofront.algorithms._gp.cube import Cube
from isofront.algorithms._gp.fits import Fits
from isofront.algorithms._gp.ruled import Ruled

_SHARED_TRIALS = 3  # Each costs a whole batch's choosing.
_SPARES = 2_000


class Rules:
    """Serves any algorithm's run. It keeps only a cache, which changes no design."""

    def __init__(self, search: Search) -> None:
        self._space, self._cube = search.ledger.space, Cube(search.task)
        self._fits = Fits(self._cube)

    def designs(self, search: Search, n: int | None, fixed: Any, shared: Any) -> Floats:
        """Return the V of n designs that the run lacks, or of as many as are left."""
        ledger, settings = search.ledger, search.settings
        held = read_fixed({} if fixed is None else fixed, self._space)
        columns = [j for name in listed(shared) if (j := column_of(name, self._space)) not in held]
        try:
            holding = Holding(self._space, held)
        except InputError as error:
            values = ", ".join(
                f"{name} = {value!r}" for name, value in (as_record(fixed) or {}).items()
            )
            raise InputError(f"with {values}, {error}") from None
        n_first = first_size(self._space.n_cube - int(holding.is_held.sum()), settings.budget)
        if n is None:
            n = getattr(settings.algorithm, "batch", None) or max(n_first - ledger.n, 1)
        if not (n := min(n, settings.budget - ledger.spent)):
            return ledger.V[:0]

        ids = np.flatnonzero(ledger.status[: ledger.n] > Status.PENDING)
        context = self._cube.under(holding, holding.is_held)
        rows = observed(ledger, ids, ids, pool=False)
        self._ruled = Ruled(context, self._fits, rows, n_first, search.task)
        self._search, self._awaited = search, ledger.U[ledger.pending()]
        if columns and n > 1:
            V = self._best_batch(n, holding, held, columns)
        else:
            V = self._filled(ledger.V[:0], n, holding, context)[0]
        if not len(V):
            raise InputError("every design with these values has been asked for already")
        return V

    def _best_batch(
        self, n: int, holding: Holding, held: Mapping[int, float], columns: list[int]
    ) -> Floats:
        """Let each of a few free designs set the shared values, and keep the best batch."""
        if holding.listed:  # Only a value that enough candidates have can fill the batch.
            V = holding.listed.V[self._search.ledger.is_unasked(holding.listed.V)]
            if not len(V):
                return V
            _, groups, sizes = np.unique(
                V[:, columns], axis=0, return_inverse=True, return_counts=True
            )
            holding = Holding(self._space, held, V[sizes[groups] >= min(n, sizes.max())])
        free = self._cube.under(holding, holding.is_held)
        leaders, gains = self._filled(
            self._search.ledger.V[:0], min(n, _SHARED_TRIALS), holding, free
        )
        best, merit = leaders[:0], (0, 0.0)
        for k in np.sort(np.unique(leaders[:, columns], axis=0, return_index=True)[1]):
            part = Holding(self._space, {**held, **{j: leaders[k, j] for j in columns}})
            V, others = self._filled(leaders[[k]], n, part, self._cube.under(part, part.is_held))
            if (len(V), gains[k] + sum(others)) > merit:
                best, merit = V, (len(V), gains[k] + sum(others))
            if len(V) == n and not any(gains):  # The results have no say yet.
                break
        return best

    def _filled(
        self, V: Floats, n: int, holding: Holding, cube: Cube
    ) -> tuple[Floats, list[float]]:
        """Add designs to V until it has n or no new one is found. Also return their gains."""
        ledger = self._search.ledger
        gains: list[float] = []
        while len(V) < n:
            awaited = np.vstack((self._awaited, self._space.encode(V)))
            x, gain = np.zeros(cube.n_var), 0.0
            if not holding.is_held.all():
                x, gain = self._ruled.choose(cube, awaited, self._search.settings.seed)
            # In a small discrete space the choice may be taken, and any other will do.
            spares = np.random.default_rng(len(awaited)).random((_SPARES, cube.n_var))
            for points in (x[None], spares):
                new = holding.designs(points)
                new = new[ledger.is_unasked(new) & ~(new[:, None] == V).all(axis=2).any(axis=1)]
                if len(new):
                    break
            else:
                break
            V, gains = np.vstack((V, new[:1])), [*gains, gain]
        return V, gains
