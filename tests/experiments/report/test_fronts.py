import csv
import io
import itertools
import types

import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.experiments.report import indicators, plots, report
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.indicators import Reference
from tests.experiments.report.samples import arcs, cell, fronts, results_of


def volume(points, corner):
    """By inclusion and exclusion."""
    groups = (each for size in range(len(points)) for each in itertools.combinations(points, size + 1))
    return sum(-((-1) ** len(each)) * np.maximum(corner - np.max(each, axis=0), 0).prod() for each in groups)


@pytest.mark.parametrize("maximize", [False, True, (False, True, False)])
def test_indicators_match_their_definitions(maximize):
    signs = np.where(maximize, -1, 1)
    losses, violation = arcs(3, 1, runs=3, size=7), np.array([1.0, 0, 0, 0, 0, 0, 0])
    losses[:, 0] = -9
    runs = fronts("a", "x", losses * signs, violation, maximize=maximize)
    reference, kept = Reference.of([runs], None), losses[:, 1:-1]
    pool = kept.reshape(-1, 3)
    best = np.array([point for point in pool if (pool <= point).all(axis=1).sum() == 1])
    corner = reference.point * signs
    np.testing.assert_allclose(corner, best.max(axis=0) + np.ptp(best, axis=0) / 10, atol=1e-3)
    np.testing.assert_allclose(reference.hypervolume(runs).values, [volume(run, corner) for run in kept])
    distances = np.linalg.norm(np.maximum(kept[:, :, None] - best, 0), axis=-1)
    np.testing.assert_allclose(reference.igd_plus(runs).values, distances.min(axis=1).mean(axis=1))


def test_the_units_of_an_objective_do_not_decide_igd_plus():
    cells = [fronts("a", "x", arcs(2, 1) * [1, unit]) for unit in (1e3, 1e-4)]
    np.testing.assert_allclose(*(Reference.of([each], None).igd_plus(each).values for each in cells))


def test_a_known_front_sets_the_reference_point_that_the_report_states():
    cells = [fronts(o, "x", [[[x, x]]], problem_name="zdt/ZDT1") for o, x in (("a", 0.6), ("b", 2))]
    text = report(results_of(cells))
    assert "| x | (1.1, 1.1) | known, " in text and "no front is known" not in text
    assert "| **2.50E-01** | 0.00E+00 = |" in text and "only IGD+ tells them apart: b on x" in text
    sphere = indicators.known_front(fronts("a", "x", arcs(5, 1), problem_name="dtlz/DTLZ2"))
    assert sphere.shape[1] == 5 and np.allclose(np.linalg.norm(sphere, axis=1), 1)


def test_a_sweep_of_both_kinds_is_ranked_by_both_indicators():
    cells = [fronts(o, "arc", arcs(2, radius)) for o, radius in (("far", 1.05), ("near", 1))]
    cells += [cell(o, "bowl", np.arange(8.0) + 9 * (o == "far")) for o in ("far", "near")]
    rows = list(csv.DictReader(io.StringIO(report(results_of(cells), "csv"))))
    near = [(row["measure"], row["rank"], row["rank_sum_baseline_is"]) for row in rows[1::2]]
    assert near == [(measure, "1.0", "worse") for measure in ("hypervolume", "value", "IGD+")]
    text = report(results_of(cells))
    assert "On arc no front is known" in text and "Ranking by mean IGD+" in text and "zitzler1999" in text
    drawn = {plot.name: plot.figure for plot in plots.plots(Study(results_of(cells)))}
    assert [axes.get_title() for axes in drawn["arc fronts"].axes] == ["far", "near"] and "arc" not in drawn


def test_runs_without_a_feasible_point_rank_by_their_violation():
    cells = [fronts(o, "x", arcs(2, 1), violation) for o, violation in (("a", 2.0), ("b", 1.0))]
    study = Study(results_of([*cells, fronts("c", "x", arcs(2, np.nan))]))
    assert study.ranks.tolist() == study.by_igd_plus.ranks.tolist() == [[2, 1, 3]]
    assert "| Valid | 0/8 | 0/8 | 0/8 |" in report(study.results)


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_plot_front_draws_the_feasible_rows(objectives):
    fun = arcs(objectives, 1)[0]
    figure = jw.plot_front(types.SimpleNamespace(fun=fun, violation=np.arange(12) == 0))
    line, kept = figure.axes[0].lines[-1], fun[1:-1]
    if objectives > 3:
        expected = (kept - kept.min(axis=0)) / np.ptp(kept, axis=0)
        np.testing.assert_allclose(line.get_ydata().reshape(10, -1)[:, :-1], expected)
    else:
        np.testing.assert_array_equal(np.transpose(getattr(line, "get_data_3d", line.get_data)()), kept)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_plot_front_takes_a_cell_and_refuses_one_objective():
    assert "D = 2, 8 runs of 300 evaluations" in jw.plot_front(fronts("a", "x", arcs(2, 1))).get_suptitle()
    with pytest.raises(ValueError, match="several objectives"):
        jw.plot_front(cell("a", "x", [1, 2]))
