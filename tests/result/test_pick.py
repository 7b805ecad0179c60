import json

import numpy as np
import pytest
from made_results import (
    HOSTILE,
    cooled_result,
    crossing_result,
    hostile_result,
    made_result,
    true_result,
    wrapped_result,
)
from seeds import mostly
from twin import BOUNDS, twin

import isofront
from isofront import Binary, Choice, InputError
from isofront._cli import main
from isofront._sets.verdict import Verdict


def line(F, **options):
    """Return a result with one variable and one design for each trade-off."""
    return made_result([(0, 1)], np.linspace(0, 1, len(F))[:, None], F, **options)


def twins(bounds=(-2, 2), lag=0.0, labelled=True):
    """Return two sets, x1 = 1 and x1 = -1, of which the second is worse by `lag`."""
    t = np.tile(np.linspace(0, 1, 101), 2)
    second = np.repeat([0, 1], 101)
    F = np.column_stack((t**2, (t - 1) ** 2)) + lag * second[:, None]
    sets = (second, [0, lag]) if labelled else ()
    return made_result([bounds, (-1, 2)], np.column_stack((1 - 2 * second, t)), F, *sets)


@pytest.mark.parametrize("labels", [[0, 0, 0, 0], [0, 0, 0, 1]])
@pytest.mark.parametrize("scale", [(1, 1), (1e9, 1), (1e-6, 1e3)])
def test_equal_weights_give_the_middle_in_any_units_with_both_designs(labels, scale):
    F = np.array([(0, 1000), (0.2, 200), (1, 0), (0.2, 200)]) * scale + np.multiply(scale, 77)
    result = made_result([(0, 1)] * 2, [(0, 0), (0.1, 0.1), (0.2, 0.2), (0.9, 0.8)], F, labels)
    for found in (result.pick(weights=[1, 1]), result.pick(), result.pick(target=F[1] * 1.0001)):
        assert found.rows.tolist() == [1, 3]
        assert found.differing == ["x1", "x2"]
        np.testing.assert_array_equal(found.X, result.X[[1, 3]])


def test_weights_reach_every_part_of_a_concave_front():
    angle = np.linspace(0, np.pi / 2, 91)
    result = line(np.column_stack((np.sin(angle), np.cos(angle))))
    assert result.pick(weights=[1, 1]).rows[0] == 45
    assert result.pick(weights=[3**0.5, 1]).rows[0] == 30
    assert result.pick(weights={"f1": 1}).rows[0] == 0
    assert result.pick(weights=[0, 5]).rows[0] == 90
    assert result.pick().rows[0] == 45


def test_a_dominated_design_does_not_move_the_choice():
    t = np.linspace(0, 1, 11)
    assert line([*zip(t, 1 - t, strict=True), (0.1, 40)]).pick(weights=[1, 1]).rows[0] == 5


def test_the_knee_is_where_the_front_bends():
    t = np.linspace(0, 1, 101)
    result = line(np.column_stack((t, np.interp(t, [0, 0.1, 1], [1, 0.4, 0]))))
    assert result.pick().rows[0] == 10


def test_a_maximised_objective_is_weighted_and_targeted_in_its_own_sign():
    t = np.linspace(0, 1, 11)
    result = line(np.column_stack((t, 50 * t)), objectives=["cost", "life"], maximize=["life"])
    assert result.pick(weights={"life": 1}).F[0].tolist() == [1, 50]
    assert result.pick(target={"life": 16}).F[0] == pytest.approx([0.3, 15])
    assert result.pick(target=[0.69, None]).rows[0] == 7


def test_a_partial_target_balances_the_free_objectives():
    result = true_result("DTLZ2", 625)
    f1, f2, f3 = result.pick(target={"f1": 0.5}).F[0]
    assert f1 == pytest.approx(0.5, abs=0.03) and abs(f2 - f3) < 0.1


@pytest.mark.parametrize("one_label", [True, False])
@pytest.mark.pinned_seeds  # Another sample may have a hole where a mirror image should be.
def test_each_point_of_mmf1_has_its_design_and_the_mirror_image(one_label):
    result = true_result("MMF1", one_label=one_label)
    for row in np.flatnonzero(result.F[:, 0] > 0.1)[::3]:
        found = result.alternatives(row)
        assert len(found) == 2 and found.rows[0] == row
        assert found.X[:, 0].sum() == pytest.approx(4, abs=0.05)
        assert found.differing == ["x1"]


def test_a_front_with_one_design_a_point_has_no_alternatives():
    result = true_result("ZDT1")
    assert {len(result.alternatives(row)) for row in range(0, 200, 7)} == {1}
    assert "no clearly different" in str(result.pick())


