"""The classical functions of any dimension, as defined by Yao, Liu and Lin (1999). Each scores one point."""

import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, cos2pi, sin, sinpi_squared
from jaxwolf.core.random import Random


def indices(x: Array) -> np.ndarray:
    """1, ..., n in the precision of `x`."""
    return np.arange(1, len(x) + 1, dtype=x.dtype)


def root(x: Array) -> Array:
    """The square root of `x >= 0`, with slope 0 at 0, where an infinite one would make gradients NaN."""
    return jnp.where(x == 0, 0, jnp.sqrt(jnp.where(x == 0, 1, x)))


def _sum_of(term: Callable[[Array], Array], x: Array) -> Array:
    """The sum of a costly term. Two overlapping halves fill whole vectors, where a row's end would not."""
    half, overlap = -(-len(x) // 16) * 8, -len(x) % 16
    if not 0 < overlap <= 4:
        return jnp.sum(term(x))
    return jnp.sum(term(x[:half]) + jnp.where(np.arange(half) < overlap, 0, term(x[-half:])))


def sphere(x: Array) -> Array:
    return jnp.sum(x**2)


def schwefel_2_22(x: Array) -> Array:
    return jnp.sum(jnp.abs(x)) + jnp.prod(jnp.abs(x))


def schwefel_1_2(x: Array) -> Array:
    if len(x) > 128:
        return sphere(jnp.cumsum(x))
    # At the papers' sizes, a product with a triangle of ones is faster than XLA's running sum.
    return sphere(jnp.matmul(x, np.tri(len(x), dtype=x.dtype).T, precision="highest"))


def schwefel_2_21(x: Array) -> Array:
    return jnp.max(jnp.abs(x))


def valley(a: Array, b: Array) -> Array:
    """Rosenbrock's term for two neighbouring coordinates."""
    return 100 * (b - a**2) ** 2 + (a - 1) ** 2


def rosenbrock(x: Array) -> Array:
    return jnp.sum(valley(x[:-1], x[1:]))


def step(x: Array) -> Array:
    """Without rounding, as the published results were computed."""
    return jnp.sum((x + 0.5) ** 2)


def step_rounded(x: Array) -> Array:
    return jnp.sum(jnp.floor(x + 0.5) ** 2)


def quartic(x: Array) -> Array:
    return jnp.sum(indices(x) * x**4)


def noisy_quartic(x: Array, key: Array, offset: Array) -> Array:
    return quartic(x - offset.astype(x.dtype)) + Random(key, x.dtype).uniform()


def noisy_quartic_unweighted(x: Array, key: Array, offset: Array) -> Array:
    return jnp.sum((x - offset.astype(x.dtype)) ** 4) + Random(key, x.dtype).uniform()


def sum_squares(x: Array) -> Array:
    return jnp.sum(indices(x) * x**2)


def sum_powers(x: Array) -> Array:
    """The sum of |x_i|^(i + 1), by repeated squaring: `pow` is a library call per element."""
    exponents = np.arange(2, len(x) + 2)
    power = jnp.where(exponents & 1, jnp.abs(x), 1)
    for bit in range(1, (len(x) + 1).bit_length()):
        x = x * x
        power = jnp.where(exponents >> bit & 1, power * x, power)
    return jnp.sum(power)


def zakharov(x: Array) -> Array:
    moment = jnp.sum(0.5 * indices(x) * x)
    return sphere(x) + moment**2 + moment**4


def schwefel_2_26(x: Array) -> Array:
    return -_sum_of(lambda x: x * sin(root(jnp.abs(x))), x)


def rastrigin(x: Array) -> Array:
    return _sum_of(lambda x: x**2 - 10 * cos2pi(x) + 10, x)


def ackley(x: Array) -> Array:
    """Grouped so that it is exactly 0 at the origin and never negative."""
    funnel = 1 - jnp.exp(-0.2 * root(jnp.mean(x**2)))
    ripple = 1 - jnp.exp(-2 * (_sum_of(sinpi_squared, x) / len(x)))
    return 20 * funnel + math.e * ripple


def griewank(x: Array) -> Array:
    return sphere(x) / 4000 - jnp.prod(cos2pi(x * (0.5 / math.pi / np.sqrt(indices(x))))) + 1


def _walls(x: Array, edge: float) -> Array:
    return 100 * jnp.sum(jnp.maximum(jnp.abs(x) - edge, 0) ** 4)


def penalized_1(x: Array) -> Array:
    y = 1 + (x + 1) / 4
    chain = jnp.sum((y[:-1] - 1) ** 2 * (1 + 10 * sinpi_squared(y[1:])))
    return math.pi / len(x) * (10 * sinpi_squared(y[0]) + chain + (y[-1] - 1) ** 2) + _walls(x, 10)


def penalized_2(x: Array) -> Array:
    chain = jnp.sum((x[:-1] - 1) ** 2 * (1 + sinpi_squared(3 * x[1:])))
    last = (x[-1] - 1) ** 2 * (1 + sinpi_squared(2 * x[-1]))
    return 0.1 * (sinpi_squared(3 * x[0]) + chain + last) + _walls(x, 5)


def alpine(x: Array) -> Array:
    return _sum_of(lambda x: jnp.abs(x * sin(x) + 0.1 * x), x)


def michalewicz(x: Array) -> Array:
    return -jnp.sum(sin(x) * sinpi_squared(indices(x) / math.pi**2 * x**2) ** 10)


def xin_she_yang_3(x: Array) -> Array:
    return (jnp.exp(-jnp.sum((x / 15) ** 10)) - 2 * jnp.exp(-sphere(x))) * jnp.prod(cos(x) ** 2)


def xin_she_yang_4(x: Array) -> Array:
    return (jnp.sum(sin(x) ** 2) - jnp.exp(-sphere(x))) * jnp.exp(-jnp.sum(sin(root(jnp.abs(x))) ** 2))


def weierstrass(x: Array) -> Array:
    """The sum of W(x_i) - W(0), which is that of 2^(1 - j) sin^2(pi 3^j x_i) over j = 0, ..., 20.

    Most terms come from the triple-angle formula. It can multiply a rounding error by 9, so a fresh
    sine is taken every few terms.
    """
    stride = 7 if x.dtype == jnp.float64 else 3
    total = jnp.zeros_like(x)
    for first in range(0, 21, stride):
        term = sinpi_squared(x)
        for j in range(first, first + stride):
            total += 2.0 ** (1 - j) * term
            term *= (3 - 4 * term) ** 2
        x = (x - jnp.round(x)) * 3**stride
    return jnp.sum(total)
