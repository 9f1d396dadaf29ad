import csv
import io
import math
import shutil
import subprocess

import numpy as np
import pytest
from rich.console import Console

from jaxwolf.experiments.report import report, tables
from jaxwolf.experiments.report.comparison import Study, subset
from jaxwolf.experiments.report.text import print_document
from jaxwolf.experiments.storage.results import Results
from tests.experiments.report.samples import AWKWARD, cell, mixed, results_of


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
    ranking = tables.document(Study(mixed())).tables[-1]
    assert ranking.rows == [
        [AWKWARD, 300, 1.25, "0/1/1", "0/1/1", "0/1/1"],
        ["first", 300, 1.75, None, None, None],
        ["second", 300, 3.0, "3/0/0", "3/0/0", "2/0/0"],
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


@pytest.mark.parametrize(
    ("label", "escaped"),
    [
        *((character, "\\" + character) for character in "&%$#_{}"),
        *((character, "{" + character + "}") for character in "[]*`"),
        ("\\", r"\textbackslash{}"),
        ("~", r"\textasciitilde{}"),
        ("^", r"\textasciicircum{}"),
        ("<", r"\textless{}"),
        (">", r"\textgreater{}"),
        ("|", r"\textbar{}"),
        ('"', "''"),
        ("--", "-{}-"),
        ("ß", r"\ss{}"),
        ("é", r"\'{e}"),
        ("狼", "(U+72FC)"),
    ],
)
def test_latex_escapes(label, escaped):
    assert f"Q{escaped}Q" in report(results_of([cell(f"Q{label}Q", "x", [2])]), "latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    source = report(mixed(), "latex")
    assert r"$3.606\times10^{-200}$" in source and r"\input" not in source and source.isascii()
    (tmp_path / "report.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout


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
