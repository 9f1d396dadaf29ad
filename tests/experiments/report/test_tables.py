import csv
import dataclasses
import io
import math

import numpy as np
import openpyxl
import pytest
from rich.console import Console

from jaxwolf.experiments.report import report, tables
from jaxwolf.experiments.report.comparison import Study, subset
from jaxwolf.experiments.report.document import plain
from jaxwolf.experiments.report.overview import print_overview
from jaxwolf.experiments.report.text import print_document
from jaxwolf.experiments.storage.results import Results
from tests.experiments.report.samples import AWKWARD, cell, imported, mixed, results_of


def rows_of(results, **options):
    rows = csv.DictReader(io.StringIO(report(results, "csv", **options)))
    return {(row["optimizer"], row["problem"]): row for row in rows}


def test_csv_has_every_digit_and_each_test():
    rows, runs = rows_of(mixed()), np.arange(1.0, 13)
    tiny, second = rows["first", "bowl"], rows["second", "bowl"]
    assert float(tiny["std"]) == pytest.approx(runs.std(ddof=1) * 1e-200, rel=1e-14, abs=0)
    assert (tiny["rank"], second["rank"], second["mean_evals"]) == ("2.0", "3.0", "300")
    assert float(second["rank_sum_p"]) == pytest.approx(2 / math.comb(24, 12))
    assert float(second["rank_sum_holm_p"]) == pytest.approx(3 * float(second["rank_sum_p"]))
    profit = rows["second", "profit"]
    assert (profit["best"], profit["worst"], profit["rank_sum_baseline_is"]) == ("12.0", "1.0", "better")
    assert rows_of(mixed(), baseline="SECOND")["first", "profit"]["welch_baseline_is"] == "worse"


def test_csv_shows_invalid_runs_and_failures_and_holds_no_formula():
    awkward = "'" + AWKWARD.replace("\x1b", " ")
    rows = rows_of(mixed())
    assert [rows["first", awkward][name] for name in ("runs", "valid_runs", "worst")] == ["12", "10", "10.0"]
    assert [rows["second", awkward][name] for name in ("valid_runs", "mean", "welch_p")] == ["0", "", ""]
    assert rows[awkward, awkward]["failure"] == "ValueError: <boom>"


def test_ranking_counts_signs_and_uses_only_complete_problems():
    ranking = tables.document(Study(mixed())).tables[0]
    assert [list(map(plain, row)) for row in ranking.rows] == [
        [AWKWARD, 1.25, "0/1/1", "0/1/1", "0/1/1", 300],
        ["first", 1.75, None, None, None, 300],
        ["second", 3.0, "3/0/0", "3/0/0", "2/0/0", 300],
    ]
    assert "p = 0.3333 (exact)" in ranking.caption


@pytest.mark.parametrize("format", ["terminal", "markdown", "latex"])
def test_a_report_of_only_centred_problems_says_so(format):
    assert "origin-centred" in report(subset(mixed(), [], ["BOWL"]), format)
    assert "origin-centred" not in report(mixed(), format)


def test_too_few_runs_for_holm_is_pointed_out():
    few = results_of([cell(o, p, np.arange(4.0) + 9 * (o == "a")) for o in "ab" for p in "xy"])
    assert "too few runs" in report(few)
    assert "too few runs" not in report(mixed())


def test_one_run_of_one_optimizer():
    assert "| x | a | 300 | 2 | 2 | 2 | 2 | n/a | 1 |" in report(results_of([cell("a", "x", [2])]))


def test_labels_stay_text():
    markdown, terminal = report(mixed()), report(mixed(), "terminal")
    assert r"=\<b\>a_b\</b\> \| \$x\$ \& 50% \[red\]\\input{x}" in markdown
    assert "[red]" in terminal and "\x1b" not in terminal + markdown


def test_a_narrow_terminal_loses_no_digit():
    stream = io.StringIO()
    print_document(tables.document(Study(mixed())), Console(file=stream, width=40))
    assert "3.606e-200" in stream.getvalue() and "…" not in stream.getvalue()


RUNS = np.arange(1.0, 9)
F3 = {"problem_name": "cec2014/F3", "optimum": 300.0, "dim": 10}


def on_cec():
    return results_of(
        [
            cell("a", "cec2014/F3", 300 + RUNS * 1e-9, **F3),
            cell("b", "cec2014/F3", 300 + RUNS * 0, **F3),
            cell("c", "cec2014/F3", 300 + RUNS, **F3),
        ]
    )


