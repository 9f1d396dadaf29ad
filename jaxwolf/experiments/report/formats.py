"""The formats that need no extra."""

from jaxwolf.experiments.report.document import Document, Table
from jaxwolf.experiments.report.latex import to_latex
from jaxwolf.experiments.report.text import print_document, to_csv, to_markdown, to_terminal

FORMATS = ("terminal", "markdown", "latex", "csv", "html", "xlsx", "bibtex")


def render(document: Document, flat: Table, format: str) -> str:
    """CSV holds only one table, so it takes `flat` in place of the document."""
    if format == "csv":
        return to_csv(flat)
    return {"terminal": to_terminal, "markdown": to_markdown, "latex": to_latex}[format](document)


def show(document: Document, flat: Table, format: str) -> None:
    """Print to the standard output, in the terminal's own width and colours."""
    if format == "terminal":
        print_document(document)
    else:
        print(render(document, flat, format), end="")
