"""The default optimizer: known methods that take turns on one budget."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import move, unscored
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import default_size
from jaxwolf.optimizers.portfolio import differential, lines, matrix
from jaxwolf.optimizers.portfolio.plan import (
    CLOSING_SHARE,
    DRIFT,
    LARGE,
    POLISH,
    REVISIT,
    SWEEP,
    Plan,
    claims,
    first_plan,
    review,
)

# A large generation must leave time for this many.
_FEWEST_GENERATIONS = 100
_REVISIT_LEVEL = 2
_POLISH_SIGMA = 1e-3


@stored_as("wolfpack.Hunts")
class Hunts(NamedTuple):
    """`shape` is the factor of the last search that held the best point; `level` sizes the present one."""

    plan: Plan
    search: matrix.Search
    level: Array
    shape: Array
    brood: differential.Brood


@stored_as("wolfpack.Memory")
class Memory(NamedTuple):
    """The present hunt keeps its points in `pool`. No branch returns the large arrays, lest it copy them."""

    hunts: Hunts
    pool: Population
    draws: Array


class wolfpack(Optimizer):
    """The default optimizer: an evolution strategy, line searches and differential evolution in turn.

    1. An evolution strategy that learns the covariance, as CMA-ES does, starts from the best first point.
    2. A global line search sweeps the axes through the best point, again and again while that pays.
    3. The strategy restarts in three ways: small from a random point, large from a random point, and from the
       best point with the covariance learnt there. A search that cannot catch up with the best point is
       dropped.
    4. On a budget of at least `max(2500, 100 dim)` evaluations per dimension, differential evolution takes a
       share near the end.
    5. Whatever a sweep or differential evolution finds, the strategy polishes.

    Every rule is relative to the box, so shifting or stretching a coordinate with its bounds changes nothing.
    Above 200 dimensions it learns only a scale for each coordinate and skips step 4, and its cost is linear.
    A step costs `pop_size` evaluations, and the population is the last batch.

    Warning:
        Despite the name it has no equation of the grey wolf optimizer, and none of its parts is new.

    Args:
        pop_size: The evaluations per step, at least 4. By default `4 + 3 ln(dim)`, rounded up to be even.
        sigma: The first standard deviation, as a share of the width of the box. Lower it to trust `x0`.
        de_share: The share of the budget for step 4, at most 0.8.

    Reference:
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
    diverges = True

    def size(self, dim: int) -> int:
        return (default_size(dim) + 1) // 2 * 2 if self.pop_size is None else self.pop_size

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        (size, dim), best = state.positions.shape, jax.lax.stop_gradient(state.best.x)
        rows = max(1 << matrix.TOP_LEVEL, lines.batches_per_line(size), 2 * differential.most_rows(dim, size))
        pool = unscored(problem, jnp.broadcast_to(best, (rows * size, dim)))
        shape, zero = matrix.round_factor(problem), jnp.zeros((), jnp.int32)
        search = matrix.new_search(best, shape, self.sigma, pool[:2])
        brood = differential.new_brood(zero, problem, size)
        draws = jnp.zeros((1 << matrix.TOP_LEVEL, 2, size, dim), problem.dtype)
        return state.replace(memory=Memory(Hunts(first_plan(best), search, zero, shape, brood), pool, draws))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (hunts, pool, draws), size = state.memory, len(state.population)
        plan = hunts.plan
        points, drawn = self._propose(state, problem, rng)
        state = move(state, problem, points)
        batch, best = jax.lax.stop_gradient((state.population, state.best))

        # A sweep and a search fill the pool row by row. Differential evolution chooses its places.
        line = lines.batches_per_line(size)
        row = plan.age % jnp.where(plan.hunt == SWEEP, line, 1 << hunts.level)
        swept = (plan.hunt == SWEEP) & (plan.age + 1 == line * problem.dim)
        brood, places, over = jax.lax.cond(
            plan.hunt == DRIFT,
            lambda: differential.select(hunts.brood, pool, batch, plan.age, best),
            lambda: (hunts.brood, _row_places(row, size, len(pool)), swept),
        )
        pool = pool.set(places, jax.tree.map(lambda leaf: jnp.stack([leaf, leaf]), batch))
        draws = jax.lax.dynamic_update_index_in_dim(draws, drawn, row, 0)

        search, over = jax.lax.cond(
            (plan.hunt < SWEEP) & (row + 1 == 1 << hunts.level),
            lambda: matrix.learn(hunts.search, problem, pool, draws, hunts.level, best),
            lambda: (hunts.search, over),
        )
        hunts = hunts._replace(plan=plan._replace(age=plan.age + 1), search=search, brood=brood)
        hunts = jax.lax.cond(
            over | ((state.progress >= self._pause(state, plan)) & (plan.hunt != DRIFT)),
            lambda: self._next_hunt(hunts, state.replace(best=best), problem, rng.fold_in(1)),
            lambda: hunts,
        )
        return state.replace(memory=Memory(hunts, pool, draws))

    def _propose(self, state: State, problem: Problem, rng: Random) -> tuple[Array, Array]:
        """The present hunt's batch, and the draws that a search needs later."""
        (hunts, pool, draws), size = state.memory, len(state.population)
        hunt, age, no_draws = hunts.plan.hunt, hunts.plan.age, jnp.zeros(draws.shape[1:], draws.dtype)
        best, brood = jax.lax.stop_gradient(state.best.x), hunts.brood
        return jax.lax.switch(
            jnp.clip(hunt - POLISH, 0, 2) + ((hunt == DRIFT) & (age >= brood.first_rows)),
            [
                lambda: matrix.propose(hunts.search, problem, rng.fold_in(0), size),
                lambda: (self._line_points(pool, best, age, problem, rng.fold_in(0)), no_draws),
                lambda: (rng.fold_in(0).within(*problem.box, size), no_draws),
                lambda: (differential.propose(brood, pool, age, problem, rng.fold_in(0)), no_draws),
            ],
        )

    def _line_points(self, pool: Population, best: Array, age: Array, problem: Problem, rng: Random) -> Array:
        return lines.propose(pool, best, age, problem, rng, self.size(problem.dim))

    def _pause(self, state: State, plan: Plan) -> Array:
        """The progress at which all else stops for differential evolution; 1 if it is not to come."""
        size, dim = state.positions.shape
        affordable = state.horizon(size) * size >= float(dim * max(2500, 100 * dim) - size)
        coming = (
            affordable & (dim <= matrix.FULL_MATRIX_LIMIT) & (self.de_share > 0) & (plan.spent[DRIFT] == 0)
        )
        return jnp.where(coming, 1 - CLOSING_SHARE - self.de_share, 1)

    def _next_hunt(self, hunts: Hunts, state: State, problem: Problem, rng: Random) -> Hunts:
        (lower, upper), size, best = problem.box, len(state.population), state.best
        holds_best = (hunts.plan.hunt < SWEEP) & (hunts.search.records[0] <= best)
        shape = jnp.where(holds_best, hunts.search.factor, hunts.shape)
        plan = review(hunts.plan, best.x, upper - lower)
        pause = self._pause(state, plan)
        hunt = self._choose(plan, state.progress, pause)

        end = jnp.where(hunt == DRIFT, 1 - CLOSING_SHARE, pause)
        steps = ((end - state.progress) * state.horizon(size)).astype(jnp.int32)
        fitting = jnp.sum(
            steps >= _FEWEST_GENERATIONS << jnp.arange(1, matrix.TOP_LEVEL + 1), dtype=jnp.int32
        )
        level = jnp.minimum(fitting, (hunt == LARGE) * matrix.TOP_LEVEL + (hunt == REVISIT) * _REVISIT_LEVEL)

        at_best = (hunt == REVISIT) | (hunt == POLISH)
        mean = jnp.where(at_best, best.x, self._restart_point(best.x, problem, rng))
        sigma = jnp.where(
            hunt == LARGE, 0.2, jnp.where(hunt == POLISH, _POLISH_SIGMA, 0.1 ** (1 + rng.uniform()))
        )
        search = matrix.new_search(
            mean,
            jnp.where(at_best, shape, matrix.round_factor(problem)),
            sigma,
            unscored(problem, hunts.search.records.x),
        )
        brood = differential.new_brood(steps, problem, size)
        return Hunts(plan._replace(hunt=hunt), search, level, shape, brood)

    def _choose(self, plan: Plan, progress: Array, pause: Array) -> Array:
        due = claims(plan, progress, pause)
        return jnp.array(list(due), jnp.int32)[jnp.argmax(jnp.stack(list(due.values())))]

    def _restart_point(self, best: Array, problem: Problem, rng: Random) -> Array:
        return rng.within(*problem.box, 1)[0]


def _row_places(row: Array, size: int, nowhere: int) -> Array:
    places = row * size + jnp.arange(size, dtype=jnp.int32)
    return jnp.stack([places, jnp.full_like(places, nowhere)])
