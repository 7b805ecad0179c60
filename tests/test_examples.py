import runpy
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from pages import follow
from scipy import optimize, spatial
from seeds import always, mostly

import isofront

EXAMPLES = Path(__file__).parents[1] / "examples"


def run_script(name, capsys, seed):
    """Run an example as a script, with `seed` in place of its own, and return its names."""

    def minimize(problem, minimize=isofront.minimize, **settings):
        return minimize(problem, **settings | {"seed": seed})

    with patch.object(isofront, "minimize", minimize):
        names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert capsys.readouterr().out
    return names


def kinds_by_set(labels, kind):
    """Return each set's kind of design, having checked that no set mixes two."""
    held = [np.unique(kind[labels == label]).tolist() for label in np.unique(labels)]
    assert all(len(each) == 1 for each in held)
    return [each[0] for each in held]


@mostly
def test_the_arm_has_two_mirrored_sets_of_least_effort(capsys, seed):
    example = run_script("arm", capsys, seed)
    result = example["result"]
    assert sorted(kinds_by_set(result.labels, result.X[:, 2] > 0)) == [False, True]
    assert not result.is_local.any()

    def least_effort(error):
        def slack(angles):
            return error - abs(example["LINKS"] @ np.exp(1j * angles.cumsum()) - example["TARGET"])

        limit = {"type": "ineq", "fun": slack}
        return optimize.minimize(lambda a: a @ a, [-0.8, 1, 1], constraints=limit).fun

    for each in result.sets:
        effort, error = each.F.T
        assert error.min() < 0.01 < 0.14 < error.max() <= 0.15
        np.testing.assert_allclose(effort[5::10], list(map(least_effort, error[5::10])), rtol=0.02)


@mostly
def test_most_optimal_wine_tests_are_found_and_some_are_equally_good(capsys, seed):
    example = run_script("wine", capsys, seed)
    result, bits = example["result"], 2 ** np.arange(13)
    tests, mistakes = example["problem"].evaluate(np.arange(2**13)[:, None] & bits > 0).T
    fewest = np.array([mistakes[tests == n].min() for n in range(14)])
    worthwhile = fewest < np.minimum.accumulate([np.inf, *fewest[:-1]])
    count = tests.astype(int)
    optimal = np.flatnonzero(worthwhile[count] & (mistakes == fewest[count]))

    found = np.isin(result.X.astype(int) @ bits, optimal)
    assert found.sum() > len(optimal) / 2
    assert found[result.F[:, 0] <= 4].all()
    assert len(np.unique(result.F[found], axis=0)) < found.sum()
    # What is not optimal is at least the best that the run saw.
    seen, returned = result.history.F[:, None], result.F
    assert not ((seen <= returned).all(axis=2) & (seen < returned).any(axis=2)).any()


def test_the_formulation_runs_as_a_script(capsys):
    assert run_script("formulation", capsys, seed=1)["result"].n_evals == 48


@mostly
def test_three_districts_are_equally_good_and_a_fourth_is_local(capsys, seed):
    example = run_script("home", capsys, seed)
    result = example["result"]
    assert [each.is_local for each in result.sets] == [False, False, False, True]
    # A district's optimal homes fill the triangle between its three facilities.
    triangles = np.swapaxes(list(example["FACILITIES"].values()), 0, 1)
    nearest = spatial.distance.cdist(result.X, triangles.mean(axis=1)).argmin(axis=1)
    districts = kinds_by_set(result.labels, nearest)
    assert sorted(districts[:3]) == [0, 1, 2]
    assert districts[3] == 3
    for each, corners in zip(result.sets, triangles[districts], strict=True):
        edges = spatial.ConvexHull(corners).equations
        assert (each.X @ edges[:, :2].T + edges[:, 2]).max() < 0.15
        assert spatial.distance.cdist(corners, each.X).min(axis=1).max() < 0.25


