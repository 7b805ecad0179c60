import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def best_designs(name, capsys):
    """Run an example as a script, and return the columns of its global sets."""
    result = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")["result"]
    assert capsys.readouterr().out
    return {name: column[~result.is_local] for name, column in result.columns().items()}


def kinds_by_set(found, kind):
    """Return the kinds of design that the sets hold, having checked that none mixes two."""
    held = [set(kind[found["set"] == label].tolist()) for label in np.unique(found["set"])]
    assert all(len(each) == 1 for each in held)
    return set.union(*held)


def test_the_arm_has_mirrored_postures(capsys):
    found = best_designs("arm", capsys)
    assert kinds_by_set(found, found["wrist"] > 0) == {True, False}
    assert found["error"].min() < 0.01 < 0.14 < found["error"].max() <= 0.15


def test_different_wine_tests_are_equally_good(capsys):
    found = best_designs("wine", capsys)
    trade_offs = list(zip(found["tests"], found["mistakes"], strict=True))
    assert len(set(trade_offs)) < len(trade_offs)


def test_three_districts_are_equally_good(capsys):
    found = best_designs("home", capsys)
    quarter = 2 * (found["north"] > 5) + (found["east"] > 5)
    assert kinds_by_set(found, quarter) == {0, 1, 2}


def test_the_battery_suits_either_inverter(capsys):
    found = best_designs("battery", capsys)
    assert kinds_by_set(found, np.round(found["voltage"] / 48)) == {1, 2}
    assert found["too_hot"].max() <= 0


def test_the_silencer_works_at_odd_quarter_wavelengths(cli, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    path = EXAMPLES / "silencer" / "problem.toml"
    lengths = np.array(cli.json("run", path, "--budget", 120, "--seed", 1)["columns"]["length"])
    quarters = lengths / (343 / 400 / 4)
    assert all(np.abs(quarters - odd).min() < 0.2 for odd in (1, 3, 5))


@pytest.mark.parametrize("name", ["arm", "battery", "home", "wine"])
def test_the_command_runs_each_script(cli, name):
    printed = cli.json("run", f"{EXAMPLES / name}.py:problem", "--budget", 300, "--seed", 1)
    assert (printed["status"], printed["n_evals"]) == ("completed", 300)
