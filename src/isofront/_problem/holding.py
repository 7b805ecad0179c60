"""The designs of a space in which some variables are held at given values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from isofront._arrays import Floats
from isofront._errors import InputError, match_name
from isofront._problem.candidates import Candidates
from isofront._problem.columns import as_record
from isofront._problem.conditions import as_numbers
from isofront._problem.given_designs import read_given
from isofront._problem.rounding import takes, tidied
from isofront._problem.space import Space
from isofront._problem.variables import Real

_SAME = 1e-12


class Holding:
    """Moves points of the space's cube to designs that have the `held` values, and meet `requires`.

    Args:
        held: A value of V for each of some columns.
        among: The V of the candidates to keep to, in place of all the space's.

    Attributes:
        is_held: (axes,), true where an axis of the cube cannot move.
        listed: With candidates, those that have the values.
    """

    def __init__(
        self, space: Space, held: Mapping[int, float], among: Floats | None = None
    ) -> None:
        self._space, self._columns, self._values = space, list(held), list(held.values())
        names = [name for j, name in enumerate(space.variables) if j in held]
        self.is_held = np.isin([space.name_of(k) for k in range(space.n_cube)], names)
        self._rest = None
        self.listed = space.candidates
        if space.candidates and (held or among is not None):
            V = space.candidates.V if among is None else among
            V = V[np.isclose(V[:, self._columns], self._values, rtol=_SAME, atol=0).all(axis=1)]
            if not len(V):
                raise InputError("there is no design among the candidates")
            self.listed = Candidates(V, space)
        elif held and (len(space.rows.b) or space.functions):
            # The held values go into the constants of the linear conditions.
            V = space.lower[None].copy()
            V[0, self._columns] = self._values
            part = space.rows.A * np.isin(np.arange(V.size), self._columns)
            b = space.rows.b - part @ as_numbers(V, space.variables.values())[0]
            variables = {
                name: Real(held[j], held[j]) if j in held else variable
                for j, (name, variable) in enumerate(space.variables.items())
            }
            self._rest = space.restricted(
                variables, replace(space.rows, A=space.rows.A - part, b=b)
            )

    def __call__(self, U: Floats) -> Floats:
        return self._space.encode(self.designs(U))

    def designs(self, U: Floats) -> Floats:
        """Return the V of the design that stands for each point."""
        if self.listed:
            return self.listed.V[self.listed.nearest(self._space.per_variable.snap(U))]
        V = self._space.decode(U)[1]
        V[:, self._columns] = self._values
        return self._rest.decode(self._rest.encode(V))[1] if self._rest else V


def column_of(name: Any, space: Space) -> int:
    """Return the column of V that a user's name means."""
    names = list(space.variables)
    return names.index(match_name(name, names, "variable"))


def read_fixed(fixed: Any, space: Space) -> dict[int, float]:
    """Return a user's values by their columns of V, refusing any that a variable does not take."""
    if (record := as_record(fixed)) is None:
        raise InputError(
            f'fixed must map variables to values, as {{"humidity": 40}}, not {fixed!r}'
        )
    held = {}
    for key, value in record.items():
        j, V = column_of(key, space), space.lower[None].copy()
        name, variable = list(space.variables.items())[j]
        given, is_one = read_given({name: value}, {name: variable}, "fixed", lenient=True)
        V[0, j] = given[0, 0] if is_one else np.nan
        if not takes(space, V)[0, j]:
            raise InputError(f"{name!r} cannot be fixed at {value!r}, which is not in {variable}")
        held[j] = tidied(space, V)[0][0, j].item()
    return held
