import csv
import io
from pathlib import Path

import numpy as np
import pytest
from browser import chromium, chromium_path
from made_results import (
    HOSTILE,
    cooled_result,
    crossing_result,
    hostile_result,
    lab_result,
    made_result,
    true_result,
    wrapped_result,
)
from seeds import mostly

import isofront
from isofront._result.pick import layout_of

pytest.importorskip("playwright", reason="Playwright is not installed")
pytestmark = pytest.mark.skipif(chromium_path() is None, reason="Chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report. Any console message, error or request then fails the test."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    path, trouble = tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_report(result):
        result.report(path)
        page.goto(path.as_uri())
        if len(result.X):
            settle(page)
        return page

    yield open_report
    page.close()
    assert trouble == []


def settle(page):
    for panel in ("decision", "objective"):
        page.wait_for_selector(f"#{panel}[aria-busy=false]")


def spot(page, panel, across, up):
    """Return the pixel at shares of a plot's canvas."""
    box = page.locator(f"#{panel} canvas").last.bounding_box()
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def rows_in(page, table):
    found = page.locator(f"#{table} [data-row]").evaluate_all("all => all.map(e => e.dataset.row)")
    return list(dict.fromkeys(map(int, found)))


def download(page, button):
    with page.expect_download() as started:
        page.click(button)
    return read_csv(started.value.path())


def read_csv(path):
    return list(csv.reader(io.StringIO(Path(path).read_text(encoding="utf-8-sig"))))


@mostly
def test_a_click_on_the_front_of_mmf1_lists_both_designs(show, seed):
    result = isofront.minimize(isofront.get_problem("MMF1"), seed=seed)
    page = show(result)
    assert rows_in(page, "options") == result.pick().rows.tolist()
    # The front passes through (0.66, 0.19), and the frame takes about 15% of the canvas.
    across, up = 0.14 + 0.82 * np.array([0.66, 0.19]) / result.F.max(axis=0)
    page.mouse.click(*spot(page, "objective", across, up))
    rows = rows_in(page, "options")
    assert rows == result.alternatives(rows[0]).rows.tolist()
    assert result.F[rows, 0] == pytest.approx([0.66, 0.66], abs=0.1)
    assert sorted(result.X[rows, 0] > 2) == [False, True]
    assert page.inner_text("#options-sentence").endswith("They differ in x1.")


@pytest.mark.parametrize(
    "make",
    [
        lambda: true_result("MMF1", 80, one_label=True),
        lambda: true_result("MMF13_l", 80),
        lambda: true_result("MMF16_l3", 40),
        lambda: true_result("generated", 30, n_var=10, n_obj=5, n_local=2),
        lambda: made_result([(-2, 2)], [[1], [1.001], [-1]], [[0], [1], [0]], [0, 0, 1]),
        hostile_result,
        cooled_result,
        crossing_result,
        wrapped_result,
    ],
)
def test_the_page_and_python_agree_on_every_row(show, make):
    result = make()
    page, layout, names = show(result), layout_of(result), np.array(list(result.variables))
    listed = page.evaluate(
        "designRows.map((row) => alternatives(row))"
        ".map((rows) => [rows, differing(rows).marks.map((axes) => axes.map((a) => a.name))])"
    )
    assert len(listed) == len(result.X)
    for row, (rows, differing) in enumerate(listed):
        assert rows == layout.alternatives(row).tolist()
        assert differing == [names[each].tolist() for each in layout.differing(np.array(rows))]
    assert rows_in(page, "options") == result.pick().rows.tolist()


def test_filters_and_sorting_decide_the_table_and_the_download(show):
    result = true_result("MMF11_l", 60)
    page = show(result)
    page.get_by_label("x1 from").fill("0.5")
    page.get_by_role("button", name="set 0", exact=True).click()
    for _ in range(2):
        page.locator("#designs").get_by_role("button", name="f2").click()
    kept = np.flatnonzero((result.X[:, 0] >= 0.5) & result.is_local)
    expected = kept[np.argsort(-result.F[kept, 1])].tolist()
    assert rows_in(page, "designs") == expected[:15]
    page.click("#next")
    assert rows_in(page, "designs") == expected[15:30]
    _, *lines = download(page, "#download")
    np.testing.assert_array_equal(np.array(lines)[:, 1:3].astype(float), result.X[expected])

    page.get_by_label("x1 to").fill("0.2")
    assert rows_in(page, "designs") == []
    page.locator(".clear").first.click()
    assert page.locator(".count").first.inner_text() == "120 designs"
    assert page.get_by_label("x1 from").input_value() == ""


def test_the_range_of_a_filter_is_rounded_to_fit_its_boxes(show):
    X = [[1000.1234567], [1000.7654321]]
    page = show(made_result([(1000, 1001)], X, [[7.499e-33, 2], [2.43123, 1]]))
    boxes = [page.get_by_label(each) for each in ("f1 from", "f1 to", "x1 from", "x1 to")]
    shown = [box.get_attribute("placeholder") for box in boxes]
    assert shown == ["0", "2.43", "1000.123", "1000.765"]


def test_a_drag_filters_and_a_line_of_the_table_selects(show):
    result = true_result("MMF11_l", 60)
    page = show(result)
    drag(page, spot(page, "decision", 0.03, 0.45), spot(page, "decision", 0.99, 0.95))
    assert page.locator(".count").first.inner_text() == "60 of 120 designs"
    row = rows_in(page, "designs")[4]
    page.locator("#designs tbody tr").nth(4).press("Enter")
    assert (
        result.is_local[row] and rows_in(page, "options") == result.alternatives(row).rows.tolist()
    )
    page.fill("#tolerance", "0")
    assert rows_in(page, "options") == result.alternatives(row, tolerance=0).rows.tolist()


def test_the_knee_is_that_of_the_designs_that_pass_the_filters(show):
    result = true_result("MMF11_l", 60)
    page = show(result)
    page.get_by_label("x1 from").fill("0.6")
    for kept in (result.X[:, 0] >= 0.6, (result.X[:, 0] >= 0.6) & result.is_local):
        page.click("#knee")
        left = made_result([(0, 2)] * 2, result.X[kept], result.F[kept])
        assert rows_in(page, "options")[0] == np.flatnonzero(kept)[left.pick().rows[0]]
        page.get_by_role("button", name="set 0", exact=True).click()
    page.get_by_label("x1 to").fill("0.2")
    assert page.locator("#knee").is_disabled()


def test_a_lab_opens_with_every_evaluation_and_filters_on_extras(show):
    result = lab_result()
    page = show(result)
    assert page.locator(".count").first.inner_text() == "10 rows"
    assert "Beyond the axes: 1;" in page.inner_text("#objective .hint")  # The penalty.
    header, *lines = download(page, "#download")
    kinds = {int(line[header.index("id")]): line[-1] for line in lines}
    expected = ["returned"] * 5 + ["not returned"] * 3 + ["infeasible", "failed"]
    assert kinds == dict(enumerate(expected))
    page.get_by_label("g to").fill("-2.5")
    page.get_by_role("group", name="batch").get_by_role("button", name="c").click()
    assert sorted(rows_in(page, "designs")) == [2, 3, 6, 7]
    page.uncheck("#all")
    assert sorted(rows_in(page, "designs")) == [2, 3]


def test_any_column_is_an_axis_or_a_colour_on_either_scale(show):
    page = show(lab_result())
    page.uncheck("#all")
    panel = page.locator("#decision")
    panel.get_by_label("y", exact=True).select_option("f1")
    assert panel.locator("h2").inner_text() == "f1 against dose"

    def heights():
        """Return each design's height on the canvas, by where the pointer is nearest to it."""
        return page.evaluate(
            "designRows.map((row) => leastOf([...Array(500).keys()]"
            ".map((y) => panels[0].view.distance(row, 0, y))))"
        )

    steps = np.diff(heights())
    assert steps / steps[0] == pytest.approx([1, 2, 4, 8], rel=0.1)
    panel.get_by_label("y on a log scale").check()
    steps = np.diff(heights())
    assert steps / steps[0] == pytest.approx([1, 1, 1, 1], rel=0.1)
    assert panel.get_by_label("x on a log scale").is_disabled()  # A dose of 0.

    picture = "document.querySelector('#objective canvas').toDataURL()"
    pictures = {page.evaluate(picture)}
    for name, key in (("g", ["-5", "-1"]), ("batch", list("abcde"))):
        page.get_by_label("Colour by").select_option(name)
        pictures.add(page.evaluate(picture))
        assert page.inner_text("#key").split() == key
    assert len(pictures) == 3


def test_a_selected_design_with_no_value_on_an_axis_is_left_out(show):
    extras = {"life": np.array([np.nan, 1, np.inf])}
    page = show(made_result([(0, 1)], [[0.5], [0], [1]], [(1, 1), (0, 9), (9, 0)], extras=extras))
    page.locator("#objective").get_by_label("y", exact=True).select_option("life")
    assert rows_in(page, "options") == [0]
    assert "Beyond the axes: 1;" in page.inner_text("#objective .hint")


def test_a_range_of_angles_wraps_round_and_a_long_catalogue_has_a_range(show):
    result = wrapped_result()
    page = show(result)
    page.get_by_label("angle from").fill("357")
    page.get_by_label("angle to").fill("2")
    assert rows_in(page, "designs") == [17, 18, 19, 20, 21, 22]
    sizes = [round(0.1 * i, 1) for i in range(40, 0, -1)]
    page = show(made_result([isofront.Choice(sizes)], np.c_[sizes], np.c_[sizes, sizes[::-1]]))
    page.get_by_label("x1 from").select_option("0.3")
    page.get_by_label("x1 to").select_option("0.5")
    assert [sizes[row] for row in rows_in(page, "designs")] == [0.3, 0.4, 0.5]


def test_hostile_names_stay_text_in_the_page_and_the_download(show, tmp_path):
    result = hostile_result()
    page = show(result)
    assert page.inner_text("h1") == HOSTILE[0]
    headings = page.locator("#designs th").all_text_contents()
    assert headings == [
        "row",
        "set",
        *result.objectives,
        *result.variables,
        "@note",
        "behind",
        "id",
    ]
    assert page.evaluate("window.hacked") is None
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2

    result.pick().save(tmp_path / "python.csv")
    header, *lines = download(page, "#download-options")
    theirs, *their_lines = read_csv(tmp_path / "python.csv")
    assert header == theirs[:-1] and "'=1+1" in header
    assert len(lines) == len(their_lines) > 2
    for ours, expected in zip(lines, their_lines, strict=True):
        for a, b in zip(ours, expected[:-1], strict=True):
            assert a == b or float(a) == float({"True": 1, "False": 0}.get(b, b))


def test_every_view_draws_its_own_picture_and_fits_a_phone(show):
    X = np.random.default_rng(1).integers(2, size=(40, 9))
    page = show(made_result([isofront.Binary()] * 9, X, X @ np.eye(9, 3) + X[:, 3:6] / 3))
    page.set_viewport_size({"width": 360, "height": 700})
    picture = "document.querySelector('#decision canvas').toDataURL()"
    pictures = set()
    for view in ("Grid", "Parallel", "2-D", "3-D"):
        page.locator("#decision").get_by_label("View").select_option(view)
        settle(page)
        pictures.add(page.evaluate(picture))
    drag(page, spot(page, "decision", 0.3, 0.5), spot(page, "decision", 0.6, 0.5))
    settle(page)
    assert len(pictures | {page.evaluate(picture)}) == 5
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_run_with_no_answer_says_why(show):
    options = {"bounds": [(0, 1)] * 2, "algorithm": "nsga2", "budget": 30, "seed": 1}
    page = show(isofront.minimize(lambda x: x, constraints=lambda x: 3 - x[1], **options))
    assert "No feasible design" in page.inner_text("header")
    assert page.locator("#misses tbody tr").count() == 10
    page = show(isofront.minimize(lambda x: (np.nan, 0), **options))
    assert page.locator("#failures td").all_inner_texts()[:2] == ["30", "non-finite"]
