"""Lévy flights."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln
from jax.typing import ArrayLike

from jaxwolf.backend import fastmath
from jaxwolf.core.random import Random, Shape


def levy(key: Any, shape: Shape = (), index: ArrayLike = 1.5, dtype: Any = float) -> Array:
    """Mantegna's steps `sigma Z / |Z'|^(1/index)`, whose tail falls as `t^-index`, for 0 < index < 2.

    >>> levy(0, (2, 3)).shape
    (2, 3)
    """
    rng = Random.of(key, dtype)
    index = jnp.asarray(index, rng.dtype)
    numerator, denominator = rng.normal_pair(shape)
    return mantegna_sigma(index) * numerator * fastmath.exp(fastmath.log(jnp.abs(denominator)) * (-1 / index))


def mantegna_sigma(index: Array) -> Array:
    """The scale that gives the steps the tail of a unit stable law: 0.6966 at index 1.5."""
    gammas = jnp.exp(gammaln(1 + index) - gammaln((1 + index) / 2))
    return (gammas * jnp.sin(jnp.pi * index / 2) / (index * 2 ** ((index - 1) / 2))) ** (1 / index)
