"""The ZDT problems, with two objectives. ZDT5, which is on bit strings, is left out.

Reference:
    Zitzler, Deb and Thiele, "Comparison of Multiobjective Evolutionary Algorithms: Empirical Results",
    Evolutionary Computation 8, 2000.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos2pi, sinpi
from jaxwolf.problems.multi_objective.shapes import concave, convex, curve, scalable


def zdt1(x: Array) -> Array:
    g = 1 + 9 * jnp.mean(x[1:])
    return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])


def zdt2(x: Array) -> Array:
    g = 1 + 9 * jnp.mean(x[1:])
    return jnp.stack([x[0], g - x[0] ** 2 / g])


def zdt3(x: Array) -> Array:
    return jnp.stack([x[0], zdt1(x)[1] - x[0] * sinpi(10 * x[0])])


def zdt4(x: Array) -> Array:
    g = 1 + jnp.sum(x[1:] ** 2 + 10 * (1 - cos2pi(2 * x[1:])))
    return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])


def zdt6(x: Array) -> Array:
    first, g = 1 - jnp.exp(-4 * x[0]) * sinpi(6 * x[0]) ** 6, 1 + 9 * jnp.mean(x[1:]) ** 0.25
    return jnp.stack([first, g - first**2 / g])


def _zdt3_front() -> np.ndarray:
    return curve(
        lambda first: 1 - np.sqrt(first) - first * np.sin(10 * np.pi * first),
        *((0, 0.0830015), (0.1822288, 0.2577623), (0.4093137, 0.4538821)),
        *((0.6183968, 0.6525117), (0.8233318, 0.8518328)),
    )


ENTRIES = [
    scalable(zdt1, convex),
    scalable(zdt2, concave),
    scalable(zdt3, _zdt3_front),
    scalable(zdt4, convex, dim=10, others=(-5, 5)),
    scalable(zdt6, lambda: curve(lambda first: 1 - first**2, (0.2807753191, 1)), dim=10),
]
