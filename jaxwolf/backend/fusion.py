"""Hints to XLA on what to fuse. None changes a value, and each applies only where it pays: on a CPU."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

Value = TypeVar("Value")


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


def if_needed(needed: Array, work: Callable[[Array | None], Value], otherwise: Value) -> Value:
    """`work` if it is needed, and else `otherwise`.

    A CPU branches. An accelerator would wait for the host to do that, so it works anyway and then selects.
    There, `work` is passed the flag, to keep it from evaluating points that are not needed.
    """

    def selected() -> Value:
        return jax.tree.map(lambda a, b: jnp.where(needed, a, b), work(needed), otherwise)

    return jax.lax.platform_dependent(
        cpu=lambda: jax.lax.cond(needed, lambda: work(None), lambda: otherwise), default=selected
    )
