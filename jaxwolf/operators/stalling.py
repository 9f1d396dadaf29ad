"""Telling when a search has stalled, and should restart."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.core.stored import stored_as


@stored_as("stalling.Watch")
class Watch(NamedTuple):
    """Follows the best `(violation, f)` of each generation, to tell when a search has stalled.

    Attributes:
        level: The score at the last noticeable change, `flat_for` generations ago.
        record: The best score, set `idle_for` generations ago.
    """

    level: Array
    flat_for: Array
    record: Array
    idle_for: Array


def new_watch(dtype: Any) -> Watch:
    worst, zero = jnp.full(2, jnp.inf, dtype), jnp.zeros((), jnp.int32)
    return Watch(worst, zero, worst, zero)


def observe(watch: Watch, f: Array, violation: Array | None = None) -> Watch:
    """Take note of a generation's best score."""
    score = jnp.stack([jnp.zeros_like(f) if violation is None else violation, f])
    flat = jnp.all(
        jnp.isclose(score, watch.level, rtol=max(1e-13, 2 * float(jnp.finfo(f.dtype).eps)), atol=0)
    )
    better = jnp.where(score[0] == watch.record[0], score[1] < watch.record[1], score[0] < watch.record[0])
    return Watch(
        jnp.where(flat, watch.level, score),
        jnp.where(flat, watch.flat_for + 1, 0),
        jnp.where(better, score, watch.record),
        jnp.where(better, 0, watch.idle_for + 1),
    )


def has_stalled(watch: Watch, dim: int, size: ArrayLike) -> Array:
    """Whether the best value has been flat for a short while, or has set no record for a long one."""
    flat_for, idle_for = (count.astype(watch.level.dtype) for count in (watch.flat_for, watch.idle_for))
    return (flat_for >= 10 + 30 * dim / size) | (idle_for >= 100 + 100 * dim**1.5 / size)
