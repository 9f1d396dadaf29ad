"""The coordinates of the local search: widths of the box, or logarithms of the distance from a bound.

`sides` says which: 0 for widths, 1 for the distance from the lower bound, and -1 for that from the upper.
"""

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem

# Added to each distance, in widths, so that a bound can be reached.
_FLOOR = 1e-6


def widths(problem: Problem) -> Array:
    """The width of the box in each coordinate; 1 where it has none."""
    lower, upper = problem.box
    return jnp.where(upper > lower, upper - lower, 1)


def nearer_sides(x: Array, problem: Problem) -> Array:
    lower, upper = problem.box
    return 2 * (x - lower < upper - x).astype(x.dtype) - 1


def clearance(x: Array, problem: Problem) -> Array:
    """The distance to the nearer bound, in widths. It stands for the size of a parameter."""
    lower, upper = problem.box
    return jnp.minimum(x - lower, upper - x) / widths(problem)


def cornered(x: Array, problem: Problem) -> Array:
    """The share of the coordinates that lie near a bound, as a fit's parameters do."""
    lower, upper = problem.box
    return jnp.nan_to_num(jnp.mean((clearance(x, problem) < 0.15).astype(x.dtype), where=upper > lower))


def units(x: Array, sides: Array, problem: Problem) -> Array:
    """How fast `x` moves with each coordinate."""
    (lower, upper), width = problem.box, widths(problem)
    return jnp.where(sides == 0, width, jnp.where(sides > 0, x - lower, upper - x) + _FLOOR * width)


def moved(x: Array, steps: Array, sides: Array, problem: Problem) -> Array:
    """The points to which the rows of `steps` lead from `x`."""
    steps = jnp.where(sides[None] == 0, steps, sides[None] * jnp.expm1(sides[None] * steps))
    return x[None] + steps * units(x, sides, problem)[None]


def steps_to(points: Array, x: Array, sides: Array, problem: Problem) -> Array:
    """The inverse of `moved`."""
    linear, sides = (points - x[None]) / units(x, sides, problem)[None], sides[None]
    return jnp.where(
        sides == 0, linear, sides * jnp.log1p(jnp.maximum(sides * linear, jnp.finfo(x.dtype).eps - 1))
    )
