"""The artificial bee colony."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import (
    PAIRWISE_LIMIT,
    Population,
    greedy,
    invert_permutation,
    take,
    where,
)
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.indices import index_except
from jaxwolf.optimizers.swarms.parts import row_numbers


class abc(Optimizer):
    """Artificial bee colony.

    The population is the colony's `pop_size // 2` food sources. A visit changes one random coordinate `j` of
    a source, using another source `k`, and the change is kept if it is better:

        x[j] = x[j] + (2 r - 1) (x[j] - x_k[j])

    Every source gets one visit. As many onlookers then choose sources with weights `0.1 + 0.9 fit / max fit`,
    where `fit` is `1 / (1 + f)`, or `1 - f` for negative `f`. Last, a scout redraws the source with the most
    failed visits in a row, if those exceed `limit`. A step costs two evaluations per source, and one for a
    scout.

    Warning:
        The authors' onlookers go one by one, so their gains on a source add up. Here they go at once and the
        best counts. Sources are compared by `f`, because `fit` cannot resolve values below 1e-16.

    Args:
        pop_size: The number of bees, at least 4.
        limit: The failed visits in a row that a source survives.

    Reference:
        Karaboga and Basturk, "A Powerful and Efficient Algorithm for Numerical Function Optimization",
        Journal of Global Optimization 39, 2007.
    """

    limit: Scalar = bounded(100.0, 0)

    min_pop_size = 4

    def size(self, dim: int) -> int:
        return super().size(dim) // 2

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=jnp.zeros(len(state.population), jnp.int32))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        size = len(state.population)
        everyone = jnp.arange(size, dtype=jnp.int32)
        state, trials = evaluate(state, problem, _visit(rng, state.positions, everyone))
        state = _settle(state, trials, 1)

        chosen = _choose_sources(rng, state.population)
        state, trials = evaluate(state, problem, _visit(rng, state.positions, chosen))
        visits, ranks = jnp.zeros_like(everyone).at[chosen].add(1), trials.ranks()
        best_rank = jnp.full_like(everyone, size - 1).at[chosen].min(ranks)
        state = _settle(state, trials[take(invert_permutation(ranks), best_rank)].masked(visits > 0), visits)
        return self._scout(state, problem, rng)

    def _scout(self, state: State, problem: Problem, rng: Random) -> State:
        sources, failures = state.population, state.memory
        stalest = jax.lax.argmax(failures, 0, jnp.int32)[None]
        exhausted = take(failures, stalest).astype(problem.dtype) > self.limit
        state, found = evaluate(state, problem, rng.within(*problem.box, 1), exhausted, sources[stalest])
        abandoned = exhausted & (jnp.arange(len(sources), dtype=jnp.int32) == stalest)
        return state.replace(
            population=where(abandoned, found, sources), memory=jnp.where(abandoned, 0, failures)
        )


def _visit(rng: Random, x: Array, sources: Array) -> Array:
    size, dim = x.shape
    own, partner = take(x, sources), take(x, index_except(rng, size, size, sources))
    changed = computed_once(rng.uniform((size, 1)) * 2 - 1) * (own - partner) + own
    return jnp.where(rng.integers((size, 1), dim) == row_numbers(dim).T, changed, own)


def _settle(state: State, trials: Population, visits: Array | int) -> State:
    """Keep the better of each source and its trial, and count the failures."""
    failures = jnp.where(trials < state.population, 0, state.memory + visits)
    return state.replace(population=greedy(state.population, trials), memory=failures)


def _choose_sources(rng: Random, sources: Population) -> Array:
    merit = sources.merit()
    fit = jnp.where(merit >= 0, 1 / (1 + jnp.abs(merit)), 1 - merit)
    edges = jnp.cumsum(0.1 + 0.9 * fit / jnp.max(fit))
    method = "compare_all" if len(fit) <= PAIRWISE_LIMIT else "scan"
    return jnp.searchsorted(edges[:-1], rng.uniform(len(fit)) * edges[-1], method=method).astype(jnp.int32)
