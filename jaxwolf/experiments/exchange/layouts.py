"""Finds the runs in a sheet: long, with a row for each, or wide, with runs, problems or optimizers across."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from jaxwolf.experiments.exchange.headings import Problems, as_label, names_a_run, plain, role_of
from jaxwolf.experiments.exchange.numerals import marks_of
from jaxwolf.experiments.exchange.sheets import Row, Sheet

_LABELS = ("optimizer", "problem", "dim", "shift", "run")
_MOST_TITLE_ROWS = 12


class NoRuns(ValueError):
    """The sheet holds something else, such as notes or means."""


class Entry(NamedTuple):
    """One run as it is written. `about` holds its labels and its other figures, by their roles.

    `value` is None for a blank in a wide table, where a shorter series may just have ended.
    """

    place: str
    value: str | float | None
    is_error: bool
    about: dict[str, str | float]


def entries(sheet: Sheet, problems: Problems, named: set[str]) -> Iterator[Entry]:
    """`named` holds the roles that the user's options fill."""
    header, rows = _header_and_body(sheet, problems)
    roles, across = _roles(sheet, header, rows, problems)
    measured = next((roles[role] for role in ("value", "error") if role in roles), None)
    spread = "" if measured is not None else _what_is_across(sheet, header, across, roles, problems, named)
    above: dict[str, str | float] = {}
    for row in rows:
        about = {role: row.entries[column] for role, column in roles.items()}
        # A label is often written only beside the first row of its group.
        above |= {role: about[role] for role in _LABELS[:4] if about.get(role, "") != ""}
        if any(role_of(about[role]) == "summary" for role in _LABELS if role in about):
            continue
        if missing := [role for role in _LABELS[:2] if role in roles and role not in above]:
            raise ValueError(f"{_place(sheet, row)} does not name its {missing[0]}")
        if measured is not None:
            yield Entry(
                _place(sheet, row, measured), row.entries[measured], "value" not in roles, about | above
            )
            continue
        for column in across:
            label = {spread: header[column]} if header[column] != "" else {}
            value = None if row.entries[column] == "" else row.entries[column]
            yield Entry(_place(sheet, row, column), value, False, about | above | label)


def _header_and_body(sheet: Sheet, problems: Problems) -> tuple[list[str | float], list[Row]]:
    """Without titles, footnotes and repeats of the header. A missing header is a row of blanks."""
    if not any(marks_of(entry) for row in sheet.rows for entry in row.filled):
        raise NoRuns(f"{_name(sheet)} holds no numbers")
    width = max(len(row.entries) for row in sheet.rows)
    rows = [Row(row.number, row.entries + [""] * (width - len(row.entries))) for row in sheet.rows]
    opening = rows[:_MOST_TITLE_ROWS]
    widest = max(len(row.filled) for row in opening)
    # The corner of a header may be blank. Rows above the header are narrower than the table.
    full = next(
        index for index, row in enumerate(opening) if len(row.filled) >= min(widest, max(widest - 1, 2))
    )
    start = next((i for i in range(full, len(rows)) if not _is_header(rows[i], problems)), len(rows))
    if start == full:  # No header, unless a short one stands right above.
        while start and not _is_header(rows[start - 1], problems):
            start -= 1
    titles = [row for row in rows[:start] if len(row.filled) >= min(widest, 2)]
    header = max(reversed(titles), key=lambda row: len(row.filled)) if titles else Row(0, [""] * width)
    body = [row for row in rows[start:] if row.entries != header.entries]
    while body and _is_header(body[-1], problems) and len(body[-1].filled) == 1 < widest:
        body.pop()
    for row in [*titles[titles.index(header) + 1 :], *body] if titles else body:
        if _is_header(row, problems) and not any(role_of(entry) == "summary" for entry in row.filled[:1]):
            raise ValueError(
                f"{_place(sheet, row)} has {as_label(row.filled[0])[:40]!r} but no values; a sheet must hold "
                "one table, with one row of headings"
            )
    return header.entries, body


def _is_header(row: Row, problems: Problems) -> bool:
    """Headings are words, or numbers that count the runs."""
    numbers = [plain(entry) for entry in row.filled if marks_of(entry)]
    counts = len(numbers) > 1 and numbers in (
        [str(n + first) for n in range(len(numbers))] for first in (0, 1)
    )
    words = [entry for entry in row.filled if not marks_of(entry)]
    return not numbers or (counts and all(map(role_of, words)) and (bool(words) or row.entries[0] == ""))


