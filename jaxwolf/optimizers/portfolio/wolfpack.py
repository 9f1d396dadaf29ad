"""The default optimizer: known methods that take turns on one budget."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import unscored
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.covariance import default_size
from jaxwolf.optimizers.portfolio import (
    coordinates,
    differential,
    discrete,
    lines,
    local,
    matrix,
    noise,
    schedule,
)
from jaxwolf.optimizers.portfolio.budget import CLOSING_SHARE, Budget, budget_of
from jaxwolf.optimizers.portfolio.phases import Methods, Portfolio, step

# A large generation must leave time for this many.
_FEWEST_GENERATIONS = 100
_AT_BEST_LEVEL = 2
# The first search has double generations if it has this many steps for each dimension.
_LONG_FIRST_SEARCH = 30
_POLISH_SIGMA = 1e-3
# The first step of a local search, in widths: from a new start, after a hop, and from the best point.
_RADIUS, _HOP_RADIUS, _REFINING_RADIUS = 0.2, 0.05, 0.01


class wolfpack(Optimizer):
    """The default optimizer: local searches, an evolution strategy and differential evolution in turn.

    1. A quasi-Newton search descends from the best first point: BFGS, or SQP under constraints. It uses
       finite differences, or the exact gradients of a differentiable problem.
    2. An evolution strategy that learns the covariance, as CMA-ES does, takes over for rugged ground.
    3. A global line search sweeps the axes through the best point, again and again while that pays.
    4. Restarts take turns. Those of the local search get more of the budget while they find the best points.
    5. On a large budget, differential evolution takes a share near the end.

    On a space with discrete variables, these phases take turns with a tabu search whose moves suit each kind,
    and which evaluates no point twice. On bits, unordered choices and permutations alone, only that runs.

    On a noisy problem only the strategy runs. It returns the point that it believes best, and the mean of
    fresh evaluations there.

    Every rule is relative to the box, so shifting or stretching a coordinate with its bounds changes nothing.
    In hundreds of dimensions the models are diagonal or of limited memory, and the cost is linear. A step
    costs at most `pop_size` evaluations, and the population holds the latest points.

    Warning:
        Despite the name it has no equation of the grey wolf optimizer, and none of its parts is new.

    Args:
        pop_size: The most evaluations per step, at least 4. By default `4 + 3 ln(dim)`, made even.
        sigma: The length of the first steps, as a share of the width of the box. Lower it to trust `x0`.
        de_share: The share of an ample budget for step 5, at most 0.8. Of a smaller one it gets more.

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

    def sample(self, problem: Problem, rng: Random) -> Array:
        if discrete.applies(problem):
            return discrete.sample(problem, rng, self.size(problem.dim))
        return super().sample(problem, rng)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        if discrete.applies(problem):
            return discrete.start(state, problem, rng, self.start)
        sigma, best = jax.lax.stop_gradient((self.sigma, state.best.x))
        if problem.noisy:
            return noise.start(state, problem, sigma)
        size, dim = state.positions.shape
        rows = max(1 << matrix.TOP_LEVEL, lines.most_batches(size), 2 * differential.most_rows(dim, size))
        pool = unscored(problem, jnp.broadcast_to(best, (rows * size, dim)))
        shape, zero = matrix.round_factor(problem), jnp.zeros((), jnp.int32)
        phase = jnp.where(
            budget_of(state, problem, self.de_share).descents, schedule.REFINE, schedule.FIRST_ES
        )
        methods = Methods(
            schedule.first_schedule(phase.astype(jnp.int32), best, state.progress),
            matrix.new_search(best, shape, sigma, pool[:2]),
            zero,
            shape,
            differential.new_evolution(zero, problem, size),
            local.new_search(sigma, jnp.array(False), problem, size) if local.applies(problem) else None,
        )
        return state.replace(memory=Portfolio(methods, pool, matrix.blank_draws(problem, size)))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        if discrete.applies(problem):
            return discrete.update(state, problem, rng, self.update, full_batches=self.pop_size is not None)
        if problem.noisy:
            return noise.update(state, problem, rng)
        sigma, de_share = jax.lax.stop_gradient((self.sigma, self.de_share))
        budget = budget_of(state, problem, de_share)
        state, over = step(state, problem, budget, rng)
        methods = state.memory.methods
        methods = methods._replace(schedule=methods.schedule._replace(age=methods.schedule.age + 1))
        methods = jax.lax.cond(
            over | (state.progress >= schedule.deadline(methods.schedule, budget)),
            lambda: _next_phase(methods, over, state, problem, budget, sigma, rng.fold_in(1)),
            lambda: methods,
        )
        return state.replace(memory=state.memory._replace(methods=methods))

    def _count_steps(self, state: State, problem: Problem) -> Array:
        return discrete.count_steps(state, problem) if discrete.applies(problem) else state.num_steps + 1


