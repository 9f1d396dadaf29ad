"""A study as tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxwolf.experiments.report import references, sentences
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.document import Bold, Document, Entry, Number, Table, as_text, counted
from jaxwolf.experiments.report.measures import ERROR, IGD_PLUS


def document(study: Study) -> Document:
    """From the conclusion down to the details."""
    studies = [study, *filter(None, [study.by_igd_plus])]
    tables = [_ranking(each) for each in studies if len(each.ranked) > 1]
    tables += [*map(_comparison, studies), *map(_values, studies)]
    tables += [_tests(each) for each in studies if any(row.tests for row in each.rows.values())]
    tables += [*map(_reference_points, studies[1:]), _settings(study)]
    said = sentences.paragraphs(study), sentences.warnings(study)
    return Document(title_of(study), *said, tables, references.bibtex(study))


def title_of(study: Study) -> str:
    results = study.results
    return f"{counted(len(results.optimizers), 'optimizer')} on {counted(len(results.problems), 'problem')}"


def measured(study: Study) -> str:
    """What the numbers are: "error", or "value or hypervolume"."""
    return " or ".join(study.measure_names)


def problem_columns(study: Study) -> tuple[list[str], dict[str, list[Entry]]]:
    """The headings and entries that say which problem a row is about, with whatever differs among them."""
    dims = len({each.dim for each in study.measures.values()}) > 1
    dims &= not all("dim=" in problem for problem in study.problems)
    mixed = len(study.measure_names) > 1
    entries: dict[str, list[Entry]] = {}
    for problem in study.results.problems:
        measure = study.measures.get(problem)
        dim, name = (measure.dim, measure.name) if measure else (None, None)
        entries[problem] = [problem, *[dim] * dims, *[name] * mixed]
    return ["Problem", *["D"] * dims, *["Measure"] * mixed], entries


def _values(study: Study) -> Table:
    spoilt = any(not row.sample.is_valid.all() for row in study.rows.values())
    show_runs = spoilt or len({len(row.sample) for row in study.rows.values()}) > 1
    keys, problems = problem_columns(study)
    header = [*["Valid"] * show_runs, "Evals", "Best", "Worst", "Mean", "Median", "Std", "Rank"]
    rows: list[list[Entry]] = []
    for problem, opening in problems.items():
        for optimizer in study.results.optimizers:
            entries: list[Entry] = [math.nan] * len(header)
            if row := study.rows.get((optimizer, problem)):
                best, worst, mean, median, std = row.summary
                runs = [row.valid_share] * show_runs
                shown = Bold(mean) if row.leads else mean
                entries = [*runs, row.evals, best, worst, shown, median, std, row.rank]
            rows.append([*opening, study.name(optimizer), *entries])
    notes = [
        *sentences.meanings(study),
        "Evals is the mean number of evaluations used, and Std the sample deviation. Ranks follow the",
        "share of valid (feasible and finite) runs, then their mean." if spoilt else "mean.",
    ]
    title, header = f"Final {measured(study)}", [*keys, "Optimizer", *header]
    return _table(study, "values", title, header, rows, notes, grouped=len(keys), keys=len(keys) + 1)


def _comparison(study: Study) -> Table:
    """The field's usual table: problems down and optimizers across."""
    keys, problems = problem_columns(study)
    suites = {problem.rpartition("/")[0] for problem in problems}
    suite = suites.pop() if len(suites) == 1 else ""
    optimizers, form = study.results.optimizers, _number_form(study)
    rows: list[list[Entry]] = []
    for problem, (_, *facts) in problems.items():
        cells = [study.rows.get((optimizer, problem)) for optimizer in optimizers]
        lines: dict[str, list[Entry]] = {"Mean": [], "Std": []}
        for row in cells:
            mark = row and row.tests and row.tests["rank_sum"].sign(study.alpha, adjusted=False)
            mean = Number(row.summary.mean if row else math.nan, form, mark or "")
            lines["Mean"].append(Bold(mean) if row and row.leads else mean)
            lines["Std"].append(Number(row.summary.std if row else math.nan, form))
        if any(row and not row.sample.is_valid.all() for row in cells):
            lines["Valid"] = [row.valid_share if row else None for row in cells]
        label = problem.removeprefix(f"{suite}/")
        rows += [[label, *facts, statistic, *entries] for statistic, entries in lines.items()]
    notes, foot = sentences.meanings(study), list[list[Entry]]()
    if len(study.ranked) > 1:
        ranks = [study.mean_ranks.get(optimizer, math.nan) for optimizer in optimizers]
        totals: dict[str, Sequence[Entry]] = {
            "+/=/-": [study.tally(optimizer, "rank_sum", adjusted=False) for optimizer in optimizers],
            "With Holm": [study.tally(optimizer, "rank_sum") for optimizer in optimizers],
            "Mean rank": [Number(rank, ".2f") for rank in ranks],
        }
        foot = [[name, *[None] * len(keys), *entries] for name, entries in totals.items()]
        notes.append(
            f"The best mean is in bold. The mark is + where {study.baseline} is better by Wilcoxon's "
            f"rank-sum test at the level {study.alpha:g}, - where it is worse, and = otherwise. The second "
            "totals apply Holm's correction over the problems."
        )
    if any(row[len(keys)] == "Valid" for row in rows):
        notes.append("Mean and Std cover the valid (feasible and finite) runs; more valid runs rank first.")
    title = f"Mean and standard deviation of the {measured(study)}" + f" on {suite}" * bool(suite)
    header = [*keys, "", *map(study.name, optimizers)]
    layout = {"grouped": len(keys), "keys": len(keys) + 1, "foot": foot}
    return _table(study, "comparison", title, header, rows, notes, **layout)


