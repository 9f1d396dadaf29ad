"""The sine cosine algorithm."""

import jax.numpy as jnp

from jaxwolf.backend import fastmath
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State


class sca(Optimizer):
    """Sine cosine algorithm.

    Every member moves to `x + a sin(2 pi r1) |2 r2 best - x|`, drawn per coordinate, whether or not that is
    better. The paper tosses a coin between sine and cosine, which have the same law here. A step costs
    `pop_size` evaluations.

    Warning:
        The step has mean 0 and vanishes only at the origin, so members gather nowhere else.

    Args:
        pop_size: The number of members.
        a: The reach of a move. A number falls linearly to 0 over the budget; a schedule is used as it is.

    Reference:
        Mirjalili, "SCA: a sine cosine algorithm for solving optimization problems", Knowledge-Based
        Systems 96, 2016.
    """

    a: Scalar = falling(2.0)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x = state.positions
        wave = fastmath.sinpi(2 * rng.uniform(x.shape))
        distance = jnp.abs(2 * rng.uniform(x.shape) * state.best.x[None] - x)
        return move(state, problem, x + self.a * wave * distance)
