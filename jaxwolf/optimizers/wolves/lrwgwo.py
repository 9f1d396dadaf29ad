"""The grey wolf optimizer with Lévy flight and random walk."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate, move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.population import Population, take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.leaders import best_members, hunt, update_leaders
from jaxwolf.operators.levy import levy
from jaxwolf.optimizers.wolves.gwo import gwo


@stored_as("lrwgwo.Memory")
class Memory(NamedTuple):
    leaders: Population
    alpha_row: Array


class lrwgwo(gwo):
    """Grey wolf optimizer with Lévy flight and random walk; MGWO in the tables of IGWO 2023.

    The reach falls linearly to half its first value at the share `turn` of the budget, and from there to 0.
    Alpha makes one trial, which replaces it, and the wolf that found it, if it is better:

        alpha (1 + levy_scale L)      with a probability that falls from 1/2 to 0 at `turn`
        alpha + r (y - z)             otherwise, for two random wolves

    The pack then moves as in `gwo`, with `1 + 2 r2 - reach` in the place of `2 r2`. A step costs
    `pop_size + 1` evaluations.

    Warning:
        The equations are those of one third-party port. Its probability of a flight is negative from the
        second step on, which is taken for a slip: it counts steps where the share of the budget is meant.

    Args:
        pop_size: The number of wolves, at least 3.
        a: The reach at the start.
        leaders: As in `gwo`.
        turn: The share of the budget spent on exploring; the paper's w.
        levy_scale: The length of a flight, relative to each coordinate of alpha.
        rising_c: `False` keeps GWO's own `C = 2 r2`, which is closer to the figures of IGWO 2023.

    Reference:
        Li, Li, Zhao and Liu, "Grey wolf algorithm based on Levy flight and random walk strategy", Computer
        Science 47, 2020.
    """

    a: Scalar = 2.0
    turn: Scalar = bounded(0.75, 0, 1)
    levy_scale: Scalar = bounded(0.01, low=0)
    rising_c: bool = True

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=Memory(best_members(state.population), state.population.argmin()))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        s = state.progress
        share = jnp.where(s < self.turn, 1 - s / (2 * self.turn), (1 - s) / (2 * (1 - self.turn)))
        state = self._perturb_alpha(state, problem, rng, flight_rate=share - 0.5)

        (leaders, alpha_row), a = state.memory, self.a * share
        # (1 + 2 r2 - a) L - x is GWO's own 2 r2 L - x for a wolf displaced by (a - 1) L.
        offset = a - 1 if self.rising_c else 0
        pulls = [hunt(rng, leader, state.positions + offset * leader[None], a) for leader in leaders.x]
        state = move(state, problem, (pulls[0] + pulls[1] + pulls[2]) * (1 / 3))

        pack = state.population
        alpha_row = jnp.where(pack.best() < leaders[0], pack.argmin(), alpha_row)
        return state.replace(memory=Memory(update_leaders(leaders, pack, self.leaders), alpha_row))

    def _perturb_alpha(self, state: State, problem: Problem, rng: Random, flight_rate: Array) -> State:
        (leaders, alpha_row), pack = state.memory, state.population
        alpha = leaders.x[0]
        flight = self.levy_scale * levy(rng, alpha.shape) * alpha
        y, z = take(pack.x, rng.integers(2, len(pack)))
        walk = rng.uniform() * (y - z)
        step = jnp.where(rng.uniform() < flight_rate, flight, walk)

        state, trial = evaluate(state, problem, (alpha + step)[None])
        better = trial[0] < leaders[0]
        return state.replace(
            population=where(better & (jnp.arange(len(pack), dtype=jnp.int32) == alpha_row), trial, pack),
            memory=Memory(where(better & (jnp.arange(3) == 0), trial, leaders), alpha_row),
        )
