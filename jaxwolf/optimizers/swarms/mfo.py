"""Moth-flame optimization."""

import jax.numpy as jnp

from jaxwolf.backend import fastmath
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import concatenate, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.optimizers.swarms.parts import Rule, row_numbers


class mfo(Optimizer):
    """Moth-flame optimization.

    The flames `F` are the `pop_size` best points so far, in order. With `s` the share of the budget spent,
    the first `n = round(N - (N - 1) s)` of them burn, and moth `i` spirals round one:

        x = F[min(i, n)] + |F[i] - x| exp(b l) cos(2 pi l)       l uniform in [-1 - s, 1], per coordinate

    A step costs `pop_size` evaluations.

    Args:
        pop_size: The number of moths.
        b: The tightness of the spiral.
        rule: `"reference"` follows the author's code, whose flames lag a step behind the moths. `"paper"`
            has no lag, and measures the distance from the flame that is circled.

    Reference:
        Mirjalili, "Moth-Flame Optimization Algorithm", Knowledge-Based Systems 89, 2015.
    """

    b: Scalar = 1.0
    rule: Rule = "reference"

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=state.population.sorted())

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        moths, flames, size = state.population, state.memory, len(state.population)
        s = state.progress_after(size)
        burning = jnp.floor(size - (size - 1) * s + 0.5).astype(jnp.int32)
        circled = jnp.where(row_numbers(size) < burning, flames.x, take(flames.x, burning - 1)[None])
        distance = jnp.abs((flames.x if self.rule == "reference" else circled) - moths.x)
        turn = 1 - (2 + s) * rng.uniform(moths.x.shape)
        state = move(state, problem, circled + distance * jnp.exp(self.b * turn) * fastmath.cos2pi(turn))

        pool = concatenate(moths if self.rule == "reference" else state.population, flames)
        return state.replace(memory=pool[pool.argsort()[:size]])