def _roles(
    sheet: Sheet, header: list[str | float], rows: list[Row], problems: Problems
) -> tuple[dict[str, int], list[int]]:
    """The column of each role, and the other columns of numbers."""
    roles: dict[str, int] = {}
    others, summaries = [], []
    for column, heading in enumerate(header):
        filled = [(row, row.entries[column]) for row in rows if row.entries[column] != ""]
        role = role_of(heading)
        if filled and heading == "" and any(header[:column]):
            raise ValueError(
                f"{_place(sheet, filled[0][0], column)} has no heading; is a comma also the decimal mark?"
            )
        if role == "summary":
            summaries.append(column)
        elif role in roles:
            raise ValueError(
                f"{_name(sheet)} has two columns for the {role}: {header[roles[role]]!r} and {heading!r}"
            )
        elif role is not None and filled:
            roles[role] = column
        elif filled:
            others.append(column)
    across: list[int] = []
    for column in others:
        found = [each for row in rows if (each := row.entries[column]) != "" and role_of(each) != "summary"]
        if not across and header[column] == "" and any(header) and all(map(marks_of, found)):
            # Unheaded numbers at the left are an index, which counts the problems if the runs go across.
            counted = "problem" if any(names_a_run(each) or marks_of(each) for each in header) else "index"
            roles.setdefault(counted, column)
        elif any(map(marks_of, found)) or names_a_run(header[column]) or problems.knows(header[column]):
            across.append(column)
        elif across:
            continue  # Remarks.
        elif (role := _role_of_labels(found, problems, roles)) is not None:
            roles[role] = column
        elif not {"value", "error"} & set(roles):
            raise ValueError(
                f"cannot tell what the column {header[column]!r} of {_name(sheet)} holds; remove it"
            )
    if "seed" in roles:
        roles.setdefault("run", roles.pop("seed"))
    if "index" in roles:
        roles.setdefault("run", roles.pop("index"))
    if not {"value", "error"} & set(roles):
        alone = [plain(header[column]) for column in summaries] in (["best"], ["min"], ["minimum"])
        if alone and "run" in roles and not any(problems.knows(header[column]) for column in across):
            roles["value"] = summaries[0]
        elif not across or (summaries and len(across) == 1):
            raise NoRuns(f"{_name(sheet)} holds no single runs, and tests need the value of each run")
    return roles, across


def _role_of_labels(found: list[str | float], problems: Problems, roles: dict[str, int]) -> str | None:
    if all(map(names_a_run, found)):
        return None if "run" in roles else "run"
    if "problem" not in roles and any(_names_a_problem(each, problems) for each in found):
        return "problem"
    # In a long table, other words are notes.
    return None if {"optimizer", "value", "error"} & set(roles) else "optimizer"


def _names_a_problem(label: str | float, problems: Problems) -> bool:
    return problems.knows(label) or bool(re.fullmatch(r"(?:\w+\d)?f\d+", plain(label)))


def _what_is_across(
    sheet: Sheet,
    header: list[str | float],
    across: list[int],
    roles: dict[str, int],
    problems: Problems,
    named: set[str],
) -> str:
    headings = [header[column] for column in across]
    has_problem = "problem" in roles or "problem" in named or problems.knows(sheet.name or "")
    if not any(each != "" for each in headings):
        if "problem" in roles or (has_problem and (len(across) == 1 or len(sheet.rows) == 1 or roles)):
            return "run"
        raise ValueError(
            f"{_name(sheet)} does not say which numbers belong to which problem; add a row or a column of "
            "labels such as F1, F2"
        )
    runs = [each for each in headings if names_a_run(each) or (marks_of(each) and "run" not in roles)]
    if len(runs) == len(headings):
        return "run"
    if runs:
        other = next(each for each in headings if each not in runs)
        raise ValueError(f"the column {other!r} of {_name(sheet)} stands among runs; rename or remove it")
    if "problem" not in roles and any(_names_a_problem(each, problems) for each in headings):
        return "problem"
    if has_problem and "optimizer" not in roles:
        return "optimizer"
    if not has_problem and not str(problems):
        return "problem"
    listed = ", ".join(repr(as_label(each)) for each in headings[:5])
    if has_problem:
        raise ValueError(f"cannot tell which of the columns {listed} holds the result; name that one 'value'")
    raise ValueError(f"{_name(sheet)} has no column 'problem', and none of {listed} is one of {problems}")


def _name(sheet: Sheet) -> str:
    return "the table" if sheet.name is None else f"sheet {sheet.name!r}"


def _place(sheet: Sheet, row: Row, column: int | None = None) -> str:
    place = f"line {row.number}" if sheet.name is None else f"sheet {sheet.name!r}, row {row.number}"
    return place if column is None else f"{place}, column {column + 1}"
