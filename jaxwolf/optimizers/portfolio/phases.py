"""One step of whichever phase of `wolfpack` is running: propose a batch, evaluate it, learn from it.

A new method needs a state in `Methods`, a branch in `_propose` and in `_learn`, and a phase in `schedule`.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate_in_full
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.portfolio import coordinates, differential, lines, local, matrix, schedule, starts
from jaxwolf.optimizers.portfolio.budget import Budget
from jaxwolf.optimizers.portfolio.descent import Descent
from jaxwolf.optimizers.portfolio.schedule import EVOLUTION, LOCAL, STRATEGY, SWEEP, Schedule

# On rough ground a local search gets this share of the budget, or this many evaluations if that is more.
# They are fewer once the best point is known to lie on such ground.
_ROUGH_SHARE, _ROUGH_EVALS, _KNOWN_ROUGH_EVALS = 0.03, 1500, 200
# A sweep that takes more than this share is dropped if its first axes are fruitless.
_COSTLY_SWEEP = 0.04
# On smooth ground, the strategy hands a basin over once its deviations are below this many widths.
_SETTLED = 2e-3


@stored_as("phases.Methods")
class Methods(NamedTuple):
    """The schedule, and the state of each method.

    Attributes:
        level: The strategy's generations are `2**level` batches.
        shape: The factor of the last search of the strategy that held the best point.
        descent: None if the problem allows no local search.
    """

    schedule: Schedule
    search: matrix.Search
    level: Array
    shape: Array
    evolution: differential.Evolution
    descent: Any


@stored_as("phases.Portfolio")
class Portfolio(NamedTuple):
    """The present phase keeps its points in `pool`. No branch returns the large arrays, lest it copy them."""

    methods: Methods
    pool: Population
    draws: Array

    def after_other_search(self, gained: Array) -> "Portfolio":
        """A best point from elsewhere is still to be refined, even if it came during a local search."""
        plan = self.methods.schedule
        plan = plan._replace(unrefined=plan.unrefined | gained)
        return self._replace(methods=self.methods._replace(schedule=plan))


def step(state: State, problem: Problem, budget: Budget, rng: Random) -> tuple[State, Array]:
    """The state after one batch, and whether its phase is over."""
    methods, size = state.memory.methods, len(state.population)
    counts = state.replace(memory=None)

    def batch() -> tuple[State, Measurement, Array, Array]:
        points, mask, drawn = _propose(state, problem, budget, rng)
        paid, seen, measured = evaluate_in_full(counts, problem, points, mask, state.population)
        if exact:
            measured = measured._replace(
                jacobian=jnp.zeros((1, 1 + sum(problem.num_constraints), problem.dim), points.dtype)
            )
        return paid.replace(population=seen), measured, mask, drawn

    def gradient() -> tuple[State, Measurement, Array, Array]:
        """One point with its exact gradients, in the first row of a batch."""
        point, _ = local.propose(methods.descent, problem, 1)
        paid, seen, measured = evaluate_in_full(
            counts, problem, point, None, state.population[:1], gradients=True
        )
        rows = jax.tree.map(lambda leaf: jnp.repeat(leaf, size, axis=0), measured)
        paid, no_draws = (
            paid.replace(population=state.population.set(slice(1), seen)),
            jnp.zeros_like(state.memory.draws[0]),
        )
        return paid, rows._replace(jacobian=measured.jacobian), jnp.arange(size) == 0, no_draws

    exact = problem.differentiable and methods.descent is not None
    descending = (methods.schedule.method == LOCAL) & (methods.schedule.age > 0)
    paid, measured, mask, drawn = jax.lax.cond(descending, gradient, batch) if exact else batch()
    paid = paid.replace(memory=state.memory)
    memory, over = _learn(*jax.lax.stop_gradient((paid, measured)), mask, drawn, problem, budget)
    return paid.replace(memory=memory), over


def _propose(state: State, problem: Problem, budget: Budget, rng: Random) -> tuple[Array, Array, Array]:
    """The batch, the rows to evaluate, and the draws that the method needs again when it learns."""
    (methods, pool, draws), size = state.memory, len(state.population)
    best = jax.lax.stop_gradient(state.best.x)
    (phase, age), method = methods.schedule[:2], methods.schedule.method
    everyone, no_draws = jnp.ones(size, bool), jnp.zeros_like(draws[0])

    def sampled() -> tuple[Array, Array, Array]:
        points, drawn = matrix.propose(methods.search, problem, rng.fold_in(0), size)
        return points, everyone, drawn

    def swept() -> tuple[Array, Array, Array]:
        return lines.propose(pool, best, age, budget.line, problem, rng.fold_in(0), size), everyone, no_draws

    def evolved() -> tuple[Array, Array, Array]:
        points, drawn = differential.propose(
            methods.evolution, pool, age, budget.ample, problem, rng.fold_in(0)
        )
        return points, everyone, jnp.broadcast_to(drawn[..., None], no_draws.shape)

    def descended() -> tuple[Array, Array, Array]:
        return *local.propose(methods.descent, problem, size), no_draws

    def started() -> tuple[Array, Array, Array]:
        points = starts.propose(
            best, phase == schedule.LOG_START, phase == schedule.HOP, problem, rng.fold_in(0), size
        )
        # Short of an ample budget, differential evolution cannot catch up with the best point unaided.
        seeded = (phase == schedule.REFINE) | (phase == schedule.DE) & ~budget.ample & (age == 0)
        first = jnp.arange(size, dtype=jnp.int32) == 0
        return (
            jnp.where((seeded & first)[:, None], best[None], points),
            first | (phase != schedule.REFINE),
            no_draws,
        )

    probes = methods.descent is not None and not problem.differentiable
    branches = [sampled, swept, evolved, *[descended] * probes, started]
    starting = (method == EVOLUTION) & (age < methods.evolution.first_rows) | (method == LOCAL) & (age == 0)
    return jax.lax.switch(jnp.where(starting, len(branches) - 1, method), branches)


def _learn(
    state: State, measured: Measurement, mask: Array, drawn: Array, problem: Problem, budget: Budget
) -> tuple[Portfolio, Array]:
    (methods, pool, draws), batch, best = state.memory, state.population, state.best
    age, method, descent = methods.schedule.age, methods.schedule.method, methods.descent

    # A sweep and a search fill the pool row by row. Differential evolution chooses its places.
    row = age % jnp.where(method == SWEEP, budget.line, 1 << methods.level)
    places = row * len(batch) + jnp.arange(len(batch), dtype=jnp.int32)
    evolution, places, archived, over = jax.lax.cond(
        method == EVOLUTION,
        lambda: differential.select(methods.evolution, pool, batch, drawn[..., 0], age, budget.ample, best),
        lambda: (
            methods.evolution,
            jnp.stack([places, places + len(pool)]),
            batch,
            _has_swept(state, problem, budget),
        ),
    )
    pool = pool.set(places, jax.tree.map(lambda *leaves: jnp.stack(leaves), batch, archived))
    draws = jax.lax.dynamic_update_index_in_dim(draws, drawn, row, 0)

    def adapt() -> tuple[matrix.Search, Array]:
        search, over = matrix.learn(methods.search, problem, pool, draws, methods.level, best)
        smooth = budget.descents & ~methods.schedule.rough & (methods.schedule.phase != schedule.POLISHING_ES)
        settled = (search.records[0] <= best) & jnp.all(matrix.deviations(search.factor) < _SETTLED)
        return search, over | smooth & settled

    search, over = jax.lax.cond(
        (method == STRATEGY) & (row + 1 == 1 << methods.level),
        adapt,
        lambda: (methods.search, over),
    )
    if descent is not None:
        branches = [
            lambda: (methods.descent, over),
            lambda: local.begin(methods.descent, batch.masked(mask), measured, problem),
            lambda: _descend(state, batch.x, measured, problem, budget),
        ]
        descent, over = jax.lax.switch(jnp.where(method == LOCAL, 1 + jnp.minimum(age, 1), 0), branches)
    return Portfolio(methods._replace(search=search, evolution=evolution, descent=descent), pool, draws), over


def _descend(
    state: State, points: Array, measured: Measurement, problem: Problem, budget: Budget
) -> tuple[Descent, Array]:
    plan, descent = state.memory.methods.schedule, state.memory.methods.descent
    descent, over = local.learn(descent, points, measured, problem, state.answer, budget.thorough)
    allowed = jnp.where(plan.rough, _KNOWN_ROUGH_EVALS / budget.evals, _ROUGH_EVALS / budget.evals)
    overdue = state.progress - plan.began > jnp.maximum(_ROUGH_SHARE, allowed)
    return descent, over | overdue & local.is_rough(descent)


def _has_swept(state: State, problem: Problem, budget: Budget) -> Array:
    plan = state.memory.methods.schedule
    still = jnp.all(jnp.abs(state.best.x - plan.origin) <= schedule.JUMP * coordinates.widths(problem))
    axes = jnp.where(
        still & (budget.sweep > _COSTLY_SWEEP), min(2 + problem.dim // 8, problem.dim), problem.dim
    )
    return (plan.method == SWEEP) & (plan.age + 1 >= budget.line * axes)
