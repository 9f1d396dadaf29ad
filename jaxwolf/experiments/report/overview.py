"""The short table that a sweep prints when it ends."""

import math
import os
import shlex
import subprocess

from jaxwolf.experiments.report import sentences, tables, text
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.document import Bold, Document, Entry, Table, as_text
from jaxwolf.experiments.storage.results import Results


def print_overview(results: Results, out: str | None) -> None:
    try:
        study = Study(results)
    except ImportError as error:  # Fronts need an extra, and the sweep itself has succeeded.
        print(f"No table: {error}")
    else:
        said = sentences.paragraphs(study), sentences.warnings(study)
        text.print_document(Document(tables.title_of(study), *said, [means(study)]))
    if out is None:
        print("\nNothing was saved: give --out FOLDER to keep the runs.")
    else:
        quoted = subprocess.list2cmdline([out]) if os.name == "nt" else shlex.quote(out)
        print(f"\nEvery run is saved. For spreads, tests and plots: jaxwolf report {quoted}")


def means(study: Study) -> Table:
    optimizers = study.results.optimizers
    keys, problems = tables.problem_columns(study)
    rows = []
    for problem, opening in problems.items():
        rows.append(list(opening))
        for cell in (study.rows.get((optimizer, problem)) for optimizer in optimizers):
            mean: str | float = cell.summary.mean if cell else math.nan
            if cell and len(cell.sample.valid) < len(cell.sample):
                mean = f"{as_text(mean)} ({len(cell.sample.valid)} valid)"
            rows[-1].append(Bold(mean) if cell and cell.leads else mean)
    evals = [[row.evals for row in study.rows_of(optimizer)] or [math.nan] for optimizer in optimizers]
    totals = {"evaluations, least": list(map(min, evals)), "evaluations, most": list(map(max, evals))}
    if all(len(set(each)) == 1 for each in evals):
        totals = {"evaluations": [each[0] for each in evals]}
    if study.is_comparable:
        totals["mean rank"] = [round(study.mean_ranks.get(each, math.nan), 2) for each in optimizers]
    foot: list[list[Entry]] = [[name, *[None] * (len(keys) - 1), *each] for name, each in totals.items()]
    caption = "Evaluations are those that a run used, averaged over the runs of a cell."
    header = ["", *keys[1:], *map(study.name, optimizers)]
    return Table(f"Mean final {tables.measured(study)}", header, rows, caption, keys=len(keys), foot=foot)