@mostly
def test_every_set_of_a_sparse_three_objective_answer_is_listed(seed):
    found = true_result("MMF16_l3", seed=seed).pick()
    assert sorted(found.X[:, 2]) == [0.125, 0.375, 0.625, 0.875]
    assert found.is_local.tolist() == [False, False, True, True]


def test_a_local_set_is_listed_with_its_gap_from_either_side():
    result = twins(lag=0.2)
    found = result.pick()
    assert found.X.tolist() == [[1, 0.5], [-1, 0.5]]
    assert found.gap == pytest.approx([0, 0.2])
    assert result.alternatives(151).gap == pytest.approx([0, -0.2])
    assert not result.pick(target=result.F[151]).is_local[0]


def test_sets_stay_apart_inside_generous_bounds():
    assert twins(bounds=(-100, 100)).pick().X[:, 0].tolist() == [1, -1]


def test_a_set_cut_in_two_by_its_labels_is_still_one_kind():
    t = np.linspace(0, 1, 100)
    result = line(np.column_stack((t, 1 - t)), labels=(t > 0.5).astype(int))
    assert len(result.alternatives(49)) == 1


def test_the_best_of_each_kind_is_the_one_listed():
    X = [[0.1], [0.80], [0.81], [0.82], [0.0], [1.0]]
    F = [(0.5, 0.5), (0.53, 0.53), (0.51, 0.51), (0.52, 0.52), (0, 1), (1, 0)]
    result = made_result([(0, 1)], X, F)
    assert result.alternatives(0).rows.tolist() == [0, 2]
    assert result.alternatives(0, tolerance=0.005).rows.tolist() == [0]
    assert result.alternatives(0, separation=0.9).rows.tolist() == [0]


def test_any_other_option_or_bit_is_a_different_design():
    bounds = {"grade": Choice(range(1000), ordered=False), "a": Binary(), "b": Binary()}
    X = [(5, 1, 0), (6, 1, 0), (5, 0, 1), (5, 1, 1), (5, 0, 0)]
    found = made_result(bounds, X, [(1, 1)] * 3 + [(2, 0), (0, 9)]).alternatives(0, separation=0.9)
    assert found.rows.tolist() == [0, 1, 2]
    assert found.differing == ["grade", "a", "b"]


@pytest.mark.parametrize("behind", [(0, 0), (0, 0.05)])  # The second, as an earlier run stored it.
def test_every_design_that_nothing_dominates_can_be_picked(behind):
    result = crossing_result(behind)
    assert result.pick(weights=[1, 0]).F[0, 0] == -0.3
    F = result.F
    beaten = ((F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)).any(axis=0)
    reached = [result.pick(target=point).F[0].tolist() == point.tolist() for point in F]
    assert reached == (~beaten).tolist()


def test_a_global_set_is_listed_with_its_gap_where_it_has_left_the_front():
    result = crossing_result()
    found = result.pick(target={"f1": 0.66}, tolerance=0.02)
    assert found.X[:, 1].tolist() == ["A", "B"]
    assert found.gap[1] == pytest.approx(result.behind[found.rows[1]]) and found.gap[1] > 0.03
    assert len(result.pick(target={"f1": 0.9})) == 1  # B does not reach so far.


def test_a_variable_with_no_effect_is_no_difference():
    result = cooled_result()
    for row in range(0, 82, 5):
        found = result.alternatives(row)
        assert sorted(found.X[:, 0]) == ["air", "water"] and found.differing == ["coolant"]
    header, air, water = (line.split() for line in str(result.pick()).splitlines()[2:])
    assert air[header.index("pump")] == water[header.index("fan")] == "free"
    assert (air[header.index("fan")], water[header.index("pump")]) == ("3", "7")


def test_the_two_ends_of_an_angle_are_one_point():
    result = wrapped_result()
    for row in (19, 20, 21):  # 359, 0 and 1 degrees.
        found = result.alternatives(row)
        assert found.labels.tolist() == [0, 1] and found.differing == ["angle"]


def test_neighbours_in_a_fine_catalogue_are_one_kind_and_in_a_coarse_one_are_not():
    F = [(0.5, 0.5), (0.51, 0.5), (0, 1), (1, 0)]
    for count, kinds in ((100, 1), (10, 2)):
        result = made_result([Choice(range(count))], [[5], [6], [0], [9]], F)
        assert len(result.alternatives(0)) == kinds


def test_options_are_printed_in_full_and_different_values_read_differently():
    F = [(0.5, 0.5)] * 3 + [(0, 1), (1, 0)]
    wires = [0.362, 0.394, 0.43751234]
    result = made_result([Choice([0.1, 0.2, *wires])], np.c_[[*wires, 0.1, 0.2]], F)
    assert [line.split()[-2] for line in str(result.pick()).splitlines()[3:]] == list(
        map(str, wires)
    )
    result = made_result([(0, 1)], [[0.5], [0.5000001], [0.5000003], [0], [1]], F, [0, 1, 2, 3, 3])
    printed = [line.split()[-2] for line in str(result.pick(separation=0)).splitlines()[3:]]
    assert printed == ["0.5", "0.5000001", "0.5000003"]


