"""A study as tables and sentences."""

import math
from collections import Counter

import numpy as np

from jaxwolf.experiments.report import statistics
from jaxwolf.experiments.report.comparison import TESTS, Row, Study
from jaxwolf.experiments.report.document import Bold, Document, Entry, Table, as_text, counted

_MOST_NAMED = 10


def document(study: Study) -> Document:
    tables = [_settings(study), _values(study)]
    if any(row.tests for row in study.rows.values()):
        tables.append(_tests(study))
    if len(study.ranked) > 1:
        tables.append(_ranking(study))
    results = study.results
    title = f"{counted(len(results.optimizers), 'optimizer')} on {counted(len(results.problems), 'problem')}"
    return Document(title, _paragraphs(study), _warnings(study), tables)


def flat_table(study: Study) -> Table:
    """Everything about a cell in one row, for CSV."""
    header = ["problem", "optimizer", "runs", "valid_runs", "mean_evals", *statistics.Summary._fields, "rank"]
    header += ["baseline", *(f"{test}_{part}" for test in TESTS for part in ("p", "holm_p", "baseline_is"))]
    header += ["maximize", "origin_centred", "failure"]
    words = {"+": "better", "=": "same", "-": "worse", None: None}
    rows = []
    for problem in study.results.problems:
        for optimizer in study.results.optimizers:
            entries: list[Entry] = [problem, optimizer]
            if row := study.rows.get((optimizer, problem)):
                entries += [len(row.sample), len(row.sample.valid), row.evals, *row.summary, row.rank]
                entries.append(study.baseline)
                for test in map(row.tests.get, TESTS):
                    entries += [test.p, test.holm_p, words[test.sign(study.alpha)]] if test else [None] * 3
                entries += [str(problem in study.maximised), str(problem in study.centred)]
            entries += [None] * (len(header) - len(entries) - 1)
            rows.append([*entries, study.results.failures.get((optimizer, problem))])
    return Table("Results", header, rows)


def _paragraphs(study: Study) -> list[str]:
    runs = sorted({len(row.sample) for row in study.rows.values()})
    each = counted(runs[0], "run") if len(runs) == 1 else f"{runs[0]:,} to {runs[-1]:,} runs"
    budgets = "; ".join(
        f"{describe_budget(steps, evals)}, seed {seed}" for steps, evals, seed in study.budgets
    )
    paragraphs = [f"Each cell has {each} of {budgets}."]
    if study.maximised:
        paragraphs.append(f"Larger is better on {_some(study.maximised)}.")
    if 0 < len(study.centred) < len(study.problems):
        paragraphs.append(f"The optimum is at or next to the origin on {_some(study.centred)}.")
    return paragraphs + [f"{_some(problems)}: {note}." for note, problems in study.notes.items()]


def describe_budget(steps: int | None, evals: int | None) -> str:
    limits = [
        counted(limit, noun) for limit, noun in ((steps, "step"), (evals, "evaluation")) if limit is not None
    ]
    return " or ".join(limits) or "an unknown budget"


def _warnings(study: Study) -> list[str]:
    warnings = []
    if len(study.centred) == len(study.problems):
        warnings.append(
            "Every problem here is origin-centred: its optimum is at or next to the origin. Many optimizers "
            "are drawn there, so these results are no evidence of quality. Add shifted problems, or run "
            "'jaxwolf audit'."
        )
    failures: dict[str, list[str]] = {}
    for (optimizer, problem), reason in study.results.failures.items():
        failures.setdefault(reason, []).append(f"{optimizer} on {problem}")
    warnings += [f"No results for {_some(cells)}: {reason}" for reason, cells in failures.items()]
    if spoilt := [f"{o} on {p}" for (o, p), row in study.rows.items() if not row.sample.is_valid.all()]:
        warnings.append(
            f"Some runs ended infeasible or with no finite value: {_some(spoilt)}. They are left out of the "
            "summaries, and rank last in the ranks and the rank-sum test."
        )
    tested = [[row for row in study.rows_of(optimizer) if row.tests] for optimizer in study.ranked]
    if any(rows and _smallest_holm_p(study, rows) >= study.alpha for rows in tested):
        warnings.append(
            "There are too few runs for the rank-sum test to pass Holm's correction, however far apart "
            "untied samples are. Read '=' as undecided."
        )
    return warnings


