"""The multi-objective evolutionary algorithm based on decomposition, MOEA/D."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population, take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.spacing import extent, finite
from jaxwolf.core.state import State
from jaxwolf.operators.differential import binomial_crossover
from jaxwolf.operators.directions import nearest_directions, reference_directions
from jaxwolf.operators.fronts import with_front
from jaxwolf.operators.genetic import polynomial_mutation
from jaxwolf.operators.indices import index_except, permutation

# Stands in for a weight of 0, under which a dominated point would do as well as any.
_LEAST_WEIGHT = 1e-4


class moead(Optimizer):
    """MOEA/D with differential evolution, for several objectives.

    Member `i` minimises `max(w_i (f - z))` for its own weights, where `z` holds the best of each objective so
    far. Its child is `x + scale (x_a - x_b)`, mutated, where `a` and `b` come from its neighbours by weight
    or, rarely, from everyone. The child replaces a few of that same pool whom it beats. A step costs
    `pop_size` evaluations, and the result is an evenly thinned front of all the points seen.

    Warning:
        All the children of a step are made before any replaces a member, to be evaluated together.
        The paper makes them one by one, and does not scale the objectives.

    Args:
        pop_size: The number of members and of weights, at least 2.
        neighbours: How many members, itself included, are a member's neighbours.
        locality: The probability that the pool is the neighbours; the paper's delta.
        replacements: The most members that one child replaces.
        scale: The weight of the difference; the paper's F.
        crossover: The probability that a coordinate takes the difference; the paper's CR.
        mutation: The probability that a coordinate mutates; `1 / dim` by default.
        mutation_eta: The distribution index of the mutation.
        normalize: Divide each objective by its range in the population, so that its unit does not matter.

    Reference:
        Li and Zhang, "Multiobjective Optimization Problems With Complicated Pareto Sets, MOEA/D and NSGA-II",
        IEEE Transactions on Evolutionary Computation 13, 2009.
    """

    pop_size: int | None = 100
    neighbours: int = bounded(20, 2)
    locality: Scalar = bounded(0.9, 0, 1)
    replacements: int = bounded(2, 1, 100)
    scale: Scalar = bounded(0.5, 0, 2)
    crossover: Scalar = bounded(1.0, 0, 1)
    mutation: float | None = bounded(None, 0, 1)
    mutation_eta: Scalar = bounded(20.0, 0)
    normalize: bool = True

    min_pop_size = 2
    multi_objective = True

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return with_front(state, problem, state.population)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, size = state.positions, len(state.population)
        weights = reference_directions(problem.objectives, size)
        near = jnp.asarray(nearest_directions(weights, min(self.neighbours, size)))
        local = rng.uniform(size) < self.locality
        pool = jnp.where(local, near.shape[1], size)
        first = rng.integers(size, pool)
        a, b = (
            take(x, jnp.where(local, jnp.take_along_axis(near, place[:, None], 1, mode="clip")[:, 0], place))
            for place in (first, index_except(rng, size, pool, first))
        )
        trials = binomial_crossover(rng, x, x + self.scale * (a - b), self.crossover)
        trials = polynomial_mutation(rng, trials, *problem.box, self.mutation_eta, self.mutation)
        state, children = evaluate(state, problem, trials)
        both = ParetoPopulation.of(state.population, children)
        # The front keeps the best of each objective.
        ideal, _ = extent(state.best.f, state.best.has_value)
        known = ParetoPopulation.of(state.population, state.best)
        span = extent(known.f, known.has_value)[1] if self.normalize else jnp.ones_like(ideal)
        gaps = jnp.where(both.has_value[:, None], jnp.abs(finite(both.f) - ideal[None]) / span[None], jnp.inf)
        holders = self._compete(rng, gaps, both.violation, np.maximum(weights, _LEAST_WEIGHT), near, local)
        return state.replace(population=both[holders])

    def _compete(
        self,
        rng: Random,
        gaps: Array,
        violation: Array | None,
        weights: np.ndarray,
        near: Array,
        local: Array,
    ) -> Array:
        """Which of the members and children holds each weight, once each child has had its turn."""
        size, index = len(near), jnp.arange(len(near), dtype=jnp.int32)
        turns, lots, weighting = permutation(rng, size), rng.fork(), jnp.asarray(weights.T, gaps.dtype)

        def scored(rows: Array) -> Population:
            """The rows, in the place of positions, with their values under each weight."""
            values = jnp.max(weighting * take(gaps, rows).T, axis=0)
            return Population(rows, values, None if violation is None else take(violation, rows))

        def offer(turn: Array, holders: Population) -> Population:
            parent = take(turns, turn)
            child = scored((size + parent)[None])
            in_pool = jnp.zeros(size, bool).at[take(near, parent)].set(True) | ~take(local, parent)
            beaten = in_pool & (child < holders)
            queue, passed = Population(index, lots.fold_in(turn).uniform(size)), beaten
            for _ in range(self.replacements):
                passed &= index != queue.argmin(passed)
            return where(beaten & ~passed, child, holders)

        return jax.lax.fori_loop(0, size, offer, scored(index)).x
