"""Read a file within a limit, and write one whole or not at all."""

import os
import secrets
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from isofront._errors import InputError
from isofront._limits import MAX_TABLE_CELLS

AnyPath = str | os.PathLike[str]
DATABASE = b"SQLite format 3"


class InUseWarning(UserWarning):
    """A file could not be replaced, so what was meant for it went to `path`."""

    path: Path


def read_bytes(path: AnyPath, limit: int) -> bytes:
    """Return the file's content, refusing one of more than `limit` bytes before it is read."""
    file = Path(path).expanduser()
    try:
        check_size(file.stat().st_size, limit, str(path))
        with file.open("rb") as stream:
            content = stream.read(limit + 1)  # A pipe gives no size in advance.
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    check_size(len(content), limit, str(path))
    return content


def is_database(path: AnyPath) -> bool:
    """Tell whether `path` is an SQLite file. Reading it will explain any other trouble."""
    file = Path(path).expanduser()
    with suppress(OSError):
        if file.is_file():  # What is read from a pipe would be lost.
            with file.open("rb") as stream:
                return stream.read(len(DATABASE)) == DATABASE
    return False


def check_size(size: int, limit: int, what: str) -> None:
    """Refuse `what` if its `size` in bytes is over `limit`."""
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit / 2**20:,.0f} MiB")


def check_cells(count: int, source: str) -> None:
    """Refuse a table of `count` cells if that is over the limit."""
    if count > MAX_TABLE_CELLS:
        raise InputError(f"{source} has more than {MAX_TABLE_CELLS:,} cells, the limit")


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file, which may be anything, into one line."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{source} is damaged, or is not what it seems: {error}") from error


def check_output(path: AnyPath, suffixes: Collection[str] = ()) -> Path:
    """Return `path` if a file can be written there and it ends in one of `suffixes`, if any."""
    file = Path(path).expanduser()
    if suffixes and file.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in one of {', '.join(suffixes)}")
    try:
        if file.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not file.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {file.parent}")
        if not all(os.access(each, os.W_OK) for each in (file.parent, file) if each.exists()):
            raise InputError(f"cannot write {path}: permission denied")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return file


@contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """Yield a draft to write, which then takes the place of `path`. A failure leaves no trace."""
    file = check_output(path).resolve()
    draft = file.with_name(f".isofront-{secrets.token_hex(4)}{file.suffix}")
    try:
        yield draft
        try:
            draft.replace(file)
        except PermissionError:  # Windows replaces no file that a program has open.
            _set_beside(draft, file)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _set_beside(draft: Path, file: Path) -> None:
    spares = (file.with_stem(f"{file.stem}-{number}") for number in count(2))
    spare = draft.rename(next(each for each in spares if not each.exists()))
    warning = InUseWarning(f"{file.name} is open in another program; see {spare.name} instead")
    warning.path = spare
    warnings.warn(warning, stacklevel=2)
