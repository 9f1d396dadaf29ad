"""Adaptive differential evolution with an archive."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import greedy
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.differential import (
    Archive,
    add_to_archive,
    binomial_crossover,
    current_to_pbest,
    empty_archive,
)
from jaxwolf.operators.repair import halfway_back
from jaxwolf.operators.success_history import clipped_normal, lehmer_mean, positive_cauchy


@stored_as("jade.Memory")
class Memory(NamedTuple):
    means: Array  # Of F and CR.
    archive: Archive


class jade(Optimizer):
    """JADE: differential evolution that learns its own F and CR.

    Each member draws `F ~ Cauchy(mean_F, 0.1)` and `CR ~ N(mean_CR, 0.1)`, and is crossed with

        v = x + F (x_pbest - x) + F (x_r1 - y_r2)

    where `y` is the population and an archive of `pop_size` displaced parents. A coordinate that leaves the
    box goes halfway to the bound. The means move towards the Lehmer mean of the successful F and the plain
    mean of the successful CR. A step costs `pop_size` evaluations.

    Args:
        pop_size: The number of members, at least 3.
        elite: The share of the population from which `x_pbest` is drawn; the paper's p.
        adaptation: How far the means move in a step; the paper's c.

    Reference:
        Zhang and Sanderson, "JADE: Adaptive Differential Evolution With Optional External Archive", IEEE
        Transactions on Evolutionary Computation 13, 2009.
    """

    pop_size: int | None = 100
    elite: Scalar = bounded(0.05, 0, 1)
    adaptation: Scalar = bounded(0.1, 0, 1)

    min_pop_size = 3

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        archive = empty_archive(len(state.population), problem.dim, problem.dtype)
        return state.replace(memory=Memory(jnp.full(2, 0.5, problem.dtype), archive))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (means, archive), pack = state.memory, state.population
        slots = jnp.zeros(len(pack), jnp.int32)
        scale, rate = positive_cauchy(rng, means[:1], slots), clipped_normal(rng, means[1:], slots)
        mutants = current_to_pbest(rng, pack.x, scale, self.elite, archive, order=pack.argsort())
        mutants = halfway_back(mutants, pack.x, *problem.box)
        state, trials = evaluate(state, problem, binomial_crossover(rng, pack.x, mutants, rate))

        won = trials < pack
        wins = won.astype(problem.dtype)
        found = jnp.stack([lehmer_mean(scale, wins), jnp.sum(wins * rate) / jnp.maximum(jnp.sum(wins), 1)])
        means = jnp.where(jnp.any(won), means + self.adaptation * (found - means), means)
        archive = add_to_archive(rng, archive, pack.x, won, len(pack))
        return state.replace(population=greedy(pack, trials), memory=Memory(means, archive))
