"""Mutation, crossover, selection and the archive of differential evolution.

Shapes are fixed. Where a population shrinks, its live members are the first `size` rows.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.population import Population, concatenate, take
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.indices import index_except


@stored_as("differential.Archive")
class Archive(NamedTuple):
    """Positions from earlier generations, in the first `used` rows of `x`."""

    x: Array
    used: Array


def empty_archive(rows: int, dim: int, dtype: Any) -> Archive:
    return Archive(jnp.zeros((rows, dim), dtype), jnp.zeros((), jnp.int32))


def add_to_archive(key: Any, archive: Archive, x: Array, chosen: Array, capacity: ArrayLike) -> Archive:
    """Store the `chosen` rows of `x`. Past `capacity`, which may be traced, they replace random entries."""
    used = jnp.minimum(archive.used, capacity)
    slots = used + jnp.cumsum(chosen, dtype=jnp.int32) - 1
    # A run of slots from a random start gives every old entry the same risk, and no two rows collide.
    excess = slots - capacity
    recycled = Random.of(key, x.dtype).integers((), jnp.maximum(used, 1)) + excess
    slots = jnp.where(excess < 0, slots, jnp.where(recycled < used, recycled, recycled - used))
    slots = jnp.where(chosen & (excess < used), slots, len(archive.x))
    return Archive(
        archive.x.at[slots].set(x, mode="drop"),
        jnp.minimum(used + jnp.sum(chosen, dtype=jnp.int32), capacity),
    )


def current_to_pbest(
    key: Any,
    x: Array,
    scale: Array,
    share: ArrayLike,
    archive: Archive,
    size: ArrayLike | None = None,
    order: Array | None = None,
) -> Array:
    """The mutants `x + scale (x_pbest - x + x_r1 - y_r2)` of JADE, where `y` is the population and archive.

    Args:
        key: A JAX key.
        x: The population, `(n, dim)`, with at least 3 live members.
        scale: Each member's F, `(n,)`.
        share: `pbest` is uniform among this share of the live members, and at least the best two.
        archive: Positions from earlier generations.
        size: The number of live members; all by default.
        order: The indices from best to worst. By default `x` is in that order already.
    """
    rng, rows = Random.of(key, x.dtype), len(x)
    size = jnp.asarray(rows if size is None else size, jnp.int32)
    own = jnp.arange(rows, dtype=jnp.int32)
    best = index_except(rng, rows, jnp.maximum(share_of(size, share, x.dtype), 2))
    first = index_except(rng, rows, size, own)
    second = index_except(rng, rows, size + archive.used, own, first)
    other = jnp.where((second < size)[:, None], take(x, second), take(archive.x, second - size))
    leader = take(x, best if order is None else take(order, best))
    return x + scale[:, None] * (leader - x + take(x, first) - other)


def crossover_mask(key: Any, shape: tuple[int, ...], rate: ArrayLike, dtype: Any = float) -> Array:
    """True with probability `rate` (a scalar, or one per row), and in one random coordinate of every row."""
    rng, (rows, dim) = Random.of(key, dtype), shape
    forced = computed_once(jnp.floor(rng.fine_uniform(rows) * dim))
    drawn = rng.uniform(shape) < jnp.broadcast_to(rate, (rows,))[:, None]
    return drawn | (jnp.arange(dim, dtype=forced.dtype)[None] == jnp.minimum(forced, dim - 1)[:, None])


def binomial_crossover(key: Any, x: Array, mutants: Array, rate: ArrayLike) -> Array:
    """Trials that take each coordinate from the mutant with probability `rate`, and at least one."""
    return jnp.where(crossover_mask(key, x.shape, rate, x.dtype), mutants, x)


def gains(parents: Population, trials: Population) -> Array:
    """How much each trial improves on its parent, relative to the largest gain. Positive only if it does."""
    merit = concatenate(parents, trials).merit()
    won = trials < parents
    gain = jnp.where(won, jnp.abs(merit[: len(parents)] - merit[len(parents) :]), 0)
    largest = jnp.max(gain)
    # A win over a failed evaluation can have no measurable size, but it still counts.
    return jnp.where(won, jnp.maximum(gain / jnp.where(largest > 0, largest, 1), 1e-20), 0)


def share_of(size: ArrayLike, share: ArrayLike, dtype: Any) -> Array:
    """`share * size` as a whole number, with halves rounded up."""
    return jnp.floor(jnp.asarray(size).astype(dtype) * share + 0.5).astype(jnp.int32)
