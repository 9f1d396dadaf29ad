"""The dragonfly algorithm."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.levy import levy
from jaxwolf.optimizers.swarms.parts import corners, ratio


@stored_as("dragonfly.Memory")
class Memory(NamedTuple):
    velocity: Array
    enemy: Population


class dragonfly(Optimizer):
    """Dragonfly algorithm.

    With `s` the share of the budget spent, "near" means within `0.25 + 2 s` widths of the box in every
    coordinate. A dragonfly with at least two near neighbours `k` has separation `S = sum(x - x_k)`, alignment
    `A = mean(v_k)` and cohesion `C = mean(x_k) - x`; one without has `A = v` and `S = C = 0`. With `g` the
    best point so far, `e` the worst off the boundary, and `c = max(0.1 - 0.2 s, 0)`,

        g near:            v = w v + 2 c (r S + r A + r C) + 2 r (g - x) + c (e + x if e is near)
        else neighbours:   v = w v + r S + r A + r C
        else:              v = 0, and x gains 0.01 L x, with L a Lévy step

    The draws are per step in the first case and per coordinate in the others. `v` is limited to a tenth of
    the box, and added to `x`. A step costs `pop_size` evaluations, and its time grows as `pop_size^2`.

    Warning:
        This follows the author's code, except that all move at once. As there, the first velocities are
        points of the box, and a neighbour must differ in every coordinate. mealpy reverses `S` and keeps only
        better moves.

    Args:
        pop_size: The number of dragonflies.
        w: The inertia. A number falls linearly to `w_end` over the budget; a schedule is used as it is.
        w_end: The inertia at the end.

    Reference:
        Mirjalili, "Dragonfly Algorithm", Neural Computing and Applications 27, 2016.
    """

    w: Scalar = falling(0.9, to="w_end")
    w_end: Scalar = 0.4

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        swarm = state.population
        return state.replace(memory=Memory(rng.within(*problem.box, len(swarm)), swarm.worst()[None]))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (velocity, enemy), x, best = state.memory, state.positions, state.best.x[None]
        lower, upper = corners(problem)
        s, width = state.progress_after(len(x)), upper - lower
        radius, c = (0.25 + 2 * s) * width, jnp.maximum(0.1 - 0.2 * s, 0)

        def near(y: Array) -> Array:
            return jnp.all(jnp.abs(y - x) <= radius, axis=1, keepdims=True)

        social, urges = _urges(x - best, velocity, radius)
        feeding = 2 * c * sum(rng.uniform() * urge for urge in urges) + 2 * rng.uniform() * (best - x)
        feeding += c * jnp.where(near(enemy.x), enemy.x + x, 0)
        swarming = sum(rng.uniform(x.shape) * urge for urge in urges)
        velocity = jnp.clip(
            self.w * velocity + jnp.where(near(best), feeding, swarming), -width / 10, width / 10
        )
        alone = ~(near(best) | social)
        state = move(state, problem, x + jnp.where(alone, 0.01 * levy(rng, x.shape) * x, velocity))

        swarm = state.population
        inside = jnp.all(((lower < swarm.x) & (swarm.x < upper)) | (width == 0), axis=1)
        worst = swarm[swarm.argmax(inside)][None]
        enemy = where(jnp.any(inside) & (enemy < worst), worst, enemy)
        return state.replace(memory=Memory(jnp.where(alone, 0, velocity), enemy))


def _urges(x: Array, velocity: Array, radius: Array) -> tuple[Array, tuple[Array, Array, Array]]:
    """Who has at least two neighbours; and separation, alignment and cohesion."""
    gap, radius = jnp.abs(x[:, None] - x[None]), radius[None]
    neighbours = jnp.all((gap <= radius) & ((gap > 0) | (radius == 0)), axis=2) & ~jnp.eye(len(x), dtype=bool)
    weights = neighbours.astype(x.dtype)
    count = jnp.sum(weights, axis=1, keepdims=True)
    social = count > 1
    separation = jnp.where(social, count * x - jnp.matmul(weights, x, precision="highest"), 0)
    alignment = jnp.where(social, ratio(jnp.matmul(weights, velocity, precision="highest"), count), velocity)
    return social, (separation, alignment, ratio(-separation, count))
