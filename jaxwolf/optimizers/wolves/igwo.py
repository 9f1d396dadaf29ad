"""The multi-strategy improved grey wolf optimizer."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import evaluate, move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, concatenate, greedy, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.chaos import chaotic_sequence, sine_logistic_map
from jaxwolf.operators.leaders import LeaderRule, hunt, update_leaders
from jaxwolf.operators.mutation import gaussian_cauchy_mutants
from jaxwolf.operators.opposition import lens_opposite


@stored_as("igwo.Memory")
class Memory(NamedTuple):
    leaders: Population
    personal_best: Population


class igwo(Optimizer):
    """Improved grey wolf optimizer by multi-strategy fusion.

    The pack starts as the better half of a chaotic sample and its lens opposites. With `s` the share of the
    budget spent, each wolf then has its own reach and moves by

        a = a_start - (a_start - a_end) (f - f_min) / (f_mean - f_min) sin(2 s / pi) + Z
        x = social sum_k W_k X_k + memory r (personal_best - x),   W_k = |X_k| / sum |X|

    where `X_k` is GWO's move relative to leader `k`. Alpha then meets `pop_size` mutants
    `alpha (1 + gaussian Z + cauchy K)`, and the best replaces it if no worse. A step costs `2 pop_size`
    evaluations.

    Warning:
        The move halves the position and the mutants are multiples of alpha, so this finds an optimum at the
        origin at once and hardly any other. As printed, equation 10 leaves [0, 1] (it is taken modulo 1)
        and equation 11 has a wrong sign.

    Args:
        pop_size: The number of wolves, at least 3.
        a_start: The reach at the start.
        a_end: The reach that the schedule heads for.
        social: The weight of the leaders; the paper's b1.
        memory: The weight of a wolf's own best point; the paper's b2.
        gaussian: The weight of the normal part of a mutation; the paper's r4.
        cauchy: The weight of its Cauchy part; the paper's r5.
        greediness: The probability that a worse mutant is refused; the p for which the paper gives no value.
        leaders: As in `gwo`.

    Reference:
        Yang and Qiu, "Research on Improving Gray Wolf Algorithm Based on Multi-Strategy Fusion",
        IEEE Access 11, 2023.

    >>> import jaxwolf as jw
    >>> sphere = jw.Problem(lambda x: (x**2).sum(), -100, 100, dim=30)
    >>> float(jw.solve(sphere, jw.igwo(), max_steps=500).fun)
    0.0
    """

    a_start: Scalar = 2.0
    a_end: Scalar = 0.0
    social: Scalar = 0.5
    memory: Scalar = 0.5
    gaussian: Scalar = 0.5
    cauchy: Scalar = 0.5
    greediness: Scalar = bounded(1.0, 0, 1)
    leaders: LeaderRule = "reference"

    min_pop_size = 3

    def sample(self, problem: Problem, rng: Random) -> Array:
        lower, upper = problem.box
        # The paper draws both constants from (0, 4). One pair per coordinate keeps a tame pair from
        # collapsing the whole pack.
        chaotic_map = functools.partial(
            sine_logistic_map, r=4 * rng.uniform(problem.dim), mu=4 * rng.uniform(problem.dim)
        )
        unit = chaotic_sequence(rng, (self.size(problem.dim), problem.dim), chaotic_map)
        return lower[None] + unit * (upper - lower)[None]

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        state, opposites = evaluate(state, problem, lens_opposite(state.positions, *problem.box))
        pack = concatenate(state.population, opposites).sorted()[: len(opposites)]
        return state.replace(population=pack, memory=Memory(pack[:3], pack))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        leaders, personal_best = state.memory
        x, size = state.positions, len(state.population)

        a = computed_once(self._reach(state, rng))[:, None]
        pulls = [computed_once(hunt(rng, leader, x, a)) for leader in leaders.x]
        recall = rng.uniform((size, 1)) * (personal_best.x - x)
        state = move(state, problem, self.social * _weighted_by_norm(pulls) + self.memory * recall)
        leaders = update_leaders(leaders, state.population, self.leaders)

        alpha = leaders[0]
        state, mutants = evaluate(
            state, problem, gaussian_cauchy_mutants(rng, alpha.x, size, self.gaussian, self.cauchy)
        )
        mutant = mutants.best()
        accepted = ((mutant <= alpha) | (rng.uniform() >= self.greediness)) & (mutant.f < jnp.inf)
        leaders = where(accepted & (jnp.arange(3) == 0), mutant[None], leaders)
        return state.replace(memory=Memory(leaders, greedy(personal_best, state.population)))

    def _reach(self, state: State, rng: Random) -> Array:
        merit = state.population.merit()
        gap = merit - jnp.min(merit)
        lag = gap / jnp.where(jnp.mean(gap) > 0, jnp.mean(gap), 1)
        fall = (self.a_start - self.a_end) * lag * jnp.sin(2 / jnp.pi * state.progress)
        return self.a_start - fall + rng.normal(len(merit))


def _weighted_by_norm(pulls: list[Array]) -> Array:
    norms = [jnp.linalg.norm(pull, axis=1, keepdims=True) for pull in pulls]
    total = sum(norms)
    weights = [jnp.where(total > 0, norm / jnp.where(total > 0, total, 1), 1 / 3) for norm in norms]
    return weights[0] * pulls[0] + weights[1] * pulls[1] + weights[2] * pulls[2]
