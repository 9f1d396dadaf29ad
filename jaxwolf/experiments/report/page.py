"""One self-contained HTML page, and plots as files. Importing this needs the `report` extra."""

import base64
import importlib.resources
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from jaxwolf.experiments.report import style
from jaxwolf.experiments.report.document import Bold, Document, as_text
from jaxwolf.experiments.report.extra import needs_extra
from jaxwolf.experiments.report.plots import CAPTIONS, Plot

with needs_extra():
    import jinja2


def to_html(document: Document, plots: Iterable[Plot]) -> str:
    sections: dict[str, list[tuple[str, str]]] = {}
    for plot in plots:
        # As an image, a drawing can neither run a script nor clash with another's ids.
        image = base64.b64encode(_encode(plot.figure, "svg")).decode()
        sections.setdefault(plot.section, []).append((plot.name, image))
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["text"] = as_text
    environment.tests["bold"] = lambda entry: isinstance(entry, Bold)
    template = (importlib.resources.files(__package__) / "page.html").read_text("utf-8")
    return environment.from_string(template).render(document=document, sections=sections, captions=CAPTIONS)


def saved(plots: Iterable[Plot], folder: Path) -> Iterator[Plot]:
    """Pass each plot on once it is a PDF. Numbers keep apart labels that differ only in unsafe characters."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, plot in enumerate(plots, 1):
        name = re.sub(r"[^A-Za-z0-9]+", "-", plot.name)[:80].strip("-")
        (folder / f"{number:02}-{name}.pdf").write_bytes(_encode(plot.figure, "pdf"))
        yield plot


def _encode(figure: style.Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    with warnings.catch_warnings():
        if kind == "svg":  # The browser draws the text, in its own fonts.
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
        undated = {"Date" if kind == "svg" else "CreationDate": None}
        figure.savefig(stream, format=kind, metadata=undated)
    return stream.getvalue()
