"""The default optimizer: known methods that take turns on one budget."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate_in_full, unscored
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import default_size
from jaxwolf.optimizers.portfolio import differences, differential, lines, local, matrix, noise, schedule, starts
from jaxwolf.optimizers.portfolio.schedule import EVOLUTION, LOCAL, STRATEGY, SWEEP, Budget, Schedule

# A large generation must leave time for this many.
_FEWEST_GENERATIONS = 100
_AT_BEST_LEVEL = 2
_POLISH_SIGMA = 1e-3
_OPEN_EVALS = 150.0
_OPEN_SHARE = 0.05
_CLOSE_ITER = 6.0
_ROUGH = 0.3
_ROUGH_EVALS = 1500.0
_ROUGH_SHARE = 0.1
_DE_EVALS = 25000.0
_THOROUGH = 100.0
_RADIUS = 0.2
_SWEEP_SHARE = 0.15


@stored_as("wolfpack.Methods")
class Methods(NamedTuple):
    """The schedule, and the state of each method.

    Attributes:
        level: The strategy's generations are `2**level` batches.
        shape: The factor of the last search of the strategy that held the best point.
        descent: None if the problem allows no local search.
    """

    schedule: Schedule
    budget: Budget
    search: matrix.Search
    level: Array
    shape: Array
    evolution: differential.Evolution
    descent: Any


@stored_as("wolfpack.Portfolio")
class Portfolio(NamedTuple):
    """The present phase keeps its points in `pool`. No branch returns the large arrays, lest it copy them."""

    methods: Methods
    pool: Population
    draws: Array


class wolfpack(Optimizer):
    """The default optimizer: local searches, an evolution strategy and differential evolution in turn.

    1. A quasi-Newton search descends from the best first point: BFGS, or SQP under constraints. It uses
       finite differences, or the exact gradients of a differentiable problem.
    2. An evolution strategy that learns the covariance, as CMA-ES does, takes over for rugged ground.
    3. A global line search sweeps the axes through the best point, again and again while that pays.
    4. Restarts take turns. Those of the local search get more of the budget while they find the best points.
    5. On a large budget, differential evolution takes a share near the end.

    On a noisy problem only the strategy runs. It returns the point that it believes best, and the mean of
    fresh evaluations there.

    Every rule is relative to the box, so shifting or stretching a coordinate with its bounds changes nothing.
    In hundreds of dimensions the models are diagonal or of limited memory, and the cost is linear. A step
    costs at most `pop_size` evaluations, and the population holds the latest points.

    Warning:
        Despite the name it has no equation of the grey wolf optimizer, and none of its parts is new.

    Args:
        pop_size: The most evaluations per step, at least 4. By default `4 + 3 ln(dim)`, rounded up to be even.
        sigma: The length of the first steps, as a share of the width of the box. Lower it to trust `x0`.
        de_share: The share of the budget for step 5, at most 0.8.

    Reference:
        Powell, "A Fast Algorithm for Nonlinearly Constrained Optimization Calculations", 1978.
        Beyer and Sendhoff, "Simplify Your Covariance Matrix Adaptation Evolution Strategy", IEEE TEVC, 2017.
        Hansen, "Benchmarking a BI-Population CMA-ES on the BBOB-2009 Function Testbed", GECCO 2009.
        Swarzberg, Seront and Bersini, "S.T.E.P.: The Easiest Way to Optimize a Function", IEEE CEC 1994.
        Stanovov and Semenkin, "Success Rate-based Adaptive Differential Evolution L-SRTDE for CEC 2024
        Competition", IEEE CEC 2024.
    """

    pop_size: int | None = None
    sigma: Scalar = bounded(0.2, 1e-12, 1)
    de_share: Scalar = bounded(0.45, 0, 0.8)

    min_pop_size = 4
    revision = 2
    diverges = True
    handles_noise = True

    def size(self, dim: int) -> int:
        return (default_size(dim) + 1) // 2 * 2 if self.pop_size is None else self.pop_size

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        if problem.noisy:
            return noise.start(state, problem, self.sigma)
        (size, dim), best = state.positions.shape, jax.lax.stop_gradient(state.best.x)
        rows = max(1 << matrix.TOP_LEVEL, lines.most_batches(size), 2 * differential.most_rows(dim, size))
        pool = unscored(problem, jnp.broadcast_to(best, (rows * size, dim)))
        shape, zero = matrix.round_factor(problem), jnp.zeros((), jnp.int32)
        descent = None
        if local.applies(problem):
            descent = local.blank_descent(best, problem, size)._replace(radius=jax.lax.stop_gradient(self.sigma))
        phase = jnp.where(_affords_descents(state, problem), schedule.REFINE, schedule.FIRST_ES)
        methods = Methods(
            schedule.first_schedule(phase.astype(jnp.int32), best, state.progress),
            self._budget(state, problem),
            matrix.new_search(best, shape, self.sigma, pool[:2]),
            zero,
            shape,
            differential.new_evolution(zero, problem, size),
            descent,
        )
        return state.replace(memory=Portfolio(methods, pool, matrix.blank_draws(problem, size)))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        if problem.noisy:
            return noise.update(state, problem, rng)
        methods = state.memory.methods
        if problem.differentiable and methods.descent is not None:
            descending = (methods.schedule.method == LOCAL) & (methods.descent.stage != local.START)
            state, over = jax.lax.cond(descending, lambda: _gradient_step(state, problem), lambda: _batch_step(state, problem, rng.fold_in(0)))
        else:
            state, over = _batch_step(state, problem, rng.fold_in(0))

        methods, budget = state.memory.methods, self._budget(state, problem)
        plan = methods.schedule._replace(age=methods.schedule.age + 1)
        methods = methods._replace(schedule=plan, budget=budget)
        if methods.descent is not None:
            trend = methods.descent.trend
            over |= (plan.method == LOCAL) & (trend.roughness > _ROUGH) & (state.progress - plan.began > jnp.maximum(_ROUGH_SHARE, _ROUGH_EVALS / _evals(state)))
        methods = jax.lax.cond(
            over | (state.progress >= schedule.next_deadline(plan, budget)),
            lambda: self._next_phase(methods, over, state, problem, rng.fold_in(1)),
            lambda: methods,
        )
        return state.replace(memory=state.memory._replace(methods=methods))

    def _budget(self, state: State, problem: Problem) -> Budget:
        (size, dim), evals = state.positions.shape, _evals(state)
        large = (evals >= jnp.maximum(jnp.minimum(2500.0 * dim, _DE_EVALS), 150.0 * dim)) & (self.de_share > 0)
        closing = jnp.minimum(_CLOSE_ITER * (dim + 5.0) * (local.gradient_cost(problem) + 2) / evals, 0.1)
        return Budget(
            opening=_OPEN_SHARE + _OPEN_EVALS / evals,
            evolution=jnp.where(large, 1 - schedule.CLOSING_SHARE - jax.lax.stop_gradient(self.de_share), 1),
            closing=jnp.where(_affords_descents(state, problem), 1 - closing, 1),
            sweep=_line_batches(state) * float(size * dim) / evals,
        )

    def _next_phase(self, methods: Methods, finished: Array, state: State, problem: Problem, rng: Random) -> Methods:
        size, best, plan = len(state.population), jax.lax.stop_gradient(state.best), methods.schedule
        holds_best = (plan.method == STRATEGY) & (methods.search.records[0] <= best)
        shape = jnp.where(holds_best, methods.search.factor, methods.shape)
        rough = methods.descent is not None and methods.descent.trend.roughness > _ROUGH
        moves = jnp.abs(best.x - plan.origin) / differences.widths(problem)
        plan = schedule.review(plan, moves, state.progress, finished, rough)._replace(origin=best.x)
        lower, upper = problem.box
        cornered = jnp.mean((differences.clearance(best.x, problem) < 0.1).astype(best.x.dtype), where=upper > lower)
        phase = schedule.choose(plan, methods.budget, _affords_descents(state, problem), cornered, rough, problem.differentiable)
        plan = plan._replace(phase=phase)

        end = jnp.where(phase == schedule.DE, 1 - schedule.CLOSING_SHARE, schedule.next_deadline(plan, methods.budget))
        steps = ((end - state.progress) * state.horizon(size)).astype(jnp.int32)
        fitting = matrix.fitting_level(steps, _FEWEST_GENERATIONS)
        level = jnp.minimum(fitting, (phase == schedule.LARGE_ES) * matrix.TOP_LEVEL + (phase == schedule.ES_AT_BEST) * _AT_BEST_LEVEL)

        anywhere = (phase == schedule.SMALL_ES) | (phase == schedule.LARGE_ES)
        draws = rng.fine_uniform(problem.dim + 1)
        lower, upper = problem.box
        sigma = jnp.where(phase == schedule.LARGE_ES, 0.2, jnp.where(phase == schedule.POLISHING_ES, _POLISH_SIGMA, 0.1 ** (1 + draws[-1])))
        search = matrix.new_search(
            jnp.where(anywhere, lower + draws[:-1] * (upper - lower), best.x),
            jnp.where(anywhere, matrix.round_factor(problem), shape),
            jnp.where(phase == schedule.FIRST_ES, self.sigma, sigma),
            unscored(problem, methods.search.records.x),
        )
        kept = (plan.method == LOCAL) | (phase == schedule.RESUMED_ES)
        search, level = jax.tree.map(lambda old, new: jnp.where(kept, old, new), (methods.search, methods.level), (search, level))
        descent = methods.descent and local.restarted(methods.descent, jnp.where(phase == schedule.REFINE, 0.01, jnp.where(phase == schedule.HOP, 0.25, 1) * _RADIUS).astype(best.x.dtype), phase == schedule.LOG_START)
        return Methods(plan, methods.budget, search, level, shape, differential.new_evolution(steps, problem, size), descent)


def _evals(state: State) -> Array:
    size = len(state.population)
    return (state.horizon(size) + 1) * size


def _affords_descents(state: State, problem: Problem) -> Array:
    return local.applies(problem) & (_evals(state) >= 3.0 * local.gradient_cost(problem))


def _line_batches(state: State) -> Array:
    size, dim = state.positions.shape
    return jnp.clip(_SWEEP_SHARE * state.horizon(size) / dim, 4, lines.most_batches(size)).astype(jnp.int32)


def _is_thorough(state: State, problem: Problem) -> Array:
    return (state.memory.methods.schedule.phase == schedule.REFINE) & (state.progress > 0.5) | (_evals(state) >= _THOROUGH * (local.gradient_cost(problem) + 2))


def _gradient_step(state: State, problem: Problem) -> tuple[State, Array]:
    """One point of a local search, with its exact gradients. Also returns whether the phase is over."""
    methods = state.memory.methods
    point, _ = local.propose(methods.descent, problem, 1)
    state, seen, measured = evaluate_in_full(state, problem, point, gradients=True)
    point, measured, best = jax.lax.stop_gradient((seen.x, measured, state.answer))
    descent, over = local.learn(methods.descent, point, measured, problem, best, _is_thorough(state, problem))
    memory = state.memory._replace(methods=methods._replace(descent=descent))
    return state.replace(memory=memory, population=state.population.set(slice(1), seen)), over


def _batch_step(state: State, problem: Problem, rng: Random) -> tuple[State, Array]:
    """One batch of the present phase. Also returns whether the phase is over."""
    (methods, pool, draws), size = state.memory, len(state.population)
    plan, descent, method, line = methods.schedule, methods.descent, methods.schedule.method, _line_batches(state)
    best, everyone, no_draws = jax.lax.stop_gradient(state.best), jnp.ones(size, bool), jnp.zeros_like(draws[0])

    def sampled() -> tuple[Array, Array, Array]:
        points, drawn = matrix.propose(methods.search, problem, rng.fold_in(0), size)
        return points, everyone, drawn

    def started() -> tuple[Array, Array, Array]:
        points = starts.propose(best.x, plan.phase == schedule.LOG_START, plan.phase == schedule.HOP, problem, rng.fold_in(0), size)
        refining = plan.phase == schedule.REFINE
        return jnp.where(refining, best.x[None], points), ~refining | (jnp.arange(size) == 0), no_draws

    proposals = [
        sampled,
        lambda: (lines.propose(pool, best.x, plan.age, line, problem, rng.fold_in(0), size), everyone, no_draws),
        lambda: (differential.propose(methods.evolution, pool, plan.age, problem, rng.fold_in(0)), everyone, no_draws),
    ]
    starting = (method == EVOLUTION) & (plan.age < methods.evolution.first_rows) | (method == LOCAL) & (plan.age == 0)
    probes = descent is not None and not problem.differentiable
    if probes:
        proposals.append(lambda: (*local.propose(descent, problem, size), no_draws))
    points, mask, drawn = jax.lax.switch(jnp.where(starting, len(proposals), method), [*proposals, started])
    state, batch, measured = evaluate_in_full(state, problem, points, mask, state.population)
    state = state.replace(population=batch)
    batch, measured, best, answer = jax.lax.stop_gradient((batch, measured, state.best, state.answer))

    # A sweep and a search fill the pool row by row. Differential evolution chooses its places.
    row = plan.age % jnp.where(method == SWEEP, line, 1 << methods.level)
    swept = (method == SWEEP) & (plan.age + 1 >= line * problem.dim)
    evolution, places, over = jax.lax.cond(
        method == EVOLUTION,
        lambda: differential.select(methods.evolution, pool, batch, plan.age, best),
        lambda: (methods.evolution, _row_places(row, size, len(pool)), swept),
    )
    pool = pool.set(places, jax.tree.map(lambda leaf: jnp.stack([leaf, leaf]), batch))
    draws = jax.lax.dynamic_update_index_in_dim(draws, drawn, row, 0)
    search, over = jax.lax.cond(
        (method == STRATEGY) & (row + 1 == 1 << methods.level),
        lambda: matrix.learn(methods.search, problem, pool, draws, methods.level, best),
        lambda: (methods.search, over),
    )
    if descent is not None:
        lessons = [lambda: (descent, over), lambda: local.begin(descent, batch.masked(mask), measured, problem)]
        if probes:
            lessons.append(lambda: local.learn(descent, batch.x, measured, problem, answer, _is_thorough(state, problem)))
        descent, over = jax.lax.switch((method == LOCAL) * (2 - starting.astype(jnp.int32)), lessons)
    methods = methods._replace(search=search, evolution=evolution, descent=descent)
    return state.replace(memory=Portfolio(methods, pool, draws)), over


def _row_places(row: Array, size: int, nowhere: int) -> Array:
    places = row * size + jnp.arange(size, dtype=jnp.int32)
    return jnp.stack([places, jnp.full_like(places, nowhere)])
