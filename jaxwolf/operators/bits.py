"""Which coordinates are bits, and the transfer functions that turn a real number into a probability."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem

Transfer: TypeAlias = Literal["s1", "s2", "s3", "s4", "v1", "v2", "v3", "v4"]

# Mirjalili and Lewis 2013. An S-shaped one gives the chance of a one, and a V-shaped one that of a flip.
TRANSFERS: dict[str, Callable[[Array], Array]] = {
    "s1": lambda v: jax.nn.sigmoid(2 * v),
    "s2": jax.nn.sigmoid,
    "s3": lambda v: jax.nn.sigmoid(v / 2),
    "s4": lambda v: jax.nn.sigmoid(v / 3),
    "v1": lambda v: jnp.abs(jax.lax.erf(v * (math.sqrt(math.pi) / 2))),
    "v2": lambda v: jnp.abs(jnp.tanh(v)),
    "v3": lambda v: jnp.abs(v) * jax.lax.rsqrt(1 + v**2),
    "v4": lambda v: jnp.abs(2 / math.pi * jnp.arctan(math.pi / 2 * v)),
}


def is_bit(problem: Problem) -> Array:
    """Marks the whole coordinates with two values; or all, if the problem has nothing discrete."""
    lower, upper = problem.box
    if not problem.space.discrete.any():
        return jnp.ones(problem.dim, bool)
    return problem.space.whole & (upper - lower == 1)


def read_bits(problem: Problem, points: Array) -> Array:
    """True where a coordinate of `(n, dim)` points is nearer to its upper bound."""
    lower, upper = problem.box
    return points > (lower / 2 + upper / 2)[None]


def write_bits(problem: Problem, bits: Array, points: Array) -> Array:
    """The points, with each coordinate that is a bit at the bound that `bits` names."""
    lower, upper = problem.box
    return jnp.where(is_bit(problem)[None], jnp.where(bits, upper[None], lower[None]), points)
