"""One run of a job or many, as a program of its own or as part of the caller's."""

import contextlib
import dataclasses
import functools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.batching import in_turn
from jaxwolf.backend.internals import Kernels
from jaxwolf.core.random import bare_key
from jaxwolf.core.result import Result
from jaxwolf.engine.devices import device_for, host_device
from jaxwolf.engine.display import compiling
from jaxwolf.engine.loop import Job, run
from jaxwolf.engine.scheduling import memory
from jaxwolf.engine.scheduling.blocks import (
    CPU_BLOCK_WORK,
    block_width,
    has_tiny_kernels,
    is_batchable,
    is_staging,
    paced,
    run_block,
    step_work,
)
from jaxwolf.engine.scheduling.plan import Task, make_groups
from jaxwolf.engine.scheduling.program import compile_job
from jaxwolf.engine.scheduling.runner import Runner
from jaxwolf.engine.scheduling.strategy import strategy_for


def run_one(job: Job, key: Array) -> Result:
    device = device_for(job)
    job = paced(job, strategy_for(device))
    if is_staging(job, key):
        return _staged_run(job, key)
    arguments = job, bare_key(key)
    kernels: Kernels = (
        "tiny" if has_tiny_kernels(job) else "medium" if step_work(job) <= CPU_BLOCK_WORK else "large"
    )
    with compiling(), ThreadPoolExecutor(1) as pool:
        compiled = compile_job(run, "run", arguments, job, (device,), pool, kernels=kernels).result()
    return compiled.call(*arguments)


def run_many(job: Job, key: Array, runs: int) -> Result:
    """`runs` runs along a leading axis. Run `i` uses `jax.random.fold_in(key, i)`."""
    device = device_for(job)
    strategy = dataclasses.replace(strategy_for(device), switches=False)
    width, limit = block_width(job, strategy), memory.read_limit(None, device)
    if is_staging(job, key):
        if strategy.wide and is_batchable(job):
            width = -(-runs // -(-runs // max(limit // memory.likely_bytes(job, 1), 1)))
        indices = np.arange(-(-runs // width) * width, dtype=np.uint32).reshape(-1, width)
        blocks = _staged_blocks(paced(job, strategy), key, indices)
        return jax.tree.map(lambda leaf: leaf.reshape(indices.size, *leaf.shape[2:])[:runs], blocks)
    runner, outcomes = Runner(bare_key(key), limit, strict=False), []
    groups = make_groups([Task(0, job, "", width, runs)], (device,), strategy, limit)
    with compiling(lambda: not runner.has_compiled), contextlib.closing(runner.run(groups)) as running:
        for outcome in (each for some in running for each in some):
            if outcome.error is not None:
                raise outcome.error
            outcomes.append(outcome)
    order = np.argsort(np.concatenate([outcome.numbers for outcome in outcomes]))
    result = jax.tree.map(functools.partial(_joined, order), *(outcome.kept for outcome in outcomes))
    # Results that would crowd the device stay on the host.
    fits = sum(leaf.nbytes for leaf in jax.tree.leaves(result)) <= limit
    with jax.default_device(device if fits else host_device()):
        return jax.device_put(result)


def _joined(order: np.ndarray, *leaves: Any) -> Any:
    joined = (np if isinstance(leaves[0], np.ndarray) else jnp).concatenate(leaves)
    return joined if (np.diff(order) > 0).all() else joined[order]


@jax.jit
def _staged_run(job: Job, key: Array) -> Result:
    return in_turn(run, job, key) if job.optimizer.diverges else run(job, key)


@jax.jit
def _staged_blocks(job: Job, key: Array, indices: Array) -> Result:
    blocks = functools.partial(jax.lax.map, functools.partial(run_block, job, key))
    return in_turn(blocks, indices) if job.optimizer.diverges else blocks(indices)
