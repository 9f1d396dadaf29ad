"""The butterfly optimization algorithm."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, greedy
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.swarms.parts import random_pair


@stored_as("boa.Memory")
class Memory(NamedTuple):
    modality: Array
    trials: Population


class boa(Optimizer):
    """Butterfly optimization algorithm.

    A butterfly's fragrance is `phi = c |f|^a`, where `f` is the value of its latest trial. With `g` the best
    point so far and `j`, `k` two random butterflies, it tries

        x + phi (r1 r2 g - x)        with probability p
        x + phi (r^2 x_j - x_k)      otherwise

    and moves there if that is no worse. Then `c` grows by `growth / (c T)`, in a run of `T` steps. A step
    costs `pop_size` evaluations.

    Warning:
        The search is drawn to the origin, and adding a constant to the objective changes it. The authors'
        code has no absolute value, and evaluates every trial twice.

    Args:
        pop_size: The number of butterflies, at least 2.
        p: The switch probability.
        a: The power exponent.
        c: The sensory modality at the start.
        growth: How fast `c` grows; the default is that of the authors' code.

    Reference:
        Arora and Singh, "Butterfly Optimization Algorithm", Soft Computing 23, 2019.
    """

    p: Scalar = bounded(0.8, 0, 1)
    a: Scalar = bounded(0.1, 0, 1)
    c: Scalar = bounded(0.01, 1e-9)
    growth: Scalar = bounded(0.025, 0)

    min_pop_size = 2

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=Memory(self.c, state.population))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        modality, trials = state.memory
        x, each = state.positions, (len(trials), 1)
        fragrance = computed_once(modality * jnp.abs(trials.merit()) ** self.a)[:, None]
        j, k = random_pair(rng, x)
        r1, r2 = rng.uniform(each), rng.uniform(each)
        heading = jnp.where(rng.uniform(each) < self.p, r1 * r2 * state.best.x[None] - x, r1**2 * j - k)
        state, trials = evaluate(state, problem, x + fragrance * heading)
        modality += self.growth / (modality * state.horizon(len(x)))
        return state.replace(
            population=greedy(state.population, trials, ties=True), memory=Memory(modality, trials)
        )
