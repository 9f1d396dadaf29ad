"""Contract checks on whole runs: batched, in float32, and lowered for accelerators."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.api import solve
from jaxwolf.core.optimizer import Optimizer, is_built_in
from jaxwolf.core.problem import Problem
from jaxwolf.core.result import Result, Status
from jaxwolf.testing.lowering import portability_faults
from jaxwolf.testing.objectives import count_objectives, with_rival

_RUNS, _STEPS = 8, 400
_MOST_TRACES = 16

_traces: list[None] = []


def _sphere(objectives: int, x: Array, failure: Array) -> Array:
    _traces.append(None)
    return with_rival(jnp.sum(x**2) + failure, x[2], objectives)


def _run(optimizer: Optimizer, seed: Array, upper: Array, failure: Array) -> Result:
    objectives = count_objectives(optimizer)
    sphere = functools.partial(_sphere, objectives)
    problem = Problem(sphere, np.ones(3, np.float32), upper, args=(failure,), objectives=objectives)
    return solve(problem, optimizer, seed, max_steps=_STEPS, history=objectives == 1)


def _arguments(optimizer: Optimizer) -> tuple[Any, ...]:
    """One value of every hyperparameter, bound and argument per run."""
    stacked = jax.tree.map(lambda value: np.full(_RUNS, value, np.float32), optimizer)
    return stacked, np.arange(_RUNS), np.full((_RUNS, 3), 5, np.float32), np.zeros(_RUNS, np.float32)


_batch = jax.jit(jax.vmap(_run))


def _strictly(function: Any, optimizer: Optimizer, *arguments: Any) -> Any:
    """Our own optimizers must also work for those who forbid implicit broadcasting. Others need not."""
    with jax.numpy_rank_promotion("raise" if is_built_in(optimizer) else "allow"):
        return function(optimizer, *arguments)


@functools.lru_cache(maxsize=1)
def _batched_runs(optimizer: Optimizer) -> tuple[Any, int]:
    _traces.clear()
    return jax.device_get(_strictly(_batch, *_arguments(optimizer))), len(_traces)


def check_float32(optimizer: Optimizer) -> None:
    """A long float32 run stays float32 and finite, and finds the corner (1, 1, 1) of [1, 5]^3."""
    result = _batched_runs(optimizer)[0]
    for path, leaf in jax.tree.leaves_with_path(result):
        where = f"result{jax.tree_util.keystr(path)}"
        assert leaf.dtype != np.float64, f"{where} is float64"
        is_front = optimizer.multi_objective and len(path) == 1  # Its unused rows are NaN.
        assert is_front or not np.isnan(leaf).any(), f"{where} holds NaN"
    assert result.success.all() and np.isfinite(result.state.positions).all(), "a run did not stay finite"
    x, fun = result.x, result.fun[..., 0] if optimizer.multi_objective else result.fun
    np.testing.assert_allclose(fun, (x**2).sum(axis=-1), rtol=1e-5)
    if optimizer.multi_objective:  # The third coordinate only says where on the front a point is.
        fun = fun - x[..., 2] ** 2 + 1
    # Random search gets to about 4.
    assert np.nanmedian(fun) < 3.3, f"the median best value is {np.nanmedian(fun)}; the optimum is 3"


def check_history(optimizer: Optimizer) -> None:
    """The best value never gets worse, runs differ, and the objective is traced only a few times."""
    result, traces = _batched_runs(optimizer)
    if optimizer.multi_objective:  # Thinning may drop a good point.
        assert len({x.tobytes() for x in result.state.positions}) > 1, "all runs of a batch ended alike"
    else:
        curves = result.history.fun
        assert np.all(np.diff(curves) <= 0) and np.all(curves[:, -1] == result.fun), (
            "the best value got worse"
        )
        assert len(set(curves[:, 0])) > 1, "all runs of a batch began alike"
    assert traces <= _MOST_TRACES, f"the objective was traced {traces} times"
    assert all(_STEPS + 1 not in leaf.shape for leaf in jax.tree.leaves(result.state)), "the state grows"


def check_isolation(optimizer: Optimizer) -> None:
    """A run whose objective is NaN everywhere says so, and leaves the others unchanged."""
    healthy = _batched_runs(optimizer)[0]
    *shared, failure = _arguments(optimizer)
    failure[2] = np.nan
    result = jax.device_get(_strictly(_batch, *shared, failure))
    assert result.status[2] == Status.NO_FINITE_VALUE and not result.success[2], (
        "the failed run says it is fine"
    )
    np.testing.assert_array_equal(np.delete(result.x, 2, axis=0), np.delete(healthy.x, 2, axis=0))


def check_accelerators(optimizer: Optimizer) -> None:
    """A float32 run lowers for CUDA and TPU, with no host callback."""
    export = jax.export.export(_batch, platforms=("cuda", "tpu"))
    text = _strictly(export, *_arguments(optimizer)).mlir_module()
    assert "_python_" not in text and "is_host_transfer" not in text, "the loop calls the host"
    # Under x64, a Python number enters as a float64 scalar and is narrowed at once.
    if is_built_in(optimizer):
        assert "xf64>" not in text, "a float32 run contains a float64 array"
        assert not (faults := portability_faults(text)), faults[0]
