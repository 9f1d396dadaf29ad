"""Tables as LaTeX floats that fit a journal's page, and a whole document of them."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from jaxwolf.experiments.report.document import Bold, Document, Entry, Number, Table, as_text, plain
from jaxwolf.experiments.report.latex_text import escape

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
\begin{document}"""

# In points, at the tables' 8 pt. elsarticle's preprint page is the smallest, 345 by 550. A part is scaled
# down if it must be, but by so little that its type stays near 7 pt.
_WIDTH, _COLUMN_WIDTH, _GAP, _CHARACTER = 390, 240, 9, 4.4
_MOST_LINES, _NOTE_LINE = 48, 85
# Longer text wraps. A heading does so sooner, so that it does not widen a column of numbers.
_LONGEST_TEXT, _LONGEST_HEADING = 44, 11
# LaTeX can hold only so many floats that it has not placed.
_MOST_WAITING = 12


def to_latex(document: Document) -> str:
    blocks = [_PREAMBLE, rf"\section*{{{_latex(document.title)}}}", *map(_latex, document.paragraphs)]
    blocks += [rf"\textbf{{Warning.}} {_latex(warning)}" for warning in document.warnings]
    floats = [
        each
        for number, table in enumerate(document.tables)
        for each in _floats(table, f"tab:{table.name or number}")
    ]
    blocks.append(_joined(floats))
    if document.bibtex:
        blocks.append(
            f"\\clearpage\n\\section*{{References}}\n{{\\small\\begin{{verbatim}}\n{document.bibtex}\\end{{verbatim}}}}"
        )
    return "\n\n".join([*blocks, r"\end{document}"]) + "\n"


def save_tables(document: Document, folder: Path) -> None:
    """A file for each table. Labels hold the folder's name, so that one paper can take several reports."""
    folder.mkdir(parents=True, exist_ok=True)
    prefix = re.sub(r"[^A-Za-z0-9]+", "-", folder.resolve().name)
    for table in document.tables:
        floats = _joined(list(_floats(table, f"tab:{prefix}:{table.name}")))
        (folder / f"{table.name}.tex").write_text(f"% Needs booktabs and graphicx.\n{floats}\n", "ascii")
    (folder / "references.bib").write_text(document.bibtex, "ascii")


def _joined(floats: list[str]) -> str:
    batches = (floats[start : start + _MOST_WAITING] for start in range(0, len(floats), _MOST_WAITING))
    return "\n\\clearpage\n".join(map("\n\n".join, batches))


def _floats(table: Table, label: str) -> Iterator[str]:
    """`longtable` does not work in two columns, so a large table is cut into parts."""
    room = max(12, _MOST_LINES - len(table.caption) // _NOTE_LINE - len(table.foot))
    heights = [max(math.ceil(len(as_text(entry)) / _LONGEST_TEXT) for entry in row) for row in table.rows]
    parts = [
        part
        for columns in table.split_columns(_widths(table), _WIDTH)
        for part in columns.split_rows(heights, room)
    ]
    for number, part in enumerate(parts, 1):
        title = part.heading + f" (part {number} of {len(parts)})" * (len(parts) > 1)
        kind = "table" if sum(_widths(part)) <= _COLUMN_WIDTH else "table*"
        lines = [
            rf"\begin{{{kind}}}[!htp]",
            rf"\caption{{{_latex(title)}}}\label{{{label}{f'-{number}' * (number > 1)}}}",
            r"\centering\linespread{1}\fontsize{8}{9}\selectfont\setlength{\tabcolsep}{4.5pt}",
            r"\sbox0{%",
            *_tabular(part),
            r"\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi",
            rf"\edef\notewidth{{\ifdim\wd0<{_COLUMN_WIDTH}pt {_COLUMN_WIDTH}pt\else\the\wd0\fi}}\usebox0",
            *[rf"\par\smallskip\parbox{{\notewidth}}{{{_latex(part.caption)}}}"] * bool(part.caption),
            rf"\end{{{kind}}}",
        ]
        yield "\n".join(lines)


def _lengths(table: Table) -> list[int]:
    """The characters that each column holds on a line."""
    return [
        min(
            _LONGEST_TEXT,
            max(min(len(name), _LONGEST_HEADING), *map(len, [*name.split(), *map(as_text, column), ""])),
        )
        for name, *column in zip(table.header, *table.rows, *table.foot, strict=True)
        if isinstance(name, str)
    ]


def _widths(table: Table) -> list[float]:
    return [_CHARACTER * length + _GAP for length in _lengths(table)]


def _tabular(table: Table) -> Iterator[str]:
    lengths, numeric = _lengths(table), table.numeric

    def line(row: Sequence[Entry], anchor: str = "t") -> str:
        cells = []
        for entry, length, right in zip(row, lengths, numeric, strict=True):
            text = _latex(entry, length)
            if len(as_text(entry)) > length:
                side = r"\raggedleft" if right else r"\raggedright"
                text = rf"\parbox[{anchor}]{{{_CHARACTER * length + 6:.0f}pt}}{{{side}\strut {text}\strut}}"
            cells.append(text)
        return " & ".join(cells) + r" \\"

    yield rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}"
    yield from (r"\toprule", line(table.header, "b"), r"\midrule")
    for index, (opens, row) in enumerate(table.shown_rows()):
        yield r"\addlinespace[1.5pt] " * (opens and index > 0) + line(row)
    if table.foot:
        yield from (r"\midrule", *map(line, table.foot))
    yield from (r"\bottomrule", r"\end{tabular}}")


def _latex(entry: Entry, longest_word: int = _LONGEST_TEXT) -> str:
    inner = entry.value if isinstance(entry, Bold) else entry
    text = as_text(entry)
    if text in ("+", "=", "-", "+/=/-"):
        text = "/".join(f"${sign}$" for sign in text.split("/"))
    elif isinstance(inner, Number):
        number = as_text(inner._replace(mark=""))
        text = number.replace("-", "$-$") + rf"\,${inner.mark}$" * bool(inner.mark)
    elif isinstance(plain(entry), float) and text[-1].isdigit():
        text = "$" + re.sub(r"e(.\d+)", lambda power: rf"\times10^{{{int(power[1])}}}", text) + "$"
    else:
        pieces = re.split(rf"(?<=\S{{{longest_word}}})(?=\S)", text)
        text = r"\allowbreak{}".join(map(escape, pieces))
        text = re.sub(r"(?<= )-(?= where)|(?<=\+/=/)-", "$-$", text)
    return rf"{{\bfseries\boldmath {text}}}" if isinstance(entry, Bold) else text
