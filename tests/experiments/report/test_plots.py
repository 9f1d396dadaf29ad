import base64
import dataclasses
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.api import make_job
from jaxwolf.experiments.report import curves, plot_run, report, single_run
from jaxwolf.experiments.report.comparison import subset
from tests.experiments.report.samples import cell, mixed


def test_quartiles_align_runs_by_evaluations():
    losses = np.array([[9, 5, 1], [8, 4, 2], [np.inf, np.inf, 3]])
    evals = np.array([[10, 20, 30], [10, 40, 60], [10, 20, 50]])
    counts, quartiles = curves.quartiles(losses, evals)
    assert counts.tolist() == [10, 40, 60]
    assert quartiles[1].tolist() == [9, 4, 2]


@pytest.mark.parametrize("maximize", [False, True])
def test_ecdf_matches_a_plain_count(maximize):
    sign = -1 if maximize else 1
    runs = cell("a", "x", 5 + sign * np.array([0, 3e-5, 2, 0]), violation=[0, 0, 0, 1], maximize=maximize)
    budgets = np.array([1, 5, 80, 150, 999])
    expected = [
        np.mean(
            [
                ((sign * (runs.curve_fun[run] - 5) <= target) & (runs.curve_evals[run] <= 2 * budget)).any()
                and run < 3
                for run in range(4)
                for target in curves.TARGETS
            ]
        )
        for budget in budgets
    ]
    assert curves.reference_value([runs]) == 5
    np.testing.assert_allclose(curves.share_reached(runs, 5, budgets), expected)


def test_html_is_self_contained_and_labels_stay_text():
    page = report(mixed(), "html")
    assert "&lt;b&gt;a_b" in page and "<b>" not in page and "<boom>" not in page
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith(("#", "data:image/svg+xml;base64,")) for link in links)
    drawings = [
        ElementTree.fromstring(base64.b64decode(link.split(",")[1])) for link in links if link[0] != "#"
    ]
    assert len(drawings) == 2 + 3
    assert all("$x$" in "".join(drawing.itertext()) for drawing in drawings)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_plot_files_have_safe_names(tmp_path):
    report(subset(mixed(), ["second"], mixed().problems[2:]), plots=tmp_path / "new")
    files = sorted((tmp_path / "new").iterdir())
    assert [file.name for file in files] == ["01-runtime-ECDF.pdf", "02-b-a-b-b-x-50-red-input-x-2J.pdf"]
    assert all(file.read_bytes().startswith(b"%PDF") for file in files)


def test_a_trace_follows_the_run_over_the_landscape():
    problem = jw.Problem(lambda x: (x[1] - 1) ** 2 + 2 * x[2] ** 2 + x[3], [0, -3, -2, 0], [0, 3, 2, 1])
    opt = jw.gwo(pop_size=6)
    run = single_run.trace(make_job(problem, opt, max_steps=20, history=True), 3)
    state = jw.solve(problem, opt, key=3, max_steps=20).state
    positions = np.asarray(state.positions)
    assert run.coordinates == (1, 2)
    np.testing.assert_allclose(run.points[-1], positions[:, 1:3], atol=1e-9)
    assert run.diversity[-1] == pytest.approx(jw.operators.diversity(positions))
    (across, up), values = single_run.landscape(problem, run)
    np.testing.assert_allclose(
        values, (across[None] - 1) ** 2 + 2 * up[:, None] ** 2 + run.best_x[3], atol=1e-12
    )
    titles = [axes.get_title() for axes in plot_run(problem, opt, key=3, max_steps=20).axes]
    assert {"Diversity", "Trajectory of the first member"} < set(titles)


@pytest.mark.parametrize("facts", [{}, {"problem_name": "sphere"}, {"optimizer_name": "os:getcwd"}])
def test_a_cell_that_cannot_be_rebuilt_is_refused(facts):
    with pytest.raises(ValueError, match="use plot_run"):
        single_run.replay(dataclasses.replace(cell("a", "x", [7.0]), **facts))


def test_tables_need_no_extra_and_html_says_what_to_install():
    script = """
import sys
sys.modules.update(matplotlib=None, jinja2=None, pandas=None)
from jaxwolf.experiments.report import report
from tests.experiments.report.samples import mixed
for format in ("terminal", "markdown", "latex", "csv", "html"):
    print(format, "profit" in report(mixed(), format))
"""
    root = __file__.rpartition("tests")[0]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, text=True, timeout=120
    )
    assert done.stdout.count("True") == 4
    assert 'pip install "jaxwolf[report]"' in done.stderr.splitlines()[-1]
