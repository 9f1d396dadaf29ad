"""The waveguide's unit cell, and the Fourier coefficients of its permittivity. Lengths are in periods."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.fft import dct

from jaxwolf.backend.fastmath import sinpi
from jaxwolf.backend.fusion import computed_once
from jaxwolf.problems.scalable import root

SILICON, FILLING = 3.48, 1.6  # Refractive indices.
HEIGHT = 7 * math.sqrt(3)  # Seven rows of holes on either side of the slot; the last is shared.
_OUTER_RADIUS = 0.3
_SLICES = 4096


def permittivity(design: Array, along: int, across: int) -> Array:
    """The coefficients e(m, p) for 0 <= m < along and 0 <= p < across. They are even in both."""
    middles = jnp.arange(_SLICES, dtype=design.dtype) + 0.5
    on_axis, between = (computed_once(half)[None] for half in _half_lengths(design, middles))
    m = np.arange(1, along, dtype=design.dtype)[:, None]
    waves = (sinpi(2 * m * on_axis) + (-1) ** m * sinpi(2 * m * between)) / (math.pi * m)
    filled = jnp.concatenate([2 * (on_axis + between), waves])

    def by_product(filled: Array) -> Array:  # A TPU has no Fourier transform in float64.
        angles = middles[:, None] * jnp.arange(across, dtype=design.dtype)[None] / _SLICES
        return 2 * jnp.matmul(filled, sinpi(0.5 - angles), precision="highest")

    sums = jax.lax.platform_dependent(filled, tpu=by_product, default=lambda rows: dct(rows)[:, :across])
    means = sums / (2 * _SLICES)
    return ((FILLING**2 - SILICON**2) * means).at[0, 0].add(SILICON**2)


def _half_lengths(design: Array, middles: Array) -> tuple[Array, Array]:
    """In each slice of the upper half, how far the filling reaches from x = 0 and from x = 1/2.

    Taking the union slice by slice keeps overlapping holes from being counted twice.
    """
    thickness = HEIGHT / 2 / _SLICES
    radii = jnp.pad(design[:5], (0, 2), constant_values=_OUTER_RADIUS)
    rows = np.arange(1, 8, dtype=design.dtype) * (HEIGHT / 14)
    holes = root(jnp.maximum(radii[:, None] ** 2 - (thickness * middles[None] - rows[:, None]) ** 2, 0))
    length, w_h, w_l = design[5:]

    def covered(width: Array) -> Array:
        return jnp.clip(width / 2 / thickness - (middles - 0.5), 0, 1)

    on_axis = jnp.maximum(jnp.max(holes[0::2], axis=0), length / 2 * covered(w_l))
    between = jnp.maximum(jnp.max(holes[1::2], axis=0), (1 - length) / 2 * covered(w_h))
    return on_axis, jnp.minimum(between, 0.5 - on_axis)
