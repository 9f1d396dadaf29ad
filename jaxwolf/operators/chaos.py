"""Chaotic maps of the unit interval."""

from collections.abc import Callable
from typing import Any

import jax
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend import fastmath
from jaxwolf.core.random import Random


def logistic_map(x: Array, mu: ArrayLike = 4.0) -> Array:
    """`mu x (1 - x)`."""
    return mu * x * (1 - x)


def sine_logistic_map(x: Array, r: ArrayLike, mu: ArrayLike) -> Array:
    """`r sin(3 pi x (1 - x)) + (1 - r) mu x (1 - x)`, modulo 1.

    This is equation 10 of IGWO 2023, which leaves [0, 1] as printed.
    """
    hump = x * (1 - x)
    return (r * fastmath.sinpi(3 * hump) + (1 - r) * mu * hump) % 1


def chaotic_sequence(
    key: Any, shape: tuple[int, ...], chaotic_map: Callable[[Array], Array] = logistic_map, dtype: Any = float
) -> Array:
    """Iterate a map along the first axis of `shape`, from a uniform first row.

    >>> chaotic_sequence(0, (30, 5)).shape
    (30, 5)
    """
    first = Random.of(key, dtype).fine_uniform(shape[1:])
    return jax.lax.scan(lambda x, _: (chaotic_map(x), x), first, length=shape[0])[1]
