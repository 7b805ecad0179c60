"""A problem file's command and templates, made to mean the same from any working folder."""

import os
import re
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from isofront._errors import InputError
from isofront._limits import MAX_TABLE_BYTES
from isofront._loading.external.folders import LOCK, STDERR, STDOUT
from isofront._loading.external.templates import Template, parse_file, parse_text
from isofront._tables.disk import read_bytes

_WINDOWS_PROGRAMS = (".exe", ".com", ".bat", ".cmd")


class Command:
    """Finds the files that a command names.

    Args:
        here: The problem file's folder.
        templates: Their paths, from `here`.
        names: What placeholders may name.
    """

    def __init__(self, here: Path, templates: Sequence[str], names: Collection[str]) -> None:
        self._here, self._names = here, names
        files = list(dict.fromkeys(self._file(text) for text in templates))
        self._places = _places(files, self._file("."))
        self.templates: dict[Path, Template] = {}
        self.runnable: set[Path] = set()
        for file, places in self._places.items():
            source = f"the template {places[0]}"
            template = parse_file(read_bytes(file, MAX_TABLE_BYTES), names, source)
            for place in places:
                if place in self.templates or str(place) in (LOCK, STDOUT, STDERR):
                    raise InputError(
                        f"the template {file} would replace the file {place}; rename it"
                    )
                self.templates[place] = template
            self.runnable.update(places if os.access(file, os.X_OK) else ())

    def executable(self, text: str) -> Path:
        """Return the program's full path or, for a template, its place in the working folder."""
        if places := self._places.get(self._file(text)):
            self.runnable.add(places[0])
            return places[0]
        text = self._with_here(text)
        found = _which(str(self._here / os.path.expanduser(text))) or _which(text)  # noqa: PTH111
        # Systems differ in which of these names they have. Windows's own only opens its Store.
        if text in ("python", "python3") and (not found or "WindowsApps" in Path(found).parts):
            found = sys.executable
        if found is None:
            raise InputError(f"cannot run {text!r}: it is not an executable here or on the PATH")
        return Path(found).absolute()

    def argument(self, text: str, local: Collection[str]) -> Template:
        """Return an argument. Files beside the problem get their full path, unless `local`."""
        option, path = re.fullmatch(r"(?s)(-[\w-]+=)?(.*)", text).groups("")  # type: ignore[union-attr]
        if path and (places := self._places.get(self._file(path))):
            # The filled copy is meant, however the path is spelt.
            text = text if Path(path) in places else f"{option}{places[0]}"
        elif Path(text) not in self.templates and text not in local:
            # Unlike Path.is_file, this does not raise on text too long to be a file's name.
            is_file = os.path.isfile(self._here / self._with_here(text))  # noqa: PTH113
            text = str(self._here / self._with_here(text)) if is_file else self._with_here(text)
        unknown = re.fullmatch(r"(?:[\w-]+=)?\{(\w+)(:[\d.]+[defg])?\}", text)
        if unknown and unknown[1] not in self._names:
            raise InputError(f"command has {text}, but the variables are {list(self._names)}")
        return parse_text(text, self._names, "command")

    def _with_here(self, text: str) -> str:
        return text if "here" in self._names else text.replace("{here}", str(self._here))

    def _file(self, text: str) -> Path:
        path = os.path.expanduser(self._with_here(text))  # noqa: PTH111
        return Path(os.path.normpath(self._here / path))


def _which(text: str) -> str | None:
    """Return the program's path. On Windows its name may lack the suffix that lets it run."""
    names = [text]
    if sys.platform == "win32" and not text.lower().endswith(_WINDOWS_PROGRAMS):
        names = [text + suffix for suffix in _WINDOWS_PROGRAMS]
    return next(filter(None, map(shutil.which, names)), None)


def _places(files: Sequence[Path], here: Path) -> Mapping[Path, list[Path]]:
    """Return where each template goes: to its own path, and by its bare name if that is unique."""
    places = {}
    for file in files:
        namesakes = [each for each in files if each.name == file.name]
        if file.is_relative_to(here):
            own = file.relative_to(here)
        elif len(namesakes) > 1:
            own = file.relative_to(os.path.commonpath(namesakes))
        else:
            own = Path(file.name)
        places[file] = list(dict.fromkeys([own, Path(file.name)] if len(namesakes) == 1 else [own]))
    return places
