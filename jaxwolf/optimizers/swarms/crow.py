"""The crow search algorithm."""

import jax.numpy as jnp

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import greedy, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.optimizers.swarms.parts import corners


class crow(Optimizer):
    """Crow search algorithm.

    Each crow follows a random one to that crow's best point `p`, with one draw `r`:

        x = x + flight r (p - x)

    With probability `awareness` it is noticed, and goes to a random point instead. A crow that would leave
    the box stays where it is, unevaluated, so a step costs at most `pop_size` evaluations.

    Args:
        pop_size: The number of crows.
        awareness: The awareness probability.
        flight: The flight length.

    Reference:
        Askarzadeh, "A Novel Metaheuristic Method for Solving Constrained Engineering Optimization Problems:
        Crow Search Algorithm", Computers and Structures 169, 2016.
    """

    awareness: Scalar = bounded(0.1, 0, 1)
    flight: Scalar = 2.0

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=state.population)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, size, (lower, upper) = state.positions, len(state.population), corners(problem)
        chase = x + self.flight * rng.uniform((size, 1)) * (
            take(state.memory.x, rng.integers(size, size)) - x
        )
        points = computed_once(
            jnp.where(rng.uniform((size, 1)) < self.awareness, rng.within(*problem.box, size), chase)
        )
        state = move(state, problem, points, jnp.all((lower <= points) & (points <= upper), axis=1))
        return state.replace(memory=greedy(state.memory, state.population))
