"""A document for the terminal and as Markdown, and a table as CSV."""

import csv
import io
import math
import re

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from jaxwolf.experiments.report.document import Bold, Document, Entry, Table, as_text, plain
from jaxwolf.experiments.storage.results import spreadsheet_text

_UNLIMITED = 100_000


def print_document(document: Document, console: Console | None = None) -> None:
    console = console or Console()
    console.print(Text(as_text(document.title), "bold"))
    for paragraph in document.paragraphs:
        console.print(Text(as_text(paragraph)))
    for table in document.tables:
        console.print(Text(f"\n{as_text(table.heading)}", "bold"))
        for index, grid in enumerate(_grids(table, console)):
            # A figure cut short would mislead, so what is still too wide is left for the terminal to wrap.
            grid.width = _natural_width(grid, console)
            console.line(int(index > 0))
            console.print(grid, crop=False)
        if table.caption:
            console.print(Text(as_text(table.caption), "dim"))
    # Last, where they cannot scroll away.
    for warning in document.warnings:
        console.print(Text(f"\nWarning: {as_text(warning)}", "yellow"))


def _grids(table: Table, console: Console) -> list[rich.table.Table]:
    """A wide table is tightened, or if it has a column for each optimizer, split."""
    grid = _grid(table, headings=False)
    if _natural_width(grid, console) <= console.width:
        return [grid]
    if not table.foot:
        return [_grid(table, headings=bool(table.grouped))]
    columns = zip(table.header, *table.rows, *table.foot, strict=True)
    widths = [max(cell_len(as_text(entry)) for entry in column) + 2 for column in columns]
    return [_grid(part, headings=False) for part in table.split_columns(widths, console.width)]


def _grid(table: Table, headings: bool) -> rich.table.Table:
    """With `headings`, each group's name takes a row of its own instead of a column, and gaps shrink."""
    padding = 0, int(not headings), 0, 0
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    for name, numeric in list(zip(table.header, table.numeric, strict=True))[headings:]:
        grid.add_column(Text(as_text(name)), justify="right" if numeric else "left", no_wrap=True)
    for opens, row in table.shown_rows():
        entries = [Text(as_text(entry), "bold" if isinstance(entry, Bold) else "") for entry in row]
        if headings and opens:
            grid.add_row(Text(entries[0].plain, "underline"))
        grid.add_row(*([Text(" ") + entries[1], *entries[2:]] if headings else entries))
    for totals in table.foot:
        grid.add_row(*(Text(as_text(entry)) for entry in totals))
    return grid


def _natural_width(grid: rich.table.Table, console: Console) -> int:
    return console.measure(grid, options=console.options.update_width(_UNLIMITED)).maximum


def to_terminal(document: Document) -> str:
    stream = io.StringIO()
    print_document(document, Console(file=stream, width=120, color_system=None))
    return stream.getvalue()


def to_markdown(document: Document) -> str:
    blocks = [f"# {_markdown(document.title)}", *map(_markdown, document.paragraphs)]
    blocks += [f"> **Warning.** {_markdown(warning)}" for warning in document.warnings]
    for table in document.tables:
        rows = [
            map(_markdown, table.header),
            ["--:" if numeric else "---" for numeric in table.numeric],
            *(map(_markdown, row) for _, row in table.shown_rows()),
            *(map(_markdown, row) for row in table.foot),
        ]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        blocks += [f"## {_markdown(table.heading)}", lines, _markdown(table.caption)]
    if document.bibtex:
        blocks += ["## References", f"```bibtex\n{document.bibtex}```"]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _markdown(entry: Entry) -> str:
    # An underscore inside a word is not markup.
    text = re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", as_text(entry))
    return f"**{text}**" if isinstance(entry, Bold) else text


def to_csv(table: Table) -> str:
    """Numbers keep every digit. A figure that does not exist is empty."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows([_field(entry) for entry in row] for row in (table.header, *table.rows))
    return stream.getvalue()


def _field(entry: Entry) -> str | float | None:
    value = plain(entry)
    if isinstance(value, str):
        return spreadsheet_text(as_text(value))
    return None if value is None or math.isnan(value) else value
