"""A user's module for the tests of sweeps. It is cheap to compile, and one of its problems can be held up."""

import os
import subprocess
import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from jaxwolf.core.evaluation import improve

ARRAYS = ("fun", "violation", "x", "num_evals", "status", "curve_fun", "curve_violation", "curve_evals")
BUDGET = {"max_steps": 6, "history": 4}
FLAGS = ["--steps", "6", "--history", "4"]


class walk(jw.Optimizer):
    pop_size: int = 4
    reach: float = 1.0

    def update(self, state, problem, rng):
        return improve(
            state, problem, state.positions + self.reach * (rng.uniform(state.positions.shape) - 0.5)
        )


def squares(x, centre):
    return jnp.sum((x - centre) ** 2)


def bowl(dim=3, centre=1.0):
    return jw.Problem(squares, -5, 5, dim, args=(centre,))


def _after_the_gate(x):
    while os.path.exists(os.environ.get("TOYS_GATE", "")):
        time.sleep(0.05)
    return np.abs(x).sum(-1)


def gated():
    """Its runs wait while the file that TOYS_GATE names exists."""

    def fn(x):
        return jax.pure_callback(
            _after_the_gate, jax.ShapeDtypeStruct((), x.dtype), x, vmap_method="expand_dims"
        )

    return jw.Problem(fn, -5, 5, dim=2)


def assert_same(results, expected):
    """Every cell of `results` has the first runs of that cell of `expected`, to the last bit."""
    assert not results.failures
    for cell in results:
        other = expected.cell(cell.optimizer, cell.problem)
        for name in ARRAYS:
            np.testing.assert_array_equal(getattr(cell, name), getattr(other, name)[: cell.runs], strict=True)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != ".lock"}


def start(*arguments, **environment):
    """Python in another process, compiling as this one does."""
    settings = {
        "JAX_DISABLE_MOST_OPTIMIZATIONS": "1",
        "JAX_PLATFORMS": "cpu",
    }
    # gRPC would send even 127.0.0.1 through a proxy.
    inherited = {name: value for name, value in os.environ.items() if "_proxy" not in name.lower()}
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=Path(__file__).parents[2],
        env=inherited | settings | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def wait_for_a_file(folder, process):
    deadline = time.monotonic() + 300
    while not list(folder.glob("cells/*/*.npz")):
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.05)
