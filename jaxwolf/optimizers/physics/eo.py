"""The equilibrium optimizer."""

import jax.numpy as jnp

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import greedy, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.leaders import LeaderRule, best_members, update_leaders


class eo(Optimizer):
    """Equilibrium optimizer.

    Each particle picks `c` from four leaders and their mean. With `s` the share of the budget spent, a
    uniform `l` and a sign per coordinate, it tries

        F = +- exploration (exp(-l (1 - s)^(exploitation s)) - 1)
        u = c + (x - c) F + k (c - l x) F (1 - F) / l

    and moves there if that is no worse. `k` is 0 or uniform on (0, 1/2). A step costs `pop_size` evaluations.

    Warning:
        The last term is proportional to the position, so it helps most near the origin.

    Args:
        pop_size: The number of particles, at least 4.
        exploration: The reach of a move; the paper's a1.
        exploitation: How early it shrinks; the paper's a2.
        idle_rate: The probability that `k` is 0; the paper's GP.
        leaders: `"reference"` follows the authors' code, which drops a displaced leader as that of `gwo`
            does. `"best"` keeps the four best points so far.

    Reference:
        Faramarzi, Heidarinejad, Stephens and Mirjalili, "Equilibrium optimizer: a novel optimization
        algorithm", Knowledge-Based Systems 191, 2020.
    """

    exploration: Scalar = 2.0
    exploitation: Scalar = bounded(1.0, low=0)
    idle_rate: Scalar = bounded(0.5, 0, 1)
    leaders: LeaderRule = "reference"

    min_pop_size = 4

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=best_members(state.population, 4))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, leaders, s = state.positions, state.memory, state.progress
        pool = jnp.concatenate([leaders.x, jnp.mean(leaders.x, axis=0, keepdims=True)])
        centre = take(pool, rng.integers(len(x), len(pool)))
        strength, lot = rng.uniform((len(x), 1)), rng.uniform((len(x), 1))
        control = computed_once(jnp.where(lot >= self.idle_rate, strength / 2, 0))

        time = (1 - s) ** (self.exploitation * s)
        turnover = rng.uniform(x.shape)
        factor = self.exploration * rng.signs(x.shape) * (jnp.exp(-turnover * time) - 1)
        generation = control * (centre - turnover * x) * factor * (1 - factor) / turnover

        state, trials = evaluate(state, problem, centre + (x - centre) * factor + generation)
        return state.replace(
            population=greedy(state.population, trials, ties=True),
            memory=update_leaders(leaders, trials, self.leaders),
        )
