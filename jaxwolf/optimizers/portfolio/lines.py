"""The coordinate sweep of `wolfpack`: a global line search through the best point, along each axis in turn.

A line starts from a jittered grid. Then each batch halves the intervals in which the gentlest parabola
would reach the best value, as in STEP (Swarzberg, Seront and Bersini 1994). Its points are the first rows
of the pool.
"""

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random

_POINTS_PER_LINE = 120
_GRID_BATCHES = 3


def most_batches(size: int) -> int:
    return max(-(-_POINTS_PER_LINE // size), 2 * _GRID_BATCHES)


def propose(
    pool: Population, best: Array, age: Array, length: Array, problem: Problem, rng: Random, size: int
) -> Array:
    """The batch of a sweep that is `age` steps old, and gives each line `length` batches."""
    axis, batch = jnp.divmod(age, length)
    lower, upper = (corner[axis] for corner in problem.box)

    # The grid holds the best point, and reaches just past both bounds so that they are tried exactly.
    node = jnp.arange(size, dtype=jnp.int32) * _GRID_BATCHES + batch
    share = ((node - 2).astype(best.dtype) + rng.uniform(size)) / (_GRID_BATCHES * size - 3)
    grid = jnp.where(node == 0, best[axis], lower + share * (upper - lower))

    line = pool[: most_batches(size) * size]
    known = jnp.arange(len(line), dtype=jnp.int32) < batch * size
    halves = easiest_midpoints(jnp.where(known, line.x[:, axis], jnp.inf), line.masked(known).merit(), size)
    along = jnp.arange(problem.dim, dtype=jnp.int32) == axis
    return jnp.where(along[None], jnp.where(batch < _GRID_BATCHES, grid, halves)[:, None], best[None])


def easiest_midpoints(places: Array, values: Array, count: int) -> Array:
    """The middles of the `count` most promising intervals between `places`. Infinite places are ignored."""
    line = Population(values, places).sorted()
    places, values = line.f, line.x
    heights, lengths = jnp.sqrt(values - jnp.min(values)), jnp.diff(places)
    middles = places[:-1] + lengths / 2
    divisible = (places[:-1] < middles) & (middles < places[1:])
    difficulty = jnp.where(divisible, (heights[:-1] + heights[1:]) / lengths, jnp.inf)
    return Population(jnp.where(divisible, middles, places[0]), difficulty).sorted().x[:count]
