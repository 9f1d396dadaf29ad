"""The parts that the optimizers are made from, for building others.

An operator that draws takes a `key` first: a JAX key, a seed, or the `rng` that `Optimizer.update` receives.
"""

from jaxwolf.core.evaluation import evaluate, improve, move
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population, greedy
from jaxwolf.core.random import Random
from jaxwolf.operators.chaos import chaotic_sequence, logistic_map, sine_logistic_map
from jaxwolf.operators.dimension_learning import learn_dimensions
from jaxwolf.operators.directions import reference_directions
from jaxwolf.operators.diversity import diversity
from jaxwolf.operators.fronts import with_front
from jaxwolf.operators.genetic import polynomial_mutation, simulated_binary_crossover, tournament
from jaxwolf.operators.grid import grid_edges, grid_leaders, grid_survivors
from jaxwolf.operators.leaders import best_members, encircle, hunt, update_leaders
from jaxwolf.operators.levy import levy
from jaxwolf.operators.mutation import gaussian_cauchy_mutants
from jaxwolf.operators.opposition import (
    dynamic_opposite,
    lens_opposite,
    lens_scale,
    opposite,
    quasi_opposite,
    quasi_reflected,
)
from jaxwolf.operators.repair import halfway_back, redraw_outside

__all__ = [
    "ParetoPopulation",
    "Population",
    "Random",
    "best_members",
    "chaotic_sequence",
    "diversity",
    "dynamic_opposite",
    "encircle",
    "evaluate",
    "gaussian_cauchy_mutants",
    "greedy",
    "grid_edges",
    "grid_leaders",
    "grid_survivors",
    "halfway_back",
    "hunt",
    "improve",
    "learn_dimensions",
    "lens_opposite",
    "lens_scale",
    "levy",
    "logistic_map",
    "move",
    "opposite",
    "polynomial_mutation",
    "quasi_opposite",
    "quasi_reflected",
    "redraw_outside",
    "reference_directions",
    "simulated_binary_crossover",
    "sine_logistic_map",
    "tournament",
    "update_leaders",
    "with_front",
]
