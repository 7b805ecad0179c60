"""Conditions as text, against exact arithmetic and Python's own logic."""

import contextlib
import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from isofront import Binary, Choice, InputError, Integer, Problem, Real
from isofront._limits import MAX_CONDITION_DEPTH, MAX_CONDITION_LENGTH, MAX_VARIABLES
from isofront._problem.conditions import read_requires
from isofront._problem.space import Space

NAMES = ["e", "lambda", "flow rate", "flow", "x-1"]
MIXED = {
    "a": Integer(0, 2),
    "b": Choice([5, 1, 2]),
    "wood": Choice(["oak", "ash", 'say "or"']),
    "size": Choice(["S", "M", "L"], ordered=True),
    "on": Binary(),
}


def excess(text, space, V):
    """Return the largest excess of each design under `requires=text`."""
    rows, functions = read_requires(text, space.variables, (), False)
    X = np.array([[0 if isinstance(v, str) else v for v in row] for row in space.present(V)], float)
    linear = X @ rows.A.T - rows.b
    blocks = [np.where(rows.equal, np.abs(linear), linear), *(f(space, V, "") for f in functions)]
    return np.hstack(blocks).max(axis=1)


def random_side(rng, depth, design):
    """Return arithmetic as a user writes it, and its exact value."""
    if not depth:
        if rng.random() < 0.6:
            name = rng.choice(NAMES)
            return name, design[name]
        text = rng.choice(["2", "0.5", ".25", "3.", "1e-1", "1.5E+1"])
        return text, Fraction(text)
    (left, a), (right, b) = (random_side(rng, d, design) for d in (depth - 1, rng.randrange(depth)))
    return rng.choice(
        [
            (f"{left} + {right}", a + b),
            (f"{left}−({right})", a - b),
            (f"-({left}) - ({right})", -a - b),
            (f"({left})*({right})", a * b),
            (f"({left}) / 4 + {right}", a / 4 + b),
            (f"({left})^2", a**2),
        ]
    )


def test_conditions_agree_with_exact_arithmetic():
    rng, space = random.Random(1), Space(dict.fromkeys([*NAMES, "z"], (0, 1)))
    linear = 0
    for _ in range(500):
        design = {name: Fraction(rng.random()) for name in space.variables}
        (left, a), (right, b) = (random_side(rng, d, design) for d in (rng.randrange(4), 1))
        relation, sign = rng.choice([("<=", 1), ("≥", -1)])
        text = f"z + {left} {relation} {right}"
        got = excess(text, space, np.array([[*design.values()]], dtype=float))
        assert got == pytest.approx(float(sign * (design["z"] + a - b)), rel=1e-9)
        linear += len(read_requires(text, space.variables, (), False)[0].b)
    assert 100 < linear < 400


FACTS = {
    "a < b": lambda x: x["a"] < x["b"],
    "a + b >= 3": lambda x: x["a"] + x["b"] >= 3,
    "a = 1": lambda x: x["a"] == 1,
    "b != 5": lambda x: x["b"] != 5,
    'b == "2"': lambda x: x["b"] == 2,
    "0 < a * b <= 2": lambda x: 0 < x["a"] * x["b"] <= 2,
    'wood = "oak"': lambda x: x["wood"] == "oak",
    """'say "or"' ≠ wood""": lambda x: x["wood"] != 'say "or"',
    'size > "S"': lambda x: x["size"] != "S",
    '"M" >= size': lambda x: x["size"] != "L",
    "on": lambda x: x["on"],
    "on = false": lambda x: not x["on"],
    "nonzero(a, on) <= 1": lambda x: not (x["a"] and x["on"]),
    "nonzero(a, on) = 1": lambda x: bool(x["a"]) != x["on"],
}


def random_logic(rng, depth):
    """Return a condition, a function that decides it, and how loosely its outer word binds."""
    if not depth:
        return *rng.choice([*FACTS.items()]), 0
    word = rng.choice(["not", "and", "or"])
    level, parts = ["not", "and", "or"].index(word), []
    for _ in range(1 if word == "not" else rng.randint(2, 3)):
        text, holds, inner = random_logic(rng, rng.randrange(depth))
        parts.append((f"({text})" if inner > level or rng.random() < 0.2 else text, holds))
    if word == "not":
        return f"not {parts[0][0]}", lambda x: not parts[0][1](x), level
    combine = all if word == "and" else any
    text = f" {rng.choice([word, word.upper()])} ".join(text for text, _ in parts)
    return text, lambda x: combine(holds(x) for _, holds in parts), level


def test_logic_agrees_with_pythons_on_every_design():
    rng, space = random.Random(3), Space(MIXED)
    V = space.decode(space.every_design())[1]
    designs = list(space.arguments(V))
    for _ in range(300):
        text, holds, _ = random_logic(rng, rng.randrange(4))
        assert (excess(text, space, V) <= 0).tolist() == [bool(holds(x)) for x in designs], text


