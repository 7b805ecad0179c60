"""What can be seen of a template's mistakes before any design is paid for."""

import difflib
import math
import re
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from isofront._errors import InputError
from isofront._loading.external.templates import GUESSED, Placeholder, Template
from isofront._problem.space import Space
from isofront._problem.variables import Real, Variable
from isofront._tables.cells import loose, readings

_ALIKE = 0.75  # Of difflib's ratio: two letters swapped in a name of four.
_ROUNDING = 0.005  # The share of a variable's range that a format may lose without a warning.
_SAMPLES = 64
# The characters that `cmd` acts on, and those at which it parts a batch file's arguments.
_COMMANDING, _PARTING = re.compile(r'[&|<>^%!"\r\n]'), re.compile("[,;=]")


def check_templates(
    templates: Sequence[Template], variables: Mapping[str, Variable], args: Mapping[str, Any]
) -> None:
    """Refuse what cannot be filled, and warn of what may not be filled as the user meant."""
    filled = {each.name for template in templates for each in template.placeholders}
    for template in templates:
        for placeholder in sorted(template.placeholders):
            variable = variables.get(placeholder.name)
            values = [args[placeholder.name]] if variable is None else _samples(variable)
            _check_format(template, placeholder, values, _resolution(variable, values))
        for text, name, misspelt in _near_misses(template, [*variables, *args], filled):
            complaint = f"{template.source} has {text}, which is not filled; is it {{{name}}}?"
            if misspelt and template.encoding and name not in filled:
                raise InputError(complaint)
            warnings.warn(complaint, stacklevel=2)
        for before, piece in pairwise(template.pieces):
            if isinstance(piece, Placeholder) and not piece.format and str(before).endswith("$"):
                complaint = f"{template.source} has ${piece}, whose $ stays before the value"
                warnings.warn(complaint, stacklevel=2)


def check_batch_file(
    executable: Path,
    arguments: Sequence[Template],
    variables: Mapping[str, Variable],
    args: Mapping[str, Any],
) -> None:
    """Refuse text that would not reach a batch file as it is, since Windows runs that by `cmd`."""
    if sys.platform != "win32" or executable.suffix.lower() not in (".bat", ".cmd"):
        return
    pieces = [str(executable), *(piece for each in arguments for piece in each.pieces)]
    unsafe = [piece for piece in pieces if isinstance(piece, str) and _COMMANDING.search(piece)]
    for placeholder in (piece for piece in pieces if isinstance(piece, Placeholder)):
        variable = variables.get(placeholder.name)
        values = [args[placeholder.name]] if variable is None else _samples(variable)
        texts = map(placeholder.fill, values)
        unsafe += [text for text in texts if _COMMANDING.search(text) or _PARTING.search(text)]
    if unsafe:
        raise InputError(
            f"cmd, which runs {executable.name}, would not take {unsafe[0]!r} as plain text; "
            "run the program itself, or give it such values through a template"
        )


def _samples(variable: Variable) -> list[Any]:
    """Return every option of a choice, or else values from one end of the range to the other."""
    if hasattr(variable, "options"):
        return list(variable.options)
    space = Space({"x": variable})
    U = np.linspace(0, 1, _SAMPLES)[:, None] ** math.sqrt(2)  # Uneven, so that digits are many.
    V = space.decode(U[:, : space.n_cube])[1]
    return [space.argument(v[None], False)["x"] for v in V]


def _resolution(variable: Variable | None, values: list[Any]) -> list[float]:
    """Return how far each of `values` may be rounded and still be the same design."""
    if not isinstance(variable, Real) or variable.step:
        return [0.0] * len(values)
    if variable.log:
        return [_ROUNDING * math.log(variable.high / variable.low) * value for value in values]
    return [_ROUNDING * (variable.high - variable.low)] * len(values)


def _check_format(
    template: Template, placeholder: Placeholder, values: list[Any], resolution: list[float]
) -> None:
    place = f"{template.source} has {placeholder}"
    doubts = {}
    for value, slack in zip(values, resolution, strict=True):
        try:
            template.encode(text := placeholder.fill(value))
        except UnicodeError:
            raise InputError(f"{place}, but cannot hold {value!r}; save it as UTF-8") from None
        except (TypeError, ValueError):
            raise InputError(f"{place}, which cannot write the value {value!r}") from None
        if template.encoding == GUESSED and not text.isascii():
            doubts["guessed"] = f"is not UTF-8, so {text.strip()!r} is written in Windows-1252"
        if 0 < placeholder.width < len(text):
            doubts["wide"] = f"{text} is wider than that, and would shift the rest of its line"
        written: Any = value if isinstance(value, str) else readings(text).get(".", value)
        if written != value and not math.isclose(written, value, rel_tol=1e-12, abs_tol=slack):
            doubts["coarse"] = f"it writes {value:.6g} as {text.strip()}; give it more digits"
    for doubt in doubts.values():
        warnings.warn(f"{place}, but {doubt}", stacklevel=2)


def _near_misses(
    template: Template, names: Sequence[str], filled: Collection[str]
) -> Iterator[tuple[str, str, bool]]:
    """Yield text that may be meant for a placeholder, the name, and whether it is misspelt."""
    text = "\n".join(piece for piece in template.pieces if isinstance(piece, str))
    if "\0" in text:  # Not text at all, such as a mesh.
        return
    spellings = {loose(name): name for name in names}
    unfilled = [name for name in names if name not in filled]
    for inside in dict.fromkeys(re.findall(r"\{([\w .:!*/+^()-]{1,60})\}", text)):
        word = loose(re.split("[:!]", inside)[0])
        alike = difflib.get_close_matches(word, spellings, 1, _ALIKE)
        numbered = [each for each in spellings if _stem(each) == _stem(word) != word]
        terms = [each for each in re.findall(r"\w+", word) if each in spellings]
        if terms and re.search(r"[*/+^-]", word):
            yield f"{{{inside}}}", spellings[terms[0]], False
        elif alike or numbered:
            name = spellings[(alike or numbered)[0]]
            yield f"{{{inside}}}", name, bool(alike) and not inside.startswith(f"{name}:")
        elif unfilled and template.encoding and inside.isidentifier():
            yield f"{{{inside}}}", unfilled[0], False
    for name in unfilled if template.encoding else ():
        if found := re.search(rf"[$<%@]{re.escape(name)}\b[>%@]?", text):
            yield found[0], name, False


def _stem(name: str) -> str:
    return name.rstrip("0123456789")
