"""The two binary grey wolf optimizers."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import move
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.bits import read_bits, write_bits
from jaxwolf.operators.leaders import encircle
from jaxwolf.optimizers.wolves.gwo import gwo


class _BinaryPack(gwo):
    """What the two share. They differ in how the three leaders' steps become a bit."""

    def sample(self, problem: Problem, rng: Random) -> Array:
        points = super().sample(problem, rng)
        return write_bits(problem, read_bits(problem, points), points)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x = read_bits(problem, state.positions).astype(problem.dtype)[None]
        leaders = read_bits(problem, state.memory.x).astype(problem.dtype)[:, None]
        shape = (len(leaders), *state.positions.shape)
        steps = rng.uniform(shape, -self.a, self.a) * jnp.abs(rng.uniform(shape, 0, 2) * leaders - x)
        bits = self._bits(leaders, steps, rng)
        others = encircle(rng, state.memory.x, state.positions, self.a)
        return self.elect(move(state, problem, write_bits(problem, bits, others)))

    def _bits(self, leaders: Array, steps: Array, rng: Random) -> Array:
        raise NotImplementedError


class bgwo1(_BinaryPack):
    """Binary grey wolf optimizer, the first approach: a crossover of three binary moves.

    With `step = a (2 r1 - 1) |2 r2 L - x|` and `s(z) = 1 / (1 + exp(-10 (z - 0.5)))`, each leader `L` offers
    the bit `L or (r3 < s(step))`, and each bit of a wolf takes one of the three offers at random. A step
    costs `pop_size` evaluations.

    A bit is any whole coordinate with two values, and all other coordinates move as in `gwo`. On a problem
    with nothing discrete, every coordinate is a bit that picks one of its two bounds.

    Warning:
        A one that the leaders share is never cleared, so the search is drawn to all ones. The equations are
        those of two third-party ports, and were not checked against the paper.

    Args:
        pop_size: The number of wolves, at least 3.
        a: As in `gwo`, like `leaders`.

    Reference:
        Emary, Zawbaa and Hassanien, "Binary grey wolf optimization approaches for feature selection",
        Neurocomputing 172, 2016.
    """

    def _bits(self, leaders: Array, steps: Array, rng: Random) -> Array:
        offers = (leaders > 0) | (rng.uniform(steps.shape) < _sigmoid(steps))
        return jax.lax.select_n(rng.integers(steps.shape[1:], len(offers)), *offers)


class bgwo2(_BinaryPack):
    """Binary grey wolf optimizer, the second approach: the move of `gwo` gives the chance of a one.

    With `step` and `s` as in `bgwo1`, a bit becomes `r3 < s(mean of L - step)` over the three leaders. Other
    coordinates are treated as in `bgwo1`. A step costs `pop_size` evaluations.

    Warning:
        A bit on which the leaders agree still flips with a chance of at least 0.0067, so long strings never
        settle. A shared zero flips least, so the search leans to all zeros. The equations are those of a
        third-party port, and were not checked against the paper.

    Args:
        pop_size: As in `gwo`, like `a` and `leaders`.

    Reference:
        Emary, Zawbaa and Hassanien 2016, as for `bgwo1`.
    """

    def _bits(self, leaders: Array, steps: Array, rng: Random) -> Array:
        return rng.uniform(steps.shape[1:]) < _sigmoid(jnp.mean(leaders - steps, axis=0))


def _sigmoid(z: Array) -> Array:
    return jax.nn.sigmoid(10 * (z - 0.5))
