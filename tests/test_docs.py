import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script(text):
    """Return a page's Python blocks as one script, each line at its number on the page."""
    lines = []
    for block in FENCED.finditer(text):
        not_run, language, code = block.groups()
        if language == "python" and not not_run:
            lines += [""] * (text.count("\n", 0, block.start(3)) - len(lines))
            lines += code.splitlines()
    return "\n".join(lines)


def anchors(page):
    """Return the anchors that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def broken_links(page):
    prose = re.sub(r"`[^`]*`", "", FENCED.sub("", read(page)))
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)", prose) + re.findall(r'(?:src|href)="([^"]+)"', prose):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (target.suffix == ".md" and anchor not in {"", *anchors(target)}):
            broken.append(link)
    return broken


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if script(read(p))], ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path):
    source, folder = tmp_path / "page.py", tmp_path / "empty"
    source.write_text(script(read(page)), encoding="utf-8")
    folder.mkdir()
    done = subprocess.run([sys.executable, source], cwd=folder, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_on_a_page_resolve(page):
    assert broken_links(page) == []


def test_only_python_blocks_that_are_not_marked_are_run():
    text = (
        "```python\na\n```\n<!-- not run -->\n```python\nb\n```\n```sh\nc\n```\n```python\nd\n```"
    )
    assert {n: line for n, line in enumerate(script(text).splitlines(), 1) if line} == {
        2: "a",
        12: "d",
    }


def test_missing_files_and_headings_are_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# It's `here`\n[a](#its-here) [b](page.md#gone) ![c](gone.png) [d](page.md)")
    assert broken_links(page) == ["page.md#gone", "gone.png"]
