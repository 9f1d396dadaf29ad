"""NSGA-III, which spreads the front along reference directions."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.dominance import for_each
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.spacing import extent, finite
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.directions import associate
from jaxwolf.operators.fronts import with_front
from jaxwolf.operators.indices import permutation
from jaxwolf.optimizers.multi_objective.nsga2 import nsga2


@stored_as("nsga3.Frame")
class Frame(NamedTuple):
    """The best feasible value of each objective so far, and the values nearest to each axis."""

    ideal: Array
    extremes: Array


class nsga3(nsga2):
    """NSGA-III, for three or more objectives.

    Random pairs breed as in `nsga2`, and whole fronts survive while they fit. The objectives are scaled by
    the plane through the extreme points, and each member joins its nearest reference direction. The last
    front then fills the directions that have the fewest members. A step costs `pop_size` evaluations, and the
    result is the first front of the survivors.

    Warning:
        There are `pop_size` directions. They are the paper's lattice where it has that many, such as 91 for
        three objectives or 210 for five, and otherwise the next smaller lattice with its widest gaps filled.

    Args:
        pop_size: The number of members and of directions, at least 2.
        crossover: As in `nsga2`, like `crossover_eta`, `mutation` and `mutation_eta`.

    Reference:
        Deb and Jain, "An Evolutionary Many-Objective Optimization Algorithm Using Reference-Point-Based
        Nondominated Sorting Approach, Part I", IEEE Transactions on Evolutionary Computation 18, 2014.
    """

    crossover: Scalar = bounded(1.0, 0, 1)
    crossover_eta: Scalar = bounded(30.0, 0)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        unknown = jnp.full((problem.objectives,) * 2, jnp.inf, problem.dtype)
        return with_front(state.replace(memory=Frame(unknown[0], unknown)), problem, state.population)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        size, members = len(state.population), state.population
        mates = jnp.resize(permutation(rng, size), (size + size % 2,))
        if members.violation is not None:  # The less infeasible of two breeds (part II of the paper).
            rivals = rng.integers(len(mates), size)
            mates = jnp.where(take(members.violation, rivals) < take(members.violation, mates), rivals, mates)
        state, children = evaluate(state, problem, self.breed(rng, take(members.x, mates), problem)[:size])
        both = ParetoPopulation.of(members, children)
        fronts = both.fronts(needed=size)
        last = jnp.sort(fronts)[size - 1]
        frame, scaled = _normalise(state.memory, both, fronts, last)
        turns = _turns(rng, *associate(scaled, size), fronts < last, fronts == last)
        kept = Population(both.x, turns, fronts.astype(turns.dtype)).argsort()[:size]
        state = state.replace(population=both[kept], memory=frame)
        return with_front(state, problem, both[kept], take(fronts, kept) == 0)


def _normalise(frame: Frame, both: ParetoPopulation, fronts: Array, last: Array) -> tuple[Frame, Array]:
    """The values with the ideal point at 0, and the plane of the extreme points meeting each axis at 1."""
    usable = both.has_value if both.violation is None else both.has_value & (both.violation == 0)
    known = jnp.concatenate([frame.extremes, jnp.where((usable & (fronts == 0))[:, None], both.f, jnp.inf)])
    ideal = jnp.minimum(frame.ideal, jnp.min(known, axis=0))
    gaps = finite(both.f) - finite(ideal)[None]
    in_play = both.has_value & (fronts <= last)
    widest, of_front = (jnp.add(*extent(gaps, among)) for among in (in_play, in_play & (fronts == 0)))
    # Measured by range, so that units do not matter; and within 1e-3 of an axis, the nearer point wins.
    offsets = (finite(known) - finite(ideal)[None]) / widest[None]
    offsets = jnp.where((known < jnp.inf).all(axis=1, keepdims=True), offsets * (offsets >= 1e-3), jnp.inf)
    stretch = jnp.maximum(1 - jnp.eye(len(ideal), dtype=ideal.dtype), 1e-6)
    extremes = take(known, jnp.argmin(jnp.max(offsets[None] * stretch[:, None], axis=2), axis=1))
    corners = (finite(extremes) - finite(ideal)[None]) / widest[None]
    intercepts = 1 / jnp.linalg.solve(corners, jnp.ones_like(ideal))
    sound = jnp.all((intercepts > 1e-6) & (intercepts < jnp.inf))
    span = jnp.where(sound, jnp.minimum(intercepts, 1) * widest, jnp.minimum(of_front, widest))
    return Frame(ideal, extremes), jnp.nan_to_num(jnp.where(in_play[:, None], gaps / span[None], 1), posinf=1)


def _turns(rng: Random, niche: Array, distance: Array, taken: Array, waiting: Array) -> Array:
    """The order in which the waiting rows would be picked, one by one, for the direction that has fewest.

    A row's turn is the number that its direction has by then, with ties broken by lot. An empty direction
    takes its nearest row first, and otherwise any.
    """
    index = jnp.arange(len(niche), dtype=jnp.int32)

    def is_first(row: Array) -> Array:
        return ~jnp.any((niche == niche[row]) & (taken | waiting & (distance < distance[row])))

    def ahead(row: Array) -> Array:
        return jnp.sum((niche == niche[row]) & (taken | waiting & (lots < lots[row])), dtype=jnp.int32)

    lots = rng.fine_uniform(len(niche)) - for_each(is_first, index, pairs=len(niche))
    return for_each(ahead, index, pairs=len(niche)) + rng.uniform(len(niche))
