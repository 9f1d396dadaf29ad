"""`import_results`: the runs of another program, as cells of a folder."""

import os
import warnings
from pathlib import Path

import numpy as np

from jaxwolf.core.checks import whole_number
from jaxwolf.core.digests import digest
from jaxwolf.core.result import Status
from jaxwolf.experiments.exchange.headings import Problems
from jaxwolf.experiments.exchange.tables import Reading, Series, Subject, read_table
from jaxwolf.experiments.storage.loading import load_results
from jaxwolf.experiments.storage.manifest import Manifest
from jaxwolf.experiments.storage.records import Record, Runs, Settings, labels
from jaxwolf.experiments.storage.results import Results
from jaxwolf.experiments.storage.store import Folder
from jaxwolf.problems import catalogue

# Until a sweep joins a folder of imported runs, and brings its own.
_NO_SETTINGS = Settings(None, None, 0, 1, "float64")


def import_results(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    optimizer: str | None = None,
    problem: str | None = None,
    dim: int | None = None,
    errors: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_unknown: bool = False,
    replace: bool = False,
) -> Results:
    """Add the final values in a CSV or Excel file to a folder of results, and return all that it then holds.

    The table may have a row for each run, or runs, problems or optimizers across. A file that can be read in
    more than one way is refused, and the folder stays as it was.

    Args:
        file: The table.
        out: The folder. If a sweep has filled it, the file's problems must be among its own.
        optimizer: The label for the runs. By default the table's, or else the name of its sheet or file.
        problem: The problem, if the table does not name it.
        dim: The dimension, if the table does not give it. If it does, only these runs are taken.
        errors: The numbers are distances from the optimum. A column headed "error" says so itself.
        sheet: Read only this sheet of a workbook.
        decimal: `"."` or `","`, where numbers such as 1,500 leave it open.
        encoding: That of a text file which is neither UTF-8 nor marked, such as `"cp1252"`.
        skip_unknown: Leave out the problems that the folder does not have.
        replace: Let these runs take the place of other imported ones of the same optimizer and problem.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if optimizer is not None and not (isinstance(optimizer, str) and optimizer.strip()):
        raise ValueError(f"the label of the optimizer must be text, got {optimizer!r}")
    dim = None if dim is None else whole_number("dim", dim, 1)
    path, store = Path(file).expanduser(), Folder(out)
    old = store.manifest_or(Manifest(_NO_SETTINGS, [], [], {}))
    try:
        reading = Reading(optimizer, problem, dim, errors, sheet, decimal, encoding)
        table = read_table(path, Problems(old.problems), reading)
        new, files = _with_table(store, old, table, skip_unknown, replace)
    except ValueError as error:
        raise ValueError(f"cannot import {path}: {error}") from None
    if len(files) > 1 and all(len(runs["run"]) == 1 for runs in files.values()):
        warnings.warn(
            f"{path} has one value for each cell; if they are means, no test is valid", stacklevel=2
        )
    with store.locked():
        if store.manifest_or(old) != old:
            raise BlockingIOError(f"{store.path} changed while {path} was read; try again")
        for cell, runs in files.items():
            store.write(cell, runs)
        store.save(new, discard=old.cells.values())
    return load_results(out)


def _with_table(
    store: Folder, old: Manifest, table: dict[Subject, Series], skip_unknown: bool, replace: bool
) -> tuple[Manifest, dict[str, Runs]]:
    """The new manifest, and the runs of each new cell."""
    rows, columns = ({record.key: record for record in each} for each in (old.optimizers, old.problems))
    swept = {
        column: cell
        for (row, column), cell in old.cells.items()
        if not rows[row].imported and store.has_runs(cell)
    }
    own = zip(labels(old.optimizers), old.optimizers, strict=True)
    taken = {name for label, record in own if not record.imported for name in (label, record.name)}
    known, cells, files, unknown = Problems(old.problems), {}, {}, []
    for subject, series in table.items():
        if subject.optimizer in taken:
            raise ValueError(
                f"the folder has its own {subject.optimizer!r}; give another label with --optimizer"
            )
        column = known.find(subject.problem, subject.dim, subject.shift)
        if column is None and swept:
            unknown.append(subject.problem + f" at dimension {subject.dim}" * bool(subject.dim))
            continue
        column = column or _new_problem(subject)
        facts = {"optimizer_name": subject.optimizer, "options": {}, "imported": True}
        row = Record(subject.optimizer, {}, {}, "imported", facts)
        rows[row.key], columns[column.key], pair = row, column, (row.key, column.key)
        if pair in cells:
            raise ValueError(f"it names the problem {column.name} in two ways, one being {subject.problem!r}")
        runs = _runs(
            subject, series, column, store.read(swept[column.key])[0] if column.key in swept else None
        )
        cells[pair] = cell = digest(
            b"".join([repr(pair).encode(), *(each.tobytes() for each in runs.values())])
        )
        if old.cells.get(pair, cell) != cell and not replace:
            raise ValueError(
                f"the folder has other runs of {subject.optimizer} on {subject.problem}; pass --replace "
                "(replace=True) to replace them"
            )
        files[cell] = runs
        if swept and series.num_evals.max() > (
            budget := old.settings.evals_at(column.facts["dim"]) or np.inf
        ):
            warnings.warn(
                f"{subject.optimizer} spent more than the folder's {budget:,} evaluations on "
                f"{subject.problem}",
                stacklevel=3,
            )
    if unknown and not (skip_unknown and cells):
        listed = ", ".join(list(dict.fromkeys(unknown))[:6])
        advice = "Sweep them first, or pass --skip-unknown" if cells else "Use those labels"
        raise ValueError(f"the folder has no problem {listed}, only {known}. {advice}")
    return old.replace(
        optimizers=[*rows.values()], problems=[*columns.values()], cells=old.cells | cells
    ), files


def _new_problem(subject: Subject) -> Record:
    """What is known of a problem that no sweep has run. A dimension of 0 is an unknown one."""
    name, variant = subject.problem, {"dim": subject.dim or 0, "shift": subject.shift or 0.0}
    try:
        entry = catalogue.describe(name, subject.dim)
    except ValueError:
        return Record(name, variant, variant, "", dict(variant))
    if entry.scalable and subject.dim is None:
        raise ValueError(f"it does not give the dimension of {name}; add a column 'dim', or give --dim")
    variant["dim"] = entry.dim
    facts = {"optimum": entry.optimum, "maximize": entry.maximize, "problem_name": entry.name}
    facts["origin_centred"] = entry.centred and not subject.shift
    return Record(entry.name, variant, variant, "", variant | facts, entry.revision)


def _runs(subject: Subject, series: Series, problem: Record, swept: Runs | None) -> Runs:
    """`swept` holds runs that a sweep made on the problem, if there are any."""
    fun, count, extra = series.values, len(series.values), {}
    optimum, sign = problem.facts.get("optimum"), -1 if problem.facts.get("maximize") else 1
    entry = catalogue.ENTRIES.get(problem.facts.get("problem_name") or "")
    if (entry and entry.objectives > 1) or (swept is not None and swept["fun"].ndim > 1):
        raise ValueError(f"{subject.problem} has several objectives, and a table gives one value for a run")
    if swept is not None and "optima" in swept:
        if count > len(swept["optima"]):
            raise ValueError(f"each run of {subject.problem} has its own instance; sweep {count} runs first")
        optimum = extra["optima"] = swept["optima"][:count]
    if series.are_errors:
        if optimum is None:
            raise ValueError(f"it holds errors, but the optimum of {subject.problem} is not known")
        fun = optimum + sign * fun
    elif entry and entry.reports_error and optimum is not None:
        beyond = (sign * (optimum - fun) > 1e-3 * (1 + np.abs(optimum))) & (series.violation == 0)
        if beyond.any():
            raise ValueError(
                f"{fun[beyond][0]:g} is better than the optimum of {subject.problem}; if the table holds "
                "errors, pass --errors (errors=True)"
            )
    failed = [~np.isfinite(fun), series.violation > 0]
    return extra | {
        "run": np.arange(count, dtype=np.int32),
        "fun": fun,
        "violation": series.violation,
        "x": np.full((count, problem.facts["dim"]), np.nan),
        "num_evals": series.num_evals,
        "status": np.select(failed, [Status.NO_FINITE_VALUE, Status.INFEASIBLE], Status.BUDGET_SPENT),
        "curve_fun": fun[:, None],
        "curve_violation": series.violation[:, None],
        "curve_evals": series.num_evals[:, None],
    }
