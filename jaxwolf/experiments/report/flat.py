"""Everything about a cell in one row, for CSV and spreadsheets."""

from jaxwolf.experiments.report.comparison import TESTS, Row, Study
from jaxwolf.experiments.report.document import Entry, Table
from jaxwolf.experiments.report.measures import ERROR
from jaxwolf.experiments.report.statistics import Summary

_WORDS = {"+": "better", "=": "same", "-": "worse", None: None}
_ERRORS = [f"error_{statistic}" for statistic in Summary._fields]
_HEADER = [
    *("problem", "optimizer", "runs", "valid_runs", "mean_evals", *Summary._fields, "rank", "baseline"),
    *(f"{test}_{part}" for test in TESTS for part in ("p", "holm_p", "baseline_is")),
    *(
        "maximize",
        "origin_centred",
        "failure",
        "dim",
        "max_steps",
        "max_evals",
        "imported",
        "measure",
        *_ERRORS,
    ),
]


def flat_table(study: Study) -> Table:
    """A cell of fronts has a second row, for IGD+."""
    rows = []
    for each in filter(None, [study, study.by_igd_plus]):
        for problem in each.results.problems:
            for optimizer in each.results.optimizers:
                row, failure = (
                    each.rows.get((optimizer, problem)),
                    each.results.failures.get((optimizer, problem)),
                )
                entries = _entries(each, problem, row) if row else {"failure": failure}
                rows.append([problem, optimizer, *map(entries.get, _HEADER[2:])])
    return Table("Cells", _HEADER, rows, name="cells", keys=2)


def _entries(study: Study, problem: str, row: Row) -> dict[str, Entry]:
    measure = study.measures[problem]
    entries: dict[str, Entry] = {
        "runs": len(row.sample),
        "valid_runs": len(row.sample.valid),
        "mean_evals": row.evals,
        **row.raw._asdict(),
        "rank": row.rank,
        "baseline": study.baseline,
        "maximize": str(row.sample.maximize or problem in study.maximised),
        "origin_centred": str(problem in study.centred),
        "dim": measure.dim,
        "max_steps": row.budget[0],
        "max_evals": row.budget[1],
        "imported": str(row.imported),
        "measure": measure.name,
    }
    for name, test in row.tests.items():
        verdict = _WORDS[test.sign(study.alpha)]
        entries |= {f"{name}_p": test.p, f"{name}_holm_p": test.holm_p, f"{name}_baseline_is": verdict}
    if measure.name == ERROR:
        entries.update(zip(_ERRORS, row.summary, strict=True))
    return entries
