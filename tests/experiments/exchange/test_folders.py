"""Merging folders, dropping from them, and exporting them."""

import json
import shutil
from pathlib import Path

import ioh
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.cli import main
from jaxwolf.experiments.report import replay
from tests.experiments.toys import BUDGET, assert_same, snapshot, walk

SAMPLES = Path(__file__).parents[1] / "storage" / "samples"


def sweep(out, optimizers, runs=3, problems="bbob/F1-F2(dim=3)", **options):
    return jw.sweep(optimizers, problems, runs, out=out, **BUDGET | options)


def test_merged_folders_are_what_one_sweep_would_have_made(folder, tmp_path):
    sweep(tmp_path / "more", [walk(), walk(reach=2)], 5)
    before = snapshot(folder)
    for _ in range(2):
        assert main(["merge", str(folder), str(tmp_path / "more"), "--out", str(tmp_path / "all")]) == 0
    merged = jw.load_results(tmp_path / "all")
    assert [cell.runs for cell in merged] == [5] * 4 and snapshot(folder) == before
    assert_same(merged, sweep(None, [walk(), walk(reach=2)], 5))
    before = snapshot(tmp_path / "all")
    sweep(tmp_path / "all", [walk(), walk(reach=2)], 5)
    assert snapshot(tmp_path / "all") == before


def test_each_run_can_have_its_own_instance(tmp_path):
    sweep(tmp_path, walk(), 2, "bbob/F1-F2(dim=3, instance=run)")
    results = sweep(tmp_path, walk(), 4, "bbob/F1-F2(dim=3, instance=run)")
    for number, cell in enumerate(results, 1):
        theirs = [ioh.get_problem(number, instance, 3) for instance in (1, 2, 3, 4)]
        np.testing.assert_allclose(cell.fun, [each(x) for each, x in zip(theirs, cell.x, strict=True)], 1e-9)
        assert cell.optimum is None and cell.optima.tolist() == [each.optimum.y for each in theirs]
    assert f"{np.mean(cell.fun - cell.optima):.6g}" in repr(results)
    (tmp_path / "rival.csv").write_text("F2\n0\n1")
    rival = jw.import_results(tmp_path / "rival.csv", tmp_path, errors=True).cell("rival", "bbob/F2")
    np.testing.assert_allclose(rival.fun, cell.optima[:2] + np.arange(2))


def test_folders_that_disagree_are_not_merged(folder, tmp_path):
    sweep(tmp_path / "seed", walk(), key=1)
    sweep(tmp_path / "label", {"walk": walk(reach=2)})
    for name, cause in ("seed", "seed=0, not 1"), ("label", "reach=1.0, not 2.0"):
        with pytest.raises(ValueError, match=f"{name} conflicts with .*{cause}"):
            jw.merge_results([folder, tmp_path / name], tmp_path / "all")
    assert not (tmp_path / "all").exists()


def test_a_released_folder_merges_whole(folder):
    old = jw.load_results(SAMPLES / "results-1-mixed")
    with pytest.warns(UserWarning, match="cannot vouch"):
        merged = jw.merge_results(SAMPLES / "results-1-mixed", folder)
    assert_same(old, merged)
    assert len(list(merged)) == 8


def test_dropping_leaves_the_other_cells_even_if_interrupted(tmp_path, monkeypatch, capsys):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    folder = shutil.copytree(SAMPLES / "results-1-mixed", tmp_path / "results")
    before = snapshot(folder)
    assert main(["drop", str(folder), "--optimizers", "de,wolfpak"]) == 2
    assert "did you mean 'wolfpack'" in capsys.readouterr().err and snapshot(folder) == before
    assert main(["drop", str(folder), "--optimizers", "DE"]) == 0
    assert len(before.items() & snapshot(folder).items()) == len(list(folder.glob("cells/*"))) == 4
    monkeypatch.setattr(shutil, "rmtree", interrupt)
    assert main(["drop", str(folder), "--problems", "bowl"]) == 130
    left = jw.load_results(folder)
    assert (left.optimizers, left.problems) == (["walk", "wolfpack"], ["sphere"])
    assert_same(left, jw.load_results(SAMPLES / "results-1-mixed"))


def test_the_export_is_what_ioh_logs_for_the_same_solutions(folder, tmp_path):
    def read(home):
        about = json.loads(next(home.glob("IOHprofiler_f2_*.json")).read_text())
        (scenario,) = about["scenarios"]
        runs = (home / scenario["path"]).read_text().split("evaluations raw_y\n")[1:]
        return about, scenario, [np.loadtxt(run.splitlines(), ndmin=2) for run in runs]

    assert main(["export", str(folder), "--out", str(tmp_path / "ours")]) == 0
    assert main(["export", str(folder), "--out", str(tmp_path / "ours")]) == 2
    cell, problem = jw.load_results(folder).cell("walk", "bbob/F2"), ioh.get_problem(2, 1, 3)
    problem.attach_logger(logger := ioh.logger.Analyzer(root=str(tmp_path), folder_name="theirs"))
    for x in cell.x:
        problem(x)
        problem.reset()
    logger.close()
    (about, scenario, runs), (their_about, their_scenario, their_runs) = map(
        read, (tmp_path / "ours" / "1_walk", tmp_path / "theirs")
    )
    assert (about.keys(), scenario.keys()) == (their_about.keys(), their_scenario.keys())
    assert (about["function_id"], about["algorithm"]["name"], scenario["dimension"]) == (2, "walk", 3)
    assert [run.keys() for run in scenario["runs"]] == [run.keys() for run in their_scenario["runs"]]
    assert [(*run[:2, 0], run[-1, 0]) for run in runs] == [(1, 4, 28)] * 3
    np.testing.assert_allclose([run[-1, 1] for run in runs], [run[-1, 1] for run in their_runs], rtol=1e-9)


def test_an_instance_that_no_label_shows_is_exported_and_traced(tmp_path):
    results = sweep(None, walk(), 2, "bbob/F1(dim=3, instance=7)")
    results.to_ioh(tmp_path / "ioh")
    (scenario,) = json.loads(next(tmp_path.glob("ioh/*/*.json")).read_text())["scenarios"]
    assert [run["instance"] for run in scenario["runs"]] == [7, 7]
    (problem,) = replay._problems(results.cell("walk", "bbob/F1"))
    assert problem.optimum == ioh.get_problem(1, 7, 3).optimum.y
