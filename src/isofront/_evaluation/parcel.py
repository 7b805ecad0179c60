"""A problem on its way to other processes."""

import pickle
import uuid
from functools import lru_cache
from typing import Any

from isofront._errors import InputError
from isofront._problem import Problem


class Parcel:
    """Holds a problem, and packs it at most once: when it first has to leave this process.

    Packing uses cloudpickle, so lambdas, closures and a script's own functions travel by value,
    and a worker never runs the main script.
    """

    def __init__(self, problem: Problem | None, packed: bytes | None = None, key: str = "") -> None:
        self.key = key or f"isofront-{uuid.uuid4().hex}"
        self._problem, self._packed = problem, packed

    def packed(self) -> bytes:
        """Return the problem as bytes."""
        if self._packed is None:
            import cloudpickle

            try:
                self._packed = cloudpickle.dumps(self._problem)
            except Exception as error:
                raise InputError(
                    f"the model cannot be sent to another process ({error}); create such objects "
                    "inside the model, or use executor=ThreadPoolExecutor() with no timeout"
                ) from error
        return self._packed

    def open(self) -> Problem:
        """Return the problem."""
        if self._problem is None:
            try:
                self._problem = pickle.loads(self.packed())
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"a worker cannot load the model ({type(error).__name__}: {error}); "
                    "its modules must be importable there"
                ) from error
        return self._problem

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.packed(), self.key)


@lru_cache(maxsize=1)
def _received(packed: bytes, key: str) -> Parcel:
    """Return the same parcel for each call of a run, so that a worker unpacks it once."""
    return Parcel(None, packed, key)
