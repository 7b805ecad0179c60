from pathlib import Path

import numpy as np
import pytest
from commands import write
from programs import TABLES, history, program

from isofront import Binary, Choice, InputError, Integer, Real
from isofront._loading.problem_file import read_problem_file

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_version_1_still_reads():
    described = read_problem_file(FIXTURES / "problem-v1.toml")
    assert list(described.variables.values()) == [
        *(Real(0.1, 2), Real(0.01, 10, log=True), Integer(0, 8)),
        *(Choice(["oak", "=ash"]), Choice([6, 8, 10], ordered=False), Binary()),
    ]
    assert described.objectives == {"cost": False, "life": True}
    outputs = dict.fromkeys(["cost", "life", "sag", "level"], np.array([3.0]))
    read = described.problem()._read(outputs, np.zeros((1, 6)))
    excess = [(name, read.extras[name].item()) for name in read.constraints]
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
    rows = read.problem()._space.rows
    assert rows.A.tolist() == [[1, 1, 0, 0, 0, 0, 0], [0, 0, 0, -10, -10, 0, 0]]
    assert (rows.b.tolist(), rows.equal.tolist()) == ([1, -125], [True, False])


def test_only_designs_that_meet_the_conditions_reach_the_program(cli):
    variables = "x = [0, 1]\ny = [0, 1]\nz = [0, 1]\n"
    variables += 'm = { type = "integer", low = 0, high = 2 }\nn = { choices = [2, 0, 1] }'
    top = 'requires = ["x + y + z = 1", "0.1 <= x * y", "m < n"]'
    path = program("print(1, 2)", top=top, tables=TABLES.replace("x = [0, 1]", variables))
    columns = {k: np.array(v) for k, v in history(cli, path, "--budget", 12).items()}
    assert columns["x"] + columns["y"] + columns["z"] == pytest.approx([1] * 12, abs=1e-9)
    assert (columns["x"] * columns["y"] >= 0.1).all()
    assert (columns["m"] < columns["n"]).all()


def test_limits_may_name_any_output_a_variable_and_a_constant(cli):
    code = "x = float(sys.argv[1]); state = 'ok' if x > 0.1 else 'off'\n"
    code += "print(json.dumps({'a': x, 'b': x, 'sag': 3 * x, 'state': state}))"
    top = """limits = ["x + sag <= 2 * load", 'state = "ok"']"""
    path = program(code, "{x}", top=top, tables=TABLES + "[args]\nload = 1.5\n")
    columns = {k: np.array(v) for k, v in history(cli, path, "--budget", 12).items()}
    x = columns["x"]
    assert columns["x + sag <= 2 * 1.5"] == pytest.approx(4 * x - 3)
    assert ((columns["violation"] == 0) == ((x > 0.1) & (x <= 0.75))).all()


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("depht <= 1", "the nearest is 'depth'.*list a new output in extras"),
        ("wood = oak", 'an option takes quotes: "oak"'),
        ("sag", "write it like"),
        ("sag <= 1 +", "at character 11"),
    ],
)
def test_a_mistake_in_a_limit_is_found_before_any_call(tmp_path, limit, message):
    tables = TABLES.replace("x = [0, 1]", 'depth = [0, 1]\nwood = ["oak", "ash"]')
    with pytest.raises(InputError, match=f"limits has .*{message}"):
        read_problem_file(write(tmp_path / "p.toml", f'limits = ["{limit}"]\n{tables}'))
