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
from jaxwolf.experiments.report import curves, logarithmic, plot_run, plots, replay, report, single_run, style
from jaxwolf.experiments.report.comparison import Study, subset
from tests.experiments.report.samples import cell, imported, mixed, results_of
from tests.experiments.toys import walk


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
    assert len(drawings) == 2 + 2 * 3
    assert page.index("<h2") == page.index('<h2 id="ranking"') < page.index("<p")
    texts = ["".join(drawing.itertext()) for drawing in drawings]
    assert all("$x$" in text and "D = 2, 12 runs of 300 evaluations" in text for text in texts)
    assert {drawing.get("width") for drawing in drawings} == {"252pt"}


@pytest.mark.filterwarnings("ignore:Glyph")
def test_plot_files_have_safe_names(tmp_path):
    report(subset(mixed(), ["second"], mixed().problems[2:]), plots=tmp_path / "new")
    safe = "b-a-b-b-x-50-red-input-x-2J"
    files = sorted((tmp_path / "new").iterdir())
    assert [file.name for file in files] == ["01-runtime-ECDF.pdf", f"02-{safe}.pdf", f"03-{safe}-boxes.pdf"]
    assert all(file.read_bytes().startswith(b"%PDF") for file in files)


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (300, 420, "300 350 400"),
        (0.15, 12, "0.2 0.5 1 2 5 10"),
        (0.5, 2000, "1 10 100 1000"),
        (2.9e-9, 3.6e-9, "3e-9 3.2e-9 3.4e-9 3.6e-9"),
        (1e-310, 1e5, "1e-300 1e-200 1e-100 1e0"),
    ],
)
def test_a_logarithmic_axis_has_round_ticks(low, high, labels):
    axis = style.Figure().subplots(subplot_kw={"xlim": np.log10([low * 0.999, high * 1.001])}).xaxis
    logarithmic.show_powers(axis)
    ticks = [tick for tick in axis.get_majorticklocs() if low * 0.999 <= 10**tick <= high * 1.001]
    assert list(map(axis.get_major_formatter(), ticks)) == labels.split()
    np.testing.assert_allclose(10 ** np.array(ticks), list(map(float, labels.split())))


def test_lines_differ_without_their_colours():
    looks = [style.line_style(index) for index in range(50)]
    assert len({(look["marker"], look["linestyle"]) for look in looks}) == 50


def test_curves_show_floored_errors_and_imported_runs_only_boxes():
    facts = {"problem_name": "cec2014/F1", "optimum": 100.0}
    results = results_of([cell("new", "x", [100 + 1e-11] * 3, **facts), imported("old", "x", [101, 102])])
    drawn = {plot.name: plot.figure.axes[0] for plot in plots.plots(Study(results))}
    np.testing.assert_allclose(drawn["x"].lines[0].get_ydata(), [2, 0, -8], atol=1e-9)
    assert [text.get_text() for text in drawn["x"].figure.legends[0].texts] == ["new"]
    assert [text.get_text() for text in drawn["x boxes"].get_yticklabels()] == ["new", "old (imported)"]


def test_each_run_is_measured_against_the_optimum_of_its_instance():
    optima, errors = np.array([79.48, -250.0, 3.5]), np.array([0, 0.5, 4])
    own = cell("a", "x", optima + errors, optima=optima, problem_name="bbob/F1")
    study = Study(results_of([own, imported("b", "x", optima[:2] + 2)]))
    np.testing.assert_allclose(study.rows["a", "x"].sample.values, errors)
    np.testing.assert_allclose(study.rows["b", "x"].sample.values, [2, 2])
    shifted, budgets = cell("a", "x", errors, optimum=0.0), np.array([80, 999])
    np.testing.assert_allclose(
        *(curves.share_reached(each, 0, budgets) for each in (own, shifted)), atol=0.01
    )
    drawn = {plot.name: plot.figure.axes[0] for plot in plots.plots(study)}
    np.testing.assert_allclose(10 ** drawn["x"].lines[0].get_ydata(), [100.5, 1.5, 0.5])


def test_a_users_code_is_imported_only_for_its_trace(tmp_path, monkeypatch):
    (tmp_path / "traced_search.py").write_text(
        "import jaxwolf as jw\n"
        "class mine(jw.gwo): pass\n"
        "def bowl(dim): return jw.Problem(lambda x: 7 + (x**2).sum(), -1, 1, dim)\n"
    )
    monkeypatch.chdir(tmp_path)
    sources = {"optimizer_source": "traced_search:mine", "problem_source": "traced_search:bowl"}
    own = cell("mine", "bowl", [7.0], **sources)
    report(results_of([own]))
    assert "traced_search" not in sys.modules
    with pytest.warns(UserWarning, match="the stored run at 7"):
        figure = replay.replay(dataclasses.replace(own, max_evals=20))
    assert figure.get_suptitle() == "mine on bowl\nD = 2, 1 run of 20 evaluations"
    moved = dataclasses.replace(own, optimizer_source="gone:mine")
    given = replay._optimizer(moved, "traced_search:mine")
    assert (type(given).__name__, given.pop_size) == ("mine", 10)
    with pytest.raises(ValueError, match="--trace-optimizer"):
        replay.replay(moved)


@pytest.mark.filterwarnings("error")
def test_a_stalled_run_in_a_space_is_traced():
    problem = jw.Problem(lambda x: x.sum(), jw.Real(1e-3, 1, log=True, shape=(2,)))
    (stored,) = jw.sweep(walk(), problem, 1, max_steps=6, patience=4, tol=9)
    assert stored.status[0] == jw.Status.STALLED
    assert replay.replay(stored, [problem]).get_suptitle().endswith("1 run of 28 evaluations")


def test_plot_run_refuses_several_objectives():
    with pytest.raises(ValueError, match="plot_front"):
        plot_run(jw.problems.get("zdt/ZDT1"), "nsga2")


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
        replay.replay(dataclasses.replace(cell("a", "x", [7.0]), **facts))


def test_tables_need_no_extra_and_html_says_what_to_install():
    script = """
import sys
sys.modules.update(matplotlib=None, jinja2=None, pandas=None, openpyxl=None, moocore=None)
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
