"""The line search of the local search: parabolas through the start, its slope and the best trial."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.stored import stored_as

_MOST_ROUNDS = 8
# A length is accepted if the parabola's is within about this share of it, over the root of a gradient's cost.
_ACCURACY = 0.6


@stored_as("line_search.Line")
class Line(NamedTuple):
    """A search along a step. Lengths are multiples of that step, and gains are falls of the merit function.

    Attributes:
        slope: The derivative of the merit function at the start.
        reach: The longest length allowed.
        trial: The length to try next.
        length: The best length so far, or 0.
        gain: What that length gains.
        rounds: The batches so far.
    """

    slope: Array
    reach: Array
    trial: Array
    length: Array
    gain: Array
    rounds: Array


def new_line(slope: Array, reach: Array) -> Line:
    zero = jnp.zeros_like(slope)
    return Line(slope, reach, zero + 1, zero, zero, jnp.zeros((), jnp.int32))


def trials(line: Line, count: int) -> Array:
    """The trial length, then shorter and longer ones by turns."""
    index, ratio = np.arange(count), 2 ** min(1, 12 / count)
    factors = (ratio ** ((index + 1) // 2 * (-1.0) ** index)).astype(line.trial.dtype)
    return line.trial * jnp.where(line.trial * factors > line.reach, 1 / (factors * ratio**0.5), factors)


def learn(line: Line, length: Array, gain: Array, cost: int) -> tuple[Line, Array, Array]:
    """Take in the best trial of a batch. The more evaluations a gradient `cost`s, the more exact the search.

    Returns:
        The search, whether the trial is its best, and whether it has ended.
    """
    promised = -line.slope * length
    better = (gain > line.gain) & (gain >= 1e-4 * promised)
    ratio = jnp.where(gain < promised, promised / (2 * (promised - gain)), jnp.inf)
    shorter = jnp.where(gain > -jnp.inf, jnp.clip(ratio, 0.1, 0.5), 0.3)
    trial = jnp.minimum(length * jnp.where(better, jnp.minimum(ratio, 20), shorter), line.reach)
    rounds = line.rounds + 1
    close = jnp.abs(jnp.log(trial / length)) * cost**0.5 <= _ACCURACY
    close |= (line.length > 0) & (ratio < 2)  # A second gain will do, unless there is much further to go.
    ended = jnp.where(better, close, line.length > 0) | (rounds >= _MOST_ROUNDS)
    length, gain = jnp.where(better, length, line.length), jnp.where(better, gain, line.gain)
    return Line(line.slope, line.reach, trial, length, gain, rounds), better, ended