def _smallest_holm_p(study: Study, rows: list[Row]) -> float:
    ours, theirs = (max(len(row.sample) for row in each) for each in (study.rows_of(study.baseline), rows))
    apart = statistics.Sample.of(np.arange(ours)), statistics.Sample.of(ours + np.arange(theirs))
    return len(rows) * statistics.rank_sum(*apart).p


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _settings(study: Study) -> Table:
    rows = []
    for optimizer in study.ranked:
        name, options = study.options[optimizer]
        rows.append([optimizer, f"{name}({', '.join(f'{key}={value}' for key, value in options.items())})"])
    return Table("Optimizers", ["Label", "Settings"], rows)


def _values(study: Study) -> Table:
    spoilt = any(not row.sample.is_valid.all() for row in study.rows.values())
    show_runs = spoilt or len({len(row.sample) for row in study.rows.values()}) > 1
    header = [
        "Problem",
        "Optimizer",
        *["Valid"] * show_runs,
        "Evals",
        "Best",
        "Worst",
        "Mean",
        "Median",
        "Std",
        "Rank",
    ]
    rows: list[list[Entry]] = []
    for problem in study.results.problems:
        cells = {optimizer: study.rows.get((optimizer, problem)) for optimizer in study.results.optimizers}
        ranks = [row.rank for row in cells.values() if row]
        for optimizer, row in cells.items():
            if row is None:
                rows.append([problem, optimizer, *[math.nan] * (len(header) - 2)])
                continue
            best, worst, mean, median, std = row.summary
            leads = row.rank == min(ranks) < max(ranks) and not math.isnan(mean)
            runs = [f"{len(row.sample.valid)}/{len(row.sample)}"] * show_runs
            figures = best, worst, Bold(mean) if leads else mean, median, std
            rows.append([problem, optimizer, *runs, row.evals, *figures, row.rank])
    caption = "Evals is the mean number of evaluations used, and Std the sample deviation. Ranks follow "
    caption += "the share of valid (feasible and finite) runs, then their mean." if spoilt else "the mean."
    return Table("Final values", header, rows, caption, grouped=True)


def _tests(study: Study) -> Table:
    rows = []
    for (optimizer, problem), row in study.rows.items():
        if row.tests:
            entries: list[Entry] = [problem, optimizer, row.evals]
            for test in row.tests.values():
                entries += [_rounded(test.p), _rounded(test.holm_p), test.sign(study.alpha)]
            rows.append(entries)
    header = ["Problem", "Rival", "Evals", "Rank-sum p", "Holm", "Sign", "Welch p", "Holm", "Sign"]
    caption = (
        f"Two-sided Wilcoxon rank-sum and Welch t-tests. Holm's correction covers one rival's tests on all "
        f"problems. The sign is + where {study.baseline} is better at the corrected level {study.alpha:g}, "
        f"- where it is worse, and = otherwise."
    )
    return Table(f"Tests against {study.baseline}", header, rows, caption, grouped=True)


def _ranking(study: Study) -> Table:
    ranks = study.ranks
    means = ranks.mean(axis=0) if study.shared else np.full(len(study.ranked), np.nan)
    rows: list[list[Entry]] = []
    for index in np.argsort(means, kind="stable"):
        own = study.rows_of(study.ranked[index])
        counts: list[Entry] = []
        for test, adjusted in (("rank_sum", False), ("rank_sum", True), ("welch", True)):
            signs = Counter(row.tests[test].sign(study.alpha, adjusted) for row in own if row.tests)
            counts.append("/".join(str(signs[sign]) for sign in "+=-") if signs else None)
        evals = round(float(np.mean([row.evals for row in own])))
        rows.append([study.ranked[index], evals, round(float(means[index]), 2), *counts])
    caption = (
        f"The counts are +/=/-: the problems on which {study.baseline} is significantly better than, not "
        f"different from, and worse than the optimizer. Mean ranks cover the "
        f"{counted(len(study.shared), 'problem')} on which every optimizer has results."
    )
    if study.is_comparable:
        p, method = statistics.friedman(ranks)
        caption += (
            f" Friedman's test gives p = {as_text(_rounded(p))} ({method}), and Nemenyi's critical "
            f"difference is {study.critical_difference():.2f}."
        )
    header = ["Optimizer", "Evals", "Mean rank", "Rank-sum", "Rank-sum, Holm", "Welch, Holm"]
    return Table("Ranking", header, rows, caption)


def _rounded(p: float) -> float:
    return float(f"{p:.4g}")
