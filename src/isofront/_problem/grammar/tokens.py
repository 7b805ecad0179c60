"""A condition's text, cut into names, numbers, quoted options, words and signs."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from isofront._errors import InputError
from isofront._limits import MAX_CONDITION_LENGTH
from isofront._problem.grammar.tree import FUNCTIONS

WORDS = ("and", "or", "not")
RELATIONS = ("<=", ">=", "<", ">", "=", "!=")
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*"}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "==": "=", "=<": "<=", "=>": ">=", "≠": "!=", "<>": "!="}
_SIGNS = (*RELATIONS, *_SPELLINGS, *"^+-*/(),")
_CONDITION = re.compile(r"[<>=≤≥≠]|\b(and|or|not)\b", re.IGNORECASE)


class Token(NamedTuple):
    """A piece of the text, in its usual spelling.

    Its kind is "name", "function", "number", "quoted", "sign", "unknown", "unclear" or "end".
    """

    kind: str
    text: str
    start: int
    end: int


def is_condition(text: str) -> bool:
    """Whether `text` reads as a condition, rather than as the name of an output."""
    return bool(_CONDITION.search(text))


def tokens_of(text: str, names: Iterable[str]) -> list[Token]:
    """Return the tokens, the last being the end. One of `names` may hold spaces and signs."""
    if len(text) > MAX_CONDITION_LENGTH:
        raise InputError(
            f"a condition has {len(text):,} characters; the limit is {MAX_CONDITION_LENGTH:,}"
        )
    present = sorted((name for name in names if name and name in text), key=len, reverse=True)
    named = "|".join(re.escape(name) + r"(?!\s*\()" * (name in FUNCTIONS) for name in present)
    pattern = (
        rf"(?P<name>(?:{named or '(?!)'})(?!\w))"
        r"|(?P<number>(?>\d+\.?\d*|\.\d+)(?>[eE][-+]?\d+)?(?![.\d]|,\d))"
        r"""|(?P<quoted>"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)"""
        rf"|(?P<word>(?i:{'|'.join(WORDS)})(?!\w))"
        r"|(?P<function>[^\W\d]\w*+(?=\s*\())|(?P<unknown>[^\W\d]\w*)"
        rf"|(?P<sign>{'|'.join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))})"
        r"|(?P<unclear>[\w.,]+|\S)"
    )
    tokens = []
    for found in re.finditer(pattern, text):
        kind, piece = str(found.lastgroup), found[0]
        if kind in ("word", "sign"):
            kind, piece = "sign", _SPELLINGS.get(piece, piece.lower())
        tokens.append(Token(kind, piece, *found.span()))
    return [*tokens, Token("end", "", len(text), len(text))]


def with_constants(text: str, names: Iterable[str], constants: Mapping[str, float]) -> str:
    """Return `text` with a number in place of each constant, so that it stands by itself."""
    for token in reversed(tokens_of(text, [*names, *constants])):
        if token.kind == "name" and token.text in constants:
            number = repr(float(constants[token.text])).removesuffix(".0")
            number = f"({number})" if number.startswith("-") else number
            text = text[: token.start] + number + text[token.end :]
    return text
