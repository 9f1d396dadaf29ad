"""An accelerator's way to run, on the CPU, against the CPU's own."""

import types

import chex
import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxwolf as jw
from jaxwolf.api import make_job
from jaxwolf.engine.scheduling import memory, plan, program, runner
from jaxwolf.engine.scheduling.strategy import ACCELERATOR, CPU, strategy_for, using
from tests.experiments.toys import BUDGET, bowl, walk


@pytest.fixture
def calls(monkeypatch):
    """The number of runs in each call of a compiled program."""
    sizes, original = [], runner.Runner._call
    monkeypatch.setattr(
        runner.Runner, "_call", lambda *a: sizes.append(a[2].stack * a[2].width) or original(*a)
    )
    return sizes


@pytest.mark.parametrize(
    "options",
    [
        {"max_steps": 70, "history": lambda state: state.positions[0]},
        {"max_evals": 301, "history": 200, "runs": 5, "target": 0.5},
        {"max_steps": 90, "history": 7, "runs": 5, "patience": 12},
    ],
)
def test_solve_gives_the_same_numbers(options):
    expected = jw.solve(bowl(), walk(), **options)
    with using(ACCELERATOR):
        chex.assert_trees_all_close(jw.solve(bowl(), walk(), **options), expected, rtol=1e-12)


def test_a_row_of_the_history_is_taken_once_its_share_of_the_budget_is_spent():
    history = jw.solve(bowl(), walk(), max_steps=10, history=4).history
    assert history.num_evals.tolist() == [4 + 4 * steps for steps in (0, 4, 7, 10)]


def test_a_sweep_gives_the_same_numbers_with_a_whole_grid_in_one_call(calls):
    arguments = walk(), [bowl, "sphere(dim=3)"], 40
    expected = jw.sweep(*arguments, grid={"reach": [0.5, 2]}, **BUDGET)
    calls.clear()
    with using(ACCELERATOR):
        results = jw.sweep(*arguments, grid={"reach": [0.5, 2]}, **BUDGET)
    assert calls == [80, 80]
    for cell, other in zip(results, expected, strict=True):
        assert_allclose(cell.x, other.x, rtol=1e-12)
        assert_allclose(cell.curve_fun, other.curve_fun, rtol=1e-12)


@pytest.mark.parametrize("strategy", [CPU, ACCELERATOR])
def test_a_job_that_does_not_fit_takes_fewer_runs_at_once(strategy, calls, monkeypatch):
    expected = jw.solve(bowl(), walk(), max_steps=6, runs=40)
    calls.clear()
    monkeypatch.setattr(memory, "likely_bytes", lambda job, width: 1)
    monkeypatch.setattr(memory, "host_memory", lambda: 12_000)
    with using(strategy):
        chex.assert_trees_all_close(jw.solve(bowl(), walk(), max_steps=6, runs=40), expected, rtol=1e-12)
    assert 1 < max(calls) < 20


def test_a_call_that_runs_out_of_memory_is_made_again_with_fewer_runs(calls, monkeypatch):
    def arguments(optimizers, *others):
        if len(optimizers) > 20:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return program.block_arguments(optimizers, *others)

    expected = jw.solve(bowl(), walk(), max_steps=6, runs=40)
    calls.clear()
    monkeypatch.setattr("jaxwolf.engine.scheduling.runner.block_arguments", arguments)
    with using(ACCELERATOR):
        assert_allclose(jw.solve(bowl(), walk(), max_steps=6, runs=40).x, expected.x, rtol=1e-12)
    assert calls == [40, 20, 20]


@pytest.mark.parametrize(
    ("hosts", "saved", "computed"), [(1, 0, 1000), (4, 0, 252), (8, 0, 128), (1, 999, 4)]
)
def test_a_host_computes_only_its_share_of_what_is_missing(hosts, saved, computed):
    gpus = (types.SimpleNamespace(platform="gpu"),) * 4
    task = plan.Task(0, make_job(bowl(), walk(), 6), "", 1, 1000, np.arange(saved)).share(0, hosts)
    (group,) = plan.make_groups([task], gpus, strategy_for(gpus[0]), 8 * 10**9)
    assert len(list(group.chunks())) * group.stack * 4 == computed


def test_progress_changes_no_number_and_counts_to_the_end(capsys, monkeypatch):
    ticks = []
    monkeypatch.setattr("jaxwolf.engine.loop.report_ticks", lambda ticket, count: ticks.append(int(count)))
    shown = jw.solve(bowl(), walk(), max_steps=6, runs=32, progress=True)
    assert_array_equal(shown.num_evals, 28)
    assert_allclose(shown.x, jw.solve(bowl(), walk(), max_steps=6, runs=32).x, rtol=1e-12)
    assert (len(ticks), sum(ticks)) == (6, 3200) and "100%" in capsys.readouterr().err


def test_the_limit_of_a_nested_control_group_counts(tmp_path):
    for name, text in {
        "proc/self/cgroup": "3:cpu:/other\n0::/slurm/job_7/step_0\n",
        "sys/fs/cgroup/slurm/job_7/memory.max": "4000\n",
        "sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max\n",
        "sys/fs/cgroup/other/memory.max": "1\n",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(memory.group_limits(tmp_path)) == [4000]
