import csv
import io
import re
import warnings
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
from isofront._cli import main

pytest.importorskip("playwright", reason="Playwright is not installed")
pytestmark = pytest.mark.skipif(chromium_path() is None, reason="Chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path, request):
    """Open a result's report. Any console message, error or request then fails the test."""
    page = browser.new_page(
        viewport={"width": 1280, "height": 900}, **getattr(request, "param", {})
    )
    path, trouble = tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("request", lambda each: each.url == path.as_uri() or trouble.append(each.url))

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
    page, layout, names = show(result), result._layout, np.array(list(result.variables))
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
    assert result.is_local[row] and rows_in(page, "options") == [row]
    assert page.locator("#outside tbody td").first.inner_text() == str(
        result.alternatives(row).rows[1]
    )
    page.locator(".clear").first.click()
    assert rows_in(page, "options") == result.alternatives(row).rows.tolist()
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


@pytest.mark.parametrize(
    "make",
    [
        lambda: true_result("MMF1", 60),
        lambda: true_result("MMF11_l", 60),
        lambda: true_result("MMF16_l3", 30),
        lambda: true_result("generated", 30, n_var=5, n_obj=4, n_local=2),
        crossing_result,
        lab_result,
    ],
)
def test_where_then_pick_is_the_pages_filter_then_knee(show, make):
    result, rng = make(), np.random.default_rng(1)
    page, columns = show(result), result.columns()
    names = [name for name in (*result.variables, *result.objectives) if name != "k"]
    for _ in range(8):
        conditions, row = [], rng.integers(len(result.X))  # That row passes.
        for name in rng.choice(names, rng.integers(1, 3), replace=False):
            ends = sorted([columns[name][row].item(), rng.choice(columns[name]).item()])
            for label, end in zip(("from", "to"), ends, strict=True):
                page.get_by_label(f"{name} {label}").fill(repr(end))
            conditions.append(f"{ends[0]!r} <= {name} <= {ends[1]!r}")
        if len(result.sets) > 1 and rng.random() < 0.5:
            other = (result.labels[row] + 1) % len(result.sets)
            page.locator("#legend .switch").nth(int(other)).click()
            conditions.append(f"set != {other}")
        page.click("#knee")
        narrow = result.where(*conditions)
        expected = narrow.ids[narrow.pick().rows].tolist()
        assert result.ids[rows_in(page, "options")].tolist() == expected, conditions
        page.locator(".clear").first.click()


def test_alternatives_outside_the_filters_stand_apart(show):
    result = true_result("MMF1", 80)
    page = show(result)
    both = rows_in(page, "options")
    kept = min(both, key=lambda row: result.X[row, 0])
    other = result.alternatives(kept).rows[1]
    page.get_by_label("x1 to").fill("2")
    assert rows_in(page, "options") == [kept]
    assert page.locator("#outside tbody td").first.inner_text() == str(other)
    header, *lines = download(page, "#download-options")
    marks = [(int(line[0]), line[header.index("passes_filters")]) for line in lines]
    assert marks == [(kept, "True"), (other, "False")]
    page.locator(".clear").first.click()
    assert rows_in(page, "options") == both and page.locator("#outside").is_hidden()


def picture(page, panel="decision"):
    settle(page)
    return page.locator(f"#{panel} canvas").evaluate_all("all => all.map((c) => c.toDataURL())")


def test_one_action_shows_one_set_of_nine_and_the_others_leave_no_mark(show):
    def nine(shift):
        t, labels = np.tile(np.linspace(0, 1, 9), 9), np.repeat(np.arange(9), 9)
        X = np.c_[t, labels + shift * (labels != 4)]
        return made_result([(0, 1), (0, 10)], X, np.c_[t, 1 - t], labels)

    pictures = []
    for shift in (0, 0.3):
        page = show(nine(shift))
        page.get_by_role("button", name="only set 4").click()
        assert sorted(rows_in(page, "designs")) == list(range(36, 45))
        pictures.append(picture(page))
    assert pictures[0] == pictures[1]
    page.get_by_role("button", name="only set 4").click()
    assert page.locator(".count").first.inner_text() == "81 designs"


def test_the_tab_key_leaves_the_table(show):
    page = show(true_result("MMF1", 20))
    page.locator("#designs tbody tr").first.focus()
    for _ in range(15):
        page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.id") == "next"


def test_a_filter_and_its_effect_agree_after_a_visit_to_another_page(show):
    page = show(true_result("MMF1", 20))
    page.get_by_label("x1 from").fill("2")
    page.fill("#tolerance", "50")
    page.goto("about:blank")
    page.go_back()
    settle(page)
    is_shown = page.get_by_label("x1 from").input_value() == "2"
    assert is_shown == (" of " in page.locator(".count").first.inner_text())
    tolerance = 100 * page.evaluate("state.tolerance")
    assert float(page.input_value("#tolerance")) == pytest.approx(tolerance)


def test_paper_has_every_column_and_says_which_rows_it_lacks(show):
    page = show(true_result("generated", 30, n_var=30, n_obj=3))
    page.set_viewport_size({"width": 700, "height": 900})
    page.emulate_media(media="print")
    settle(page)
    hidden = "Math.max(e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight)"
    cut = f"all => all.filter((e) => {hidden} > 1).length"
    assert page.locator(".scroll, td, th").evaluate_all(cut) == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 700
    assert "Rows 1 to 15 of" in page.inner_text("#left-out")


def test_a_lab_shows_its_replicates_its_failures_and_what_it_awaits(show):
    options = {"objectives": ["cost", "mass"], "algorithm": "nsga2", "size": 4, "seed": 1}
    optimizer, note = isofront.Optimizer([(0, 1)], **options), "the oven tripped, " * 20 + "twice"
    X = optimizer.ask(5)
    optimizer.tell(X[:3], {"cost": [1, 2, np.nan], "mass": [2, 1, 7], "note": ["", "", note]})
    optimizer.add(X[[0, 0]], [[1, 2], [1, 2]])
    page = show(optimizer.result())
    page.uncheck("#all")
    header, *lines = download(page, "#download")
    assert [line[header.index("replicates")] for line in lines] == ["3", "1"]
    page.get_by_role("link", name="2 designs awaited").click()
    assert page.locator("#awaited td:first-child").all_inner_texts() == ["3", "4"]
    cell = page.locator("#failures td").last
    assert cell.inner_text() == note and cell.evaluate("(e) => e.scrollWidth <= e.clientWidth")


def test_a_study_shows_the_whole_message_of_a_failed_run(browser, tmp_path):
    message = "the mesh collapsed " * 20 + "\nnear the inlet"

    def model(x):
        raise ValueError(message)

    problem = isofront.Problem(model, [(0, 1)], name="pipe")
    options = {"algorithms": ["nsga2"], "seeds": 1, "size": 4, "budget": 8}
    with warnings.catch_warnings(action="ignore"):
        isofront.study.run(tmp_path / "study", problems=[problem], **options)
    main(["report", str(tmp_path / "study"), "--out", str(tmp_path / "study.html")])
    page = browser.new_page()
    page.goto((tmp_path / "study.html").as_uri())
    cell = page.locator("td.prose")
    assert message in cell.inner_text()
    assert cell.evaluate("(e) => e.scrollWidth <= e.clientWidth")
    page.close()


@pytest.mark.parametrize("show", [{"has_touch": True}], indirect=True)
def test_a_finger_drags_a_box(show):
    page = show(true_result("MMF11_l", 60))
    touch = page.context.new_cdp_session(page)
    path = np.linspace(spot(page, "decision", 0.03, 0.95), spot(page, "decision", 0.99, 0.45), 9)
    path[1, 0] = path[0, 0]  # It sets out downward, as if to scroll.
    for kind, (x, y) in zip(["touchStart", *["touchMove"] * 8], path.tolist(), strict=True):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert page.locator(".count").first.inner_text() == "60 of 120 designs"


@pytest.mark.parametrize("show", [{"color_scheme": "dark"}], indirect=True)
def test_a_dark_theme_is_followed_on_the_screen_and_not_on_paper(show):
    page = show(true_result("MMF11_l", 20))
    look = "[getComputedStyle(document.body).color, getComputedStyle(byId('sets')).backgroundColor]"

    def is_dark():
        text, ground = (int(re.search(r"\d+", each)[0]) for each in page.evaluate(look))
        return text > 150 > ground

    assert is_dark()
    dark = picture(page)
    page.emulate_media(color_scheme="light")
    page.wait_for_function("() => INK.paper === '#ffffff'")
    assert not is_dark() and picture(page) != dark
    page.emulate_media(color_scheme="dark", media="print")
    assert not is_dark()
