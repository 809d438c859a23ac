"""Write a table as LaTeX that fits the page, and a document that holds every table and figure."""

import math
from collections.abc import Iterable, Sequence

from .blocks import Grid, Heading, Text
from .latex_text import character, literal, width_em, words

PACKAGES = "array, booktabs, longtable"
LINE_PT = 345  # the text width of the article class, which is narrower than any journal's page
GAP_PT = 4  # on each side of a column
SIZES_PT = {r"\footnotesize": 8, r"\scriptsize": 7}
FLOAT_LINES = 40  # a table with more lines may not fit on one page, so it is a longtable
CELL_CHARACTERS = 600  # a row cannot be split between pages, so a longer cell is cut
WHOLE_EM = 9  # a longer word, such as a path or a checksum, may be split between lines
_PREAMBLE = r"""% Compile this with pdflatex, in its own folder.
\documentclass[a4paper]{article}
\usepackage[margin=15mm, bottom=22mm]{geometry}
\usepackage{graphicx, PACKAGES}
\makeatletter % each table stays in its place in the text
\renewenvironment{table*}{\par\medskip\noindent\minipage{\linewidth}\def\@captype{table}}{\endminipage\par\medskip}
\makeatother
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright
""".replace("PACKAGES", PACKAGES)


def table(grid: Grid, caption: str, label: str) -> str:
    """Return a float, or a longtable if the rows need more than a page."""
    count = len(grid.columns) - grid.note
    head, rows = grid.columns[:count], [[_cut(cell) for cell in row] for row in grid.rows]
    size, widths, wanted = _layout(grid, rows)
    lacking = [high - low for low, high in zip(widths, wanted, strict=True)]
    shares = [each / sum(lacking) if each else 0 for each in lacking]
    sides = [r"\raggedleft" if name in grid.numeric else r"\raggedright" for name in head]
    columns = [f"  {_column(*each, size)}" for each in zip(sides, widths, shares, strict=True)]
    spec = "\n".join(["{@{}", *columns, "@{}}"])
    header = [r"\toprule", _row(head, widths), r"\midrule"]
    body, lines, note_em = [], 0, sum(widths) + 2 * GAP_PT * (count - 1) / SIZES_PT[size]
    for row in rows:
        body.append(_row(row[:count], widths))
        lines += max(math.ceil(_width(cell) / width) for cell, width in zip(row, widths, strict=False))
        if grid.note and row[-1]:
            note = _column(r"\raggedright\leftskip=1em", note_em, sum(shares), size)
            body.append(rf"\multicolumn{{{count}}}{{@{{}}{note}@{{}}}}{{{_wrapped(row[-1], note_em - 1)}}} \\[2pt]")
            lines += math.ceil(_width(row[-1]) / note_em)
    title = rf"\caption[]{{{_wrapped(_cut(caption), 30)}}}\label{{{label}}}"
    setup = rf"{size}\setlength{{\tabcolsep}}{{{GAP_PT}pt}}"
    if lines <= FLOAT_LINES:
        parts = [r"\begin{table*}", r"\centering", title, r"\smallskip", setup, rf"\begin{{tabular}}{spec}", *header]
        parts += [*body, r"\bottomrule", r"\end{tabular}", r"\end{table*}"]
        return _file("% It needs \\usepackage{array, booktabs}.", parts)
    parts = [r"\begingroup", setup, rf"\begin{{longtable}}{spec}", rf"{title} \\", *header, r"\endfirsthead", *header]
    parts += [r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}", r"\endgroup"]
    return _file(f"% It needs \\usepackage{{{PACKAGES}}}, and a page of one column.", parts)


def _file(comment: str, lines: list[str]) -> str:
    return "\n".join([comment, *lines, ""])


def _column(style: str, width_em: float, share: float, size: str) -> str:
    """Return the declaration of a column, which takes a share of whatever the line has beyond LINE_PT."""
    width = f"{width_em * SIZES_PT[size] - share * LINE_PT:.1f}pt"
    if share:
        width = rf"\dimexpr {width} + {share:.4f}\linewidth\relax"
    return rf">{{{style}\arraybackslash}}p{{{width}}}"


def _cut(cell: str) -> str:
    return cell if len(cell) <= CELL_CHARACTERS else f"{cell[:CELL_CHARACTERS]}…"


def _width(text: str) -> float:
    return sum(map(width_em, " ".join(words(text))))


def _layout(grid: Grid, rows: list[list[str]]) -> tuple[str, list[float], list[float]]:
    """Return the font size, the width of each column in em, and the width at which it would not wrap."""
    least, wanted = [], []
    for index, name in enumerate(grid.columns[: len(grid.columns) - grid.note]):
        cells = {row[index] for row in rows}
        whole = [*words(name), *(cells if name in grid.numeric else (word for cell in cells for word in words(cell)))]
        least.append(min(max([1, *map(_width, whole)]), WHOLE_EM))
        wanted.append(max(least[-1], _width(name) / 2, *map(_width, [*words(name), *cells])))
    rooms = {size: (LINE_PT - 2 * GAP_PT * (len(least) - 1)) / points * 0.98 for size, points in SIZES_PT.items()}
    size = next((size for size, room in rooms.items() if sum(least) <= room), r"\scriptsize")
    room = rooms[size]
    if sum(wanted) <= room:
        return size, wanted, wanted
    if sum(least) >= room:
        return size, [width * room / sum(least) for width in least], wanted
    share = (room - sum(least)) / (sum(wanted) - sum(least))
    return size, [low + share * (high - low) for low, high in zip(least, wanted, strict=True)], wanted


def _row(cells: Sequence[str], widths: list[float]) -> str:
    return " & ".join(map(_wrapped, cells, widths)) + r" \\"


def _wrapped(text: str, width: float) -> str:
    """Return the text as LaTeX, in which a word that is wider than its place may be split anywhere."""
    return " ".join(
        (r"\hfil\penalty50\hfilneg " if _width(word) > width + 0.01 else "").join(map(character, word))
        for word in words(text)
    )


def prose(block: Heading | Text) -> str:
    if isinstance(block, Heading):
        return rf"\subsection*{{{_wrapped(block.text, 30)}}}"
    lines = block.text.splitlines() if block.kind == "code" else [block.text]
    text = "\\par\n".join(_wrapped(line, 40) for line in lines)
    return rf"{{\small\parskip=0pt {text}\par}}" if block.kind == "code" else text


def figure(files: Iterable[str], caption: str) -> str:
    """Return the panels two abreast, each above the name of its file, and then their caption."""
    panels = [
        rf"\parbox[b]{{88mm}}{{\includegraphics[width=88mm, height=0.9\textheight, keepaspectratio]{{{file}}}\\"
        rf"\scriptsize {literal(file)}\medskip}}"
        for file in files
    ]
    pairs = "\n\n".join("\n".join(panels[first : first + 2]) for first in range(0, len(panels), 2))
    return "\n".join([pairs, r"\par\nopagebreak", rf"{{\small {_wrapped(caption, 40)}\par}}\bigskip"])


def document(title: str, parts: Iterable[str]) -> str:
    return "\n\n".join([rf"{_PREAMBLE}\section*{{{_wrapped(title, 25)}}}", *parts, "\\end{document}\n"])
