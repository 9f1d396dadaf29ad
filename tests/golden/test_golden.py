"""A built-in optimizer or problem may change its numbers only together with its revision."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxwolf as jw
from tests.golden.record import FAMILIES, KINDS, compute, recorded, terrain

ROOT = Path(__file__).parents[2]


def check(kind, name, numbers, rtol=1e-6):
    entry, revision = recorded(kind).get(name), KINDS[kind][1](name)
    command = "run `python -m tests.golden.record`"
    assert entry and entry["revision"] == revision, f"{name} has no record at revision {revision}: {command}"
    advice = f"{name} has changed. If that is meant, raise its revision and {command}"
    np.testing.assert_allclose(numbers, entry["numbers"], rtol=rtol, atol=1e-12, err_msg=advice)


@pytest.mark.parametrize("name", jw.optimizers.names())
def test_an_optimizer_keeps_its_path(name):
    check("optimizers", name, compute("optimizers", name))


def test_every_optimizer_can_go_on_from_its_state_of_version_1():
    plane = terrain([-1, -1], [1, 1], 0.0)
    for name, saved in jw.load_state(ROOT / "tests/interop/checkpoint/optimizers_v1.npz").items():
        optimizer = jw.optimizers.get(name, pop_size=10)
        state, fresh = saved, optimizer.init(0, plane, max_steps=3)
        for _ in range(3):
            state, fresh = optimizer.step(state, plane), optimizer.step(fresh, plane)
        assert state.done and state.num_steps == 3 and state.num_evals > saved.num_evals, name
        assert state.best_fun == pytest.approx(np.sum(state.best_x)) and state.best_fun <= saved.best_fun, (
            name
        )
        if optimizer.revision == 1:
            np.testing.assert_allclose(state.positions, fresh.positions, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("name", jw.problems.names())
def test_a_problem_keeps_its_values(name):
    check("problems", name, compute("problems", name), rtol=1e-8)


def test_each_family_keeps_its_path_with_the_compiler_as_users_have_it():
    script = "from tests.golden.record import *; print(json.dumps([compute('solves', n) for n in FAMILIES]))"
    environment = os.environ | {"XLA_FLAGS": "", "JAX_ENABLE_X64": "1"}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    for name, numbers in zip(FAMILIES, json.loads(done.stdout), strict=True):
        check("solves", name, numbers)
