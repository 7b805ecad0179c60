"""A problem file's conditions, checked and written as `Problem` takes them."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from isofront._errors import InputError
from isofront._problem.grammar.parser import Kind, parse, unknown_names
from isofront._problem.grammar.tokens import is_condition, with_constants
from isofront._problem.grammar.tree import names_in, relations_in
from isofront._problem.variables import Choice, Variable

_RELATIONS = {"<=": "<=", "≤": "<=", "<": "<=", ">=": ">=", "≥": ">=", ">": ">="}
_TRUTH = re.compile(r"=\s*(true|false)$|^(true|false)\s*[!=]", re.IGNORECASE)
_ALIKE = 0.75  # Of difflib's ratio: two letters swapped in a name of four.


class FileLimits(NamedTuple):
    """Limits, and the outputs that they read: as numbers, and as options or true and false."""

    texts: list[str]
    numbers: list[str]
    words: list[str]


def limit_in_table(output: str, condition: Any) -> str:
    """Return an entry of [constraints], such as "< 2.50", in its usual spelling: "<= 2.5"."""
    found = re.fullmatch(r"\s*([<>=]=?|[≤≥])\s*([-+\d.eE]+)\s*", str(condition))
    try:
        if not found or not math.isfinite(bound := float(found[2])):
            raise ValueError
    except ValueError:
        raise InputError(
            f'constraint {output!r} is {condition!r}; write it like "<= 2.5", ">= 0" or "= 1"'
        ) from None
    return f"{_RELATIONS.get(found[1], '=')} {bound:.15g}"


def read_requirement(text: str, variables: Mapping[str, Variable], args: Mapping[str, Any]) -> str:
    """Return an entry of `requires`, with the values of `args` in place of their names."""
    parse(text, {**variables, **_numbers(args)}, "requires")
    return with_constants(text, variables, _numbers(args))


def read_limits(
    texts: Iterable[str],
    variables: Mapping[str, Variable],
    args: Mapping[str, Any],
    outputs: Sequence[str],
) -> FileLimits:
    """Read `limits`. A name that the file has nowhere else is a further output."""
    found = FileLimits([], [], [])
    args = {name: value for name, value in args.items() if name not in outputs}
    for text in texts:
        if not is_condition(text):
            raise InputError(f'limits has {text[:200]!r}; write it like "sag <= 2.5"')
        known: dict[str, Kind] = {**variables, **_numbers(args), **dict.fromkeys(outputs)}
        further = [name for name in unknown_names(text, known) if not _is_slip(name, known)]
        kinds = known | dict.fromkeys(further)
        try:
            clause = parse(text, kinds, "limits")
        except InputError as error:
            is_unknown = len(further) < len(unknown_names(text, known))
            raise InputError(f"{error}{'; list a new output in extras' * is_unknown}") from None
        for relation in relations_in(clause):
            is_worded = relation.of_options or _TRUTH.search(relation.text)
            names = [each.name for each in names_in(relation) if kinds[each.name] is None]
            (found.words if is_worded else found.numbers).extend(names)
        found.texts.append(with_constants(text, kinds, _numbers(args)))
    return found


def _numbers(args: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in args.items() if not isinstance(value, str)}


def _is_slip(word: str, known: Mapping[str, Kind]) -> bool:
    """Whether `word` is an option, or so like a known name that it is likely misspelt."""
    if any(isinstance(kind, Choice) and word in kind.options for kind in known.values()):
        return True
    stem = word.rstrip("0123456789")
    others = [name.casefold() for name in known if name.rstrip("0123456789") != stem]
    # A name that only adds to another, as max_stress does to stress, is likely meant.
    alike = difflib.get_close_matches(word.casefold()[:100], others, 3, _ALIKE)
    return any(abs(len(name) - len(word)) <= 1 for name in alike)
