"""Sweeping into a folder whose runs were made by other code."""

import shutil
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.experiments.execution import progress
from jaxwolf.experiments.request import cells
from jaxwolf.problems import catalogue
from tests.experiments.toys import BUDGET, assert_same, bowl, snapshot, squares, walk

SAMPLES = Path(__file__).parent / "samples"
pytestmark = pytest.mark.filterwarnings("error", "ignore:the runs in .* were made with")


def sweep(out, optimizers, problems=bowl, runs=2, **options):
    return jw.sweep(optimizers, problems, runs, out=out, **BUDGET | options)


def edited(factor):
    """`walk`, with a reach that `factor` gives for each problem."""

    def update(self, state, problem, rng):
        if (scale := factor(problem)) is None:
            raise RuntimeError("a slip")
        return walk.update(walk(reach=scale * 1.0), state, problem, rng)

    return type("walk", (walk,), {"update": update})()


ONE, TWO = edited(lambda problem: 1), edited(lambda problem: 2)


@pytest.fixture
def released(tmp_path):
    """Made by version 0.1.0: `walk`, `de(pop_size=5)` and `wolfpack` on `bowl` and `sphere(dim=3)`."""
    return shutil.copytree(SAMPLES / "results-1-mixed", tmp_path / "released")


def test_a_change_is_noticed_at_whichever_problem_it_shows(tmp_path):
    fenced = bowl().replace(constraints=lambda x, centre: x[0])
    sweep(tmp_path, edited(lambda problem: 1 + problem.dim // 10), {"wide": bowl(30), "fenced": fenced})
    before = snapshot(tmp_path)
    for optimizer, problems in [
        (edited(lambda problem: 1 + problem.dim // 5), {"wide": bowl(30)}),
        (edited(lambda problem: 1 + problem.dim // 5), {"another": bowl(2)}),
        (edited(lambda problem: 1 + problem.dim // 10 + problem.constrained), {"fenced": fenced}),
    ]:
        with pytest.raises(ValueError, match=r"'walk' has changed.*its code differs. Pass --replace"):
            sweep(tmp_path, optimizer, problems)
    assert snapshot(tmp_path) == before


def test_an_edit_in_a_notebook_runs_the_new_code():
    factor = 1
    optimizer = edited(lambda problem: factor if problem.dim == 3 else 0)
    assert_same(sweep(None, optimizer), sweep(None, ONE))
    factor = 2
    assert_same(sweep(None, optimizer), sweep(None, TWO))
    assert sweep(None, [ONE, TWO]).optimizers == ["walk", "walk#2"]


def test_replacing_touches_no_other_cell_and_loses_nothing_until_it_is_complete(tmp_path, monkeypatch):
    def add(tally, *arguments, original=progress.Tally.add):
        if tally.done > 80:
            raise KeyboardInterrupt
        original(tally, *arguments)

    both = {"bowl": bowl, "far": bowl(centre=2.0)}
    old = sweep(tmp_path, {"mine": ONE, "rival": walk()}, both, 40)
    before = snapshot(tmp_path / "cells")
    with pytest.warns(UserWarning, match="failed"):
        sweep(tmp_path, {"mine": edited(lambda problem: None)}, both, replace=True)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(progress.Tally, "add", add)
        sweep(tmp_path, {"mine": TWO, "rival": walk()}, both, 40, replace=True)
    assert_same(jw.load_results(tmp_path), old)
    with pytest.warns(UserWarning, match="also removes the runs of mine on far"):
        sweep(tmp_path, {"mine": TWO, "rival": walk()}, runs=40, replace=True)
    loaded = jw.load_results(tmp_path)
    assert loaded.optimizers == ["mine", "rival"] and list(loaded.failures) == [("mine", "far")]
    np.testing.assert_array_equal(
        loaded.values("mine", "bowl"), sweep(None, TWO, runs=40).values("walk", "bowl")
    )
    assert len(before.items() & snapshot(tmp_path / "cells").items()) == 2
    assert sum(path.exists() for path in before) == 2


def test_revisions_of_a_problem_stand_side_by_side(tmp_path, monkeypatch):
    sweep(tmp_path, walk(), "sphere(dim=3)")
    entry = catalogue.ENTRIES["sphere"]
    monkeypatch.setitem(catalogue.ENTRIES, "sphere", entry.replace(revision=entry.revision + 1))
    with pytest.warns(UserWarning, match="problem 'sphere' is at revision 2"):
        sweep(tmp_path, walk(), "sphere(dim=3)", 3)
    found = [(cell.problem, cell.problem_revision, cell.runs) for cell in jw.load_results(tmp_path)]
    assert found == [("sphere(revision=1)", 1, 2), ("sphere", 2, 3)]


def test_another_machine_may_round_a_built_in_problem_s_data_differently(tmp_path):
    def sphere(offset):
        return {"p": jw.problems.get("sphere", 3).replace(args=(np.full(3, offset),))}

    sweep(tmp_path, walk(), sphere(0.3))
    assert sweep(tmp_path, walk(), sphere(0.1 + 0.2), 3).cell("walk", "p").runs == 3
    with pytest.raises(ValueError, match="'p' has changed"):
        sweep(tmp_path, walk(), sphere(0.3 + 1e-9))


def test_a_released_folder_opens_whole_and_extends(released):
    old = jw.load_results(released)
    assert old.optimizers == ["walk", "de", "wolfpack"] and len(list(old)) == 6
    for cell in old:
        np.testing.assert_allclose(cell.fun, ((cell.x - (cell.problem == "bowl")) ** 2).sum(1))
    with pytest.warns(UserWarning) as caught:
        sweep(released, [walk(), "de(pop_size=5)"], [bowl, "sphere(dim=3)"], 3)
    said = " ".join(str(warning.message) for warning in caught)
    assert "'de' is at revision 2" in said and "runs of 'walk' were saved under another version" in said
    new = jw.load_results(released)
    assert new.optimizers == ["walk", "de(revision=1)", "wolfpack", "de"] and not new.failures
    assert [cell.runs for cell in new] == [3, 2, 2, 3] * 2
    for cell in old:
        kept = new.cell({"de": "de(revision=1)"}.get(cell.optimizer, cell.optimizer), cell.problem)
        np.testing.assert_array_equal(kept.x[:2], cell.x)
    with pytest.raises(ValueError, match="'walk' has changed"):  # From now on its code is known.
        sweep(released, TWO)
    sweep(released, [walk(), "de(pop_size=5)"], [bowl, "sphere(dim=3)"], 3, replace=True)
    assert jw.load_results(released).optimizers == ["walk", "wolfpack", "de"]
    sweep(released, walk())  # No doubt is left to warn of.


def test_a_problem_with_an_old_fingerprint_is_checked_at_the_saved_solutions(released):
    with pytest.raises(ValueError, match=r"'bowl' has changed.*other values at the saved solutions"):
        sweep(released, {"new": walk()}, {"bowl": bowl().replace(fn=lambda x, c: 2 * squares(x, c))})
    with pytest.warns(UserWarning, match="problem 'bowl' was saved under another version"):
        sweep(released, {"new": walk()}, {"bowl": bowl().replace(fn=lambda x, c: jnp.dot(x - c, x - c))})
    assert jw.load_results(released).cell("wolfpack", "bowl").runs == 2


def test_after_an_upgrade_only_another_trace_is_a_doubt(tmp_path, monkeypatch):
    sweep(tmp_path, ONE)
    monkeypatch.setattr(cells, "tracer", lambda: "later")
    sweep(tmp_path, ONE)
    monkeypatch.setattr(cells, "tracer", lambda: "later still")
    with pytest.warns(UserWarning, match="cannot vouch"):
        sweep(tmp_path, TWO)
    sweep(tmp_path, TWO, replace=True)
    assert_same(jw.load_results(tmp_path), sweep(None, TWO))
