"""Runs in blocks that are vmapped.

On a CPU a block is sized to stay in the cache, and the cores take blocks in turn. The size depends on the
job alone and the last block is padded. XLA orders a sum by its shape, so this is what makes a run the same
to the last bit whatever the number of runs.
"""

import dataclasses
import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend import internals
from jaxwolf.core.checks import is_traced
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key, run_key
from jaxwolf.core.result import Result
from jaxwolf.engine.loop import Job, run
from jaxwolf.engine.scheduling.strategy import CPU, Strategy

# How many runs must fit in a block, and the width that it then gets.
_WIDTHS = ((64, 32), (8, 16), (2, 4))
# Array elements written in one step of a block: enough to hide the cost of launching each kernel.
CPU_BLOCK_WORK = 2**20
_TINY_STEP_WORK = 25_000
# A step of one run that writes more outlasts an accelerator's wait for the host many times over.
_SLOW_STEP_WORK = 2**28
# Roughly what an optimizer's own step writes per coordinate.
_WORK_PER_COORDINATE = 32
# XLA's runtime carries these out, so a loop that holds one cannot become a single kernel.
_LIBRARY_CALLS = {
    "sort",
    "top_k",
    "fft",
    "ffi_call",
    "cholesky",
    "eig",
    "eigh",
    "lu",
    "qr",
    "svd",
    "triangular_solve",
}


def run_block(job: Job, key: Array, indices: Array, axes: tuple[str, ...] = ()) -> Result:
    """The runs with these numbers, at once. `axes` names any `vmap` over blocks."""

    def one(index: Array, axes: tuple[str, ...]) -> Result:
        return run(job, run_key(as_key(key), index), axes)

    if len(indices) == 1:
        return jax.tree.map(lambda leaf: leaf[None], one(indices[0], axes))
    return jax.vmap(lambda index: one(index, (*axes, "runs")), axis_name="runs")(indices)


def block_width(job: Job, strategy: Strategy = CPU) -> int:
    """How many runs a block has. On a CPU that is a power of two, and 1 for a costly objective."""
    if (strategy.wide and is_batchable(job)) or job.problem.evaluator is not None:
        return 1  # Its call holds as many of these blocks as fit.
    fitting = 0 if job.optimizer.diverges else CPU_BLOCK_WORK // step_work(job)
    # Few distinct widths, so that a sweep can run most problems in one program.
    return next((width for least, width in _WIDTHS if fitting >= least), 1)


def has_tiny_kernels(job: Job) -> bool:
    """Whether runs go one by one, with so little in each array that it does not pay to vectorise."""
    return job.optimizer.diverges and job.problem.evaluator is None and step_work(job) <= _TINY_STEP_WORK


def calls_a_library(job: Job) -> bool:
    def holds_call(jaxpr: Any) -> bool:
        return any(
            equation.primitive.name in _LIBRARY_CALLS
            or any(map(holds_call, internals.jaxprs_in_params(equation.params)))
            for equation in jaxpr.eqns
        )

    return holds_call(_measure_once.trace(job.problem).jaxpr.jaxpr)


def is_batchable(job: Job) -> bool:
    """False where evaluating a point that nobody asked for has a cost outside the program."""
    return job.problem.evaluator is None and step_work(job) < math.inf


def paced(job: Job, strategy: Strategy) -> Job:
    """The job with the strategy's pace of tests, unless steps past the end would cost more than the tests."""
    if strategy.steps_per_test == 1 or not is_batchable(job) or step_work(job) > _SLOW_STEP_WORK:
        return job
    return dataclasses.replace(job, steps_per_test=strategy.steps_per_test)


def is_staging(*operands: Any) -> bool:
    """Whether this call is part of a caller's transformation, or must run without `jit`."""
    config: Any = jax.config
    return config.jax_disable_jit or is_traced(operands) or internals.trace_state() != internals.EAGER


def step_work(job: Job) -> float:
    """The array elements that a step of one run writes: a rough, repeatable measure of its cost."""
    per_point = _work(_measure_once.trace(job.problem).jaxpr.jaxpr) + _WORK_PER_COORDINATE * job.problem.dim
    return per_point * job.optimizer.size(job.problem.dim)


@jax.jit
def _measure_once(problem: Problem) -> Any:
    return problem.measure(
        jnp.zeros(problem.dim, problem.dtype), jax.random.key(0) if problem.noisy else None
    )


def _work(jaxpr: Any) -> float:
    total = 0.0
    for equation in jaxpr.eqns:
        if "callback" in equation.primitive.name:
            return math.inf  # Host code of unknown cost must not be run for padding.
        passes = 100 if equation.primitive.name == "while" else equation.params.get("length", 1)
        total += max(passes, 1) * sum(map(_work, internals.jaxprs_in_params(equation.params)))
        total += sum(math.prod(getattr(variable.aval, "shape", ())) for variable in equation.outvars)
    return total
