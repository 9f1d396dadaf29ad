"""The salp swarm algorithm."""

import jax.numpy as jnp

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import move
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.chains import chain


class salp(Optimizer):
    """Salp swarm algorithm.

    With `g` the best point so far and `s` the share of the budget spent, the first half of the salps lead
    and each of the others follows the new position of the one before:

        x[i] = g +- 2 exp(-(4 s)^2) (lower + r (upper - lower))       sign and r drawn per coordinate
        x[i] = (x[i] + x[i - 1]) / 2

    A step costs `pop_size` evaluations.

    Warning:
        This follows the authors' code; the paper has one leader. The step length is a point of the box, so
        it grows with the box's distance from the origin.

    Args:
        pop_size: The number of salps, at least 2.

    Reference:
        Mirjalili, Gandomi, Mirjalili, Saremi, Faris and Mirjalili, "Salp Swarm Algorithm", Advances in
        Engineering Software 114, 2017.
    """

    min_pop_size = 2

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, half = state.positions, len(state.population) // 2
        reach = 2 * jnp.exp(-((4 * state.progress_after(len(x))) ** 2))
        steps = rng.signs((half, problem.dim)) * rng.within(*problem.box, half)
        leaders = computed_once(state.best.x[None] + reach * steps)
        followers = chain(jnp.concatenate([leaders[-1:], x[half:]]))[1:]
        return move(state, problem, jnp.concatenate([leaders, followers]))
