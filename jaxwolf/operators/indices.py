"""Random members of a population, drawn without rejection loops."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.population import Population
from jaxwolf.core.random import Random, Shape


def index_except(key: Any, shape: Shape, high: ArrayLike, *excluded: ArrayLike) -> Array:
    """Uniform on the values 0, ..., high - 1 that are not excluded.

    Args:
        key: A JAX key.
        shape: The shape of the draw.
        high: The number of values, which may be traced. At least one must be left.
        excluded: Scalars or arrays of `shape`, in any order. They must differ from each other in every
            entry; one of `high` or more excludes nothing.
    """
    ascending: list[Array] = []
    for each in excluded:
        value = jnp.asarray(each, jnp.int32)
        for place, held in enumerate(ascending):
            ascending[place], value = jnp.minimum(held, value), jnp.maximum(held, value)
        ascending.append(value)
    left = jnp.asarray(high, jnp.int32) - sum((value < high).astype(jnp.int32) for value in ascending)
    drawn = Random.of(key).integers(shape, left)
    for value in ascending:
        drawn += drawn >= value
    # Otherwise the draw is fused into the gather that it feeds, and repeated for every coordinate.
    return computed_once(drawn)


def other_indices(key: Any, size: int, count: int = 1) -> tuple[Array, ...]:
    """`count` partners for each of `size` members, distinct from each other and from the member itself."""
    if count >= size:
        raise ValueError(f"{count} distinct partners need at least {count + 1} members, got {size}")
    rng = Random.of(key)
    taken = [jnp.arange(size, dtype=jnp.int32)]
    for _ in range(count):
        taken.append(index_except(rng, size, size, *taken))
    return tuple(taken[1:])


def permutation(key: Any, size: int) -> Array:
    """The numbers 0, ..., size - 1 in a uniformly random order."""
    lots = computed_once(Random.of(key).fine_uniform(size))
    return Population(lots[:, None], lots).ranks()
