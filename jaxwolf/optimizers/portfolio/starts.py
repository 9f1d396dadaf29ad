"""Where a local search may begin. It takes the best of a batch."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.operators.folding import reflect

# Logarithmic starts span this many powers of ten, and take the other bound in this share of the coordinates.
_DECADES, _FLIP = 4, 0.1
# A hop goes up to this many widths, or as little as this share of that.
_HOP, _HOP_RANGE = 0.35, 0.25


def propose(best: Array, logarithmic: Array, near: Array, problem: Problem, rng: Random, size: int) -> Array:
    """Uniform points, or ones `logarithmic` in their distance from a bound, or ones `near` the best."""
    (lower, upper), shape = problem.box, (size, problem.dim)
    unit, width = rng.fine_uniform(shape), (upper - lower)[None]
    draws, scale, share = jnp.split(rng.uniform(problem.dim + 2), [problem.dim, problem.dim + 1])

    # A fitted parameter is often a small share of its range. The best point tells at which end.
    depth = width * 0.1 ** (_DECADES * unit)
    low = (best - lower < upper - best) ^ (draws < _FLIP)
    scaled = jnp.where(low[None], lower[None] + depth, upper[None] - depth)

    # Basin hopping (Wales and Doye 1997), in some of the coordinates. An integer can reach its neighbours.
    moving = draws <= jnp.maximum(2 * share**2, jnp.min(draws))
    reach = jnp.maximum(
        _HOP * _HOP_RANGE**scale * (upper - lower), 1.5 * problem.space.whole.astype(best.dtype)
    )
    hopped = jnp.where(
        moving[None], reflect(best[None] + reach[None] * (2 * unit - 1), lower, upper), best[None]
    )
    return jnp.where(near, hopped, jnp.where(logarithmic, scaled, lower[None] + width * unit))
