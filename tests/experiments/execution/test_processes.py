"""Sweeps in other processes: killed, on simulated devices, and on two hosts."""

import functools
import signal
import socket

import numpy as np
import pytest

import jaxwolf as jw
from tests.experiments import toys
from tests.experiments.toys import BUDGET, FLAGS, assert_same, wait_for_a_file

OPTIMIZER = "tests.experiments.toys:walk"
PROBLEMS = "tests.experiments.toys:bowl,tests.experiments.toys:gated"
RUNS = 37
COMMAND = [
    "-m",
    "jaxwolf.cli",
    "sweep",
    "--optimizers",
    OPTIMIZER,
    "--problems",
    PROBLEMS,
    "--runs",
    RUNS,
    *FLAGS,
]

ON_THREE_DEVICES = """
import sys, jax, jaxwolf as jw
from tests.experiments.toys import BUDGET, bowl, walk
assert jax.device_count() == 3
jw.sweep(walk(), bowl, 70, out=sys.argv[1] + "/runs", grid={"reach": [1, 2]}, **BUDGET)
problem = jw.shard_population(jw.problems.get("noisy_quartic", dim=3))
jw.sweep(walk(), problem, 3, max_evals=22, out=sys.argv[1] + "/population")
"""


@functools.cache
def reference():
    return jw.sweep(OPTIMIZER, PROBLEMS, RUNS, **BUDGET)


@pytest.fixture
def start():
    started = []
    yield (
        lambda *arguments, **environment: started.append(toys.start(*arguments, **environment)) or started[-1]
    )
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["kill", "interrupt"])
def test_a_stopped_sweep_resumes(tmp_path, start, stop):
    (gate := tmp_path / "gate").touch()
    # A shell's background job ignores SIGINT, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start(*COMMAND, "--out", out := tmp_path / "out", TOYS_GATE=gate)
    wait_for_a_file(out, process)
    with pytest.raises(OSError, match="another sweep is writing"):
        jw.sweep(OPTIMIZER, PROBLEMS, RUNS, out=out, **BUDGET)
    process.send_signal(stop)
    said = process.communicate(timeout=120)[0]
    if stop == signal.SIGINT:
        assert process.returncode == 130 and "the same command resumes" in said and "Traceback" not in said
    assert jw.load_results(out).failures == {("walk", "gated"): "not run yet"}
    assert_same(jw.sweep(OPTIMIZER, PROBLEMS, RUNS, out=out, **BUDGET), reference())


def test_results_do_not_depend_on_the_number_of_devices(tmp_path, start):
    process = start("-c", ON_THREE_DEVICES, tmp_path, JAX_NUM_CPU_DEVICES=3, JAX_ENABLE_X64=1)
    said = process.communicate(timeout=300)[0]
    assert process.returncode == 0, said
    on_one = jw.sweep(toys.walk(), toys.bowl, 70, grid={"reach": [1, 2]}, devices=1, **BUDGET)
    assert_same(jw.load_results(tmp_path / "runs"), on_one)

    problem, on_three = jw.problems.get("noisy_quartic", dim=3), jw.load_results(tmp_path / "population")
    extended = jw.sweep(
        toys.walk(), jw.shard_population(problem, 1), 4, max_evals=22, out=tmp_path / "population"
    )
    assert_same(extended, jw.sweep(toys.walk(), jw.shard_population(problem, 1), 4, max_evals=22))
    plain = jw.solve(problem, toys.walk(), max_evals=22, runs=3)
    np.testing.assert_allclose(on_three.values("walk", "noisy_quartic"), plain.fun, rtol=1e-12)


def test_two_hosts_resume_after_one_is_killed(tmp_path, start):
    def launch(*folders):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            cluster = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--processes", 2]
        return [
            start(*COMMAND, "--out", folder, *cluster, "--process-id", number, TOYS_GATE=gate)
            for number, folder in enumerate(folders)
        ]

    (gate := tmp_path / "gate").touch()
    # Only the first host sees the folder.
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    first, second = launch(out, elsewhere)
    wait_for_a_file(out, first)
    second.kill()
    first.terminate()  # As a scheduler would; otherwise JAX ends it when heartbeats have been missed.
    first.communicate(timeout=120)
    assert jw.load_results(out).failures == {("walk", "gated"): "not run yet"}

    gate.unlink()
    for process in launch(out, elsewhere):
        said = process.communicate(timeout=300)[0]
        assert process.returncode == 0, said
    assert [cell.runs for cell in jw.load_results(out)] == [RUNS, RUNS] and not elsewhere.exists()
    assert_same(jw.load_results(out), reference())
