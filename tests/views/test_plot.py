import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from made_results import (
    HOSTILE,
    hostile_result,
    lab_result,
    made_result,
    true_result,
    wrapped_result,
)
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import isofront
from isofront import Binary, InputError
from isofront._views.plot.palette import set_styles

# Older Matplotlibs call pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:'.*' (argument is )?deprecated")


def random_result(n_var, n_obj, n_sets, kind=(0, 1)):
    rng = np.random.default_rng(1)
    labels = np.repeat(np.arange(n_sets), 3)
    X = rng.random((len(labels), n_var))
    X = X.round() if isinstance(kind, Binary) else X
    behind = 0.1 * (np.arange(n_sets) > n_sets // 2)
    return made_result([kind] * n_var, X, rng.random((len(X), n_obj)), labels, behind)


def pixels_of_each_set(figure, ax, n_sets):
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(200)
    canvas.draw()
    left, bottom, right, top = ax.get_window_extent().extents.astype(int)
    image = np.asarray(canvas.buffer_rgba())[::-1][bottom:top, left:right, :3] / 255
    colours = [to_rgb(style.colour) for style in set_styles([False] * n_sets)]
    return np.array([(np.abs(image - colour).max(axis=2) < 0.03).sum() for colour in colours])


@pytest.mark.parametrize(
    ("n_var", "n_obj", "n_sets", "kind"),
    [(1, 1, 1, (0, 1)), (3, 3, 4, (0, 1)), (13, 2, 5, Binary())],
)
def test_every_set_shows_in_both_spaces_whatever_the_dimensions(n_var, n_obj, n_sets, kind):
    figure = random_result(n_var, n_obj, n_sets, kind).plot()
    assert [ax.get_title() for ax in figure.axes] == ["Decision space", "Objective space"]
    for ax in figure.axes:
        assert pixels_of_each_set(figure, ax, n_sets).all()


def test_many_variables_and_sets_get_a_line_a_design_and_a_legend_that_fits():
    result = random_result(60, 5, 70)
    figure = result.plot()
    figure.draw_without_rendering()
    lines = figure.axes[0].collections[1]
    drawn = np.array(lines.get_segments())[:, :, 1]
    dashed = np.array([dashes is not None for _, dashes in lines.get_linestyles()])
    assert set(map(tuple, drawn[dashed])) == set(map(tuple, result.X[result.is_local]))
    assert set(map(tuple, drawn[~dashed])) == set(map(tuple, result.X[~result.is_local]))
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width
    assert len({style[1:3] for style in set_styles([False] * 70)}) == 70


def test_designs_are_drawn_at_their_values_over_the_true_sets():
    result = true_result("MMF11_l", 40)
    problem = isofront.get_problem("MMF11_l")
    drawn = [(result.X, problem.pareto_set()), (result.F, problem.pareto_front())]
    for ax, (found, true) in zip(result.plot().axes, drawn, strict=True):
        truth, *lines = ax.lines
        np.testing.assert_array_equal(truth.get_xydata(), true)
        for hollow in (False, True):
            mine = [each for each in lines if (each.get_markerfacecolor() == "white") == hollow]
            points = {tuple(point) for each in mine for point in each.get_xydata()}
            assert points == set(map(tuple, found[result.is_local == hollow]))


@pytest.mark.parametrize("exact", [False, True])
def test_sets_that_share_a_front_all_stay_visible(exact):
    labels = np.repeat(np.arange(4), 5 if exact else 400)
    t = np.tile(np.linspace(0, 1, 5), 4) if exact else np.random.default_rng(1).random(1600)
    X, F = np.column_stack((t, labels)), np.column_stack((t, 1 - t))
    figure = made_result([(0, 1), (0, 3)], X, F, labels).plot()
    pixels = pixels_of_each_set(figure, figure.axes[1], 4)
    assert pixels.min() > 0.05 * pixels.sum()


@pytest.mark.parametrize("variables", [None, [1, 2], [0, 2, 3], HOSTILE[1]])
def test_names_stay_text(tmp_path, variables):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        hostile_result().plot(tmp_path / "a.svg", variables=variables)
    texts = "|".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert "$gain$ <b> (maximised)" in texts and HOSTILE[2] in texts
    assert "fixed" not in texts


def test_log_integer_and_choice_axes_are_what_they_say():
    ax = hostile_result().plot(variables=[HOSTILE[2], "row"]).axes[0]
    assert ax.get_xscale() == "log" and not (ax.get_yticks() % 1).any()
    ax = hostile_result().plot(variables=["größe", HOSTILE[1]]).axes[0]
    assert [each.get_text() for each in ax.get_yticklabels()][1:5] == HOSTILE[1:]


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_files_repeat_exactly_and_leave_the_settings_alone(tmp_path, name, start):
    result, settings = true_result("MMF1", 5), dict(matplotlib.rcParams.copy())
    result.plot(tmp_path / name)
    first = (tmp_path / name).read_bytes()
    result.plot(tmp_path / name)
    assert first.startswith(start) and first == (tmp_path / name).read_bytes()
    assert b"/Type3" not in first
    assert dict(matplotlib.rcParams.copy()) == settings


def drawn(ax):
    points = np.vstack([line.get_xydata() for line in ax.lines])
    return {tuple(point) for point in points[np.isfinite(points).all(axis=1)]}


def test_every_evaluation_is_drawn_on_request_and_a_penalty_does_not_set_the_scale():
    result = lab_result()
    assert drawn(result.plot().axes[0]) == set(map(tuple, result.X))
    figure = result.plot(history=True)
    assert drawn(figure.axes[0]) == set(map(tuple, result.history.X))
    assert 19 < figure.axes[1].get_xlim()[1] < 21
    assert [each.get_text() for each in figure.axes[1].texts] == ["1 beyond the axes"]
    legend = [each.get_text() for each in figure.legends[0].get_texts()]
    assert legend == ["set 0", "not returned", "infeasible", "failed"]


def test_a_variable_against_an_objective_on_a_log_scale_coloured_by_an_extra():
    result = lab_result()
    ax, _, key = result.plot(variables=["dose", "f2"], log="f2", color="g").axes
    assert (ax.get_xscale(), ax.get_yscale(), key.get_ylabel()) == ("linear", "log", "g")
    points = np.vstack([each.get_offsets() for each in ax.collections])
    lightness = np.vstack([each.get_facecolor() for each in ax.collections]) @ [3, 6, 1, 0]
    order = np.argsort(points[:, 0])
    np.testing.assert_array_equal(points[order], np.c_[result.X[:, 0], result.F[:, 1]])
    assert (np.diff(lightness[order]) < 0).all()  # g falls as the dose rises.


@pytest.mark.parametrize("variables", [["dose"], ["dose", "hours", "g"], [0, 1, "batch", "f1"]])
def test_every_view_takes_the_history_and_a_colour(variables):
    figure = lab_result().plot(variables=variables, history=True, color="batch", log="f1")
    figure.draw_without_rendering()
    assert [each.get_text() for each in figure.axes[2].get_yticklabels()] == list("abcde")


def test_a_catalogue_is_drawn_in_order_of_size():
    ax = wrapped_result().plot(variables=["angle", "wire"]).axes[0]
    sizes = [float(each.get_text()) for each in ax.get_yticklabels()]
    assert sizes == sorted(sizes) and ax.get_xlabel() == "angle (periodic)"
    assert {(x, sizes[int(y)]) for x, y in drawn(ax)} == set(map(tuple, wrapped_result().X[:, :2]))


@pytest.mark.parametrize("n_var", [4, 30])
def test_a_long_catalogue_has_labels_among_any_number_of_axes(n_var):
    bounds = [isofront.Choice([i / 8 for i in range(42)]), *[(0, 1)] * (n_var - 1)]
    result = made_result(bounds, [[3.125] + [0.5] * (n_var - 1)], [[1, 1]])
    labels = [
        each.get_text() for each in result.plot().axes[0].texts if each.get_position()[0] <= 0
    ]
    assert "3.125" in labels and 4 <= len(labels) <= 16


def test_pyplot_is_never_loaded(tmp_path):
    code = (
        "import sys, isofront\n"
        "result = isofront.minimize(lambda x: x, [(0, 1)] * 2, algorithm='nsga2', budget=50)\n"
        "assert result.plot('a.png')._repr_png_().startswith(b'\\x89PNG')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_it_draws_on_a_given_figure():
    figure = Figure()
    assert true_result("MMF1", 5).plot(figure=figure) is figure
    assert len(figure.axes) == 2 and figure.get_constrained_layout()


def test_designs_in_a_corner_of_generous_bounds_fill_the_plot():
    result = made_result([(-1e3, 1e3)] * 2, [(-1, 0), (1, 1)], [(0, 1), (1, 0)])
    low, high = result.plot().axes[0].get_xlim()
    assert -5 < low < -1 and 1 < high < 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "a.txt"}, "must end in"),
        ({"path": "nowhere/a.png"}, "no folder"),
        ({"variables": ["x3"]}, "not one of x1, x2"),
        ({"objectives": []}, "at least one"),
        ({"color": "x3"}, "not one of x1, x2, f1, f2, behind"),
        ({"log": "x2"}, "numbers above 0"),
        ({"problem": "MMF14"}, "other variables"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        true_result("MMF1", 5).plot(**options)
