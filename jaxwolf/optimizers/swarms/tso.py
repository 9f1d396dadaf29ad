"""Tuna swarm optimization."""

import jax.numpy as jnp

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import improve
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.chains import chain
from jaxwolf.optimizers.swarms.parts import corners


class tso(Optimizer):
    """Tuna swarm optimization.

    With probability `z` a tuna tries a random point on the diagonal of the box. Otherwise, with `g` the best
    point so far, `s` the share of the budget spent and `q = +-(1 - s)^(2 s)`, it tries

        half the time:    (1 - m) (y + beta |y - x|) + m u,     m = (1 - a) (1 - s)
        a quarter:        g + (r + q) (g - x),                  r per coordinate
        a quarter:        q x

    Here `u` is the trial of the tuna before, `y` is `g` with probability `s` and else a random point, and
    `beta = exp(b exp(3 cos(pi (1 - s)))) cos(2 pi b)` for a uniform `b`. A trial is kept if it is no worse. A
    step costs `pop_size` evaluations.

    Warning:
        The last move finds an optimum at the origin, and the first one on the diagonal, without searching.
        This follows the authors' code. mealpy keeps every trial and redraws in the whole box.

    Args:
        pop_size: The number of tuna.
        a: The weight of a tuna's own spiral at the start; it rises to 1.
        z: The probability of a redraw.

    Reference:
        Xie, Han, Zhou, Zhang, Han and Tang, "Tuna Swarm Optimization", Computational Intelligence and
        Neuroscience, 2021.
    """

    a: Scalar = bounded(0.7, 0, 1)
    z: Scalar = bounded(0.05, 0, 1)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, best, s = state.positions, state.best.x[None], state.progress
        lower, upper = corners(problem)
        restart, place, move_kind, b, aim = (computed_once(rng.uniform((len(x), 1))) for _ in range(5))

        beta = computed_once(jnp.exp(b * jnp.exp(3 * jnp.cos(jnp.pi * (1 - s)))) * fastmath.cos2pi(b))
        guide = jnp.where(aim < s, best, rng.within(*problem.box, len(x)))
        q = rng.signs((len(x), 1)) * (1 - s) ** (2 * s)
        parabola = jnp.where(move_kind < 0.75, best + (rng.uniform(x.shape) + q) * (best - x), q * x)
        points = jnp.where(move_kind < 0.5, guide + beta * jnp.abs(guide - x), parabola)
        points = jnp.where(restart < self.z, lower + place * (upper - lower), points)

        # The first tuna follows its own old position.
        follows = jnp.where((move_kind < 0.5) & (restart >= self.z), (1 - self.a) * (1 - s), 0)
        trials = chain(jnp.concatenate([x[:1], points]), jnp.pad(follows[:, 0], (1, 0)))[1:]
        return improve(state, problem, trials, ties=True)
