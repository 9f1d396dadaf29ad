"""Short tables for a prompt and a notebook. They need no extra."""

import dataclasses
import html

from jaxwolf.experiments.report.comparison import Study, subset
from jaxwolf.experiments.report.document import Bold, Document, Entry, Table, as_text
from jaxwolf.experiments.report.overview import means
from jaxwolf.experiments.report.text import to_terminal
from jaxwolf.experiments.storage.results import Results

_MOST_OPTIMIZERS, _MOST_PROBLEMS = 6, 12


def summary(results: Results) -> Table | None:
    """The means of the first cells, if there are any."""
    shown = subset(results, results.optimizers[:_MOST_OPTIMIZERS], results.problems[:_MOST_PROBLEMS])
    try:
        table = means(Study(shown))
    except (ImportError, ValueError):  # Fronts need an extra.
        return None
    if (shown.optimizers, shown.problems) == (results.optimizers, results.problems):
        return dataclasses.replace(table, caption="")
    # Ranks among the first few would mislead.
    return dataclasses.replace(table, foot=(), caption="Only the first are shown; jaxwolf.report has all.")


def as_plain_text(title: str, table: Table | None) -> str:
    if table is None:
        return title
    lines = to_terminal(Document(title, tables=[table])).splitlines()
    return "\n".join(line.rstrip() for line in lines if line.strip())


def as_html(title: str, table: Table | None) -> str:
    def shown(entry: Entry) -> str:
        text = html.escape(as_text(entry))
        return f"<b>{text}</b>" if isinstance(entry, Bold) else text

    if table is None:
        return f"<p>{shown(title)}</p>"
    rows = "".join(
        "<tr>" + "".join(f"<{tag}>{shown(entry)}</{tag}>" for entry in row) + "</tr>"
        for tag, part in (("th", [table.header]), ("td", [*table.rows, *table.foot]))
        for row in part
    )
    grid = f"<table><caption>{shown(table.heading)}</caption>{rows}</table>"
    return f"<p>{shown(title)}</p>{grid}<p>{shown(table.caption)}</p>"
