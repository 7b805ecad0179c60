"""What the pages hold before any script runs. test_report_browser.py covers the rest."""

import html
import json

import numpy as np
import pytest
from made_results import HOSTILE, hostile_result
from twin import BOUNDS

import isofront
from isofront import study
from isofront._cli import main
from isofront._views.report.progress import progress

QUICK = {"algorithm": "nsga2", "size": 20, "budget": 600, "seed": 1}


def flaky(x):
    if x[0] > 1.5:
        raise RuntimeError("mesh <b>failed</b>")
    return (x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2) if x[0] > -1.5 else (np.nan, 0)


def staircase_volume(F, corner):
    F = F[(corner > F).all(axis=1)]
    F = F[np.argsort(F[:, 0])]
    return np.diff(F[:, 0], append=corner[0]) @ (corner[1] - np.minimum.accumulate(F[:, 1]))


def test_progress_follows_the_history():
    result = isofront.minimize(flaky, BOUNDS, on_error="skip", **QUICK)
    found = progress(result)
    volume, approached, failed = (curve["values"] for curve in found["curves"])
    history, front = result.history, result.F[~result.is_local]
    front = front[~(front[:, None] > front).all(axis=2).any(axis=1)]
    corner = front.max(axis=0) + 0.1 * np.ptp(front, axis=0)
    assert found["calls"][-1] == 600
    for step in (2, 9, -1):
        X, F = history.X[: found["calls"][step]], history.F[: found["calls"][step]]
        ok = np.isfinite(F).all(axis=1)
        share = staircase_volume(F[ok], corner) / staircase_volume(history.F, corner)
        near = (np.abs(result.X[:, None] - X[ok]) / [4, 3]).max(axis=2).min(axis=1) <= 0.02
        expected = [share, near.mean(), 1 - ok.mean()]
        assert [volume[step], approached[step], failed[step]] == pytest.approx(expected, abs=1e-4)


def test_the_command_writes_failures_and_settings(tmp_path, capsys):
    store, out, failing = tmp_path / "run.sqlite", tmp_path / "a.html", [[1.9, 0], [-1.9, 0]]
    result = isofront.minimize(
        flaky, BOUNDS, on_error="skip", store=store, initial=failing, **QUICK
    )
    assert main(["report", str(store), "--out", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"report": str(out)}
    page = out.read_text(encoding="utf-8")
    assert "mesh &lt;b&gt;failed" in page and "non-finite" in page and "nsga2(" in page
    assert f"{result.n_failed} calls failed" in page


def test_a_run_file_is_never_overwritten_by_its_report(tmp_path, capsys):
    store = tmp_path / "run.sqlite"
    isofront.minimize(flaky, BOUNDS, on_error="skip", store=store, **QUICK)
    assert main(["report", str(store), "--out", str(store)]) == 2
    assert ".html" in capsys.readouterr().err
    assert isofront.load(store).n_evals == 600


@pytest.mark.parametrize("name", ["missing.sqlite", "."])
def test_what_is_not_a_run_is_refused_in_one_line(tmp_path, capsys, name):
    assert main(["report", str(tmp_path / name), "--out", str(tmp_path / "a.html")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_a_study_gets_its_tables_and_figures(tmp_path):
    folder = tmp_path / "&lt;study"  # Windows allows no angle bracket in a name.
    options = {"problems": ["MMF1"], "seeds": 2, "size": 20, "budget": 100}
    study.run(folder, algorithms=["nsga2", "omni"], **options)
    assert main(["report", str(folder), "--out", str(tmp_path / "a.html")]) == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "IGDX" in page and "<mark>" in page and "data:image/png;base64,iVBOR" in page
    assert "&lt;study" not in page and "&amp;lt;study" in page and "<script" not in page


def test_the_notebook_display_lists_the_sets_as_text():
    shown = hostile_result()._repr_html_()
    assert shown.count("<tr>") == 4 and "local, 10% behind" in shown
    assert "<script" not in shown and HOSTILE[0] in html.unescape(shown)
