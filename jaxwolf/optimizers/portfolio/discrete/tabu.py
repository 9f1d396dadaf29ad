"""A tabu search that chooses its kinds of move by their success.

It takes the best of each batch unless that is worse. After `wait` evaluations without a gain, it takes the
least bad of them, and cannot return because no point is evaluated twice. Over each round the wait grows, as
the temperature falls in annealing. It only compares points, so constraints and scale need no care.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate, unscored
from jaxwolf.core.population import Population, greedy, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.portfolio.discrete import kinds, model, moves
from jaxwolf.optimizers.portfolio.discrete.lattice import to_codes, to_points
from jaxwolf.optimizers.portfolio.discrete.seen import Seen, first_new, hash_codes

# The moves drawn for each place in a batch, since some lead to points already seen.
_SPARES = 2
# In neighbourhoods: the wait at the start and at the end of a round, the length of the first round, how long
# a search only descends, and how long a kind of move is remembered.
_FIRST_WAIT, _LAST_WAIT, _FIRST_ROUND, _DESCENT, _MEMORY = 0.02, 0.8, 10, 4, 3
_GROWTH = 1.5


@stored_as("discrete.Round")
class Round(NamedTuple):
    """The evaluations that a round has spent and may spend, and the best point when it began."""

    spent: Array
    length: Array
    record: Population
    from_random: Array


@stored_as("discrete.Walk")
class Walk(NamedTuple):
    """The search. Its points are codes.

    Attributes:
        here: The present point.
        least_bad: The best of its worse neighbours so far.
        merged: The last point with all the gains of the last batch, to be tried next.
        idle_for: The evaluations since `here` gained, or gave way.
        age: All its evaluations.
        archive: None if the space is not modelled.
    """

    here: Population
    least_bad: Population
    merged: Array
    idle_for: Array
    age: Array
    usage: kinds.Usage
    round: Round
    archive: model.Archive | None


def new_walk(state: State, problem: Problem, rng: Random) -> Walk:
    here, zero = _best(state, problem), jnp.zeros((), problem.dtype)
    first = Round(zero, zero + _FIRST_ROUND * neighbourhood(state, problem), here, jnp.array(False))
    archive = model.new_archive(problem, _members(state, problem)) if model.applies(problem) else None
    return Walk(
        here, unscored(problem, here.x), here.x, zero, zero, kinds.new_usage(problem, rng), first, archive
    )


def after_other_phase(walk: Walk, before: State, after: State, problem: Problem) -> Walk:
    """Go to any better point that a continuous phase has found, and model its batch."""
    walk = where(after.best < before.best, _moved_to(walk, _best(after, problem), problem), walk)
    # A batch that is not full is a line search or a gradient, whose points are too close to tell much.
    full = after.num_evals - before.num_evals == len(after.population)
    return walk._replace(archive=walk.archive and walk.archive.adding(_members(after, problem).masked(full)))


def _moved_to(walk: Walk, here: Population, problem: Problem) -> Walk:
    nobody, zero = unscored(problem, here.x), jnp.zeros_like(walk.idle_for)
    return walk._replace(here=here, least_bad=nobody, merged=here.x, idle_for=zero)


def step(
    walk: Walk, seen: Seen, state: State, problem: Problem, rng: Random, width: Array | int, left: Array
) -> tuple[Walk, Seen, State]:
    """Evaluate up to `width` new points. `left` is how many more evaluations the search can expect."""
    size, scale = len(state.population), neighbourhood(state, problem)
    drawn, near = _neighbours(walk, problem, rng, _SPARES * size)
    # Random points are for when every neighbour is known, which needs few coordinates.
    anywhere = to_codes(problem, problem.snap(rng.within(*problem.box, size if problem.dim <= 64 else 1)))
    codes = jnp.concatenate([walk.merged[None], near, anywhere])
    hashes, index = hash_codes(codes), jnp.arange(len(codes), dtype=jnp.int32)
    new = seen.lacks(hashes)
    new &= (index <= len(near)) | ~new[: 1 + len(near)].any()
    used = jnp.cumsum(new, dtype=jnp.int32) - new < width
    new &= used
    rows = first_new(new, size)
    codes, hashes, new = codes[rows], hashes[rows], new[rows]

    state, batch = evaluate(state, problem, to_points(problem, codes), new, state.population)
    state = state.replace(population=batch)
    batch = jax.lax.stop_gradient(Population(codes, batch.f, batch.violation).masked(new))
    gains, count = batch < walk.here[None], jnp.sum(new, dtype=problem.dtype)
    gained, own = jnp.zeros_like(used).at[rows].set(gains), slice(1, 1 + len(near))
    usage = kinds.learn(
        walk.usage, drawn, used[own], gained[own], problem, jnp.exp(-count / (_MEMORY * scale))
    )
    walk = _follow(walk, batch, gains, width, _wait(walk, left) * scale, scale)
    walk = walk._replace(
        usage=usage,
        archive=walk.archive and walk.archive.adding(batch),
        age=walk.age + count,
        round=walk.round._replace(spent=walk.round.spent + count),
    )
    over = (walk.round.spent >= walk.round.length) & ~_is_last(walk.round, left)
    walk = where(over, _next_round(walk, anywhere[0], state, problem, left), walk)
    return walk, seen.adding(hashes, new), state


def _neighbours(walk: Walk, problem: Problem, rng: Random, count: int) -> tuple[Array, Array]:
    """The kinds of the next moves, and the codes that they lead to."""
    here, archive = walk.here.x, walk.archive
    drawn, numbers = kinds.draw(walk.usage, problem, rng, count)
    near = moves.neighbours(problem, here[None], drawn, numbers, rng)
    if archive is None:
        return drawn, near

    def modelled() -> Array:
        return near.at[: count // 3].set(model.propose(archive, here, problem, rng.fold_in(0), count // 3))

    return drawn, jax.lax.cond(drawn[0] == moves.MODEL, modelled, lambda: near)


def _is_last(now: Round, left: Array) -> Array:
    """Whether a round takes all that is left, because another would not fit."""
    return now.spent + left < (1 + _GROWTH) * now.length


def _wait(walk: Walk, left: Array) -> Array:
    now, last = walk.round, _is_last(walk.round, left)
    share = now.spent / jnp.maximum(jnp.where(last, now.spent + left, now.length), 1)
    # The first round descends, so that an easy problem is solved at once; if it is the only one, at first.
    descending = (walk.age == now.spent) & (~last | (now.spent * _FIRST_ROUND < _DESCENT * now.length))
    return _FIRST_WAIT * (_LAST_WAIT / _FIRST_WAIT) ** jnp.where(descending, 1, share)


def _follow(
    walk: Walk, batch: Population, gains: Array, width: Array | int, wait: Array, scale: float
) -> Walk:
    here, best = walk.here, batch.best()
    idle_for = jnp.where(gains.any(), 0, walk.idle_for + width)
    least_bad = greedy(walk.least_bad, batch.best(here[None] < batch))
    # A plateau is crossed before it is left. Failed points form one too.
    level = (best <= here) & (best.has_value | ~here.has_value)
    yields = (idle_for >= wait + jnp.where(level, 2 * scale, 0)) & least_bad.has_value
    moved = where(yields, least_bad, where(level, best, here))
    return walk._replace(
        here=moved,
        least_bad=least_bad.masked(~yields & ~level),
        merged=jnp.where(gains.any(), _merge(here.x, batch, gains), moved.x),
        idle_for=jnp.where(yields, 0, idle_for),
    )


def _next_round(walk: Walk, anywhere: Array, state: State, problem: Problem, left: Array) -> Walk:
    """From the best point; or from a random one, if that has just been tried in vain."""
    best, ended = _best(state, problem), walk.round
    following = Round(jnp.zeros_like(ended.spent), _GROWTH * ended.length, best, ended.from_random)
    from_random = ~(best < ended.record) & ~ended.from_random & ~_is_last(following, left)
    walk = _moved_to(walk, where(from_random, unscored(problem, anywhere), best), problem)
    return walk._replace(round=following._replace(from_random=from_random))


def _merge(here: Array, batch: Population, gains: Array) -> Array:
    """`here` with each gain that changes nothing that a better one changes."""
    changed, ranks = (batch.x != here[None]) & gains[:, None], batch.ranks()[:, None]
    owner = jnp.min(jnp.where(changed, ranks, len(batch)), axis=0, keepdims=True)
    taken = changed & jnp.all(~changed | (owner == ranks), axis=1, keepdims=True)
    return jnp.where(taken.any(axis=0), jnp.sum(jnp.where(taken, batch.x, 0), axis=0), here)


def neighbourhood(state: State, problem: Problem) -> float:
    """The number of the simplest moves, by which all waits are measured."""
    lengths = moves.cycle_lengths(problem)
    return float(max(lengths[moves.STEP] // 2 + lengths[moves.REVERSE], 4 * len(state.population)))


def _best(state: State, problem: Problem) -> Population:
    best = jax.lax.stop_gradient(state.best)
    return Population(to_codes(problem, best.x[None])[0], best.f, best.violation)


def _members(state: State, problem: Problem) -> Population:
    members = jax.lax.stop_gradient(state.population)
    return Population(to_codes(problem, problem.snap(members.x)), members.f, members.violation)
