"""Solving designs in batches whose memory does not grow with the pack or the runs."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import custom_vmap

# Designs in a batch at resolution 4. One already fills a CPU core's cache; an accelerator needs many.
_ON_CPU, _ON_ACCELERATOR = 1, 128


def in_batches(fn: Callable[[Array], Any], resolution: float) -> Callable[[Array], Any]:
    """`fn` of one design, for which all the axes that `vmap` adds become one loop over batches."""
    share = min((4 / resolution) ** 4, 1)  # Memory grows with the square of the number of plane waves.

    def loop(designs: Array, limit: int) -> Any:
        flat = designs.reshape(-1, designs.shape[-1])
        count = -(-len(flat) // max(int(limit * share), 1))
        size = -(-len(flat) // max(count, 1))
        # Padding the last batch spares a second program for the remainder.
        padded = jnp.concatenate([flat, flat[: count * size - len(flat)]])
        results = jax.lax.map(fn, padded, batch_size=size if size > 1 else None)
        return jax.tree.map(
            lambda part: part[: len(flat)].reshape(designs.shape[:-1] + part.shape[1:]), results
        )

    @custom_vmap
    def batched(designs: Array) -> Any:
        if designs.ndim == 1:
            return fn(designs)
        on_cpu, elsewhere = (functools.partial(loop, limit=limit) for limit in (_ON_CPU, _ON_ACCELERATOR))
        return jax.lax.platform_dependent(designs, cpu=on_cpu, default=elsewhere)

    @batched.def_vmap
    def _(size: int, mapped: Any, designs: Array) -> tuple[Any, Any]:
        results = batched(designs)
        return results, jax.tree.map(lambda _: True, results)

    return batched
