"""`report`, `reproduce` and `audit`, from the command line."""

import csv

import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.cli import main
from jaxwolf.experiments import audit

TWO_CELLS = ["reproduce", "GWO2014", "--algorithms", "gwo", "--problems", "F16,F18", "--runs", "8"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    assert main([*TWO_CELLS, "--out", str(folder)]) == 0
    return folder


def printed(capsys, *argv, code=0):
    capsys.readouterr()
    assert main(list(map(str, argv))) == code
    return capsys.readouterr().err if code else capsys.readouterr().out


def test_reproduce_sets_our_runs_beside_the_table(out, capsys):
    camel, _ = csv.DictReader(printed(capsys, *TWO_CELLS, "--out", out, "--format", "csv").splitlines())
    assert [camel[name] for name in ("table", "published", "mean_evals", "verdict")] == [
        "7",
        "-1.03163",
        "15030",
        "agrees",
    ]
    values = jw.load_results(out / "gwo2014" / "500-steps").values("GWO", "F16 D=2")
    assert float(camel["mean"]) == pytest.approx(values.mean(), rel=1e-14)
    assert "classic (1 of 5 algorithms, 2 of 23 problems, 8 of 30 runs); composite (not run)" in printed(
        capsys, *TWO_CELLS, "--out", out, "--format", "markdown"
    )


def test_a_shortened_budget_is_not_judged(capsys):
    rows = csv.DictReader(printed(capsys, *TWO_CELLS, "--budget", 0.01, "--format", "csv").splitlines())
    assert [(row["mean_evals"], row["verdict"]) for row in rows] == [("180", "not judged")] * 2


def test_an_algorithm_without_a_source_is_shown_as_not_provided(capsys):
    text = printed(capsys, "reproduce", "dlgwo2022", "--algorithms", "GWOCS", "--problems", "F5")
    assert "26.4" in text and "not provided" in text
    assert "jump-rate (table 4)" in printed(capsys, "reproduce", "dolgwo2022", "--list")


def test_report_prints_or_writes_by_suffix(out, capsys, tmp_path):
    folder = out / "gwo2014" / "500-steps"
    assert "15,030" in printed(capsys, "report", folder)
    page = tmp_path / "new" / "page.HTML"
    printed(capsys, "report", folder, "--problems", "f16 d=2", "--out", page, "--trace", "gwo", "F16 D=2")
    assert (
        "Plot: run of gwo on F16 D=2" in page.read_text()
        and "F18" not in page.read_text().partition("<img")[0]
    )
    assert "give --format" in printed(capsys, "report", folder, "--out", tmp_path / "a.pdf", code=2)


def test_audit_tells_a_users_origin_seeker_from_its_unbiased_twin(tmp_path, monkeypatch, capsys):
    (tmp_path / "audited_search.py").write_text(
        "import jaxwolf as jw\n"
        "from jaxwolf.core.evaluation import improve\n"
        "class shrink(jw.Optimizer):\n"
        "    pull: float = 0.0\n"
        "    def update(self, state, problem, rng):\n"
        "        x = state.positions\n"
        "        return improve(state, problem, (1 - self.pull) * (x + x[::-1]) / 2)\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(audit, "FUNCTIONS", {"sphere": "gwo2014/F1"})
    monkeypatch.setattr(audit, "MAX_EVALS", 900)
    names = ["audited_search:shrink", "audited_search:shrink(pull=0.5)"]
    rows = list(csv.DictReader(printed(capsys, "audit", *names, "--runs", 4, "--format", "csv").splitlines()))
    assert [row["verdict"] for row in rows] == ["not biased", "biased"]
    scores = audit.audit(names, runs=4)
    assert isinstance(scores, dict) and scores == {row["optimizer"]: float(row["score"]) for row in rows}
    assert "not biased" in repr(scores) and "<td>biased</td>" in scores._repr_html_()
    assert main(["audit", names[0], "--runs", "4"]) == 0 and "8 of 8 runs" in capsys.readouterr().err


def test_reproduce_judges_fronts_by_their_median_igd(capsys, tmp_path):
    cut = ["--algorithms", "mogwo", "--problems", "uf1", "--runs", "3", "--budget", "0.001"]
    text = printed(capsys, "reproduce", "mogwo2016", *cut, "--out", tmp_path, "--format", "csv")
    (row,) = csv.DictReader(text.splitlines())
    assert (row["published_statistic"], row["published"], row["verdict"]) == ("median", "0.113", "not judged")
    (cell,) = jw.load_results(tmp_path / "mogwo2016" / "300-evals")
    gaps = np.linalg.norm(cell.fun[:, :, None] - jw.problems.front("uf/UF1"), axis=-1)
    assert float(row["median"]) == pytest.approx(np.median(np.nanmin(gaps, axis=1).mean(axis=1)))
