"""Teaching-learning-based optimization."""

import jax.numpy as jnp

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import improve
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.indices import other_indices


class tlbo(Optimizer):
    """Teaching-learning-based optimization.

    Every learner makes two trials, and keeps each if it is better:

        teacher phase:  x + r (best - T mean),   T = 1 or 2 by a fair coin
        learner phase:  x + r (y - x) if another learner `y` is better, else x + r (x - y)

    `r` is drawn per coordinate. A step costs `2 pop_size` evaluations.

    Warning:
        With `T = 2` the teacher phase is a step towards the origin. Other implementations update one learner
        at a time; here each phase is one batch. Duplicates are left alone, unlike in `etlbo`.

    Args:
        pop_size: The number of learners, at least 2.

    Reference:
        Rao, Savsani and Vakharia, "Teaching-learning-based optimization: a novel method for constrained
        mechanical design optimization problems", Computer-Aided Design 43, 2011.
    """

    min_pop_size = 2

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        return _learn(_teach(state, problem, rng), problem, rng)


def _teach(state: State, problem: Problem, rng: Random) -> State:
    x = state.positions
    factor = computed_once(1.5 + 0.5 * rng.signs((len(x), 1)))
    lesson = state.population.best().x[None] - factor * jnp.mean(x, axis=0, keepdims=True)
    return improve(state, problem, x + rng.uniform(x.shape) * lesson)


def _learn(state: State, problem: Problem, rng: Random) -> State:
    learners, x = state.population, state.positions
    peers = learners[other_indices(rng, len(x))[0]]
    lesson = where(peers < learners, peers.x - x, x - peers.x)
    return improve(state, problem, x + rng.uniform(x.shape) * lesson)
