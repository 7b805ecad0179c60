import contextlib
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from commands import write
from programs import TABLES, history, program

from isofront import Binary, Choice, InputError, Integer, Real
from isofront._limits import MAX_VARIABLES
from isofront._loading.conditions import read_condition
from isofront._loading.problem_file import read_problem_file

FIXTURES = Path(__file__).parents[1] / "fixtures"
NAMES = ["e", "lambda", "flow rate", "flow", "x-1"]


def test_version_1_still_reads():
    described = read_problem_file(FIXTURES / "problem-v1.toml")
    assert list(described.variables.values()) == [
        *(Real(0.1, 2), Real(0.01, 10, log=True), Integer(0, 8)),
        *(Choice(["oak", "=ash"]), Choice([6, 8, 10], ordered=False), Binary()),
    ]
    assert described.objectives == {"cost": False, "life": True}
    excess = [(each.name, each.excess(3)) for each in described.limits]
    assert excess == [("sag >= 0", -3), ("sag <= 2.5", 0.5), ("level = 1", 2)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[variables]", "[variabels]", "the nearest is 'variables'"),
        ("budget = 4", "bugdet = 4", "the nearest is 'budget'"),
        ("budget = 4", "budget = true", "budget must be a whole number"),
        ("[0, 1]", "[1, 0]", "'x' has its bounds reversed"),
        ("[0, 1]", "[0,5, 1,5]", r"write \[low, high\]"),
        ("[0, 1]", '["0", "1"]', "no quotes"),
        ("[0, 1]", "{ low = 0 }", "takes low and high, but got low"),
        ("[0, 1]", '{ type = "integer", low = 1, high = 9, log = true }', "but got low, high, log"),
        ('"max"', '"most"', 'must be "min" or "max"'),
        ("[run]", '[constraints]\nc = "<= 1,5"\n[run]', "write it like"),
        ("[objectives]", 'command = ["sim"]\n[objectives]', "before the first"),
        ("[variables]", 'command = "sim {x}"\n[variables]', "no shell"),
        ("[variables]", 'command = ["no-such-sim"]\n[variables]', "cannot run 'no-such-sim'"),
        ("[variables]", 'command = ["C:\\temp"]\n[variables]', "Windows path"),
        ("[variables]", 'command = ["python", "{y}"]\n[variables]', "has {y}, but the variables"),
        ("[variables]", 'command = ["echo"]\noutput = "../o"\n[variables]', "inside the working"),
        ("[variables]", "version = 3\n[variables]", "newer Isofront"),
        ("[run]", '[run]\nrequires = ["x <= 1"]', "requires must come before the first"),
        ("[run]", 'requires = ["x <= 1"]\n[run]', "requires must come before the first"),
        ("[run]", "[args]\nx = 1\n[run]", "in both"),
        ("[0, 1]", "{ choices = [1, 2], step = 1 }", "may also have ordered"),
        ("[0, 1]", "{ low = 0, high = 1, step = 0 }", "step"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"p\.toml: .*{message}"):
        read_problem_file(write(tmp_path / "p.toml", TABLES.replace(old, new)))


def test_version_2_reads():
    read = read_problem_file(FIXTURES / "problem-v2.toml")
    assert list(read.variables.values()) == [
        *(Real(0, 1, step=0.05), Real(0, 1, step=0.05), Real(0, 360, periodic=True)),
        *(Integer(2, 12, step=2), Choice([10, 6, 8], ordered=True)),
        *(Choice([316, 304], ordered=False), Choice(["S", "M", "L"], ordered=True)),
    ]
    assert read.args == {"load": 250}
    assert (read.run["time_limit"], read.run["asynchronous"]) == (3600, True)
    rows = [(each.A[0].tolist(), each.lb[0], each.ub[0]) for each in read.requires]
    assert rows == [([1, 1, 0, 0, 0, 0, 0], 1, 1), ([0, 0, 0, -10, -10, 0, 0], -np.inf, -125)]


def test_only_designs_that_meet_the_conditions_reach_the_program(cli):
    variables = "x = [0, 1]\ny = [0, 1]\nz = [0, 1]\n"
    variables += 'm = { type = "integer", low = 0, high = 2 }\nn = { choices = [2, 0, 1] }'
    top = 'requires = ["x + y + z = 1", "0.1 <= x * y", "m < n"]'
    path = program("print(1, 2)", top=top, tables=TABLES.replace("x = [0, 1]", variables))
    columns = {k: np.array(v) for k, v in history(cli, path, "--budget", 12).items()}
    assert columns["x"] + columns["y"] + columns["z"] == pytest.approx([1] * 12, abs=1e-9)
    assert (columns["x"] * columns["y"] >= 0.1).all()
    assert (columns["m"] < columns["n"]).all()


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
    rng = random.Random(1)
    variables = dict.fromkeys([*NAMES, "z"], Real(0, 1))
    linear = 0
    for _ in range(500):
        design = {name: Fraction(rng.random()) for name in variables}
        (left, a), (right, b) = (random_side(rng, d, design) for d in (rng.randrange(4), 1))
        relation, sign = rng.choice([("<=", 1), ("≥", -1)])
        (condition,) = read_condition(f"z + {left} {relation} {right}", variables, {})
        if callable(condition):
            got = condition(design)
        else:
            got, linear = (condition.A @ [*design.values()] - condition.ub)[0], linear + 1
        assert got == pytest.approx(float(sign * (design["z"] + a - b)), rel=1e-9)
    assert 100 < linear < 400


def test_any_text_is_a_condition_or_a_refusal():
    rng = random.Random(2)
    parts = [*NAMES, *"+-*/^(),<=.1e0 ", "<=", ">=", "sqrt(", "max(", "1e999", "__import__", "v[0]"]
    read = 0
    for _ in range(4000):
        text = "".join(rng.choices(parts, k=rng.randrange(4))) + rng.choice(["<=", "="])
        text += "".join(rng.choices(parts, k=rng.randrange(6)))
        with contextlib.suppress(InputError):
            for each in read_condition(text, dict.fromkeys(NAMES, Real(0, 1)), {}):
                values = (
                    each(dict.fromkeys(NAMES, 0.0)) if callable(each) else [*each.A[0], *each.ub]
                )
                assert not np.isnan(values).any()
                read += 1
    assert read > 10


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("a + bb <= 1", "'bb' is not a variable; the nearest is 'b'"),
        ("2a <= 1", "a sign is missing before 'a'"),
        ("a + b", "write it like"),
        ("a <= 0,5", "'0,5' is unclear"),
        ("a) + (b <= 1", "write it like"),
        ("a * b = 0.5", "an equality must be linear"),
        ("a / 0 <= 1", "cannot be worked out"),
        ("a - a <= 1", "depends on no variable"),
        ("wood <= 1", "'wood' is not a number"),
        ("f <= 1", "'f' is not a variable"),
    ],
)
def test_mistakes_in_a_condition(condition, message):
    variables = {"a": Real(0, 1), "b": Real(0, 1), "wood": Choice(["oak", "ash"])}
    with pytest.raises(InputError, match=f"requires has .*{message}"):
        read_condition(condition, variables, {})


def test_a_sum_of_as_many_variables_as_are_allowed():
    names = [f"x{i}" for i in range(MAX_VARIABLES)]
    (row,) = read_condition(" + ".join(names) + " = 1", dict.fromkeys(names, Real(0, 1)), {})
    assert (row.A.tolist(), row.lb, row.ub) == ([[1] * MAX_VARIABLES], 1, 1)
