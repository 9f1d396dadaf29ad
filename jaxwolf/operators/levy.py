"""Lévy flights."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import own_kernel
from jaxwolf.backend.threefry import OWN_KERNEL_FROM
from jaxwolf.core.random import Random, Shape


def levy(key: Any, shape: Shape = (), index: ArrayLike = 1.5, dtype: Any = float) -> Array:
    """Mantegna's steps `sigma Z / |Z'|^(1/index)`, whose tail falls as `t^-index`, for 0 < index < 2.

    >>> levy(0, (2, 3)).shape
    (2, 3)
    """
    rng = Random.of(key, dtype)
    index = jnp.asarray(index, rng.dtype)
    numerators, denominators = rng.normal_pair(size := int(np.prod(shape)))
    sigma = mantegna_sigma(index)

    def steps(denominators: Array) -> Array:
        return sigma * numerators * fastmath.exp(fastmath.log(jnp.abs(denominators)) * (-1 / index))

    # Fused into the caller's short rows, this long chain would end each of them without vectors.
    return (steps(denominators) if size < OWN_KERNEL_FROM else own_kernel(steps, denominators)).reshape(shape)


def mantegna_sigma(index: Array) -> Array:
    """The scale that gives the steps the tail of a unit stable law: 0.6966 at index 1.5."""
    gammas = jnp.exp(fastmath.gammaln(1 + index) - fastmath.gammaln((1 + index) / 2))
    return (gammas * jnp.sin(jnp.pi * index / 2) / (index * 2 ** ((index - 1) / 2))) ** (1 / index)
