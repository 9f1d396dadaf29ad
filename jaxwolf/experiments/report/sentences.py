"""What a report says in words: the conditions of its tables and figures, and its warnings."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from jaxwolf.experiments.report import statistics
from jaxwolf.experiments.report.comparison import Row, Study
from jaxwolf.experiments.report.document import counted
from jaxwolf.experiments.report.measures import ERROR, ERROR_FLOOR, HYPERVOLUME, IGD_PLUS, VALUE

_MOST_NAMED = 10
_MEANINGS = {
    ERROR: f"The error is the distance of the final value from the optimum, and 0 below {ERROR_FLOOR:.0E}.",
    HYPERVOLUME: "A larger hypervolume is better; all optimizers share each problem's reference point.",
    IGD_PLUS: "A smaller IGD+ is better.",
}


def conditions(study: Study, problems: Collection[str] | None = None) -> str:
    """The dimension, the runs and the budget, which every table and figure states."""
    problems = study.problems if problems is None else problems
    rows = [(row, study.measures[p].dim) for (_, p), row in study.rows.items() if p in problems]
    runs = sorted({len(row.sample) for row, _ in rows})
    each = counted(runs[0], "run") if len(runs) == 1 else f"{runs[0]:,} to {runs[-1]:,} runs"
    limits = [(row.budget, dim) for row, dim in rows if any(row.budget)]
    budgets = list(dict.fromkeys(describe_budget(*budget) for budget, _ in limits))
    per_dim = {(steps, (evals or 0) / (dim or 1)) for (steps, evals), dim in limits}
    if len(budgets) > 1 and len(per_dim) == 1:
        steps, evals = per_dim.pop()
        budgets = [f"{describe_budget(steps, round(evals))} per dimension"]
    dims = sorted({dim for _, dim in rows if dim})
    listed = f"{dims[0]} to {dims[-1]}" if len(dims) > 3 else " or ".join(map(str, dims)) or "unknown"
    return f"D = {listed}, {each} of {' / '.join(budgets) or describe_budget(None, None)}"


def describe_budget(steps: int | None, evals: int | None) -> str:
    limits = [
        counted(limit, noun) for limit, noun in ((steps, "step"), (evals, "evaluation")) if limit is not None
    ]
    return " or ".join(limits) or "an unknown budget"


def meanings(study: Study) -> list[str]:
    """How to read the numbers."""
    said = [_MEANINGS[name] for name in study.measure_names if name != VALUE]
    if IGD_PLUS in study.measure_names and (pooled := _pooled(study)):
        said.append(f"On {some(pooled)} no front is known, so it uses the non-dominated points of all runs.")
    return said + [f"Larger is better on {some(study.maximised)}."] * bool(study.maximised)


def paragraphs(study: Study) -> list[str]:
    seeds = " and ".join(dict.fromkeys(str(row.seed) for row in study.rows.values() if not row.imported))
    said = [f"{conditions(study)}{f', seed {seeds}' if seeds else ''}.", *meanings(study)]
    if ERROR in study.measure_names:
        said.append("For the values themselves, report with --raw.")
    if study.imported:
        said.append(
            f"The runs of {some(study.imported)} are imported: their budget and code were not checked."
        )
    if 0 < len(study.centred) < len(study.problems):
        said.append(f"The optimum is at or next to the origin on {some(study.centred)}.")
    notes = _grouped((m.entry.note, p) for p, m in study.measures.items() if m.entry and m.entry.note)
    return said + [f"{some(problems)}: {note}." for note, problems in notes.items()]


def warnings(study: Study) -> list[str]:
    said = []
    if len(study.centred) == len(study.problems):
        said.append(
            "Every problem here is origin-centred: its optimum is at or next to the origin. Many optimizers "
            "are drawn there, so these results are no evidence of quality. Add shifted problems, or run "
            "'jaxwolf audit'."
        )
    failures = _grouped((reason, f"{o} on {p}") for (o, p), reason in study.results.failures.items())
    said += [f"No results for {some(cells)}: {reason}" for reason, cells in failures.items()]
    doubts = _grouped(
        (doubt, f"{o} on {p}")
        for (o, p), row in study.rows.items()
        for doubt in _doubts(row, study.measures[p].name)
    )
    said += [doubt.format(some(cells)) for doubt, cells in doubts.items()]
    tested = [[row for row in study.rows_of(optimizer) if row.tests] for optimizer in study.ranked]
    if any(rows and _smallest_holm_p(study, rows) >= study.alpha for rows in tested):
        said.append(
            "There are too few runs for the rank-sum test to pass Holm's correction, however far apart "
            "untied samples are. Read '=' as undecided."
        )
    return said


def some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _doubts(row: Row, measure: str) -> Iterable[str]:
    if not row.sample.is_valid.all():
        yield (
            "Some runs ended infeasible or with no finite value: {}. They are left out of the summaries, and "
            "rank last in the ranks and the rank-sum test."
        )
    if measure == ERROR and row.summary.best < 0:
        hint = " If the file held errors, import it with --errors." * row.imported
        yield "Some values are better than the known optimum, so their errors are negative: {}." + hint
    if measure == ERROR and row.float32:
        yield "These ran in float32, which cannot show errors below about 1e-7 of the optimum: {}."
    if measure == HYPERVOLUME and row.summary.median == 0:
        yield "Most runs do not reach the reference point, so only IGD+ tells them apart: {}."


def _pooled(study: Study) -> list[str]:
    return [p for p, measure in study.measures.items() if measure.reference and not measure.reference.known]


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, member in pairs:
        groups.setdefault(key, []).append(member)
    return groups


def _smallest_holm_p(study: Study, rows: list[Row]) -> float:
    ours, theirs = (max(len(row.sample) for row in each) for each in (study.rows_of(study.baseline), rows))
    apart = statistics.Sample.of(np.arange(ours)), statistics.Sample.of(ours + np.arange(theirs))
    return len(rows) * statistics.rank_sum(*apart).p
