"""One call, and what comes of it."""

import signal
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from isofront._errors import InputError
from isofront._problem.values import NoNumberError
from isofront._store.status import Status

Value = TypeVar("Value")

_LONGEST_TEXT = 10_000
# What a user, a terminal or a job queue sends to end a job. Windows has only two of them.
_ENDING = [getattr(signal, name, 0) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL")]
# The exit statuses that they cause, as Python reports them and as a shell does.
ENDED_FROM_OUTSIDE = tuple(code for each in _ENDING if each for code in (-each, 128 + each))


class RemoteError(Exception):
    """Stands for an exception in another process. Its text is the traceback there."""


@dataclass(slots=True)
class Failure:
    """A call that gave no result.

    Attributes:
        status: Its `Status`.
        text: What to record.
        cause: The exception, if there was one.
        is_signalled: Whether a signal may have ended it, so that the design may not be to blame.
        refusal: The message, if the exception was an `InputError`, as for a wrong shape.
        is_mistake: Whether that was for more than the lack of a number, which a design may cause.
    """

    status: int
    text: str
    cause: BaseException | None = None
    is_signalled: bool = False
    refusal: str | None = None
    is_mistake: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Return the failure of a call that raised `error`."""
        code = getattr(error, "returncode", None)
        return cls(
            Status.TIMEOUT if isinstance(error, TimeoutError) else Status.ERROR,
            _storable(f"{type(error).__name__}: {error}"[:_LONGEST_TEXT]),
            error,
            is_signalled=isinstance(code, int) and code in ENDED_FROM_OUTSIDE,
            refusal=str(error) if isinstance(error, InputError) else None,
            is_mistake=isinstance(error, InputError) and not isinstance(error, NoNumberError),
        )

    @property
    def traceback(self) -> str:
        """The traceback of the cause, wherever it was raised."""
        if self.cause is None or isinstance(self.cause, RemoteError):
            return str(self.cause or "").lstrip()
        return _storable("".join(traceback.format_exception(self.cause)).rstrip())

    def __reduce__(self) -> tuple[Any, ...]:
        # Tracebacks do not survive pickling, and many exceptions cannot be rebuilt at all.
        cause = None if self.cause is None else RemoteError(f"\n{self.traceback}")
        flags = self.is_signalled, self.refusal, self.is_mistake
        return Failure, (self.status, self.text, cause, *flags)


Outcome: TypeAlias = Failure | Value


def attempt(function: Callable[..., Value], *arguments: Any) -> Outcome[Value]:
    """Make one call. Only Ctrl-C is raised."""
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        return Failure.of(error)


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()  # File names may not be Unicode.
