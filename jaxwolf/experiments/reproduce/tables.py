"""Our results beside the published ones."""

import math
from collections import Counter
from collections.abc import Mapping

from jaxwolf.experiments.report.document import Document, Entry, Table
from jaxwolf.experiments.report.sentences import describe_budget
from jaxwolf.experiments.report.statistics import Summary
from jaxwolf.experiments.reproduce.papers import Experiment, Paper
from jaxwolf.experiments.reproduce.running import Line
from jaxwolf.experiments.reproduce.verdict import RULE, Verdict

Outcome = Mapping[Experiment, list[Line]]

_NOTHING = Summary(*[math.nan] * 5)


def document(paper: Paper, outcome: Outcome) -> Document:
    paragraphs = [
        "The published figures are model-transcribed from OCR text. A flag marks one that is impossible, or "
        "at odds with the rest of its paper.",
        RULE,
    ]
    tables = [_comparison(experiment, lines) for experiment, lines in outcome.items()]
    return Document(paper.name, paragraphs, _warnings(paper, outcome), [*tables, _verdicts(outcome)])


def flat_table(paper: Paper, outcome: Outcome) -> Table:
    header = ["paper", "experiment", "function", "dim", "algorithm", "runs", "mean_evals", *Summary._fields]
    header += ["table", "published_statistic", "published", "published_std", "verdict", "remark"]
    rows = []
    for experiment, lines in outcome.items():
        for line in lines:
            row: list[Entry] = [paper.name, experiment.name, line.case.function, line.case.problem.dim]
            row += [line.algorithm, line.ours and experiment.runs, line.evals, *(line.ours or _NOTHING)]
            if (figure := line.figure) and figure.median is not None:
                row += [figure.table, "median", figure.median, figure.std]
            elif figure:
                row += [figure.table, "mean" if figure.runs else "best", figure.value, figure.std]
            else:
                row += [None] * 4
            rows.append([*row, line.verdict.value, _remark(line)])
    return Table(paper.name, header, rows)


def catalogue(paper: Paper) -> Document:
    """What there is to run."""
    paragraphs = [
        f"{_title(each)}: {', '.join(each.algorithms)} on {_span(each.problems)}. {_settings(each)}"
        + " It takes hours, so it runs only when named." * each.on_request
        for each in paper.experiments
    ]
    rows = [[label, text or Verdict.NOT_PROVIDED.value] for label, text in paper.optimizers.items()]
    return Document(paper.name, paragraphs, tables=[Table("Algorithms", ["Label", "In jaxwolf"], rows)])


def _comparison(experiment: Experiment, lines: list[Line]) -> Table:
    design = any(line.case.problem.constrained or (line.figure and not line.figure.runs) for line in lines)
    fronts = any(line.case.problem.objectives > 1 for line in lines)
    rows: list[list[Entry]] = []
    for line in lines:
        ours, figure = line.ours or _NOTHING, line.figure
        theirs = (figure.value, figure.std) if figure else (math.nan, math.nan)
        numbers = (
            [ours.best, theirs[0], ours.mean, ours.std]
            if design
            else [ours.mean, theirs[0], ours.std, theirs[1]]
        )
        if fronts:
            numbers = [ours.median, (figure and figure.median) or math.nan, *numbers]
        marked = "*" * bool(line.verdict != Verdict.FAILED and _remark(line))
        rows.append([line.case.label, line.algorithm, line.evals, *numbers, line.verdict.value + marked])
    columns = ["Best", "Published", "Mean", "Std"] if design else ["Mean", "Published", "Std", "Published"]
    columns = ["Median", "Published"] * fronts + columns
    flagged: dict[str, list[str]] = {}
    for line in lines:
        if line.verdict != Verdict.FAILED and (remark := _remark(line)):
            flagged.setdefault(remark, []).append(f"{line.algorithm} {line.case.label}")
    notes = " ".join(f"{remark}: {', '.join(cells)}." for remark, cells in flagged.items())
    caption = " ".join(filter(None, [_settings(experiment), experiment.note, notes and f"* {notes}"]))
    return Table(
        _title(experiment),
        ["Problem", "Algorithm", "Evals", *columns, "Verdict"],
        rows,
        caption,
        grouped=True,
    )


def _remark(line: Line) -> str:
    return "; ".join(filter(None, [*(line.figure.flags if line.figure else ()), line.remark]))


def _verdicts(outcome: Outcome) -> Table:
    seen = {line.verdict for lines in outcome.values() for line in lines}
    verdicts = [verdict for verdict in Verdict if verdict in seen]
    rows: list[list[Entry]] = []
    for experiment, lines in outcome.items():
        for algorithm in experiment.algorithms:
            counts = Counter(line.verdict for line in lines if line.algorithm == algorithm)
            rows.append([experiment.name, algorithm, *(counts[verdict] for verdict in verdicts)])
    header = ["Experiment", "Algorithm", *(verdict.capitalize() for verdict in verdicts)]
    return Table("Verdicts", header, rows, grouped=True)


def _warnings(paper: Paper, outcome: Outcome) -> list[str]:
    lines = [line for each in outcome.values() for line in each]
    failures = dict.fromkeys(
        (line.algorithm, line.remark) for line in lines if line.verdict == Verdict.FAILED
    )
    warnings = [f"{algorithm} failed: {reason}" for algorithm, reason in failures]
    if any(line.case.seeded for line in lines):
        warnings.append(
            "The composite functions ran on a seeded instance, not the paper's, so they are not judged. "
            "Give the folder of the original files with --data."
        )
    ran = {experiment.name: experiment for experiment in outcome}
    cuts = [
        f"{full.name} ({cut})"
        for full in paper.experiments
        if (cut := _shortening(full, ran[full.name]) if full.name in ran else "not run")
    ]
    return warnings + [f"This is not the whole paper: {'; '.join(cuts)}."] * bool(cuts)


def _shortening(full: Experiment, cut: Experiment) -> str:
    counts = {
        "algorithms": (len(cut.algorithms), len(full.algorithms)),
        "problems": (len(cut.problems), len(full.problems)),
        "dimensions": (len(cut.dims), len(full.dims)),
        "runs": (cut.runs, full.runs),
        "steps": (cut.max_steps or 0, full.max_steps or 0),
        "evaluations": (cut.max_evals or 0, full.max_evals or 0),
    }
    return ", ".join(
        f"{ours:,} of {theirs:,} {noun}" for noun, (ours, theirs) in counts.items() if ours < theirs
    )


def _title(experiment: Experiment) -> str:
    tables = ", ".join(map(str, experiment.tables))
    return experiment.name + (f" (table{'s' * (len(experiment.tables) > 1)} {tables})" if tables else "")


def _settings(experiment: Experiment) -> str:
    dims = f", D = {', '.join(map(str, experiment.dims))}" if experiment.dims != (None,) else ""
    budget = describe_budget(experiment.max_steps, experiment.max_evals)
    return f"Population {experiment.pop_size}, {experiment.runs} runs of {budget}{dims}."


def _span(problems: tuple[str, ...]) -> str:
    return ", ".join(problems) if len(problems) < 5 else f"{problems[0]}-{problems[-1]}"