@mostly
def test_the_battery_has_a_set_for_each_inverter(capsys, seed):
    example = run_script("battery", capsys, seed)
    result = example["result"]
    found = {name: column[~result.is_local] for name, column in result.columns().items()}
    assert sorted(kinds_by_set(found["set"], np.round(found["voltage"] / 48))) == [1, 2]
    # The smallest packs of the heavier cell come within a tenth of the front's range.
    assert set(result.columns()["cell"][result.is_local]) <= {"LFP"}
    assert set(found["cell"]) == {"NMC"}
    assert max(found["too_hot"].max(), found["off_voltage"].max()) <= 0
    # The lightest pack of given cells has the narrowest gap that keeps it cool enough.
    volts, _, mass, resistance = example["CELLS"]["NMC"]
    cells = found["series"] * found["parallel"]
    heat = resistance * (example["POWER"] / (cells * volts)) ** 2
    gap = np.maximum(0.5, 40 / (35 / heat - 20))
    assert np.median(found["mass"] / (cells * (mass + 0.004 * gap))) < 1.01
    assert cells.max() == 29 * 24


def test_the_silencer_has_a_set_at_each_odd_quarter_wavelength(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")  # As on Windows, there is then no python3.
    printed = cli.json("run", EXAMPLES / "silencer" / "problem.toml", "--seed", 1)
    found = {name: np.array(column) for name, column in printed["columns"].items()}
    quarters = found["length"] / (343 / 400 / 4)
    middles = sorted(np.median(quarters[found["set"] == each]) for each in np.unique(found["set"]))
    assert middles == pytest.approx([1, 3, 5], abs=0.15)
    assert not found["is_local"].any()
    ratio = (found["diameter"] / 0.05) ** 2
    best_loss = 20 * np.log10((ratio + 1 / ratio) / 2)
    assert np.quantile(best_loss - found["loss"], 0.8) < 0.5  # dB; a short run has strays.


def test_the_design_tutorial_ends_at_the_shortest_chamber_that_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, names = follow("tutorial-design.md")
    made, quarter = names["made"], 343 / 400 / 4
    order = np.argsort(made.X[:, 0])
    assert made.X[order, 0] / quarter == pytest.approx([3, 5, 7], abs=0.1)
    assert (np.diff(made.feasible[order]) < -0.03).all() and set(made.cause[order[1:], 0]) == {
        "tone"
    }
    # At its best length a chamber loses 20 log10((r + 1 / r) / 2), with r the ratio of the areas.
    ratio = np.exp(np.arccosh(10 ** (17.5 / 20)))
    assert names["chosen"].X[0, :2] == pytest.approx([3 * quarter, 0.05 * ratio**0.5], rel=0.005)
    assert (tmp_path / "silencer.html").exists()


@mostly
def test_the_lab_tutorial_ends_near_the_cheapest_recipes(tmp_path, monkeypatch, seed):
    (folder := tmp_path / str(seed)).mkdir()
    monkeypatch.chdir(folder)
    page, _ = follow("tutorial-lab.md", seed)
    result = isofront.load("lab.sqlite")
    history = result.history
    always((result.status, result.n_evals, len(history)) == ("completed", 32, 34), "it ends")
    always(history.columns()["remark"][5] == "replicate of 4; amended", "the row is marked")
    always(history.F[5, 0] == 22.9, "the amendment is kept")
    assert "The model is noisy" in page

    def truth(heat, minutes, hardener):
        cure = 1 - np.exp(-minutes * hardener / 400 * np.exp((heat - 110) / 30))
        strength = 30 * cure * (1 - np.maximum(0, heat - 140) / 100 - (hardener - 7) ** 2 / 120)
        return strength, minutes * (heat - 20) / 2_000 + heat / 60 + hardener / 4

    strength, cost = truth(*np.mgrid[60:181:5, 10:121:5, 2:12.1:0.5])
    reached, paid = truth(*result.X.T)
    least = [cost[strength >= each - 1e-9].min() for each in reached]
    assert np.median(paid / least) < 1.05
    assert result.pick(target={"strength": 25}).F[0, 0] == pytest.approx(25, abs=2)


@pytest.mark.parametrize("name", ["arm", "battery", "home", "wine"])
def test_the_command_runs_each_script(cli, name):
    printed = cli.json("run", f"{EXAMPLES / name}.py:problem", "--budget", 300, "--seed", 1)
    assert (printed["status"], printed["n_evals"]) == ("completed", 300)
