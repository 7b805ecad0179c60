"""Ctrl-C and its like, held back until the run's records are consistent."""

import os
import signal
import threading
from collections.abc import Callable
from typing import Any, Self, TypeVar

Value = TypeVar("Value")

# Each signal, and the handler that it has unless the program has made its own arrangements.
_USUAL: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
for _name in ("SIGHUP", "SIGBREAK"):  # Windows has only the second, from Ctrl-Break.
    if hasattr(signal, _name):
        _USUAL[getattr(signal, _name)] = signal.SIG_DFL

_taken: dict[int, Any] = {}  # The signals that are ours just now, and the handlers that they had.


class Interrupts:
    """Inside `with`, SIGINT, SIGTERM and SIGHUP are only noted. They raise `KeyboardInterrupt`
    during `allowing`, or if Ctrl-C is pressed twice.

    With `allowed`, the first raises it at any time. One such block may be inside another, as a
    run is inside a command.

    Attributes:
        heard: Whether one has come.
    """

    def __init__(self, *, allowed: bool = False) -> None:
        self.heard = False
        self._is_allowed = allowed
        self._outer: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number, usual in _USUAL.items():
                handler = signal.getsignal(number)
                if handler == usual or isinstance(getattr(handler, "__self__", None), Interrupts):
                    _taken[number] = usual
                    self._outer[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._outer.items():
            signal.signal(number, handler)
            if handler == _USUAL[number]:
                _taken.pop(number, None)

    def allowing(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Return `function(*arguments)`, which an interrupt may cut short."""
        self._is_allowed = True
        try:
            if self.heard:
                raise KeyboardInterrupt
            return function(*arguments)
        finally:
            self._is_allowed = False

    def _handle(self, number: int, _: object) -> None:
        # A job queue or a shell may send its signal twice, which is no sign of impatience.
        again, self.heard = self.heard, True
        if number == signal.SIGINT if again else self._is_allowed:
            raise KeyboardInterrupt


def _give_back() -> None:
    """A process that the model forks must still end when it is terminated."""
    for number, usual in _taken.items():
        signal.signal(number, usual)
    _taken.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_give_back)