def test_one_threshold_decides_what_differs_in_every_design():
    X = [(0.5, 0.5, 0.5), (0.9, 0.54, 0.5), (0.1, 0.5, 0.56)]
    result = made_result([(0, 1)] * 3, X, [(1, 1)] * 3, [0, 1, 2])
    assert result.pick().differing == ["x1", "x3"]


def test_noise_widens_the_tolerance_and_is_named():
    X, F = [[0.1], [0.9], [0.0], [0.2]], [(0.4, 0.4), (0.55, 0.3), (0, 1), (1, 0)]
    quiet, noisy = (
        made_result([(0, 1)], X, F, [0, 1, 0, 0], verdict=Verdict(noise=noise)).pick()
        for noise in ((), (0.1, 0.0))
    )
    assert (quiet.rows.tolist(), noisy.rows.tolist()) == ([0], [0, 1])
    assert (
        "noisy" not in str(quiet) and "±0.1 in f1." in str(noisy) and "noisy" in noisy._repr_html_()
    )


def test_one_objective_gives_the_separate_minima():
    result = made_result([(-2, 2)], [[1], [1.001], [-1]], [[1e-9], [1e-6], [2e-9]], [0, 0, 1])
    assert result.pick().rows.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 1, 1]}, "one number for each of f1, f2"),
        ({"weights": [0, 0]}, "above 0"),
        ({"weights": [-1, 2]}, "negative"),
        ({"weights": "heavy"}, "numbers"),
        ({"target": {"f3": 1}}, "no objective 'f3'"),
        ({"target": [np.inf, 0]}, "infinite"),
        ({"target": {}}, "at least one"),
        ({"weights": [1, 1], "target": [0, 0]}, "not both"),
        ({"tolerance": 5}, "from 0 to 1"),
        ({"separation": np.nan}, "from 0 to 1"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        twins().pick(**options)


@pytest.mark.parametrize("row", [202, -203, 1.5, True, "1"])
def test_a_row_must_exist(row):
    with pytest.raises(InputError, match="from 0 to 201"):
        twins().alternatives(row)


def test_the_print_has_enough_figures_for_values_with_an_offset():
    result = line([(1e6, 1), (1e6 + 0.25, 0.25), (1e6 + 1, 0)])
    assert "1000000.25" in str(result.pick())


def test_an_empty_result_says_why():
    result = isofront.minimize(lambda x: (np.nan, 1), [(0, 1)], algorithm="nsga2", budget=20)
    with pytest.raises(InputError, match="failed"):
        result.pick()


def test_the_print_fits_a_terminal_and_the_notebook_escapes():
    wide = str(true_result("generated", 50, n_var=20).pick())
    assert "x20" in wide and max(map(len, wide.splitlines()[1:])) <= 100
    found = hostile_result().pick()
    assert HOSTILE[1] in str(found)
    assert "<script" not in found._repr_html_() and "&lt;script" in found._repr_html_()
    assert found.columns()["row_"].tolist() == found.rows.tolist()


@pytest.fixture(scope="module")
def run_file(tmp_path_factory):
    problem = isofront.Problem(twin, BOUNDS, objectives=["cost, $", "mass"])
    path = tmp_path_factory.mktemp("pick") / "run.sqlite"
    isofront.minimize(problem, budget=3_000, seed=1, store=path)
    return str(path)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--knee"], {}),
        (["--weights", "3,1"], {"weights": [3, 1]}),
        (["--weights", "cost, $=1, mass=3"], {"weights": [1, 3]}),
        (["--target", "mass=0.5", "--tolerance", "0.1"], {"target": [None, 0.5], "tolerance": 0.1}),
    ],
)
def test_the_command_gives_what_python_does(run_file, capsys, flags, options):
    assert main(["pick", run_file, "--json", *flags]) == 0
    designs = json.loads(capsys.readouterr().out)["designs"]
    assert [each["row"] for each in designs] == isofront.load(run_file).pick(
        **options
    ).rows.tolist()
    assert {round(each["x1"]) for each in designs} == {-1, 1}


def test_the_command_starts_from_a_row_and_saves(run_file, capsys, tmp_path):
    assert main(["pick", run_file, "--row", "3", "--out", str(tmp_path / "a.csv")]) == 0
    assert "different designs at the trade-off of row 3" in capsys.readouterr().out
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("3,")


@pytest.mark.parametrize(
    "flags", [["--weights", "a,b"], ["--target", "mass=1,2"], ["--knee", "--row", "1"]]
)
def test_the_command_refuses_in_one_line(run_file, capsys, flags):
    assert main(["pick", run_file, *flags]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert flags[0] in message
