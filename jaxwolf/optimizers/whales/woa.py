"""The whale optimization algorithm."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend import fastmath
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State


class woa(Optimizer):
    """Whale optimization algorithm.

    With `g` the best point so far, `A = a (2 r1 - 1)` and `C = 2 r2`, a fair coin moves each whale by

        x = y - A |C y - x|                        y = g if |A| < 1, else a random whale
        x = g + |g - x| exp(b l) cos(2 pi l)       l uniform in [-1 - s, 1]

    where `s` is the share of the budget spent. A step costs `pop_size` evaluations.

    Warning:
        As in the authors' code, the random whale is drawn per coordinate, and everything else per whale.
        The search is drawn to the origin.

    Args:
        pop_size: The number of whales, at least 2.
        a: The reach of a move. A number falls linearly to 0 over the budget; a schedule is used as it is.
        b: The tightness of the spiral.

    Reference:
        Mirjalili and Lewis, "The Whale Optimization Algorithm", Advances in Engineering Software 95, 2016.

    >>> import jaxwolf as jw
    >>> sphere = jw.Problem(lambda x: (x**2).sum(), -100, 100, dim=5)
    >>> bool(jw.solve(sphere, jw.woa(), max_steps=200).fun < 1e-10)
    True
    """

    a: Scalar = falling(2.0)
    b: Scalar = 1.0

    min_pop_size = 2

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        return move(state, problem, self._swim(state, rng))

    def _swim(self, state: State, rng: Random) -> Array:
        x, best = state.positions, state.best.x[None]
        each = (len(x), 1)
        reach, scale = self.a * (2 * rng.uniform(each) - 1), 2 * rng.uniform(each)
        encircles = rng.uniform(each) < 0.5
        turn = 1 - (2 + state.progress) * rng.uniform(each)

        strangers = jnp.take_along_axis(x, rng.integers(x.shape, len(x)), axis=0, mode="promise_in_bounds")
        guide = jnp.where(jnp.abs(reach) < 1, best, strangers)
        spiral = best + jnp.abs(best - x) * (jnp.exp(self.b * turn) * fastmath.cos2pi(turn))
        return jnp.where(encircles, guide - reach * jnp.abs(scale * guide - x), spiral)
