"""A document as an Excel workbook, a sheet for each table. Importing this needs the `report` extra."""

import io
import math
from collections.abc import Sequence
from typing import Any

from jaxwolf.experiments.report.document import Bold, Document, Entry, Number, Table, as_text, mark_of, plain
from jaxwolf.experiments.report.extra import needs_extra

with needs_extra():
    import openpyxl
    from openpyxl.styles import Font

_BOLD = Font(bold=True)


def to_xlsx(document: Document, flat: Table) -> bytes:
    book = openpyxl.Workbook()
    notes = book.active
    notes.title = "notes"
    lines = [*document.paragraphs, *(f"Warning: {each}" for each in document.warnings), ""]
    _fill(notes, [[Bold(document.title)], *([line] for line in [*lines, *document.bibtex.splitlines()])])
    for place, table in enumerate([*document.tables, flat]):
        sheet = book.create_sheet(table.name, place)
        grid = _with_marks_apart([list(map(Bold, table.header)), *table.rows, *table.foot])
        # The heading row comes first, so that other programs read the sheet as it is.
        _fill(sheet, grid if table is flat else [*grid, [], [table.heading], [table.caption]])
        sheet.freeze_panes = sheet.cell(2, table.keys + 1)
        for place, column in enumerate(zip(*grid, strict=True), 1):
            longest = max(len(as_text(entry)) for entry in column)
            sheet.column_dimensions[sheet.cell(1, place).column_letter].width = min(longest, 60) + 3
    book.active = 0
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _with_marks_apart(rows: list[Sequence[Entry]]) -> list[Sequence[Entry]]:
    """A number stays a number, so its mark takes the next column."""
    columns: list[Sequence[Entry]] = []
    for column in zip(*rows, strict=True):
        marks = [mark_of(entry) for entry in column]
        columns += [column, marks] if any(marks) else [column]
    return list(zip(*columns, strict=True))


def _fill(sheet: Any, rows: Sequence[Sequence[Entry]]) -> None:
    for down, row in enumerate(rows, 1):
        for across, entry in enumerate(row, 1):
            cell, value = sheet.cell(down, across), plain(entry)
            inner = entry.value if isinstance(entry, Bold) else entry
            if isinstance(value, int | float) and not math.isinf(value):
                cell.value = None if math.isnan(value) else value
            elif text := as_text(value):
                cell.value, cell.data_type = text, "s"  # Never a formula.
            if isinstance(inner, Number):
                cell.number_format = "0." + "0" * int(inner.form[1:-1]) + "E+00" * inner.form.endswith("E")
            if isinstance(entry, Bold):
                cell.font = _BOLD
