"""The differential evolution of `wolfpack`, one batch at a time and without sorting.

The pool is read as a grid with a column for each point of a batch. A trial has its parent in its own column
and is written there, so writes never collide; its other vectors come from anywhere. The first half of the
rows holds the parents, the second an archive, and both shrink by losing their last rows.

On an `ample` budget it is L-SRTDE (Stanovov and Semenkin 2024): a winner replaces the oldest parent, and the
archive holds the best points. Otherwise it is L-SHADE (Tanabe and Fukunaga 2014), which converges sooner: a
winner sends its own parent to the archive. Tournaments stand in for ranks, and running means for memories.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.population import Population, concatenate, take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.differential import binomial_crossover
from jaxwolf.operators.repair import halfway_back

_LARGEST_TOURNAMENT = 16
# The best of this many parents is about as good as one of the best ninth.
_ENTRANTS = 12
_STEPS_PER_ROW = 160
_LAST_ROWS = 2
_ADAPTATION = 0.2
# It is given up once its best values spread over less than this share of their distance from the record.
_HOPELESS = 1e-4


@stored_as("differential.Evolution")
class Evolution(NamedTuple):
    """A population in the pool.

    Attributes:
        first_rows: The rows that it starts with, which as many steps fill with uniform points.
        steps: The steps over which it shrinks to its last rows.
        oldest: The row in each column that has gone longest without a change.
        success_rate: The recent share of trials that were no worse than their parents.
        means: Those of the scale factor and of the crossover rate.
        moments: The sums of both and of their squares over this generation, weighted by the gains.
    """

    first_rows: Array
    steps: Array
    oldest: Array
    success_rate: Array
    means: Array
    moments: Array


def most_rows(dim: int, size: int) -> int:
    return max(min(20 * dim, 600, 40_000 // dim) // size, _LAST_ROWS)


def new_evolution(steps: Array, problem: Problem, size: int) -> Evolution:
    rows = jnp.clip(steps // _STEPS_PER_ROW, _LAST_ROWS, most_rows(problem.dim, size)).astype(jnp.int32)
    means, moments = jnp.array([0.5, 0.9], problem.dtype), jnp.zeros((2, 2), problem.dtype)
    return Evolution(rows, steps, jnp.zeros(size, jnp.int32), means[0], means, moments)


def propose(
    evolution: Evolution, pool: Population, age: Array, ample: Array, problem: Problem, rng: Random
) -> tuple[Array, Array]:
    """The trials of a filled population that is `age` steps old, and their scales and crossover rates."""
    size, rows = len(evolution.oldest), _live_rows(evolution, age)
    archive = most_rows(problem.dim, size) * size
    drawn = computed_once(rng.uniform((_LARGEST_TOURNAMENT + 4, size)) * (rows * size)).astype(jnp.int32)
    entrants = jnp.where(ample, 2.86 * jnp.exp(7 * evolution.success_rate) - 1.5, _ENTRANTS)
    leader = _extremes(pool, archive * ample.astype(jnp.int32) + drawn[4:], entrants)
    first = _extremes(pool, drawn[:3], 2 * ample)
    second = drawn[3] + archive * (ample | (drawn[2] % 6 > 0)).astype(jnp.int32)
    parents = take(pool.x, _parents(evolution, age))

    own, spread = rng.uniform(size), rng.uniform((2, size))
    scale = jnp.where(
        ample,
        0.365 + 0.25 * jnp.tanh(5 * evolution.success_rate) + 0.07 * own,
        jnp.abs(evolution.means[0] + 0.1 * jnp.tan(jnp.pi * (own - 0.5))),
    )
    rate = evolution.means[1] + 0.25 * (spread[0] - spread[1])
    controls = computed_once(jnp.clip(jnp.stack([scale, rate]), 0, 1))
    # As in jSO (Brest et al. 2017), the leaders pull less at first and more in the end.
    maturity = age.astype(own.dtype) / jnp.maximum(evolution.steps, 1).astype(own.dtype)
    greed = jnp.where(ample, 1, 0.7 + 0.4 * maturity)
    pull = greed * (take(pool.x, leader) - parents) + take(pool.x, first) - take(pool.x, second)
    mutants = halfway_back(parents + controls[0, :, None] * pull, parents, *problem.box)
    return binomial_crossover(rng, parents, mutants, controls[1]), controls


def select(
    evolution: Evolution,
    pool: Population,
    trials: Population,
    controls: Array,
    age: Array,
    ample: Array,
    best: Population,
) -> tuple[Evolution, Array, Population, Array]:
    """Judge a batch of trials.

    Returns:
        The new state, where in the pool (or past its end) to write the trials and the archive's new members,
        those members, and whether the phase is over.
    """
    size, rows, filling = len(trials), _live_rows(evolution, age), age < evolution.first_rows
    archive = most_rows(trials.x.shape[1], size) * size
    column, own = jnp.arange(size, dtype=jnp.int32), _parents(evolution, age)
    grid = archive * ample.astype(jnp.int32) + jnp.arange(archive, dtype=jnp.int32).reshape(-1, size)
    weakest, parents = _extremes(pool, grid, rows - 1, -1), pool[own]

    own = jnp.where(filling, age * size + column, own)
    places = jnp.stack([evolution.oldest % rows * size + column, weakest])
    places = jnp.where(filling | ~ample, jnp.stack([own, archive + own]), places)
    won = trials <= parents
    kept = filling | jnp.stack([won, won & (~ample | (trials <= pool[weakest]))])

    merit = concatenate(pool[weakest], parents, trials, best[None]).merit()
    (worst, before, after), record = merit[:-1].reshape(3, size), merit[-1]
    gains = jnp.where(won & ~filling, jnp.abs(before - after), 0)
    moments = evolution.moments + jnp.sum(gains[None, None] * jnp.stack([controls, controls**2]), axis=2)
    due = age % rows == rows - 1
    surprise = jnp.where(filling, 0, jnp.mean(won.astype(merit.dtype)) - evolution.success_rate)
    evolution = evolution._replace(
        oldest=jnp.where(filling, 0, evolution.oldest % rows + won),
        success_rate=evolution.success_rate + surprise / jnp.maximum(rows.astype(merit.dtype) / 2, 1),
        means=evolution.means
        + jnp.where(due & (moments[0] > 0), _ADAPTATION * (moments[1] / moments[0] - evolution.means), 0),
        moments=jnp.where(due, 0, moments),
    )
    lowest = jnp.min(merit[:-1])
    tolerance = jnp.maximum(4 * jnp.finfo(merit.dtype).eps * jnp.abs(lowest), _HOPELESS * (lowest - record))
    converged = ~filling & (jnp.max(worst) - lowest <= tolerance) & jnp.all(trials.f < jnp.inf)
    over = converged | (age + 1 >= evolution.steps)
    return evolution, jnp.where(kept, places, len(pool)), where(filling | ample, trials, parents), over


def _live_rows(evolution: Evolution, age: Array) -> Array:
    lost = age // jnp.maximum(evolution.steps // (evolution.first_rows - _LAST_ROWS + 1), 1)
    return jnp.maximum(evolution.first_rows - lost, _LAST_ROWS)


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
