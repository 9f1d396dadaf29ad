"""What all plots share. Importing this needs the `report` extra."""

import functools
import io
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import numpy as np

from jaxwolf.experiments.report.document import as_text
from jaxwolf.experiments.report.extra import needs_extra

with needs_extra():
    import matplotlib
    import matplotlib.figure

_P = ParamSpec("_P")

# In inches: one column of a two-column journal, so that type prints at the size at which it is set.
WIDTH, _LEGEND_LINE = 3.5, 0.16
# Okabe and Ito's colours, which colour-blind readers can tell apart. In grey, dashes and markers do it.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "os^Dvx*P<+>"
SETTINGS: Any = {
    "text.parse_math": False,  # A label may hold dollar signs.
    "text.usetex": False,
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 300,
    "svg.fonttype": "none",
    "svg.hashsalt": "jaxwolf",
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
}


class Figure(matplotlib.figure.Figure):
    """It keeps its settings when the user saves it, and shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.rc_context(SETTINGS):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=150)
        return stream.getvalue()


def styled(draw: Callable[_P, Figure]) -> Callable[_P, Figure]:
    """Draw under `SETTINGS`, and leave the caller's own as they were."""

    @functools.wraps(draw)
    def in_style(*args: _P.args, **options: _P.kwargs) -> Figure:
        with matplotlib.rc_context(SETTINGS):
            return draw(*args, **options)

    return in_style


def new_figure(height: float, title: str, conditions: str) -> Figure:
    """`height` is that of what goes below the title."""
    lines = [*label(title, 52).splitlines(), *textwrap.wrap(conditions, 54)]
    figure = Figure((WIDTH, height + 0.14 * len(lines)), layout="constrained")
    figure.suptitle("\n".join(lines))
    return figure


def add_legend(figure: Figure, lines: Sequence[Any], names: Sequence[str]) -> None:
    """Below the plot, which keeps its size."""
    labels = [label(name, 44) for name in names]
    lengths = np.array([len(name) + 8 for name in names])
    fits = (n for n in (4, 3, 2) if sum(part.max(initial=0) for part in np.array_split(lengths, n)) <= 56)
    columns = next(fits, 1)
    figure.legend(
        lines,
        labels,
        loc="outside lower center",
        ncols=columns,
        handlelength=2.6,
        columnspacing=1,
        labelspacing=0.3,
    )
    rows = math.ceil(sum(each.count("\n") + 1 for each in labels) / columns)
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * rows)


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.0,
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 4,
        "markerfacecolor": "white",
        "markeredgewidth": 0.8,
        # Staggered, so that lines which coincide still show their markers.
        "markevery": (0.2 * (index * 0.382 % 1), 0.2),
    }


def label(text: str, width: int = 20) -> str:
    """A user's label, on at most three lines."""
    return "\n".join(textwrap.wrap(as_text(text), width, max_lines=3, placeholder="..."))


def finite(values: np.ndarray) -> np.ndarray:
    """NaN, which is not drawn, in place of infinities."""
    return np.where(np.isfinite(values), values, np.nan)
