"""Fast evolutionary programming."""

import math

import jax.numpy as jnp

from jaxwolf.backend import fastmath
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import concatenate, take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State

# Where selection is blind the step sizes drift freely, and would overflow.
_LARGEST_STEP = 1e30


class fep(Optimizer):
    """Fast evolutionary programming.

    Each member has a step size `eta` for every coordinate, and one child:

        x' = x + eta K,    eta' = eta exp(Z / sqrt(2 dim) + Z_j / sqrt(2 sqrt(dim)))

    with Cauchy `K` and normal `Z`. Parents and children each meet `opponents` random others, and those that
    lose least often survive. A step costs `pop_size` evaluations.

    Warning:
        Step sizes are in the problem's own units, and `min_step` limits the precision. The paper's
        equations have no such floor, but without one the step sizes collapse long before the optimum.
        On a box many orders of magnitude wider than `first_step`, they take hundreds of steps to grow and
        to shrink again.

    Args:
        pop_size: The number of parents.
        first_step: Every `eta` at the start.
        min_step: The floor on `eta`.
        opponents: The size of a tournament; the paper's q.

    Reference:
        Yao, Liu and Lin, "Evolutionary Programming Made Faster", IEEE Transactions on Evolutionary
        Computation 3, 1999.
    """

    pop_size: int | None = 100
    first_step: Scalar = bounded(3.0, 0, _LARGEST_STEP)
    min_step: Scalar = bounded(1e-3, 0, _LARGEST_STEP)
    opponents: int = bounded(10, 1)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=jnp.full_like(state.positions, self.first_step))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        parents, eta = state.population, state.memory
        size, dim = eta.shape
        state, children = evaluate(state, problem, parents.x + eta * rng.cauchy(eta.shape))
        drift = rng.normal((size, 1)) / math.sqrt(2 * dim) + rng.normal(eta.shape) / math.sqrt(2 * dim**0.5)
        child_eta = jnp.clip(eta * fastmath.exp(drift), self.min_step, _LARGEST_STEP)

        pool = concatenate(parents, children)
        met = pool[rng.integers((self.opponents, 2 * size), 2 * size)]
        losses = jnp.sum(met < pool[None], axis=0, dtype=jnp.int32)
        # By losses and then by value, packed into one integer because XLA sorts those fastest.
        order = pool.argsort()
        standing = take(losses, order) * (2 * size) + jnp.arange(2 * size, dtype=jnp.int32)
        chosen = take(order, jnp.sort(standing, stable=False)[:size] % (2 * size))
        return state.replace(
            population=where(chosen < size, parents[chosen], children[chosen - size]),
            memory=where(chosen < size, take(eta, chosen), take(child_eta, chosen - size)),
        )