def test_any_text_is_a_condition_or_a_refusal():
    rng, space = random.Random(2), Space(MIXED | dict.fromkeys(NAMES, (0, 1)))
    V = space.decode(np.random.default_rng(2).random((5, space.n_cube)))[1]
    parts = [*space.variables, *"+-*/^(),<=.1e0 \"'\n\0%é\\", "<=", "!=", "sqrt(", "max(", "1e999"]
    parts += ["__import__", "v[0]", " and ", " or ", "not ", '"oak"', "nonzero(", "9^9^9", "1e308"]
    read = 0
    for _ in range(12_000):
        text = "".join(rng.choices(parts, k=rng.randrange(4))) + rng.choice(["<=", "=", " or ", ""])
        text += "".join(rng.choices(parts, k=rng.randrange(5)))
        with contextlib.suppress(InputError):
            assert excess(text, space, V).shape == (5,)
            read += 1
    assert read > 30


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("a + bb <= 1", r"'bb' is not a variable; the nearest is 'b' \(at character 5"),
        ("2a <= 1", "a sign is missing before 'a'"),
        ("a + b", "a comparison is missing"),
        ("a <= 0,5", "'0,5' is unclear"),
        ("a) + (b <= 1", "the end should stand in place of '\\)'"),
        ("(a <= 1", "'\\)' should stand in place of the end"),
        ("a * b = 0.5", "an equality must be linear"),
        ("a / 0 <= 1", "cannot be worked out"),
        ("a <= (-8)^0.5", "cannot be worked out"),
        ("a - a <= 1", "depends on no variable"),
        ("1 <= 2", "depends on no variable"),
        ("wood <= 1", "'wood' is not a number"),
        ('wood < "oak"', "have no order"),
        ('wood = "Oka"', "not an option of 'wood'; the nearest is 'oak'"),
        ("wood = oak", "takes quotes"),
        ('wood = "oak', "not closed"),
        ("a <= 1 && on", "join conditions with and"),
        ("sqr(a) <= 1", "not a function; the nearest is 'sqrt'"),
        ("sqrt(a, b) <= 1", "too many arguments"),
        ("(a <= 1) + b <= 1", "'\\(a <= 1\\)' is not a number"),
        ("__import__('os') <= 1", "not a function"),
    ],
)
def test_a_mistake_is_pointed_out(condition, message):
    with pytest.raises(InputError, match=f"requires has .*{message}"):
        Problem(None, MIXED, requires=condition)


def test_a_users_own_name_wins_over_any_word():
    space = Space(dict.fromkeys(["or", "not", "pi", "log", "nonzero", "true"], (0, 9)))
    V = np.array([[1.0, 2, 3, 4, 5, 6]])
    got = excess("or + not + pi + log * log(log) + nonzero <= true", space, V)
    assert got == pytest.approx(5 + 4 * np.log(4))


@pytest.mark.parametrize("text", ["1 / a >= 0", "log(a) <= 9", "not sqrt(a - 1) > 9", "a^-1 > 0"])
def test_a_design_for_which_a_condition_has_no_value_breaks_it(text):
    V = np.array([[0.0], [2.0]])
    assert (excess(text, Space({"a": (0, 2)}), V) <= 0).tolist() == [False, True]


def test_length_and_nesting_have_limits():
    variables, deepest = {"a": Real(0, 1)}, MAX_CONDITION_DEPTH
    for opening, closing in (("(", ")"), ("abs(", ")"), ("-", ""), ("not ", ""), ("2^", "")):
        read_requires(f"{opening * deepest}a{closing * deepest} <= 1", variables, (), False)
        with pytest.raises(InputError, match=f"the limit is {deepest} levels") as caught:
            read_requires(f"{opening * 9_000}a{closing * 9_000} <= 1", variables, (), False)
        assert len(str(caught.value)) < 400
    with pytest.raises(InputError, match=f"the limit is {MAX_CONDITION_LENGTH:,}"):
        read_requires("a + " * MAX_CONDITION_LENGTH + "a <= 1", variables, (), False)


def test_a_sum_of_as_many_variables_as_are_allowed():
    names = [f"x{i}" for i in range(MAX_VARIABLES)]
    rows, _ = read_requires(" + ".join(names) + " = 1", dict.fromkeys(names, Real(0, 1)), (), False)
    assert (rows.A.tolist(), rows.b, rows.equal) == ([[1] * MAX_VARIABLES], 1, True)


def test_two_choices_with_the_same_options_are_compared():
    space = Space(dict.fromkeys(["inner", "outer"], MIXED["wood"]))
    V = np.array([*itertools.product(range(3), repeat=2)], dtype=float)
    assert ((excess("inner != outer", space, V) <= 0) == (V[:, 0] != V[:, 1])).all()
