"""Many runs of one job, in blocks that are vmapped.

On a CPU a block is sized to stay in the cache, and the cores take blocks in turn. The size depends on the
job alone and the last block is padded. XLA orders a sum by its shape, so this is what makes a run the same
to the last bit whatever the number of runs.
"""

import functools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend import internals
from jaxwolf.backend.internals import count_cores
from jaxwolf.core.checks import is_traced
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import run_key
from jaxwolf.core.result import Result
from jaxwolf.engine.loop import Job, run

# How many runs must fit in a block, and the width that it then gets.
_WIDTHS = ((64, 32), (8, 16), (2, 4))
# Array elements written in one step of a block: enough to hide the cost of launching each kernel.
_CPU_BLOCK_WORK = 2**20
# Roughly what an optimizer's own step writes per coordinate.
_WORK_PER_COORDINATE = 32


def run_one(job: Job, key: Array) -> Result:
    """One run, compiled. XLA may spread the kernels of a costly one over the cores."""
    plain = is_staging(job, key) or _step_work(job) > _CPU_BLOCK_WORK
    return (_plain_run if plain else outermost(run))(job, key)


def run_many(job: Job, key: Array, runs: int) -> Result:
    """`runs` runs along a leading axis. Run `i` uses `jax.random.fold_in(key, i)`."""
    width = block_width(job) if jax.default_backend() == "cpu" else runs
    indices = np.arange(-(-runs // width) * width, dtype=np.uint32).reshape(-1, width)
    if is_staging(job, key):
        return jax.tree.map(
            lambda leaf: leaf.reshape(indices.size, *leaf.shape[2:])[:runs], _map_blocks(job, key, indices)
        )
    if len(indices) == 1 and width == runs:
        return outermost(run_block)(job, key, indices[0])
    # Compiled here, because JAX's settings are local to this thread.
    compiled = outermost(run_block).lower(job, key, indices[0]).compile()
    blocks = in_threads(lambda block: jax.device_get(compiled(job, key, block)), indices)
    return jax.device_put(jax.tree.map(lambda *leaves: np.concatenate(leaves)[:runs], *blocks))


def run_block(job: Job, key: Array, indices: Array) -> Result:
    """The runs with these numbers, at once."""
    if len(indices) == 1:
        return jax.tree.map(lambda leaf: leaf[None], run(job, run_key(key, indices[0])))
    return jax.vmap(lambda index: run(job, run_key(key, index), "runs"), axis_name="runs")(indices)


def block_width(job: Job) -> int:
    """How many runs a CPU takes at once: a power of two, and 1 for a costly objective."""
    if job.optimizer.diverges or job.problem.evaluator is not None:
        return 1
    fitting = _CPU_BLOCK_WORK // _step_work(job)
    # Few distinct widths, so that a sweep can run most problems in one program.
    return next((width for least, width in _WIDTHS if fitting >= least), 1)


def in_threads(task: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """`task` on each item, with a thread per core. An interrupt drops the items not yet begun."""
    x64 = jax.enable_x64.value

    def in_callers_precision(item: Any) -> Any:
        with jax.enable_x64(x64):
            return task(item)

    pool = ThreadPoolExecutor(count_cores())
    try:
        return list(pool.map(in_callers_precision, items))
    finally:
        pool.shutdown(cancel_futures=True)


@functools.cache
def outermost(function: Callable[..., Any]) -> Any:
    """`function` jitted with the tuned compiler options, which JAX refuses inside another transformation."""
    return jax.jit(function, compiler_options=internals.compiler_options(jax.devices()[0]))


def is_staging(*operands: Any) -> bool:
    """Whether this call is part of a caller's transformation, or must run without `jit`."""
    config: Any = jax.config
    return config.jax_disable_jit or is_traced(operands) or internals.trace_state() != internals.EAGER


_plain_run = jax.jit(run)


@jax.jit
def _map_blocks(job: Job, key: Array, indices: Array) -> Result:
    return jax.lax.map(functools.partial(run_block, job, key), indices)


@jax.jit
def _measure_once(problem: Problem) -> Any:
    return problem.measure(
        jnp.zeros(problem.dim, problem.dtype), jax.random.key(0) if problem.noisy else None
    )


def _step_work(job: Job) -> int:
    per_point = _work(_measure_once.trace(job.problem).jaxpr.jaxpr) + _WORK_PER_COORDINATE * job.problem.dim
    return per_point * job.optimizer.size(job.problem.dim)


def _work(jaxpr: Any) -> int:
    """The array elements that a program writes: a rough, repeatable measure of its cost."""
    total = 0
    for equation in jaxpr.eqns:
        if "callback" in equation.primitive.name:
            return _CPU_BLOCK_WORK  # Host code of unknown cost must not be run for padding.
        passes = 100 if equation.primitive.name == "while" else equation.params.get("length", 1)
        total += passes * sum(map(_work, internals.jaxprs_in_params(equation.params)))
        total += sum(math.prod(getattr(variable.aval, "shape", ())) for variable in equation.outvars)
    return total
