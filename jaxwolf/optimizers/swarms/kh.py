"""The krill herd."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate, move, unscored
from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, concatenate, greedy, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.swarms.parts import corners, ratio, weighted_centre

_MOST_NEIGHBOURS = 4


@stored_as("kh.Memory")
class Memory(NamedTuple):
    drift: Array
    personal_best: Population
    food: Population


class kh(Optimizer):
    """Krill herd, with crossover.

    `pull(y)` is the unit vector from a krill towards `y`, times `(f - f(y)) / (f_worst - f(g))`. The food is
    the best centre so far of the herd, weighted by `1 / f`. With `g` the best point so far, `p` a krill's
    own, `s` the share of the budget spent and `k = |pull(g)|`,

        v = w v + induced (2 (1 + r s) pull(g) + sum pull(neighbour))
                + foraging (2 (1 - s) pull(food) + pull(p))
        x = x + (v + diffusion (1 - s) floor(r + k) (2 r - 1)) mean(upper - lower) / 2

    Neighbours are the first four within a fifth of a krill's mean distance from the herd; only they can
    repel. Before the move, each coordinate is copied from one random krill with probability `0.2 (1 - k)`.
    One that leaves the box goes to a random point between the bound and `g`. A step costs `pop_size + 1`
    evaluations, and its time grows as `pop_size^2`.

    Warning:
        The circulating copy of the author's code never adds the diffusion and never finds a neighbour. Both
        act here. Adding a constant to the objective moves the food.

    Args:
        pop_size: The number of krill.
        induced: The largest induced speed.
        foraging: The foraging speed.
        diffusion: The largest diffusion speed.
        w: The inertia. A number falls linearly to `w_end` over the budget; a schedule is used as it is.
        w_end: The inertia at the end.

    Reference:
        Gandomi and Alavi, "Krill Herd", Communications in Nonlinear Science and Numerical Simulation 17,
        2012.
    """

    induced: Scalar = 0.01
    foraging: Scalar = 0.02
    diffusion: Scalar = 0.005
    w: Scalar = falling(0.9, to="w_end")
    w_end: Scalar = 0.1

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        x = state.positions
        return state.replace(memory=Memory(jnp.zeros_like(x), state.population, unscored(problem, x[:1])))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (drift, personal_best, food), herd = state.memory, state.population
        x, size, each = herd.x, len(herd), (len(herd), 1)
        s = state.progress_after(size + 1)
        state, centre = evaluate(state, problem, weighted_centre(herd))
        food, best = greedy(food, centre, ties=True), state.best[None]

        # One scale for all: 0 at the best point so far, and 1 at the worst krill.
        merit = concatenate(herd, personal_best, food, best).merit()[:, None]
        level = ratio(merit - merit[-1:], jnp.max(merit[:size]) - merit[-1:])
        lag, own_level, food_level = level[:size], level[size:-2], level[-2:-1]

        def pull(y: Array, lead: Array) -> Array:
            return ratio(jnp.maximum(lead, 0), _length(y - x)[:, None]) * (y - x)

        induced = 2 * (1 + rng.uniform(each) * s) * pull(best.x, lag) + _jostle(x - best.x, lag)
        foraging = 2 * (1 - s) * pull(food.x, lag - food_level) + pull(personal_best.x, lag - own_level)
        drift = self.w * drift + self.induced * induced + self.foraging * foraging
        jitter = (
            self.diffusion * (1 - s) * jnp.floor(rng.uniform(each) + lag) * (2 * rng.uniform(x.shape) - 1)
        )

        crossed = jnp.where(rng.uniform(x.shape) < 0.8 + 0.2 * lag, x, take(x, rng.integers(size, size)))
        lower, upper = corners(problem)
        points = crossed + jnp.mean(upper - lower) / 2 * (drift + jitter)
        inside = jnp.clip(points, lower, upper)
        state = move(
            state,
            problem,
            jnp.where(points == inside, points, best.x + rng.uniform(each) * (inside - best.x)),
        )
        return state.replace(memory=Memory(drift, greedy(personal_best, state.population), food))


def _jostle(x: Array, lag: Array) -> Array:
    """The summed pull of each krill's neighbours. Centre `x` first, or rounding swamps short distances."""
    distance = _length(x[:, None] - x[None])
    sensed = (distance < jnp.mean(distance, axis=1, keepdims=True) / 5) & ~jnp.eye(len(x), dtype=bool)
    sensed &= jnp.cumsum(sensed, axis=1, dtype=jnp.int32) <= _MOST_NEIGHBOURS
    weights = jnp.where(sensed, ratio(lag - lag.T, distance), 0)
    return jnp.matmul(weights, x, precision="highest") - jnp.sum(weights, axis=1, keepdims=True) * x


def _length(vectors: Array) -> Array:
    """The Euclidean norm, with a finite gradient at 0."""
    squared = jnp.sum(vectors**2, axis=-1)
    return jnp.where(squared > 0, jnp.sqrt(jnp.where(squared > 0, squared, 1)), 0)
