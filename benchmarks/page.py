"""The results page: a section for each suite."""

import inspect
import os
import platform
import re
from pathlib import Path
from statistics import mode

from benchmarks.bench import ROOT, source_digest

PAGE = ROOT / "docs" / "results.md"
_OPENING = """# Results

Every measured figure is here, with its method, as [`python -m benchmarks`](benchmarks.md#measuring)
writes it. Tuning used seeds from 1000. A problem that a section calls *held out* did not tune that
section's search, but may have tuned another part. This machine and digest of the source hold for
each section that names no others.
"""
_MARK = r"^<!-- suite (\w+) -->\n"
_ORIGIN = re.compile(r"\n\nMeasured on .*; source `(\w+)`\.$")


def table(header, rows):
    """Return Markdown. A number that is not whole gets three digits."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value):
    if isinstance(value, str):
        return value
    if value == int(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:#.3g}"


def out_of(marks):
    """Return how many are true, of how many."""
    return f"{sum(map(bool, marks))} of {len(marks)}"


def opening(suite):
    """Return a suite's title and method."""
    return f"## {suite.title}\n\n{inspect.getdoc(suite.measure)}"


def section(suite, bench, parts):
    """Return a suite's section: its opening, its `parts`, and what they were measured on."""
    seeds = f", seeds {bench.seeds[0]} to {bench.seeds[-1]}" if bench.seeds else ""
    stamp = f"Suite `{suite.measure.__name__}`{seeds}."
    origin = f"Measured on {_machine()}; source `{source_digest()}`."
    return "\n\n".join([opening(suite), *parts, stamp, origin])


def sections():
    """Return the text of each section on the page, by its suite. Each ends with its origin."""
    if not PAGE.exists():
        return {}
    head, *parts = re.split(_MARK, PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    usual = _ORIGIN.search(head.strip())[0]
    texts = (each if _ORIGIN.search(each) else each + usual for each in map(str.strip, parts[1::2]))
    return dict(zip(parts[::2], texts, strict=True))


def source_of(name):
    """Return the digest of the source that a section measured, if there is such a section."""
    found = _ORIGIN.search(sections().get(name, ""))
    return found and found[1]


def write(name, text, order):
    """Put one section on the page, and keep the others. The commonest origin stands once."""
    found = sections() | {name: text}
    usual = mode(_ORIGIN.search(each)[0] for each in found.values())
    names = [each for each in order if each in found]
    parts = [f"<!-- suite {each} -->\n{found[each].removesuffix(usual)}" for each in names]
    draft = PAGE.with_suffix(f".{os.getpid()}")
    draft.write_text("\n\n".join([_OPENING.strip() + usual, *parts]) + "\n", encoding="utf-8")
    draft.replace(PAGE)


def _machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = named[1] if named else platform.processor()
    python = ".".join(platform.python_version_tuple()[:2])
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {python}"
