"""A space, as far as an algorithm may use it."""

from functools import cached_property
from typing import Any, Self

from isofront._arrays import Bools, Floats
from isofront._problem.space import Space


class _Shared:
    """It can be pickled, and a copy of an algorithm shares the user's objects."""

    def __init__(self, space: Space) -> None:
        self._space = space

    def __deepcopy__(self, _: Any) -> Self:
        return self


class Snap(_Shared):
    """`Task.snap`."""

    def __call__(self, U: Floats) -> Floats:
        return self._space.decode(U)[0]


class RoughSnap(_Shared):
    """The `Rough` of a space."""

    def snap(self, U: Floats) -> Floats:
        return self._written.decode(U)[0]

    def admits(self, U: Floats) -> Bools:
        return self._space.admits(U)

    @cached_property
    def _written(self) -> Space:
        return self._space.as_written()
