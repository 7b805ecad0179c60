"""LibreOffice's spreadsheets, read as a stream.

A file says "this row a million times" in a few bytes. Reading it here, rather than through a
library that builds the whole sheet, lets the limit on cells hold before any is made.
"""

import zipfile
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from isofront._errors import InputError
from isofront._tables.cells import UNCOMPUTED, Percentage, is_blank, is_error
from isofront._tables.disk import check_cells
from isofront._tables.layout import Row

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}"
    for space in ("office", "table", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_MOST_SPACES = 100  # In a row of them, which the file gives as a count.


def read_opendocument(archive: zipfile.ZipFile, source: str) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet, by its title."""
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise InputError(f"{source} has a password; save it without one")
    sheets: dict[str, list[Row]] = {}
    hidden: set[str | None] = set()  # The styles of sheets that are not shown.
    rows: list[Row] = []
    number = count = 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_STYLE}style":
                if any(each.get(f"{_TABLE}display") == "false" for each in element):
                    hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                times = _times(element, "rows")
                if cells := _cells(element, source):
                    check_cells(count := count + times * len(cells), source)
                    rows += [(number + i + 1, cells) for i in range(times)]
                number += times
                element.clear()
            elif element.tag == f"{_TABLE}table":
                if element.get(f"{_TABLE}style-name") not in hidden:
                    sheets[element.get(f"{_TABLE}name", "")] = rows
                rows, number = [], 0
    return sheets


def _times(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _cells(row: Element, source: str) -> list[Any]:
    """Return a row's cells, without the blank ones that fill it to the edge of the sheet."""
    cells: list[Any] = []
    blanks = 0
    for cell in (each for each in row if each.tag in _CELLS):
        value, times = _value(cell), _times(cell, "columns")
        if is_blank(value):
            blanks += times
            continue
        check_cells(len(cells) + blanks + times, source)
        cells += [None] * blanks + [value] * times
        blanks = 0
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")  # Not those of a comment, which lie deeper.
    shown = "\n".join(map(_text, paragraphs))
    # A formula that failed is stored with the value 0. Only some programs mark it as an error.
    if "error" in (kind, cell.get(f"{_CALC}value-type")) or (kind != "string" and is_error(shown)):
        return "#VALUE!"
    if kind in ("float", "currency", "percentage"):
        value = float(cell.attrib[f"{_OFFICE}value"])
        if kind == "percentage":
            return Percentage(value)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() in ("true", "1")
    if kind in ("date", "time"):  # As shown, 3 May might be 3.5.
        return cell.attrib[f"{_OFFICE}{kind}-value"]
    if kind is None and not paragraphs and f"{_TABLE}formula" in cell.attrib:
        return UNCOMPUTED
    return cell.get(f"{_OFFICE}string-value") or shown


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
