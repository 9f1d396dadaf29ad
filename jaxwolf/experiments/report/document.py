"""What a report says, apart from how it is printed."""

import bisect
import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

BLANK = "n/a"


class Number(NamedTuple):
    """A number in a set format such as ".2E", with the mark of a test after it."""

    value: float
    form: str
    mark: str = ""


class Bold(NamedTuple):
    value: str | float | Number


Entry: TypeAlias = str | int | float | Number | Bold | None


@dataclasses.dataclass(frozen=True)
class Table:
    """Rows of plain text and numbers. None is an empty entry, and NaN a figure that does not exist.

    Attributes:
        caption: How to read it.
        grouped: Consecutive rows share this many leading entries, which are then printed once.
        keys: How many leading columns say what a row is about. Every part of a split table has them.
        foot: Rows of totals.
        name: For its file, sheet and LaTeX label.
        conditions: The dimension, runs and budget.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    caption: str = ""
    grouped: int = 0
    keys: int = 1
    foot: Sequence[Sequence[Entry]] = ()
    name: str = ""
    conditions: str = ""

    @property
    def heading(self) -> str:
        return f"{self.title}: {self.conditions}" if self.conditions else self.title

    @property
    def numeric(self) -> list[bool]:
        """Which columns are aligned right: those of numbers, unless marks follow some of them."""
        marked = any(mark_of(entry) for row in self.rows for entry in row)
        return [
            not marked and any(isinstance(plain(row[column]), int | float) for row in self.rows)
            for column in range(len(self.header))
        ]

    def shown_rows(self) -> list[tuple[bool, list[Entry]]]:
        """Each row as it is printed, after whether it opens a group."""
        shown: list[tuple[bool, list[Entry]]] = []
        for index, row in enumerate(self.rows):
            hidden = self.grouped if index > 0 and row[0] == self.rows[index - 1][0] else 0
            shown.append((bool(self.grouped) and not hidden, [*[None] * hidden, *row[hidden:]]))
        return shown

    def split_columns(self, widths: Sequence[float], room: float) -> list["Table"]:
        """The fewest tables that fit, given the width of each column."""
        keys, parts = max(self.keys, self.grouped + 1), []
        for span in _even_spans(widths[keys:], room - sum(widths[:keys])):

            def pick(row: Sequence[Any], span: slice = span) -> list[Any]:
                return [*row[:keys], *row[keys:][span]]

            rows, foot = list(map(pick, self.rows)), list(map(pick, self.foot))
            parts.append(dataclasses.replace(self, header=pick(self.header), rows=rows, foot=foot))
        return parts

    def split_rows(self, heights: Sequence[float], room: float) -> list["Table"]:
        """The fewest tables that fit. A group stays whole if it can, and the last table has the foot."""
        starts = [index for index, (opens, _) in enumerate(self.shown_rows()) if opens or not self.grouped]
        edges = [*starts, len(self.rows)]
        if any(sum(heights[start:stop]) > room for start, stop in itertools.pairwise(edges)):
            edges = list(range(len(self.rows) + 1))
        spans = _even_spans([sum(heights[start:stop]) for start, stop in itertools.pairwise(edges)], room)
        return [
            dataclasses.replace(
                self,
                rows=self.rows[edges[span.start] : edges[span.stop]],
                foot=self.foot if span is spans[-1] else (),
            )
            for span in spans
        ]


@dataclasses.dataclass(frozen=True)
class Document:
    """Paragraphs, then warnings, then tables, then references."""

    title: str
    paragraphs: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    bibtex: str = ""


def plain(entry: Entry) -> str | float | None:
    return plain(entry.value) if isinstance(entry, Bold | Number) else entry


def mark_of(entry: Entry) -> str:
    return (
        mark_of(entry.value) if isinstance(entry, Bold) else entry.mark if isinstance(entry, Number) else ""
    )


def as_text(entry: Entry) -> str:
    """An entry on one line, with no control characters.

    >>> [as_text(entry) for entry in (15030, 0.01266523, 6.594e-28, float("nan"), None)]
    ['15,030', '0.0126652', '6.594e-28', 'n/a', '']
    """
    value = entry.value if isinstance(entry, Bold) else entry
    if isinstance(value, Number):
        number = BLANK if math.isnan(value.value) else format(value.value + 0.0, value.form)
        return f"{number} {value.mark}".strip()
    if value is None or isinstance(value, str):
        return "".join(character if character.isprintable() else " " for character in value or "")
    if isinstance(value, int):
        return f"{value:,}"
    if math.isnan(value):
        return BLANK
    return f"{value + 0.0:.6g}" if value == 0 or 1e-2 <= abs(value) < 999_999 else f"{value:.3e}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _even_spans(sizes: Sequence[float], room: float) -> list[slice]:
    """Cut a sequence into the fewest spans that fit, and make those as even as they can be."""

    def cuts(limit: float) -> list[int]:
        found, used = [0], 0.0
        for index, size in enumerate(sizes):
            if used + size > limit and index > found[-1]:
                found, used = [*found, index], 0.0
            used += size
        return [*found, len(sizes)]

    fewest = cuts(room)
    tightest = bisect.bisect(range(int(room) + 1), False, key=lambda limit: len(cuts(limit)) <= len(fewest))
    return [slice(*edges) for edges in itertools.pairwise(cuts(min(tightest, room)))]
