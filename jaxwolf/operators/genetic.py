"""Selection, crossover and mutation of real-coded genetic algorithms, in their forms for a box."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.checks import whole_number
from jaxwolf.core.population import take
from jaxwolf.core.random import Random
from jaxwolf.operators.indices import index_except


def tournament(key: Any, size: int, count: int) -> Array:
    """`count` winners of binary tournaments among `size` members that are sorted from the best."""
    rng, size = Random.of(key), whole_number("the size of a tournament's population", size, 2)
    first = rng.integers(count, size)
    return computed_once(jnp.minimum(first, index_except(rng, count, size, first)))


def simulated_binary_crossover(
    key: Any,
    first: Array,
    second: Array,
    lower: ArrayLike,
    upper: ArrayLike,
    eta: Any = 15.0,
    rate: ArrayLike = 0.9,
) -> tuple[Array, Array]:
    """Two children for each pair of rows, spread about them within the box (Deb and Agrawal 1995).

    Args:
        key: A JAX key.
        first: One parent of each pair, `(n, dim)`.
        second: The other.
        lower: The lower corner of the box: a scalar, or `(dim,)`.
        upper: The upper corner.
        eta: The distribution index. The larger, the nearer the children are to their parents.
        rate: The probability that a pair is crossed. Half of its coordinates then are, and half of those
            change sides.
    """
    rng, (lower, upper) = Random.of(key, first.dtype), _corners(first, lower, upper)
    draw, side = rng.uniform(first.shape), rng.uniform(first.shape)
    low, high = jnp.minimum(first, second), jnp.maximum(first, second)
    crossed = (rng.uniform((len(first), 1)) < rate) & (side < 0.5) & (low < high)
    half = jnp.where(crossed, (high - low) / 2, 1)

    rooms = jnp.stack([low - lower[None], upper[None] - high])
    share = draw[None] * (2 - _power(1 + rooms / half[None], -(eta + 1)))
    spread = _power(jnp.where(share <= 1, share, 1 / (2 - share)), 1 / (eta + 1))
    below, above = low + half * (1 - spread[0]), low + half * (1 + spread[1])
    return (
        jnp.where(crossed, jnp.where(side < 0.25, below, above), first),
        jnp.where(crossed, jnp.where(side < 0.25, above, below), second),
    )


def polynomial_mutation(
    key: Any, x: Array, lower: ArrayLike, upper: ArrayLike, eta: Any = 20.0, rate: ArrayLike | None = None
) -> Array:
    """The rows of `x`, clipped, with some coordinates moved within the box (Deb and Goyal 1996).

    Args:
        key: A JAX key.
        x: `(n, dim)` positions.
        lower: The lower corner of the box: a scalar, or `(dim,)`.
        upper: The upper corner.
        eta: The distribution index. A step is about `1 / eta` of the range.
        rate: The probability that a coordinate moves; `1 / dim` by default.
    """
    rng, (count, dim) = Random.of(key, x.dtype), x.shape
    lower, upper = _corners(x, lower, upper)
    # Only the gaps between the coordinates that move are drawn. The slots run out once in 10^9 calls.
    slots = min(count + 6 * math.isqrt(count) + 16, x.size) if rate is None else x.size
    chance = jnp.asarray(1 / dim if rate is None else rate, x.dtype)
    gaps = jnp.minimum(fastmath.log(rng.uniform(slots)) / -jnp.abs(jnp.log1p(-chance)), x.size).astype(
        jnp.int32
    )
    places = jnp.cumsum(gaps + 1, dtype=jnp.int32) - 1
    # Once past the end a sum may overflow, so it stays there.
    places = jnp.where(jax.lax.cummax(places) < x.size, places, x.size)

    x, draw = jnp.clip(x, lower[None], upper[None]), rng.uniform(slots, -1, 1)
    old, low, high = take(x.ravel(), places), take(lower, places % dim), take(upper, places % dim)
    behind = jnp.where(draw < 0, high - old, old - low) / jnp.where(high > low, high - low, 1)
    step = 1 - _power(1 - jnp.abs(draw) * (1 - _power(behind, eta + 1)), 1 / (eta + 1))
    return x.ravel().at[places].set(old + jnp.sign(draw) * step * (high - low), mode="drop").reshape(x.shape)


def _corners(x: Array, *corners: ArrayLike) -> list[Array]:
    return [jnp.broadcast_to(jnp.asarray(corner, x.dtype), x.shape[1:]) for corner in corners]


def _power(base: Array, exponent: Any) -> Array:
    limits = jnp.finfo(base.dtype)
    logarithm = computed_once(fastmath.log(computed_once(jnp.clip(base, limits.tiny, limits.max))))
    return computed_once(fastmath.exp(exponent * logarithm))
