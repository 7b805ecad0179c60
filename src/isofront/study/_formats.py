"""Tables as terminal text, Markdown and LaTeX. Names stay text in each."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from isofront._views.display import brief
from isofront.study._table import Cell, Grid, Picture

_LATEX_ROWS, _LATEX_COLUMNS = 30, 9  # As many as stay legible on a landscape page.
_LATEX_START = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{3pt}
\begin{document}
"""
_LATEX_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: rf"\texttt{{\char{ord(sign)}}}" for sign in '\\^~"`'},
    **{sign: f"${sign}$" for sign in "<>|"},
    "-": "{-}",  # Two in a row would join into a dash.
    "–": "{--}",
    "−": "$-$",
    "±": r"$\pm$",
    "≈": r"$\approx$",
    "×": r"$\times$",
    "†": r"$^\dagger$",
    "²": "$^2$",
    "χ": r"$\chi$",
    "ε": r"$\varepsilon$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True)
)


def terminal(table: Grid, width: int) -> str:
    """Return aligned columns, in as many blocks as `width` needs. A star marks the best."""
    lines = [brief(table.title)]
    rows = [[Cell(text) for text in table.header], *table.rows, *table.footer]
    columns = [
        [("*" if cell.best else "") + brief(cell.text) for cell in column]
        for column in zip(*rows, strict=True)
    ]
    padded = [[text.ljust(max(map(len, column)) + 2) for text in column] for column in columns]
    blocks: list[list[list[str]]] = []
    for column in padded[1:]:
        if not blocks or sum(len(each[0]) for each in [*blocks[-1], column]) > width + 2:
            blocks.append([padded[0]])
        blocks[-1].append(column)
    for block in blocks:
        header, *body = ("".join(row).rstrip() for row in zip(*block, strict=True))
        rule = "-" * max(map(len, [header, *body]))
        if table.footer:
            body.insert(len(table.rows), rule)
        lines += [header, rule, *body, ""]
    notes = [textwrap.fill(brief(note), min(width, 100)) for note in table.notes]
    return "\n".join(["\n".join(lines).rstrip(), *notes])


def markdown(item: Grid | Picture) -> str:
    """Return a section. A picture is linked as `figures/NAME.png`."""
    parts = [f"## {_markdown_text(item.title)}"]
    if isinstance(item, Picture):
        image = f"![{_markdown_text(item.title)}](figures/{item.name}.png)"
        return "\n\n".join([*parts, image, _markdown_text(item.caption)])
    if item.header:
        rows = [[_markdown_text(text) for text in item.header], ["---"] * len(item.header)]
        rows += [[_markdown_cell(cell) for cell in row] for row in item.rows + item.footer]
        parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts + [_markdown_text(note) for note in item.notes])


def latex(tables: Iterable[Grid]) -> str:
    """Return a document for pdflatex, whose `tabular`s need only booktabs."""
    return _LATEX_START + "\n".join(map(_latex_section, tables)) + "\\end{document}\n"


def latex_floats(table: Grid) -> str:
    """Return a table with its caption and the label `tab:NAME`, for a paper to `\\input`.

    One that is too large for a page goes on in further floats, labelled `tab:NAME-2` and so on.
    """
    floats = []
    for k, tabular in enumerate(_tabulars(table), start=1):
        caption = (
            " ".join([f"{table.title}.", *table.notes]) if k == 1 else f"{table.title}, continued."
        )
        label = table.name if k == 1 else f"{table.name}-{k}"
        floats.append(
            f"\\begin{{table}}[htbp]\n\\centering\n\\caption{{{_latex_text(caption)}}}\n"
            f"\\label{{tab:{label}}}\n{tabular}\n\\end{{table}}\n"
        )
    return "\n".join(["% Needs the packages booktabs and graphicx.", *floats])


def _markdown_text(text: str) -> str:
    # An underscore inside a word has no meaning, and most names here have one.
    special = r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, lambda found: "\\" + found[0], brief(text))


def _markdown_cell(cell: Cell) -> str:
    return f"**{_markdown_text(cell.text)}**" if cell.best else _markdown_text(cell.text)


def _latex_section(table: Grid) -> str:
    title = rf"\subsection*{{{_latex_text(table.title)}}}"
    return "\n\n".join([title, *_tabulars(table), *map(_latex_text, table.notes)]) + "\n"


def _tabulars(table: Grid) -> Iterator[str]:
    for top in range(0, len(table.rows), _LATEX_ROWS):
        footer = table.footer if top + _LATEX_ROWS >= len(table.rows) else []
        groups = [[list(map(Cell, table.header))], table.rows[top : top + _LATEX_ROWS], footer]
        width = len(table.header) - 1
        for columns in np.array_split(np.arange(width) + 1, math.ceil(width / _LATEX_COLUMNS)):
            yield _tabular(groups, [0, *columns])


def _tabular(groups: list[list[list[Cell]]], columns: list[int]) -> str:
    body = "\\midrule\n".join(
        "".join(" & ".join(_latex_cell(row[i]) for i in columns) + " \\\\\n" for row in rows)
        for rows in groups
        if rows
    )
    return (
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{\\small%\n"
        f"\\begin{{tabular}}{{{'l' * len(columns)}}}\n"
        f"\\toprule\n{body}\\bottomrule\n\\end{{tabular}}}}"
    )


def _latex_cell(cell: Cell) -> str:
    text = _latex_text(cell.text)
    if cell.best:
        return rf"\textbf{{{text}}}"
    # At the start of a row, these would be read as an argument of the line break before it.
    return f"{{{text}}}" if text.lstrip().startswith(("[", "*", "(")) else text


def _latex_text(text: str) -> str:
    return "".join(map(_latex_sign, unicodedata.normalize("NFC", brief(text))))


def _latex_sign(sign: str) -> str:
    if sign in _LATEX_SIGNS or sign.isascii():
        return _LATEX_SIGNS.get(sign, sign)
    parts = unicodedata.normalize("NFD", sign)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[accent]}{{{letter}}}"
    return f"{{[U+{ord(sign):04X}]}}"  # pdflatex would stop at a character that it lacks.
