"""Smooth maps from all of space into the box, for searches whose samples know no bounds."""

import jax.numpy as jnp
from jax import Array

# The share of the width on either side of a bound over which `fold_into_box` bends.
_MARGIN = 0.05
# The share of the width in which `reflect` bends. A narrow valley that crosses it is bent too, so it is thin.
_BEND = 0.015


def fold_into_box(x: Array, lower: Array, upper: Array) -> Array:
    """Map all of space smoothly onto the box. Its inner nine tenths stay exactly as they are.

    Space is mirrored just outside each bound, and a parabola joins the two sides. An optimum on a bound so
    becomes an ordinary smooth one, and no penalty has to be weighed against the values.
    """
    lower, upper = jnp.broadcast_to(lower, x.shape), jnp.broadcast_to(upper, x.shape)
    width, span = upper - lower, 1 + 2 * _MARGIN
    unit = (x - lower) / jnp.where(width > 0, width, 1) + _MARGIN
    mirrored = jnp.abs(unit - 2 * span * jnp.round(unit / (2 * span)))
    gap = jnp.minimum(mirrored, span - mirrored)
    depth = width * jnp.where(gap < 2 * _MARGIN, gap**2 / (4 * _MARGIN), gap - _MARGIN)
    folded = jnp.where(mirrored < span / 2, lower + depth, upper - depth)
    return jnp.where((unit >= 2 * _MARGIN) & (unit <= 1) & (width > 0), x, folded)


def unfold_from_box(x: Array, lower: Array, upper: Array) -> Array:
    """The nearest point that `fold_into_box` maps to the point `x` of the box."""
    margin, gap = _MARGIN * (upper - lower), jnp.minimum(x - lower, upper - x)
    inside = (gap > 0) & (gap < margin)
    root = jnp.where(inside, jnp.sqrt(jnp.where(inside, gap / jnp.where(inside, margin, 1), 1)), 0)
    depth = margin * (2 * root - 1)
    return jnp.where(gap >= margin, x, jnp.where(x - lower < upper - x, lower + depth, upper - depth))


def reflect(x: Array, lower: Array, upper: Array) -> Array:
    """Mirror points into the box, with the creases rounded so that an optimum on a bound is a smooth one."""
    lower, upper = lower[None], upper[None]
    width = upper - lower
    unit = (x - lower) / jnp.where(width > 0, width, 1)
    mirrored = jnp.abs(unit - 2 * jnp.round(unit / 2))
    gap = jnp.minimum(mirrored, 1 - mirrored)
    bent = jnp.minimum(gap / _BEND, 1)
    depth = width * gap * bent * (2 - bent)
    # Points well inside keep all their digits.
    return jnp.where(
        (mirrored == unit) & (bent == 1), x, jnp.where(mirrored < 0.5, lower + depth, upper - depth)
    )
