"""The one parser of conditions. It builds a tree, and no text is ever run as code."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from isofront._errors import InputError
from isofront._limits import MAX_CONDITION_DEPTH
from isofront._plain import plain
from isofront._problem.grammar.tokens import RELATIONS, WORDS, Token, tokens_of
from isofront._problem.grammar.tree import (
    FUNCTIONS,
    OPERATIONS,
    Call,
    Chain,
    Clause,
    Logic,
    Name,
    Relation,
    Term,
    names_in,
    value_of,
)
from isofront._problem.variables import Binary, Choice, Variable, numbers_of

Kind = Variable | float | None
"""What a name stands for: a variable, a constant, or an output, which may hold anything."""

CONSTANTS = {"pi": math.pi, "true": 1.0, "True": 1.0, "false": 0.0, "False": 0.0}
_EXAMPLE = 'write it like "a + 2 * b <= 1.5"'
_SHOWN = 100  # Characters on each side of a mistake.
_MOST_OPTIONS = 8


class _Piece(NamedTuple):
    """A term, a clause or a quoted option, and where it stands in the text."""

    node: Any
    start: int
    end: int


def parse(text: str, kinds: Mapping[str, Kind], what: str) -> Clause:
    """Return the tree of `text`, or refuse it with a message that begins with `what`."""
    return _Parser(text, kinds, what).whole()


def unknown_names(text: str, names: Iterable[str]) -> list[str]:
    """Return the words in `text` that would have to be names, and are not among `names`."""
    found = (token.text for token in tokens_of(text, names) if token.kind == "unknown")
    return list(dict.fromkeys(word for word in found if word not in CONSTANTS))


def nearest(word: str, known: Iterable[str]) -> str:
    """Return the one of `known` that is most like `word`."""
    spellings = {each.casefold(): each for each in known}
    return spellings[difflib.get_close_matches(word[:_SHOWN].casefold(), spellings, 1, 0)[0]]


class _Parser:
    """Recursive descent, with a method for each level of precedence, from the loosest."""

    def __init__(self, text: str, kinds: Mapping[str, Kind], what: str) -> None:
        self._text, self._kinds, self._what = text, kinds, what
        self._tokens = tokens_of(text, kinds)
        self._place = self._depth = 0

    def whole(self) -> Clause:
        piece = self._either()
        self._expect("")
        return self._clause(piece)

    def _either(self) -> _Piece:
        return self._joined("or", lambda: self._joined("and", self._negation))

    def _joined(self, word: str, operand: Callable[[], _Piece]) -> _Piece:
        pieces = [operand()]
        while self._take(word):
            pieces.append(operand())
        return self._logic(word, pieces, pieces[0].start) if len(pieces) > 1 else pieces[0]

    def _negation(self) -> _Piece:
        if word := self._take("not"):
            return self._logic("not", [self._nested(self._negation)], word.start)
        return self._comparisons()

    def _comparisons(self) -> _Piece:
        sides, relations = [self._sum()], []
        while relation := self._take(*RELATIONS):
            relations.append(relation.text)
            sides.append(self._sum())
        pairs = zip(pairwise(sides), relations, strict=True)
        pieces = [self._comparison(left, relation, right) for (left, right), relation in pairs]
        return self._logic("and", pieces, sides[0].start) if pieces[1:] else (pieces or sides)[0]

    def _sum(self) -> _Piece:
        return self._chain("+-", lambda: self._chain("*/", self._signed))

    def _chain(self, signs: str, operand: Callable[[], _Piece]) -> _Piece:
        first, steps = operand(), []
        while sign := self._take(*signs):
            last = operand()
            if sign.text == "/" and last.node == 0:
                raise self._fault("it cannot be worked out (division by zero)", last.start)
            steps.append((sign.text, self._term(last)))
        if not steps:
            return first
        return self._folded(Chain(self._term(first), tuple(steps)), first.start)

    def _signed(self) -> _Piece:
        if sign := self._take("+", "-"):
            factor = -1.0 if sign.text == "-" else 1.0
            term = self._term(self._nested(self._signed))
            return self._folded(Chain(term, (("*", factor),)), sign.start)
        base = self._atom()
        if not self._take("^"):
            return base
        exponent = self._nested(self._signed)
        return self._folded(Call("^", (self._term(base), self._term(exponent))), base.start)

    def _atom(self) -> _Piece:
        if bracket := self._take("("):
            inner = self._nested(self._either)
            return _Piece(inner.node, bracket.start, self._expect(")").end)
        token = self._tokens[self._place]
        self._place += 1
        if token.kind == "function":
            return self._call(token)
        if token.kind == "quoted":
            return _Piece(token.text[1:-1], token.start, token.end)
        if token.kind == "number":
            return self._folded(float(token.text), token.start)
        if token.kind == "name":
            kind = self._kinds[token.text]
            return self._folded(kind if isinstance(kind, float) else Name(token.text), token.start)
        if token.kind == "unknown" and token.text in CONSTANTS:
            return self._folded(CONSTANTS[token.text], token.start)
        raise self._unexpected(token, "a name or a number")

    def _call(self, name: Token) -> _Piece:
        if name.text not in FUNCTIONS:
            hint = f"the nearest is {nearest(name.text, FUNCTIONS)!r}"
            raise self._fault(f"{name.text[:_SHOWN]!r} is not a function; {hint}", name.start)
        self._expect("(")
        arguments = [self._term(self._nested(self._sum))]
        while self._take(",") and self._tokens[self._place].text != ")":
            arguments.append(self._term(self._nested(self._sum)))
        self._expect(")")
        function = FUNCTIONS[name.text]
        if not function.fewest <= len(arguments) <= function.most:
            amount = "few" if len(arguments) < function.fewest else "many"
            raise self._fault(f"{name.text} has too {amount} arguments", name.start)
        return self._folded(Call(name.text, tuple(arguments)), name.start)

    # Making nodes, each of the kind that its place needs.

    def _folded(self, term: Term, start: int) -> _Piece:
        """Return the piece that ends here, as one number if it has no name in it."""
        if not any(names_in(term)):
            try:
                if isinstance(term, Call):
                    term = OPERATIONS[term.function].on_numbers(*term.arguments)
                if not math.isfinite(term := float(value_of(term, {}))):
                    raise OverflowError("the number is too large")
            except (ArithmeticError, ValueError) as error:
                raise self._fault(f"it cannot be worked out ({error})", start) from None
        return _Piece(term, start, self._tokens[self._place - 1].end)

    def _logic(self, word: str, pieces: Sequence[_Piece], start: int) -> _Piece:
        parts, end = tuple(map(self._clause, pieces)), pieces[-1].end
        return _Piece(Logic(self._text[start:end], word, parts), start, end)

    def _comparison(self, left: _Piece, relation: str, right: _Piece) -> _Piece:
        start, end = left.start, right.end
        if relation[0] == ">":
            left, relation, right = right, relation.replace(">", "<"), left
        is_ranked = relation[0] == "<"
        sides = self._options(left, right, is_ranked)
        if not sides and (turned := self._options(right, left, is_ranked)):
            sides = turned[1], turned[0]
        a, b = sides or (self._term(left), self._term(right))
        if isinstance(a, float) and isinstance(b, float):
            raise self._fault("a part of it depends on no variable", start)
        return _Piece(Relation(self._text[start:end], a, relation, b, bool(sides)), start, end)

    def _options(self, one: _Piece, other: _Piece, is_ranked: bool) -> tuple[Term, Term] | None:
        """Return the sides as numbers, if `one` names what has options and `other` is an option."""
        if not isinstance(name := one.node, Name):
            return None
        kind = self._kinds[name.name]
        if kind is None and isinstance(other.node, str) and not is_ranked:
            return Name(name.name, other.node), 1.0
        if not isinstance(kind, Choice):
            return None
        numbers = numbers_of(kind)
        is_twin = isinstance(other.node, Name) and self._kinds[other.node.name] == kind
        if not (isinstance(other.node, str) or (is_twin and numbers is None)):
            return None
        if is_ranked and numbers is None and not kind.ordered:
            raise self._fault(f"the options of {name.name!r} have no order", one.start)
        if is_twin:
            return name, other.node
        labels = [str(plain(option)) for option in kind.options]
        if other.node not in labels:
            hint = f"; the nearest is {nearest(other.node, labels)!r}" if labels else ""
            message = f"{other.node[:_SHOWN]!r} is not an option of {name.name!r}{hint}"
            raise self._fault(message, other.start)
        place = labels.index(other.node)
        return name, float(place if numbers is None else numbers[place])

    def _term(self, piece: _Piece) -> Term:
        node = piece.node
        message = f"{self._text[piece.start : piece.end][:_SHOWN]!r} is not a number"
        if isinstance(node, str | Relation | Logic):
            raise self._fault(message, piece.start)
        kind = self._kinds[node.name] if isinstance(node, Name) else None
        if isinstance(kind, Choice) and numbers_of(kind) is None:
            options = ", ".join(f'"{plain(each)}"' for each in kind.options[:_MOST_OPTIONS])
            raise self._fault(f"{message}; compare it with one of {options}", piece.start)
        term: Term = node
        return term

    def _clause(self, piece: _Piece) -> Clause:
        node = piece.node
        if isinstance(node, Relation | Logic):
            return node
        if isinstance(node, Name) and isinstance(self._kinds[node.name], Binary | None):
            return Relation(node.name, node, "!=", 0.0, of_options=True)
        raise self._fault(f"a comparison is missing; {_EXAMPLE}", piece.end)

    # Reading tokens.

    def _nested(self, rule: Callable[[], _Piece]) -> _Piece:
        self._depth += 1
        if self._depth > MAX_CONDITION_DEPTH:
            message = f"it is nested too deeply; the limit is {MAX_CONDITION_DEPTH} levels"
            raise self._fault(message, self._tokens[self._place].start)
        piece = rule()
        self._depth -= 1
        return piece

    def _take(self, *signs: str) -> Token | None:
        token = self._tokens[self._place]
        if token.kind not in ("sign", "end") or token.text not in signs:
            return None
        self._place += 1
        return token

    def _expect(self, sign: str) -> Token:
        if token := self._take(sign):
            return token
        token = self._tokens[self._place]
        if token.kind in ("name", "number", "function", "unknown", "quoted") or token.text == "(":
            message = f"a sign is missing before {token.text[:_SHOWN]!r}; {_EXAMPLE}"
            raise self._fault(message, token.start)
        raise self._unexpected(token, f"{sign!r}" if sign else "the end")

    def _unexpected(self, token: Token, wanted: str) -> InputError:
        word = token.text[:_SHOWN]
        choices = (kind for kind in self._kinds.values() if isinstance(kind, Choice))
        if token.kind == "unknown" and any(word in map(plain, c.options) for c in choices):
            message = f'an option takes quotes: "{word}"'
        elif token.kind == "unknown":
            noun = "a known name" if None in self._kinds.values() else "a variable"
            message = f"{word!r} is not {noun}; the nearest is {nearest(word, self._kinds)!r}"
        elif token.kind == "unclear":
            hint = f"join conditions with {', '.join(WORDS)}" if word in "&|!~" else _EXAMPLE
            message = (
                "the quote is not closed" if word in "\"'“‘" else f"{word!r} is unclear; {hint}"
            )
        else:
            found = repr(word) if word else "the end"
            message = f"{wanted} should stand in place of {found}; {_EXAMPLE}"
        return self._fault(message, token.start)

    def _fault(self, message: str, place: int) -> InputError:
        start, end = max(place - _SHOWN, 0), place + _SHOWN
        shown = "..." * (start > 0) + self._text[start:end] + "..." * (end < len(self._text))
        return InputError(f"{self._what} has {shown!r}: {message} (at character {place + 1:,})")