def _number_form(study: Study) -> str:
    """Three digits, or up to five where values that differ significantly would print alike."""
    apart = [
        (study.rows[study.baseline, problem].summary.mean, row.summary.mean)
        for (_, problem), row in study.rows.items()
        if row.tests and row.tests["rank_sum"].p < study.alpha and study.measures[problem].name != ERROR
    ]
    apart = [(a, b) for a, b in apart if f"{a:.4E}" != f"{b:.4E}"]
    return next(
        form for form in (".2E", ".3E", ".4E") if all(format(a, form) != format(b, form) for a, b in apart)
    )


def _tests(study: Study) -> Table:
    keys, problems = problem_columns(study)
    rows = []
    for (optimizer, problem), row in study.rows.items():
        if row.tests:
            entries: list[Entry] = [*problems[problem], study.name(optimizer), row.evals]
            for test in row.tests.values():
                entries += [_rounded(test.p), _rounded(test.holm_p), test.sign(study.alpha)]
            rows.append(entries)
    header = [*keys, "Rival", "Evals", "Rank-sum p", "Holm", "Sign", "Welch p", "Holm", "Sign"]
    note = (
        f"Two-sided Wilcoxon rank-sum and Welch t-tests. Holm's correction covers one rival's tests on all "
        f"problems. The sign is + where {study.baseline} is better at the corrected level {study.alpha:g}, "
        f"- where it is worse, and = otherwise."
    )
    title = f"Tests of the {measured(study)} against {study.baseline}"
    return _table(study, "tests", title, header, rows, [note], grouped=len(keys), keys=len(keys) + 1)


def _ranking(study: Study) -> Table:
    rows: list[list[Entry]] = []
    for optimizer in sorted(study.ranked, key=lambda each: study.mean_ranks.get(each, 0)):
        counts = [
            study.tally(optimizer, test, adjusted)
            for test, adjusted in (("rank_sum", False), ("rank_sum", True), ("welch", True))
        ]
        evals = float(np.mean([row.evals for row in study.rows_of(optimizer)]))
        rank = Number(study.mean_ranks.get(optimizer, math.nan), ".2f")
        rows.append([study.name(optimizer), rank, *counts, evals if math.isnan(evals) else round(evals)])
    notes = [
        f"The counts are +/=/-: the problems on which {study.baseline} is significantly better than, not "
        f"different from, and worse than the optimizer. Mean ranks cover the "
        f"{counted(len(study.shared), 'problem')} on which every optimizer has results."
    ]
    if study.is_comparable:
        p, method = study.friedman
        notes.append(
            f"Friedman's test gives p = {as_text(_rounded(p))} ({method}), and Nemenyi's critical "
            f"difference is {study.critical_difference():.2f}."
        )
    header = ["Optimizer", "Mean rank", "Rank-sum", "Rank-sum, Holm", "Welch, Holm", "Evals"]
    return _table(study, "ranking", f"Ranking by mean {measured(study)}", header, rows, notes)


def _reference_points(study: Study) -> Table:
    from jaxwolf.experiments.report.indicators import MOST_EXACT

    rows: list[list[Entry]] = []
    for problem, measure in study.measures.items():
        if (reference := measure.reference) and len(reference.front):
            point = ", ".join(repr(x).removesuffix(".0") for x in reference.point.tolist())
            estimated = "; volume estimated" * (len(reference.point) > MOST_EXACT)
            front = f"{'known' if reference.known else 'pooled'}, {counted(len(reference.front), 'point')}"
            rows.append(
                [problem, f"({point}){estimated}", front + ", scaled" * bool((reference.scale != 1).any())]
            )
    note = (
        "All optimizers share these, and only feasible points count. The reference point lies a tenth of the "
        "front's range beyond its worst values. A pooled front holds the non-dominated points of all runs "
        "here, so it changes with the optimizers compared. Where a front is scaled, IGD+ divides each "
        "objective by the front's range."
    )
    header = ["Problem", "Hypervolume's reference point", "Reference front"]
    return Table(
        "Reference points and fronts",
        header,
        rows,
        note,
        name="fronts",
        conditions=sentences.conditions(study),
    )


def _settings(study: Study) -> Table:
    rows = []
    for optimizer, (name, options) in study.options.items():
        call = f"{name}({', '.join(f'{key}={value}' for key, value in options.items())})"
        rows.append([optimizer, "imported" if optimizer in study.imported and not options else call])
    return _table(study, "optimizers", "Optimizers", ["Label", "Settings"], rows, [])


def _table(
    study: Study,
    name: str,
    title: str,
    header: list[str],
    rows: Sequence[Sequence[Entry]],
    notes: list[str],
    **layout: Any,
) -> Table:
    name += "-igd" * (IGD_PLUS in study.measure_names)
    return Table(
        title, header, rows, " ".join(notes), name=name, conditions=sentences.conditions(study), **layout
    )


def _rounded(p: float) -> float:
    return float(f"{p:.4g}")
