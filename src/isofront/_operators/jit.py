"""The one way that kernels are compiled."""

import gc
import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Reordering lets sums vectorise. The flags that assume finite values stay off, because kernels
    # use infinity as a starting bound.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and keep the machine code on disk where possible."""
    # Numba files the code under this name, and notices a change only in the kernel's own file.
    function.__qualname__ += f"_{_imported(function)}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the installation nor the user's cache is writable.
        return cast(Function, numba.njit(**_OPTIONS)(function))
    with suppress(AttributeError):  # It is private to Numba. Without it, the plain cache will do.
        compiled._cache = _Forgiving(compiled._cache)
        compiled.compile = _uncollected()(compiled.compile)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Let the kernels of its own file call `function`. That compiles sooner than another kernel."""
    return register_jitable(**_OPTIONS)(function)


@contextmanager
def _uncollected() -> Iterator[None]:
    """Put off collecting garbage, which would go through the compiler's objects many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _imported(function: Callable[..., Any]) -> str:
    """Return a digest of what a kernel's code may take in: constants, records and other kernels."""
    parts = []
    for name, value in function.__globals__.items():
        is_record = isinstance(value, type) and issubclass(value, tuple)
        if isinstance(value, int | float) or is_record:
            parts.append(f"{name} {getattr(value, '_fields', value)}")
        elif is_jitted(value) and value.__module__ != function.__module__:
            parts.append(f"{value.py_func.__qualname__} {_source(inspect.getfile(value.py_func))}")
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:8]


def _source(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:  # Then Numba has no file to keep a cache by.
        return ""


class _Forgiving:
    """Numba's cache, for which a full disk or a damaged file means only compiling again."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:
            self._forget()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception:
            self._forget()  # The index is written first, and may now name an older file's code.

    def _forget(self) -> None:
        with suppress(OSError, AttributeError):
            Path(self._cache._cache_file._index_path).unlink()
