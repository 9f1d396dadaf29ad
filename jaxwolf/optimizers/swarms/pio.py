"""Pigeon-inspired optimization."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import if_needed
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.swarms.parts import weighted_centre


@stored_as("pio.Memory")
class Memory(NamedTuple):
    velocity: Array
    guides: Array


class pio(Optimizer):
    """Pigeon-inspired optimization.

    With `g` the best point so far and one draw `r` per pigeon, step `t` is first by compass, later by
    landmark:

        v = v exp(-decay t) + r (g - x),   x = x + v
        x = x + r (centre - x)

    The centre is the mean of the best `n` pigeons with weights `1 / f`, and `n` halves at every landmark
    step. A step costs `pop_size` evaluations.

    Warning:
        The landmark phase is a reconstruction, because the sources disagree. The paper also divides the
        centre by `n`, which pulls it to the origin. It drops the other pigeons, which would leave the rest of
        the budget to one that cannot move; here they follow, as in Opytimizer.

    Args:
        pop_size: The number of pigeons.
        decay: The map and compass factor R.
        compass_share: The share of the budget that the first phase gets.

    Reference:
        Duan and Qiao, "Pigeon-Inspired Optimization", International Journal of Intelligent Computing and
        Cybernetics 7, 2014.
    """

    decay: Scalar = bounded(0.2, 0)
    compass_share: Scalar = bounded(0.75, 0, 1)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=Memory(jnp.zeros_like(state.positions), jnp.int32(len(state.population))))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (velocity, guides), flock = state.memory, state.population
        by_compass = state.progress_after(len(flock)) <= self.compass_share
        guides = jnp.where(by_compass, guides, (guides + 1) // 2)
        goal = if_needed(
            ~by_compass, lambda _: weighted_centre(flock, flock.ranks() < guides), state.best.x[None]
        )
        inertia = jnp.where(by_compass, jnp.exp(-self.decay * (state.num_steps + 1).astype(problem.dtype)), 0)
        velocity = inertia * velocity + rng.uniform((len(flock), 1)) * (goal - flock.x)
        return move(state, problem, flock.x + velocity).replace(memory=Memory(velocity, guides))
