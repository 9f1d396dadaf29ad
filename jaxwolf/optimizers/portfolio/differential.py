"""The differential evolution of `wolfpack`, one batch at a time and without sorting.

The pool is read as a grid with a column for each point of a batch. A trial has its parent in its own column
and is written there, so writes never collide; its other vectors come from anywhere. The first half of the
rows holds the parents, the second the best points so far, and both shrink by losing their last rows.

It is L-SRTDE (Stanovov and Semenkin 2024), with tournaments for ranks and a fixed crossover rate.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.population import Population, concatenate, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.differential import binomial_crossover
from jaxwolf.operators.repair import halfway_back

_LARGEST_TOURNAMENT = 16
# It is given up once its best values spread over less than this share of their distance from the record.
_HOPELESS = 1e-4


@stored_as("differential.Evolution")
class Evolution(NamedTuple):
    """A population in the pool.

    Attributes:
        first_rows: The rows that it starts with, which as many steps fill with uniform points.
        steps: The steps over which it shrinks to one row.
        oldest: The row in each column that has gone longest without a change.
        success_rate: The recent share of trials that were no worse than their parents.
    """

    first_rows: Array
    steps: Array
    oldest: Array
    success_rate: Array


def most_rows(dim: int, size: int) -> int:
    return max(min(20 * dim, 600, 40_000 // dim) // size, 2)


def new_evolution(steps: Array, problem: Problem, size: int) -> Evolution:
    rows = jnp.clip(steps // 225, 2, most_rows(problem.dim, size)).astype(jnp.int32)
    return Evolution(rows, steps, jnp.zeros(size, jnp.int32), jnp.asarray(0.5, problem.dtype))


def propose(evolution: Evolution, pool: Population, age: Array, problem: Problem, rng: Random) -> Array:
    """The trials of a population that is `age` steps old, and has been filled."""
    size, rows = len(evolution.oldest), _live_rows(evolution, age)
    elite = most_rows(problem.dim, size) * size
    drawn = computed_once(rng.uniform((_LARGEST_TOURNAMENT + 4, size)) * (rows * size)).astype(jnp.int32)
    entrants = 2.86 * jnp.exp(7 * evolution.success_rate) - 1.5
    leader = _extremes(pool, elite + drawn[4:], entrants)
    first = _extremes(pool, drawn[:3], 2)
    parents = take(pool.x, _parents(evolution, age))

    scale = 0.365 + 0.25 * jnp.tanh(5 * evolution.success_rate) + 0.07 * rng.uniform(size)
    pull = take(pool.x, leader) - parents + take(pool.x, first) - take(pool.x, elite + drawn[3])
    mutants = halfway_back(parents + computed_once(scale)[:, None] * pull, parents, *problem.box)
    return binomial_crossover(rng, parents, mutants, jnp.asarray(0.9, parents.dtype))


def select(
    evolution: Evolution, pool: Population, trials: Population, age: Array, best: Population
) -> tuple[Evolution, Array, Array]:
    """The new state, two places in the pool (or past its end) for each trial, and whether it is over."""
    size, rows, filling = len(trials), _live_rows(evolution, age), age < evolution.first_rows
    elite = most_rows(trials.x.shape[1], size) * size
    column, parents = jnp.arange(size, dtype=jnp.int32), _parents(evolution, age)
    weakest = _extremes(pool, jnp.arange(elite, 2 * elite, dtype=jnp.int32).reshape(-1, size), rows - 1, -1)

    own = age * size + column
    places = jnp.stack([evolution.oldest % rows * size + column, weakest])
    places = jnp.where(filling, jnp.stack([own, elite + own]), places)
    won = trials <= pool[parents]
    kept = filling | jnp.stack([won, won & (trials <= pool[places[1]])])

    surprise = jnp.where(filling, 0, jnp.mean(won.astype(trials.f.dtype)) - evolution.success_rate)
    evolution = evolution._replace(
        oldest=jnp.where(filling, 0, evolution.oldest % rows + won),
        success_rate=evolution.success_rate + surprise / jnp.maximum(rows.astype(surprise.dtype) / 2, 1),
    )
    merit = concatenate(pool[weakest], trials, best[None]).merit()
    lowest = jnp.min(merit[:-1])
    tolerance = jnp.maximum(
        4 * jnp.finfo(merit.dtype).eps * jnp.abs(lowest), _HOPELESS * (lowest - merit[-1])
    )
    converged = ~filling & (jnp.max(merit[:size]) - lowest <= tolerance) & jnp.all(trials.f < jnp.inf)
    return evolution, jnp.where(kept, places, len(pool)), converged | (age + 1 >= evolution.steps)


def _live_rows(evolution: Evolution, age: Array) -> Array:
    return jnp.maximum(
        evolution.first_rows - age // jnp.maximum(evolution.steps // evolution.first_rows, 1), 1
    )


def _parents(evolution: Evolution, age: Array) -> Array:
    """The rows take turns."""
    size = len(evolution.oldest)
    return age % _live_rows(evolution, age) * size + jnp.arange(size, dtype=jnp.int32)


def _extremes(pool: Population, entrants: Array, last: Array | int, sign: int = 1) -> Array:
    """The best of the indices in each column, from the rows up to `last`. With `sign=-1`, the worst."""
    tied = jnp.broadcast_to(jnp.arange(len(entrants), dtype=jnp.int32)[:, None] <= last, entrants.shape)
    for key in (pool.f,) if pool.violation is None else (pool.violation, pool.f):
        scores = jnp.where(tied, sign * take(key, entrants), jnp.inf)
        tied &= scores == jnp.min(scores, axis=0, keepdims=True)
    return jnp.max(jnp.where(tied, entrants, 0), axis=0)
