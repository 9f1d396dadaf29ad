"""Which moves to try next.

A kind of move is drawn by its recent success, since a permutation may be a tour, a schedule or an assignment.
The moves of a kind come in a cycle that spreads them evenly, so none comes twice before all have come once.
"""

import itertools
import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.portfolio.discrete.moves import KINDS, MODEL, cycle_lengths

# How often each kind is drawn at equal success, and about the least share that any gets.
_PRIORS = np.array([1, 0.5, 0.15, 0.15, 1, 1, 1, 0.3, 1])
_LEAST_SHARE = 0.03
_LEAST_FITTING = 0.2


@stored_as("discrete.Usage")
class Usage(NamedTuple):
    """For each kind, where it is in its cycle, and its recent gains and trials."""

    cursors: Array
    gains: Array
    trials: Array


def new_usage(problem: Problem, rng: Random) -> Usage:
    none = jnp.zeros(len(KINDS), problem.dtype)
    return Usage(rng.integers(len(KINDS), np.maximum(cycle_lengths(problem), 1)), none, none)


def draw(usage: Usage, problem: Problem, rng: Random, count: int) -> tuple[Array, Array]:
    """The kind and the number of each of the next moves."""
    offered = (cycle_lengths(problem) > 0).astype(problem.dtype)
    # Each kind is credited with one gain at the mean cost, so that one little tried looks ordinary.
    rates = (usage.gains + 1) / (usage.trials + (1 + usage.trials.sum()) / (1 + usage.gains.sum()))
    weights = _PRIORS.astype(problem.dtype) * offered * rates**2
    shares = weights / jnp.maximum(weights.sum(), 1e-30) + _LEAST_SHARE * offered
    edges = jnp.cumsum(shares[:MODEL])
    kinds = jnp.sum(rng.uniform((count, 1)) * edges[-1] > edges[None, :-1], axis=1, dtype=jnp.int32)
    # A fit is costly, so it serves a third of the moves of a batch or none.
    fitting = rng.uniform() < (shares[MODEL] + _LEAST_FITTING) * offered[MODEL]
    kinds = jnp.where(fitting & (jnp.arange(count) < count // 3), MODEL, kinds)
    turns = jnp.cumsum(_one_hot(kinds), axis=0, dtype=jnp.int32) - 1
    numbers = _advanced(usage.cursors[None], turns, problem, count)
    return kinds, jnp.take_along_axis(numbers, kinds[:, None], axis=1)[:, 0]


def learn(usage: Usage, kinds: Array, used: Array, gained: Array, problem: Problem, decay: Array) -> Usage:
    """Note which of the moves drawn were used up, and which gained. One to a known point is a failure."""
    trials, gains = (jnp.sum(_one_hot(kinds) & each[:, None], 0, jnp.int32) for each in (used, gained))
    cursors = _advanced(usage.cursors, trials, problem, len(kinds))
    return Usage(cursors, decay * usage.gains + gains, decay * usage.trials + trials)


def _advanced(cursors: Array, turns: Array, problem: Problem, most: int) -> Array:
    lengths = np.maximum(cycle_lengths(problem), 1)
    offsets = np.array([np.arange(most + 1) * _stride(int(length)) % length for length in lengths], np.int32)
    kinds = np.arange(len(KINDS), dtype=np.int32).reshape(cursors.shape)
    return (cursors + jnp.asarray(offsets)[kinds, turns]) % lengths.astype(np.int32).reshape(cursors.shape)


def _stride(length: int) -> int:
    """Near the golden section, and coprime to the length, so that it visits every number."""
    return next(each for each in itertools.count(round(0.382 * length)) if math.gcd(each, length) == 1)


def _one_hot(kinds: Array) -> Array:
    return kinds[:, None] == jnp.arange(len(KINDS), dtype=jnp.int32)[None]
