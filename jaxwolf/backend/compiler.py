"""Hints to XLA. None of them changes a value, and each applies only where it pays: on a CPU."""

import os
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array


def options() -> dict[str, Any] | None:
    """Options for an outermost `jax.jit` that keep each kernel on the thread that runs the program.

    A step's kernels take microseconds, less than handing them to XLA's thread pool. Two more options would
    be faster still, but give wrong results in jaxlib 0.10.2: `xla_cpu_prefer_vector_width=512` breaks
    `arctan`, and `xla_cpu_copy_insertion_use_region_analysis` changes the path of `jade`.
    """
    if jax.default_backend() != "cpu":
        return None
    return {
        "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
        "xla_cpu_experimental_ynn_fusion_type": "",
        "xla_cpu_multi_thread_eigen": False,
        "xla_cpu_parallel_codegen_split_count": min(count_cores(), 32),
    }


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@jax.jit
def computed_once(x: Array) -> Array:
    """`x`, stored once instead of being recomputed inside every kernel that reads it.

    XLA copies cheap arithmetic into each consumer, however long the chain, and drops
    `optimization_barrier` before it decides. It never copies a division, and LLVM folds this one away.
    """

    def divided(x: Array) -> Array:
        unmoved = x == 0 if jnp.issubdtype(x.dtype, jnp.integer) else jnp.isnan(x)
        return jax.lax.div(x, jnp.where(unmoved, 2, 1).astype(x.dtype))

    return jax.lax.platform_dependent(x, cpu=divided, default=lambda x: x)


def own_kernel(fn: Callable[[Array], Array], operand: Array) -> Array:
    """`fn(operand)`, not fused with what follows, because nothing fuses across a branch."""
    result = jax.eval_shape(fn, operand)

    def idle(operand: Array) -> Array:
        # It reads the operand so that both branches vary alike under `vmap` and `shard_map`.
        return jnp.broadcast_to(operand.ravel()[0].astype(result.dtype), result.shape)

    def in_branch(operand: Array) -> Array:
        return jax.lax.cond(jax.lax.optimization_barrier(jnp.array(True)), fn, idle, operand)

    return jax.lax.platform_dependent(operand, cpu=in_branch, default=fn)
