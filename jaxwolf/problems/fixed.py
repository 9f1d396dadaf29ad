"""The classical functions of a fixed, low dimension. Each scores one point."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, sin
from jaxwolf.problems.scalable import root, sphere

_HOLES = np.array([-32.0, -16, 0, 16, 32])
_KOWALIK_RATES = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
_KOWALIK_DOSES = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
_HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
# By dimension: each well's steepness, and its centre times 10,000.
_HARTMANN_WELLS = {
    3: (
        [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
        [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]],
    ),
    6: (
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ],
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ],
    ),
}
# A row for each coordinate, a column for each well.
_SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
)
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])


def foxholes(x: Array) -> Array:
    across, along = np.tile(_HOLES, 5).astype(x.dtype), np.repeat(_HOLES, 5).astype(x.dtype)
    depths = np.arange(1, 26, dtype=x.dtype) + (x[0] - across) ** 6 + (x[1] - along) ** 6
    return 1 / (1 / 500 + jnp.sum(1 / depths))


def kowalik(x: Array) -> Array:
    a, b = _KOWALIK_RATES.astype(x.dtype), _KOWALIK_DOSES.astype(x.dtype)
    return jnp.sum((a - x[0] * (b**2 + b * x[1]) / (b**2 + b * x[2] + x[3])) ** 2)


def six_hump_camel(x: Array) -> Array:
    a, b = x
    return 4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4


def branin(x: Array) -> Array:
    a, b = x
    trough = b - 5.1 / (4 * math.pi**2) * a**2 + 5 / math.pi * a - 6
    return trough**2 + 10 * (1 - 1 / (8 * math.pi)) * cos(a) + 10


def goldstein_price(x: Array) -> Array:
    """The usual polynomial, written about its minimum so that rounding cannot take it below 3."""
    s, t = x[0] + x[1] + 1, 2 * x[0] - 3 * x[1] - 3
    return (1 + s**2 * (3 * s**2 - 20 * s + 36)) * (3 + t**2 * (3 * t**2 + 20 * t + 36))


def hartmann(x: Array) -> Array:
    steepness, centres = (np.array(table, x.dtype) for table in _HARTMANN_WELLS[len(x)])
    distances = jnp.sum(steepness * (x[None] - centres / 1e4) ** 2, axis=1)
    return -jnp.sum(_HARTMANN_DEPTHS.astype(x.dtype) * jnp.exp(-distances))


def _shekel(x: Array, wells: int) -> Array:
    centres, widths = _SHEKEL_CENTRES[:, :wells].astype(x.dtype), _SHEKEL_WIDTHS[:wells].astype(x.dtype)
    return -jnp.sum(1 / (sum((x[i] - row) ** 2 for i, row in enumerate(centres)) + widths))


def shekel_5(x: Array) -> Array:
    return _shekel(x, 5)


def shekel_7(x: Array) -> Array:
    return _shekel(x, 7)


def shekel_10(x: Array) -> Array:
    return _shekel(x, 10)


def drop_wave(x: Array) -> Array:
    return -(1 + cos(12 * root(sphere(x)))) / (0.5 * sphere(x) + 2)


def ripple(squared_radius: Array) -> Array:
    """Schaffer's damped ring, which is 0 at the centre and tends to 1/2."""
    return 0.5 + (sin(root(squared_radius)) ** 2 - 0.5) / (1 + 0.001 * squared_radius) ** 2


def schaffer(x: Array) -> Array:
    return ripple(sphere(x)) - 1


def easom(x: Array) -> Array:
    return -cos(x[0]) * cos(x[1]) * jnp.exp(-sphere(x - math.pi))
