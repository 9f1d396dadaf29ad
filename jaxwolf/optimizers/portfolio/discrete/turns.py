"""How the tabu search shares the budget with the continuous phases, which see the space as a box."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.portfolio.discrete import moves, tabu
from jaxwolf.optimizers.portfolio.discrete.lattice import (
    code_bounds,
    count_points,
    layout_of,
    to_codes,
    to_points,
)
from jaxwolf.optimizers.portfolio.discrete.seen import CAPACITY, Seen, first_new, hash_codes, nothing_seen

# The `start` or the `update` of the continuous phases.
Relaxed: TypeAlias = Callable[[State, Problem, Random], State]

# With more nominal coordinates than this, the continuous phases leave them as the best point has them.
_MOST_RELAXED = 12
# A batch that gains earns its side this many more.
_REWARD = 2
# A small budget goes further in small batches.
_FEWEST_BATCHES = 50
# The tabu search opens alone, for this many evaluations per discrete variable, and at most.
_OPENING, _LONGEST_OPENING = 40, 200


@stored_as("discrete.Turns")
class Turns(NamedTuple):
    """The memory on a space with discrete coordinates.

    Attributes:
        relaxed: That of the continuous phases; None if the space has no numbers.
        walking: Whether it is the turn of the tabu search.
        owed: The evaluations by which that search is behind its share.
    """

    walk: tabu.Walk
    seen: Seen
    relaxed: Any
    walking: Array
    owed: Array


def applies(problem: Problem) -> bool:
    """False for the problem that the continuous phases are given, which has a `repair`."""
    return bool(problem.space.discrete.any()) and not problem.noisy and problem.repair is None


def sample(problem: Problem, rng: Random, size: int) -> Array:
    """Uniform points, with different values if there are enough."""
    points = rng.within(*problem.box, 4 * size)
    return points[first_new(nothing_seen().lacks(_hashes(problem, points)), size)]


def start(state: State, problem: Problem, rng: Random, relaxed_start: Relaxed) -> State:
    seen, relaxed = _noted(nothing_seen(), state, problem), None
    if not layout_of(problem.space).nominal.all():
        state = relaxed_start(state, _relaxed(problem, seen, state), rng.fork())
        relaxed = state.memory
    walk, owed = tabu.new_walk(state, problem, rng), jnp.zeros((), problem.dtype)
    return state.replace(memory=Turns(walk, seen, relaxed, jnp.array(False), owed))


def update(state: State, problem: Problem, rng: Random, relaxed_update: Relaxed, full_batches: bool) -> State:
    turns, share = state.memory, _share(state, problem)

    def walked() -> State:
        width: Array | int = len(state.population)
        if not full_batches and state.max_evals is not None and state.max_steps is None:
            width = jnp.clip(state.max_evals // _FEWEST_BATCHES, 2, width)
        left = share * (1 - state.progress) * _evals(state)
        walk, seen, after = tabu.step(turns.walk, turns.seen, state, problem, rng.fold_in(2), width, left)
        phases = None if turns.relaxed is None else turns.relaxed.after_other_search(after.best < state.best)
        return after.replace(memory=turns._replace(walk=walk, seen=seen, relaxed=phases))

    def relaxed() -> State:
        inner = _relaxed(problem, turns.seen, state)
        after = relaxed_update(state.replace(memory=turns.relaxed), inner, rng.fold_in(3))
        walk = tabu.after_other_phase(turns.walk, state, after, problem)
        return after.replace(memory=Turns(walk, _noted(turns.seen, after, problem), after.memory, *turns[3:]))

    # Once every point is known, the steps that remain evaluate nothing.
    unfinished = _is_unfinished(turns, problem)
    if turns.relaxed is None:
        return jax.lax.cond(unfinished, walked, lambda: state)
    variables = np.unique(layout_of(problem.space).first[problem.space.discrete])
    alone = (share == 1) | (state.num_evals < min(_OPENING * len(variables), _LONGEST_OPENING))
    walking = turns.walking | alone
    after = jax.lax.switch(unfinished * (2 - walking.astype(jnp.int32)), [lambda: state, walked, relaxed])

    spent = jnp.where(alone, 0, after.num_evals - state.num_evals).astype(share.dtype)
    spent *= jnp.where(after.best < state.best, -_REWARD, 1)
    burst = jnp.minimum(tabu.neighbourhood(state, problem), _evals(state) / 20) / 2
    owed = jnp.clip(turns.owed + spent * (share - walking), -2 * burst, 2 * burst)
    walking = jnp.where(turns.walking, owed > -burst, owed >= burst)
    return after.replace(memory=after.memory._replace(walking=walking, owed=owed))


def count_steps(state: State, problem: Problem) -> Array:
    """Once every point is known, the steps that a budget of evaluations would still allow pass at once."""
    if state.max_evals is None:
        return state.num_steps + 1
    last = state.max_evals if state.max_steps is None else jnp.minimum(state.max_evals, state.max_steps)
    return jnp.where(_is_unfinished(state.memory, problem), state.num_steps + 1, last)


def _is_unfinished(turns: Turns, problem: Problem) -> Array:
    return turns.seen.size() < count_points(problem, CAPACITY)


def _share(state: State, problem: Problem) -> Array:
    """The tabu search's share of the budget: the more of the variables are discrete, the larger."""
    layout, (lower, upper) = layout_of(problem.space), code_bounds(problem)
    weights = np.where(layout.option, 1 / layout.size, 1)
    numbers = ~layout.nominal & (upper - lower > problem.space.discrete[None])[0]
    share = 0.1 + np.average(0.65 * problem.space.discrete + 0.15 * layout.nominal, weights=weights)
    small = count_points(problem, 2**30).astype(problem.dtype) <= jnp.minimum(4 * _evals(state), 2**29)
    return jnp.where(small | ~numbers.any(), 1, problem.dtype.type(share))


def _relaxed(problem: Problem, seen: Seen, state: State) -> Problem:
    return problem.replace(repair=functools.partial(_repair, problem, seen))


def _repair(problem: Problem, seen: Seen, state: State, points: Array) -> Array:
    nominal = layout_of(problem.space).nominal
    if nominal.sum() > _MOST_RELAXED:
        points = jnp.where(nominal[None], jax.lax.stop_gradient(state.best.x)[None], points)
    if not problem.space.discrete.all():
        return points
    # A known point gives way to the first of a few neighbours that is new.
    rng, codes = Random(state.key, problem.dtype).fold_in(-1), to_codes(problem, problem.snap(points))
    tries = np.repeat(np.array([moves.STEP, moves.STEP, moves.SCATTER, moves.JUMP], np.int32), len(points))
    numbers = rng.integers(len(tries), moves.cycle_lengths(problem)[moves.STEP])
    near = moves.neighbours(
        problem, jnp.resize(codes, (len(tries), problem.dim)), jnp.asarray(tries), numbers, rng
    )
    new = seen.lacks(hash_codes(jnp.concatenate([codes, near]))).reshape(-1, len(points))
    options = jnp.concatenate([points, to_points(problem, near)]).reshape(-1, *points.shape)
    return jnp.take_along_axis(options, jnp.argmax(new, axis=0)[None, :, None], axis=0)[0]


def _noted(seen: Seen, state: State, problem: Problem) -> Seen:
    hashes = _hashes(problem, state.positions)
    return seen.adding(hashes, seen.lacks(hashes))


def _hashes(problem: Problem, points: Array) -> Array:
    return hash_codes(to_codes(problem, problem.snap(jax.lax.stop_gradient(points))))


def _evals(state: State) -> Array:
    size = len(state.population)
    return (state.horizon(size) + 1) * size