def test_the_usual_table_shows_errors_marks_and_totals():
    text = report(on_cec())
    assert "error on cec2014: D = 10, 8 runs of 300 evaluations" in text and "0 below 1E-08" in text
    assert (
        "| F3 | Mean | **0.00E+00** | **0.00E+00 =** | 4.50E+00 + |\n"
        "|  | Std | 0.00E+00 | 0.00E+00 | 2.45E+00 |\n"
        "| +/=/- |  |  | 0/1/0 | 1/0/0 |\n"
        "| With Holm |  |  | 0/1/0 | 1/0/0 |\n"
        "| Mean rank |  | 1.50 | 1.50 | 3.00 |\n"
    ) in text
    assert "| F3 | Mean | 4.50E+00 | **0.00E+00 -** |" in report(subset(on_cec(), ["c", "a"], []))


def test_raw_values_stay_in_the_csv_and_on_request():
    row = rows_of(on_cec())["c", "cec2014/F3"]
    assert [row[name] for name in ("mean", "error_mean", "measure", "dim")] == ["304.5", "4.5", "error", "10"]
    assert "| F3 | Mean | 3.00E+02 | **3.00E+02 -** | 3.04E+02 + |" in report(on_cec(), raw=True)


def test_the_optimum_has_no_error_in_single_precision():
    hit = cell("a", "x", [0], **F3 | {"optimum": 79.48})
    results = results_of([dataclasses.replace(hit, fun=np.float32([79.48]))])
    assert rows_of(results)["a", "x"]["error_mean"] == "0.0" and "float32" in report(results)


def test_digits_are_added_where_different_values_would_print_alike():
    close = results_of([cell("a", "x", 1.721 + RUNS * 1e-6), cell("b", "x", 1.723 + RUNS * 1e-6)])
    assert "| **1.721E+00** | 1.723E+00 + |" in report(close)


def test_every_table_states_the_dimension_budget_and_runs():
    results = results_of([cell(o, f"p{d}", RUNS, dim=d, max_evals=100 * d) for o in "ab" for d in (5, 20)])
    found = tables.document(Study(results)).tables
    assert {table.conditions for table in found} == {"D = 5 or 20, 8 runs of 100 evaluations per dimension"}
    assert "| p20 | 20 | Mean |" in report(results)


def test_imported_runs_are_tested_and_marked():
    results = results_of([imported("old", "x", 309 + RUNS), cell("new", "x", 300 + RUNS, **F3)])
    text = report(results, baseline="new")
    assert "| old (imported) | 2.00 | 1/0/0 | 1/0/0 | 1/0/0 | n/a |" in text and "| 1.35E+01 + |" in text
    assert [rows_of(results)["old", "x"][name] for name in ("imported", "mean_evals")] == ["True", ""]


def test_imported_errors_are_not_floored_into_a_win():
    text = report(results_of([cell("new", "x", 300 + RUNS, **F3), imported("old", "x", RUNS, **F3)]))
    assert "-2.96E+02" in text and "import it with --errors" in text


def test_a_workbook_has_numbers_as_numbers_and_labels_as_text():
    book = openpyxl.load_workbook(io.BytesIO(report(mixed(), "xlsx")))
    header, mean = book["comparison"][1], book["comparison"][2]
    assert [each.value for each in mean] == ["bowl", "Mean", pytest.approx(6.5e-200, abs=0), 6.5, "+", 0, "-"]
    assert (mean[5].font.b, mean[3].font.b, mean[3].number_format) == (True, False, "0.00E+00")
    assert header[5].value == AWKWARD.replace("\x1b", " ")
    assert {each.data_type for sheet in book for row in sheet for each in row} == {"n", "s"}


def test_a_sweep_of_many_optimizers_prints_within_the_terminal(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    print_overview(results_of([cell(f"rival{n}", "x", [n + 0.123456]) for n in range(12)]), "out")
    lines = capsys.readouterr().out.splitlines()
    means = [word for line in lines if line.startswith("x ") for word in line.split()[1:]]
    assert means == [f"{n + 0.123456:.6g}" for n in range(12)] and max(map(len, lines[:-1])) <= 60


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "frist"}, "did you mean 'first'"),
        ({"alpha": 5}, "alpha must be between 0 and 1"),
        ({"format": "latx"}, "did you mean 'latex'"),
        ({"traces": [("first", "bowl")]}, "a trace is a plot"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        report(mixed(), **options)


def test_no_results_at_all():
    with pytest.raises(ValueError, match="no results to report: not run yet"):
        report(Results(["a"], ["x"], {}))


def test_a_path_is_not_results():
    with pytest.raises(TypeError, match="load_results"):
        report("results")
