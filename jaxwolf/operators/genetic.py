"""Selection, crossover and mutation of real-coded genetic algorithms, in their forms for a box."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.random import Random
from jaxwolf.operators.indices import permutation


def tournament(key: Any, size: int, count: int) -> Array:
    """`count` winners of binary tournaments among `size` members that are sorted from the best.

    The rivals come from shuffles of the population, so every member competes equally often.
    """
    rng = Random.of(key)
    rivals = jnp.concatenate([permutation(rng, size) for _ in range(-(-2 * count // size))])
    return computed_once(jnp.minimum(rivals[: 2 * count : 2], rivals[1 : 2 * count : 2]))


def simulated_binary_crossover(
    key: Any, first: Array, second: Array, lower: Array, upper: Array, eta: Any = 15.0, rate: ArrayLike = 0.9
) -> tuple[Array, Array]:
    """Two children for each pair of rows, spread about them within the box (Deb and Agrawal 1995).

    Args:
        key: A JAX key.
        first: One parent of each pair, `(n, dim)`.
        second: The other.
        lower: The lower corner of the box, `(dim,)`.
        upper: The upper corner.
        eta: The distribution index. The larger, the nearer the children are to their parents.
        rate: The probability that a pair is crossed. Half of its coordinates then are, and half of those
            change sides.
    """
    rng = Random.of(key, first.dtype)
    draw, side = rng.uniform(first.shape), rng.uniform(first.shape)
    low, high = jnp.minimum(first, second), jnp.maximum(first, second)
    crossed = (rng.uniform((len(first), 1)) < rate) & (side < 0.5) & (low < high)
    half = jnp.where(crossed, (high - low) / 2, 1)

    def spread(room: Array) -> Array:
        share = draw * (2 - _power(1 + room / half, -(eta + 1)))
        return half * _power(jnp.where(share <= 1, share, 1 / (2 - share)), 1 / (eta + 1))

    below = computed_once(low + half - spread(low - lower[None]))
    above = computed_once(low + half + spread(upper[None] - high))
    return (
        jnp.where(crossed, jnp.where(side < 0.25, below, above), first),
        jnp.where(crossed, jnp.where(side < 0.25, above, below), second),
    )


def polynomial_mutation(
    key: Any, x: Array, lower: Array, upper: Array, eta: Any = 20.0, rate: ArrayLike | None = None
) -> Array:
    """The rows of `x`, clipped, with some coordinates moved within the box (Deb and Goyal 1996).

    Args:
        key: A JAX key.
        x: `(n, dim)` positions.
        lower: The lower corner of the box, `(dim,)`.
        upper: The upper corner.
        eta: The distribution index. A step is about `1 / eta` of the range.
        rate: The probability that a coordinate moves; `1 / dim` by default.
    """
    rng = Random.of(key, x.dtype)
    draw, moves = (
        rng.uniform(x.shape, -1, 1),
        rng.uniform(x.shape) < (1 / x.shape[1] if rate is None else rate),
    )
    lower, upper = lower[None], upper[None]
    x, width = jnp.clip(x, lower, upper), upper - lower
    behind = jnp.where(draw < 0, upper - x, x - lower) / jnp.where(width > 0, width, 1)
    step = 1 - _power(1 - jnp.abs(draw) * (1 - _power(behind, eta + 1)), 1 / (eta + 1))
    return jnp.where(moves, x + jnp.sign(draw) * step * width, x)


def _power(base: Array, exponent: Any) -> Array:
    limits = jnp.finfo(base.dtype)
    return fastmath.exp(exponent * fastmath.log(jnp.clip(base, limits.tiny, limits.max)))
