"""The short table that a sweep prints when it ends."""

import dataclasses
import math
import shlex
from typing import Any

from jaxwolf.experiments.report import tables, text
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.document import Bold, Entry, Table, as_text
from jaxwolf.experiments.storage.results import Results

_MOST_COLUMNS = 8


def print_overview(results: Results, out: str | None) -> None:
    study = Study(results)
    document = tables.document(study)
    narrow = len(results.optimizers) <= _MOST_COLUMNS
    shown = (
        [_means(study)] if narrow else [table for table in document.tables if table.title == "Final values"]
    )
    text.print_document(dataclasses.replace(document, tables=shown))
    if out is None:
        print("\nNothing was saved: give --out FOLDER to keep the runs.")
    else:
        print(f"\nEvery run is saved. For spreads, tests and plots: jaxwolf report {shlex.quote(out)}")


def _means(study: Study) -> Table:
    optimizers = study.results.optimizers
    rows: list[list[Entry]] = []
    for problem in study.results.problems:
        cells = [study.rows.get((optimizer, problem)) for optimizer in optimizers]
        ranks = [cell.rank for cell in cells if cell]
        rows.append([problem])
        for cell in cells:
            mean: str | float = cell.summary.mean if cell else math.nan
            if cell and len(cell.sample.valid) < len(cell.sample):
                mean = f"{as_text(mean)} ({len(cell.sample.valid)} valid)"
            rows[-1].append(Bold(mean) if cell and cell.rank == min(ranks) < max(ranks) else mean)
    evals: list[list[Any]] = [
        [row.evals for row in study.rows_of(optimizer)] or [math.nan] for optimizer in optimizers
    ]
    if all(len(set(each)) == 1 for each in evals):
        rows.append(["evaluations", *(each[0] for each in evals)])
    else:
        rows += [["evaluations, least", *map(min, evals)], ["evaluations, most", *map(max, evals)]]
    if study.is_comparable:
        mean_ranks = dict(zip(study.ranked, study.ranks.mean(axis=0).round(2).tolist(), strict=True))
        rows.append(["mean rank", *(mean_ranks.get(optimizer, math.nan) for optimizer in optimizers)])
    caption = "Evaluations are those that a run used, averaged over the runs of a cell."
    return Table("Mean final value", ["", *optimizers], rows, caption)
