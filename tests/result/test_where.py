import numpy as np
import pytest
from made_results import cooled_result, hostile_result, lab_result, made_result, true_result
from twin import BOUNDS, QUICK, twin

from isofront import Choice, InputError, Integer, load, minimize


def test_rows_keep_their_values_and_sets_are_numbered_afresh():
    result = true_result("MMF11_l", 60)
    rows = np.flatnonzero((result.X[:, 0] > 0.5) & result.is_local)
    narrow = result.where("x1 > 0.5", "is_local")
    for name in ("X", "F", "U", "ids", "behind", "is_local"):
        np.testing.assert_array_equal(getattr(narrow, name), getattr(result, name)[rows])
    assert narrow.labels.tolist() == [0] * len(rows)
    assert [(len(each), each.behind) for each in narrow.sets] == [(len(rows), 0.1)]
    assert len(result.X) == 120 and narrow.history is result.history
    assert "where x1 > 0.5; is_local." in str(narrow)
    assert narrow.where("set = 0", "behind > 0").ids.tolist() == narrow.ids.tolist()


def test_pick_takes_the_knee_of_what_is_left_even_if_that_is_local():
    result = true_result("MMF11_l", 60)
    for text in ("x1 >= 0.6", "x1 >= 0.6 and set = 1"):
        narrow = result.where(text)
        afresh = made_result([(0, 2)] * 2, narrow.X, narrow.F)
        for options in ({}, {"weights": [3, 1]}, {"target": [0.8, None]}):
            assert narrow.pick(**options).rows[0] == afresh.pick(**options).rows[0]


def test_conditions_name_extras_options_and_awkward_names():
    assert lab_result().where('batch != "a" and g >= -4').ids.tolist() == [2, 3]
    assert lab_result().where('batch != "e"').ids.tolist() == [0, 1, 2, 3, 4]
    assert set(cooled_result().where('coolant = "water"').X[:, 0]) == {"water"}
    result = hostile_result()
    narrow = result.where("=1+1 = '=1+1'", "not größe", "$gain$ <b> > 0")
    assert narrow.ids.tolist() == [8, 10]


def test_a_limits_own_column_does_not_hide_its_output():
    result = minimize(twin, BOUNDS, constraints="f1 <= 2", **QUICK)
    assert len(result.where("f1 <= 2").X) == len(result.X)


def test_a_narrowed_result_is_drawn_saved_and_reported(tmp_path):
    narrow = cooled_result().where("set = 1", "size <= 0.5")
    narrow.plot(tmp_path / "a.png", history=True)
    narrow.report(tmp_path / "a.html")
    narrow.save(tmp_path / "a.csv")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 21
    assert "free" in str(narrow) and "water" in narrow._repr_html_()


def test_where_nothing_passes_the_error_says_how_near_each_condition_came():
    with pytest.raises(InputError) as caught:
        lab_result().where("f1 <= 2", "f2 <= 3")
    assert "'f1 <= 2' is met by 2; of those that meet the rest, the nearest has f1 = 8." in str(
        caught.value
    )
    with pytest.raises(InputError, match=r"'f2 < 0.5' is met by none; the nearest has f2 = 1\."):
        lab_result().where("f2 < 0.5")


@pytest.mark.parametrize(
    ("condition", "message"),
    [("dsoe <= 1", "the nearest is 'dose'"), ('batch = "z"', "not an option"), (len, "as text")],
)
def test_mistakes(condition, message):
    with pytest.raises(InputError, match=message):
        lab_result().where(condition)


def test_the_command_picks_among_the_designs_that_pass(cli):
    minimize(twin, BOUNDS, store="run.sqlite", **QUICK)
    printed = cli.json("pick", "run.sqlite", "--where", "f1 >= 0.3", "--where", "x2 > 0")
    narrow = load("run.sqlite").where("f1 >= 0.3", "x2 > 0")
    assert printed["ids"] == narrow.ids[narrow.pick().rows].tolist()
    assert "the nearest has f1 =" in cli.refuses("pick", "run.sqlite", "--where", "f1 < 0")


def held(bounds, X, F, **options):
    """Return what the summary says of holds, for one set among evaluations from all over."""
    lines = " ".join(str(made_result(bounds, X, F, **options)).split())
    return lines.partition("Set 0 is held ")[2].partition(". Not settled")[0]


def test_the_summary_names_the_bounds_that_hold_a_set():
    t = np.linspace(0, 1, 41)
    F, middle = np.c_[t, 1 - t], 0.3 + 0.4 * t
    assert held([(0, 1)] * 2, np.c_[middle, middle], F) == ""
    assert held([(0, 1)] * 3, np.c_[middle, 0 * t, 0.002 * t], F) == (
        "throughout by the lower bounds of x2 and x3"
    )
    assert held([(0, 1)] * 2, np.c_[0.5 + t / 2, np.minimum(0.5 + t, 1)], F) == (
        "in part by the upper bound of x2; at an end by the upper bound of x1"
    )
    bounds = [(0, 1), Integer(1, 5), Choice(["oak", "ash", "elm"])]
    assert held(bounds, [[x, 5, "oak"] for x in middle], F) == "throughout by the upper bound of x2"


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"constraints": ["x1 >= 1.5", "f1 <= 50"]}, "the limit x1 >= 1.5"),
        ({"constraints": lambda x: 1.5 - x[0]}, "the constraint g1"),
        ({"requires": ["2 * x1 >= 3", "x1 + x2 <= 3.9"]}, "the requirement 2 * x1 >= 3"),
        ({"requires": "x1^3 >= 3.375"}, "the requirement x1^3 >= 3.375"),
    ],
)
@pytest.mark.parametrize("budget", [60, 3_000])
def test_the_summary_and_the_report_name_the_limit_that_holds_a_set(
    tmp_path, options, name, budget
):
    minimize(twin, BOUNDS, **options, budget=budget, seed=1, store=tmp_path / "run")
    result = load(tmp_path / "run")
    assert f"by {name}." in " ".join(str(result).split())
    result.report(tmp_path / "a.html")
    assert name.replace(">", "&gt;") in (tmp_path / "a.html").read_text(encoding="utf-8")
