"""The default optimizer for several objectives."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.dominance import for_each
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population, take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.spacing import normalised, thinned
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.differential import binomial_crossover
from jaxwolf.operators.fronts import with_front
from jaxwolf.operators.genetic import polynomial_mutation, simulated_binary_crossover
from jaxwolf.operators.indices import index_except, other_indices

# What each move's share of the children is raised by, so that none dies out.
_LEAST_SHARES = (0.05, 0.2, 0.05)
_MOVES = len(_LEAST_SHARES)
# The share of the children that push an end of the front, and how many of its members steer them.
_END_SHARE, _END_MEMBERS = 0.1, 8
# The part of the record that each step keeps.
_RETENTION = 0.9
# A neighbour is the nearest of this many random members.
_CANDIDATES = 6
# Makes thinning drop the nearly dominated, which drives the search where few points are dominated outright.
_LAG = 0.25


@stored_as("mowolfpack.Record")
class Record(NamedTuple):
    """For each move, fading sums of its share of the gain and of its number of children."""

    gain: Array
    children: Array


class mowolfpack(Optimizer):
    """The default for several objectives: three moves that compete, and an evenly spread front.

    Every member has one child, by simulated binary crossover, by a step along the difference of two members
    (mostly its neighbours), or by differential evolution in a tenth of its coordinates. A move's share of the
    children follows how far its recent ones advanced the front. A tenth of the children search around the
    ends of the front instead. Whole fronts survive while they fit, and the next loses its most crowded
    member, one at a time. The best point in each objective always stays. A step costs `pop_size` evaluations.

    Under constraints, a quarter of the members are scouts for the first half of the run: they survive by
    their values alone, feasible or not.

    Args:
        pop_size: The number of members, which is also the most points on the front; at least 4.

    Reference:
        This library. The moves are those of `nsga2`, `moead` and `de`.

    >>> import jaxwolf as jw
    >>> result = jw.solve(jw.problems.get("zdt/ZDT1", dim=3), jw.mowolfpack(20), max_evals=2000)
    >>> result.fun[::19].round(1).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """

    pop_size: int | None = 100

    min_pop_size = 4
    revision = 2
    multi_objective = True

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        record = Record(*[jnp.full(_MOVES, value, problem.dtype) for value in (1e-3, 1)])
        return with_front(state.replace(memory=record), problem, state.population)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        pack, record = ParetoPopulation.of(state.population), state.memory
        size, rates = len(pack), record.gain / jnp.maximum(record.children, 1)
        shares = jnp.cumsum(
            rates / jnp.maximum(jnp.sum(rates), 1e-30) + jnp.array(_LEAST_SHARES, rates.dtype)
        )
        moves = jnp.sum(rng.uniform((size, 1)) * shares[-1] > shares[None, :-1], axis=1, dtype=jnp.int32)
        moves = jnp.where(rng.uniform(size) < _END_SHARE, _MOVES, moves)
        state, children = evaluate(state, problem, _breed(rng, pack, moves, problem))

        both = ParetoPopulation.of(pack, children)
        fronts = both.fronts(needed=size)
        if both.violation is not None:
            # Ranked by violation alone, the pack would gather at the first local minimum of it.
            scouts = (ParetoPopulation(both.x, both.f).ranks() < size // 4) & both.has_value
            fronts = jnp.where(scouts & (state.progress < 0.5), -1, fronts)
        last = jnp.sort(fronts)[size - 1]
        kept = thinned(both.f, fronts <= last, size, fixed=fronts < last, lag=_LAG)

        made = moves[None] == jnp.arange(_MOVES)[:, None]
        earned = Record(jnp.sum(made * _gains(both, kept)[None], axis=1), jnp.sum(made, axis=1))
        record = Record(*(_RETENTION * old + new for old, new in zip(record, earned, strict=True)))
        survivors = both.packed(kept, size)
        state = state.replace(population=survivors, memory=record)
        # Scouts may displace feasible members, so under constraints the front is that of all points seen.
        return with_front(state, problem, survivors) if both.violation is None else state


def _breed(rng: Random, pack: ParetoPopulation, moves: Array, problem: Problem) -> Array:
    x, size = pack.x, len(pack)
    scale = rng.uniform((size, 1), 0.25, 1)
    a, b, c = (take(x, index) for index in other_indices(rng, size, 3))
    first, second = (take(x, index) for index in _neighbours(rng, normalised(pack.f, pack.has_value)))
    crossed = simulated_binary_crossover(rng, x, a, *problem.box, eta=20.0, rate=1.0)[0]
    # A difference of distant members can find a part of the front that was lost.
    along = x + scale * where(rng.uniform(size) < 0.25, b - c, first - second)
    sparse = binomial_crossover(rng, x, a + scale * (b - c), jnp.array(0.1, x.dtype))
    children = jax.lax.select_n(
        jnp.broadcast_to(moves[:, None], x.shape), crossed, along, sparse, _past_ends(rng, pack)
    )

    mutants = polynomial_mutation(rng, children, *problem.box)
    if problem.space.discrete.any():  # A small step would seldom change their values.
        redrawn = problem.space.discrete[None] & (rng.uniform(x.shape) < 1 / problem.dim)
        mutants = jnp.where(redrawn, rng.within(*problem.box, size), mutants)
    return where((moves == 0) | (rng.uniform(size) < 0.5), mutants, children)


def _past_ends(rng: Random, pack: ParetoPopulation) -> Array:
    """Points near the best member in a random objective, along differences of the next best."""
    size, count = len(pack), min(_END_MEMBERS, len(pack))
    best = jax.vmap(lambda f: Population(pack.x, f, pack.violation).argsort()[:count], 1)(pack.f)
    start, first = count * rng.integers(size, len(best)), rng.integers(size, count)
    places = (0, first, index_except(rng, size, count, first))
    end, a, b = (take(pack.x, take(best.ravel(), start + place)) for place in places)
    return end + rng.uniform((size, 1)) ** 2 * (a - b)


def _neighbours(rng: Random, scaled: Array) -> list[Array]:
    """Two other members for each, which tend to have values like its own."""
    taken = [jnp.arange(len(scaled), dtype=jnp.int32)[None]]
    for _ in range(2):
        candidates = index_except(rng, (_CANDIDATES, len(scaled)), len(scaled), *taken)
        distances = jnp.sum((take(scaled, candidates) - scaled[None]) ** 2, axis=-1)
        taken.append(jnp.take_along_axis(candidates, jnp.argmin(distances, axis=0)[None], 0, mode="clip"))
    return [index[0] for index in taken[1:]]


def _gains(both: ParetoPopulation, kept: Array) -> Array:
    """Each child's share of the step's gain: how much worse it could be before a parent dominated it."""
    parents, children = jnp.split(normalised(both.f, both.has_value), 2)
    leads = for_each(
        lambda child: jnp.min(jnp.max(parents - child[None], axis=1)), children, pairs=parents.size
    )
    # A child may survive without a lead, as by being feasible.
    gains = jnp.where(kept[len(parents) :], jnp.maximum(leads, 1e-12), 0)
    return gains / jnp.maximum(jnp.sum(gains), 1e-12)
