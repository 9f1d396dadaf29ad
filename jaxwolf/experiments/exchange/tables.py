"""Gathers the runs in a file by optimizer and problem."""

import dataclasses
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxwolf.experiments.exchange.headings import Problems, as_label, plain
from jaxwolf.experiments.exchange.layouts import Entry, NoRuns, entries
from jaxwolf.experiments.exchange.numerals import decimal_mark, read_count, read_number
from jaxwolf.experiments.exchange.sheets import Sheet, read_sheets


@dataclasses.dataclass(frozen=True)
class Reading:
    """What the user says about a file; see `import_results`."""

    optimizer: str | None = None
    problem: str | None = None
    dim: int | None = None
    errors: bool = False
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None


class Subject(NamedTuple):
    """A cell in the file's own words."""

    optimizer: str
    problem: str
    dim: int | None
    shift: float | None


class Series(NamedTuple):
    """Its runs. `num_evals` is 0 where the file does not say."""

    values: np.ndarray
    violation: np.ndarray
    num_evals: np.ndarray
    are_errors: bool


def read_table(path: Path, problems: Problems, reading: Reading) -> dict[Subject, Series]:
    sheets = read_sheets(path, reading.encoding)
    if reading.sheet is not None:
        known = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name)
        if not (sheets := [each for each in sheets if plain(each.name or "") == plain(reading.sheet)]):
            raise ValueError(f"it has no sheet {reading.sheet!r}" + f", only {known}" * bool(known))
    found: list[tuple[Sheet, list[Entry]]] = []
    skipped = []
    for sheet in sheets:
        try:
            found.append((sheet, list(entries(sheet, problems, {"problem"} if reading.problem else set()))))
        except NoRuns as reason:
            skipped += [str(reason)] if sheet.rows else []
    if not any(listed for _, listed in found):
        raise ValueError(skipped[0] if skipped else "it holds no runs")
    for cause in skipped:
        warnings.warn(f"{cause}, so it is left out", stacklevel=3)
    gathered: dict[Subject, list[tuple[Entry, str]]] = {}
    spellings: dict[str, str] = {}
    for sheet, listed in found:
        mark = reading.decimal or decimal_mark(
            ((each.place, each.value or 0.0) for each in listed), sheet.delimiter
        )
        labels = _labels_of(sheet, path, problems, reading, alone=len(found) == 1)
        for entry in listed:
            about = labels | entry.about
            if "problem" not in about:
                raise ValueError("it does not name the problem; add a column 'problem', or give --problem")
            dim = read_count(f"the dimension for {entry.place}", about["dim"]) if "dim" in about else None
            shift = read_number(entry.place, about["shift"], mark) if "shift" in about else None
            if reading.dim not in (None, dim):
                continue
            optimizer, problem = (
                spellings.setdefault(role + (text := as_label(about[role])).casefold(), text)
                for role in ("optimizer", "problem")
            )
            gathered.setdefault(Subject(optimizer, problem, dim, shift), []).append((entry, mark))
    gathered = {
        subject: runs for subject, runs in gathered.items() if any(each.value is not None for each, _ in runs)
    }
    names = list(dict.fromkeys(subject.optimizer for subject in gathered))
    if not names:
        raise ValueError(f"it holds no runs at dimension {reading.dim}")
    if reading.optimizer is not None and len(names) > 1:
        raise ValueError(
            f"it holds {', '.join(names[:5])}, so one label cannot name them; leave out --optimizer"
        )
    return {
        subject._replace(optimizer=reading.optimizer or subject.optimizer): _series(subject, runs, reading)
        for subject, runs in gathered.items()
    }


def _labels_of(
    sheet: Sheet, path: Path, problems: Problems, reading: Reading, alone: bool
) -> dict[str, str | float]:
    """What the options and the names of the sheet and the file say, for a table that does not."""
    labels: dict[str, str | float] = {"optimizer": path.stem}
    name = plain(sheet.name or "")
    if dim := re.fullmatch(r"(?:d|dim)(\d+)|(\d+)(?:d|dim)", name):
        labels["dim"] = dim[1] or dim[2]
    elif problems.knows(name) or re.fullmatch(r"f\d+", name):
        labels["problem"] = str(sheet.name)
    elif not alone:
        labels["optimizer"] = str(sheet.name)
    if reading.problem is not None:
        labels["problem"] = reading.problem
    if reading.dim is not None:
        labels.setdefault("dim", float(reading.dim))
    return labels


def _series(subject: Subject, runs: list[tuple[Entry, str]], reading: Reading) -> Series:
    title = f"{subject.optimizer} on {subject.problem}"
    seen: dict[str, Entry] = {}
    for entry, _ in runs:
        label = as_label(entry.about.get("run", ""))
        if label and (first := seen.setdefault(label, entry)) is not entry:
            raise ValueError(f"run {label!r} of {title} appears twice: in {first.place} and in {entry.place}")
    if len({entry.is_error for entry, _ in runs}) > 1:
        raise ValueError(f"it gives both values and errors for {title}; choose one with --sheet")
    numbers = [re.fullmatch(r"\D*(\d+)", label) for label in seen]
    if len(numbers) == len(runs) and all(numbers):
        runs = [
            runs[index] for index in np.argsort([float(each[1]) for each in numbers if each], kind="stable")
        ]
    while runs[-1][0].value is None:
        runs.pop()
    values = [read_number(each.place, "" if each.value is None else each.value, mark) for each, mark in runs]
    violation = [read_number(entry.place, entry.about.get("violation") or 0.0, mark) for entry, mark in runs]
    evals = [
        read_count(f"the evaluations for {each.place}", each.about.get("evals") or 0.0) for each, _ in runs
    ]
    return Series(
        np.array(values), np.array(violation), np.array(evals), reading.errors or runs[0][0].is_error
    )
