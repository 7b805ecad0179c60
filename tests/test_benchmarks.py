"""The command that measures, and the page that it writes."""

import pytest
from pages import DOCS


@pytest.fixture
def measure(tmp_path, monkeypatch):
    """Runs the command with one suite of its own, and returns the seeds of the runs it made."""
    monkeypatch.syspath_prepend(DOCS.parent)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    from benchmarks import __main__ as command
    from benchmarks import bench, page

    made = []

    def square(offset, seed):
        if seed == 3 and not (tmp_path / "mended").exists():
            raise KeyboardInterrupt
        made.append(seed)
        return offset + seed**2

    @bench.suite("Squares", seeds=3)
    def squares(it):
        """The method."""
        yield page.table(["a", "b", "c"], it.runs(square, [(0.5,)]).values())

    def measure(*flags):
        made.clear()
        monkeypatch.setattr("sys.argv", ["", "--workers=1", f"--results={tmp_path}", *flags])
        command.main()
        return made.copy()

    monkeypatch.setattr(command, "SUITES", {"squares": squares})
    monkeypatch.setattr(page, "PAGE", tmp_path / "page.md")
    return measure


def test_it_resumes_skips_what_is_current_and_keeps_trials_off_the_page(measure, tmp_path, capsys):
    with pytest.raises(KeyboardInterrupt):
        measure()
    (tmp_path / "mended").touch()
    assert measure() == [3]
    text = (tmp_path / "page.md").read_text(encoding="utf-8")
    assert "## Squares\n\nThe method.\n\n| a | b | c |" in text
    assert "| 1.50 | 4.50 | 9.50 |\n\nSuite `squares`, seeds 1 to 3." in text
    assert measure("--first-seed=1000") == [1000, 1001, 1002]
    assert (tmp_path / "page.md").read_text(encoding="utf-8") == text
    assert measure() == []
    assert capsys.readouterr().out.endswith("squares: current\n")


def test_a_section_keeps_its_origin_when_the_commonest_changes(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(DOCS.parent)
    from benchmarks import page

    monkeypatch.setattr(page, "PAGE", tmp_path / "page.md")
    sources = {}
    for name, source in zip("abcab", ["old"] * 3 + ["new"] * 2, strict=True):
        page.write(name, f"## {name}\n\nMeasured on a PC; source `{source}`.", order="abc")
        sources[name] = source
        assert {each: page.source_of(each) for each in sources} == sources
    assert page.PAGE.read_text(encoding="utf-8").count("Measured on") == 2


def test_the_page_has_every_suite_with_its_present_method(monkeypatch):
    monkeypatch.syspath_prepend(DOCS.parent)
    from benchmarks import page
    from benchmarks.suites import SUITES

    found = page.sections()
    assert list(found) == list(SUITES)
    assert [name for name in SUITES if not found[name].startswith(page.opening(SUITES[name]))] == []