def _next_phase(
    methods: Methods,
    finished: Array,
    state: State,
    problem: Problem,
    budget: Budget,
    sigma: Array,
    rng: Random,
) -> Methods:
    """Choose the next phase, and set up every method as that phase would have it."""
    (lower, upper), size, best = problem.box, len(state.population), jax.lax.stop_gradient(state.best)
    plan, descent = methods.schedule, methods.descent
    holds_best = (plan.method == schedule.STRATEGY) & (methods.search.records[0] <= best)
    shape = jnp.where(holds_best, methods.search.factor, methods.shape)
    moves = jnp.abs(best.x - plan.origin) / coordinates.widths(problem)
    rough = jnp.array(True) if descent is None else local.is_rough(descent)
    plan = schedule.review(plan, moves, state.progress, finished, rough)
    phase = schedule.choose(plan, budget, coordinates.cornered(best.x, problem), problem.differentiable)
    plan = plan._replace(phase=phase, origin=best.x, unrefined=plan.unrefined & (phase != schedule.REFINE))

    end = jnp.where(phase == schedule.DE, 1 - CLOSING_SHARE, schedule.deadline(plan, budget))
    steps = ((end - state.progress) * state.horizon(size)).astype(jnp.int32)
    large, draws = phase == schedule.LARGE_ES, rng.fine_uniform(problem.dim + 1)
    level = large * matrix.TOP_LEVEL + (phase == schedule.ES_AT_BEST) * _AT_BEST_LEVEL
    level = jnp.minimum(matrix.fitting_level(steps, _FEWEST_GENERATIONS), level.astype(jnp.int32))
    level += (phase == schedule.FIRST_ES) & (steps >= _LONG_FIRST_SEARCH * problem.dim)
    anywhere = large | (phase == schedule.SMALL_ES)
    spread = jnp.where(
        large, 0.2, jnp.where(phase == schedule.POLISHING_ES, _POLISH_SIGMA, 0.1 ** (1 + draws[-1]))
    )
    search = matrix.new_search(
        jnp.where(anywhere, lower + draws[:-1] * (upper - lower), best.x),
        jnp.where(anywhere, matrix.round_factor(problem), shape),
        jnp.where(phase == schedule.FIRST_ES, sigma, spread),
        unscored(problem, methods.search.records.x),
    )
    waits = (plan.method == schedule.LOCAL) | (phase == schedule.RESUMED_ES)
    search, level = where(waits, (methods.search, methods.level), (search, level))
    if descent is not None:
        radius = jnp.where(phase == schedule.HOP, _HOP_RADIUS, jnp.asarray(_RADIUS, moves.dtype))
        radius = jnp.where(phase == schedule.REFINE, _REFINING_RADIUS, radius)
        descent = local.new_search(radius, phase == schedule.LOG_START, problem, size)
    return Methods(plan, search, level, shape, differential.new_evolution(steps, problem, size), descent)
