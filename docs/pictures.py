"""Renew the manual's pictures, and the output that its tutorials show.

    python docs/pictures.py

Needs Playwright, and Chromium on PATH.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

from PIL import Image

import isofront

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser import chromium
from pages import DOCS, follow

PAGES = ["reading-results.md", "tutorial-design.md", "tutorial-lab.md"]
WIDTH, COLOURS = 1_100, 256


def photograph(page_file: str, picture: str) -> None:
    """Take the top of a report, down to the end of its table of alternatives."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": 720})
        page.goto(Path(page_file).resolve().as_uri())
        for panel in ("decision", "objective"):
            page.wait_for_selector(f"#{panel}[aria-busy=false]")
        table = page.locator("#options table").first.bounding_box()
        top = {"x": 0, "y": 0, "width": WIDTH, "height": table["y"] + table["height"] + 6}
        page.screenshot(path=picture, clip=top, full_page=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in PAGES:
            (DOCS / name).write_text(follow(name)[0], encoding="utf-8")
        isofront.minimize("MMF11_l", seed=1).plot("mmf11_l.png")
        photograph("report.html", "report.png")
        photograph("lab.html", "lab.png")
        for file in Path().glob("*.png"):
            picture = Image.open(file).convert("RGB")
            picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            small = picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(DOCS / file.name, optimize=True)


if __name__ == "__main__":
    main()
