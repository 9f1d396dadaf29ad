"""The CEC 2006 problems that are plain formulas, in the report's symbols and order of constraints."""

from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, sinpi
from jaxwolf.problems.scalable import sphere, sum_squares

# The objective, the inequalities (at most 0) and the equalities.
Outputs: TypeAlias = tuple[Array, list[Array], list[Array]]


def g01(x: Array) -> Outputs:
    first, large = x[:3], x[9:12]
    loads = 2 * first + large
    sums = [loads[i] + loads[j] - 10 for i, j in ((0, 1), (0, 2), (1, 2))]
    value = 5 * jnp.sum(x[:4] - x[:4] ** 2) - jnp.sum(x[4:])
    return value, [*sums, large - 8 * first, large - 2 * x[3:9:2] - x[4:9:2]], []


def g02(x: Array) -> Outputs:
    """Undefined at the origin, where the formula's minus infinity would beat any penalty."""
    waves, size = cos(x) ** 2, sum_squares(x)
    value = -jnp.abs(sphere(waves) - 2 * jnp.prod(waves)) / jnp.sqrt(jnp.where(size > 0, size, jnp.nan))
    return value, [0.75 - jnp.prod(x), jnp.sum(x) - 7.5 * len(x)], []


def g03(x: Array) -> Outputs:
    return -jnp.prod(len(x) ** 0.5 * x), [], [sphere(x) - 1]


def g04(x: Array) -> Outputs:
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    value = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    return value, [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w], []


def g06(x: Array) -> Outputs:
    x1, x2 = x
    return (x1 - 10) ** 3 + (x2 - 20) ** 3, [100 - sphere(x - 5), (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81], []


def g07(x: Array) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    weights, centre = np.array([[1, 4, 1, 2, 5, 7, 2, 1], [10, 5, 3, 1, 0, 11, 10, 7]], x.dtype)
    value = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + jnp.sum(weights * (x[2:] - centre) ** 2) + 45
    limits = [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        2 * x2 - 8 * x1 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        (x1 - 8) ** 2 / 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        6 * x2 - 3 * x1 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]
    return value, limits, []


def g08(x: Array) -> Outputs:
    x1, x2 = x
    value = -((sinpi(2 * x1) / x1) ** 3) * sinpi(2 * x2) / (x1 + x2)
    return value, [x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2], []


def g09(x: Array) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7 = x
    value = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    value += 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7
    limits = [
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    ]
    return value, limits, []


def g11(x: Array) -> Outputs:
    x1, x2 = x
    return x1**2 + (x2 - 1) ** 2, [], [x2 - x1**2]


def g12(x: Array) -> Outputs:
    """Of the 729 feasible balls, only the nearest matters."""
    return sphere(x - 5) / 100 - 1, [sphere(x - jnp.clip(jnp.round(x), 1, 9)) - 0.0625], []


def g13(x: Array) -> Outputs:
    x1, x2, x3, x4, x5 = x
    return jnp.exp(jnp.prod(x)), [], [sphere(x) - 10, x2 * x3 - 5 * x4 * x5, x1**3 + x2**3 + 1]


def g15(x: Array) -> Outputs:
    x1, x2, x3 = x
    return 1000 - sphere(x) - x2**2 - x1 * (x2 + x3), [], [sphere(x) - 25, 8 * x1 + 14 * x2 + 7 * x3 - 56]


def g18(x: Array) -> Outputs:
    """The largest hexagon of diameter 1."""
    a, b, c, d = x[:8].reshape(4, 2)
    top = jnp.pad(x[8:], (1, 0))
    chords = [b, top, c, a - top, a - c, a - d, b - c, b - d, d - top]
    areas = [p[1] * q[0] - p[0] * q[1] for p, q in ((a, b), (b, top), (top, c), (c, d))]
    return jnp.sum(jnp.stack(areas)) / 2, [*(sphere(chord) - 1 for chord in chords), *areas], []


_G19_A = [
    [-16, 0, -3.5, 0, 0, 2, -1, -1, 1, 1],
    [2, -2, 0, -2, -9, 0, -1, -2, 2, 1],
    [0, 0, 2, 0, -2, -4, -1, -3, 3, 1],
    [1, 0.4, 0, -4, 1, 0, -1, -2, 4, 1],
    [0, 2, 0, -1, -2.8, 0, -1, -1, 5, 1],
]
_G19_C = [
    [30, -20, -10, 32, -10],
    [-20, 39, -6, -31, 32],
    [-10, -6, 10, -6, -10],
    [32, -31, -6, 39, -20],
    [-10, 32, -10, -20, 30],
]


def g19(x: Array) -> Outputs:
    u, v = x[:10], x[10:]
    b = np.array([-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1], x.dtype)
    d, e = np.array([[4, 8, 10, 6, 2], [-15, -27, -36, -18, -12]], x.dtype)
    au = jnp.matmul(np.array(_G19_A, x.dtype), u, precision="highest")
    cv = jnp.matmul(np.array(_G19_C, x.dtype), v, precision="highest")
    return jnp.sum(v * cv + 2 * d * v**3) - jnp.sum(b * u), [au - 2 * cv - 3 * d * v**2 - e], []


def g24(x: Array) -> Outputs:
    x1, x2 = x
    return -x1 - x2, [x2 - 2 * (x1 * (x1 - 2)) ** 2 - 2, x2 - 4 * ((x1 - 1) * (x1 - 3)) ** 2], []
