"""The non-dominated sorting genetic algorithm, NSGA-II."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.fronts import with_front
from jaxwolf.operators.genetic import polynomial_mutation, simulated_binary_crossover, tournament


class nsga2(Optimizer):
    """NSGA-II, for several objectives.

    Winners of binary tournaments breed by simulated binary crossover and polynomial mutation. The best half
    of parents and children survives, by front and then by crowding distance. A step costs `pop_size`
    evaluations, and the result is the first front of the survivors.

    Warning:
        Crowding distance spreads points poorly over three objectives, and hardly converges on more.
        Unlike in the paper, a repeated value ranks one front behind its first copy.

    Args:
        pop_size: The number of members, at least 2.
        crossover: The probability that a pair is crossed.
        crossover_eta: The distribution index of the crossover.
        mutation: The probability that a coordinate mutates; `1 / dim` by default.
        mutation_eta: The distribution index of the mutation.

    Reference:
        Deb, Pratap, Agarwal and Meyarivan, "A Fast and Elitist Multiobjective Genetic Algorithm: NSGA-II",
        IEEE Transactions on Evolutionary Computation 6, 2002.
    """

    pop_size: int | None = 100
    crossover: Scalar = bounded(0.9, 0, 1)
    crossover_eta: Scalar = bounded(15.0, 0)
    mutation: float | None = bounded(None, 0, 1)
    mutation_eta: Scalar = bounded(20.0, 0)

    min_pop_size = 2
    revision = 2
    multi_objective = True

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        fronts = (members := ParetoPopulation.of(state.population)).fronts()
        return with_front(
            state.replace(population=members[members.argsort(fronts)]), problem, members, fronts == 0
        )

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        size = len(state.population)
        parents = take(state.positions, tournament(rng, size, size + size % 2))
        state, children = evaluate(state, problem, self.breed(rng, parents, problem)[:size])
        both = ParetoPopulation.of(state.population, children)
        fronts = both.fronts(needed=size)
        kept = both.argsort(fronts)[:size]
        return with_front(state.replace(population=both[kept]), problem, both[kept], take(fronts, kept) == 0)

    def breed(self, rng: Random, parents: Array, problem: Problem) -> Array:
        """One child for each of an even number of parents."""
        first, second = jnp.split(parents, 2)
        children = simulated_binary_crossover(
            rng, first, second, *problem.box, self.crossover_eta, self.crossover
        )
        return polynomial_mutation(
            rng, jnp.concatenate(children), *problem.box, self.mutation_eta, self.mutation
        )
