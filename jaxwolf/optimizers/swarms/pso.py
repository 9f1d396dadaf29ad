"""Particle swarms, with inertia and with constriction."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, greedy
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.swarms.parts import corners


@stored_as("pso.Memory")
class Memory(NamedTuple):
    velocity: Array
    personal_best: Population


class _ParticleSwarm(Optimizer):
    """Everything but the rule for the new velocity."""

    c1: Scalar = 2.0
    c2: Scalar = 2.0

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=Memory(jnp.zeros_like(state.positions), state.population))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        velocity, personal_best = state.memory
        x = state.positions
        own = self.c1 * rng.uniform(x.shape) * (personal_best.x - x)
        social = self.c2 * rng.uniform(x.shape) * (state.best.x[None] - x)
        velocity = computed_once(self._accelerate(velocity, own + social, problem))
        state = move(state, problem, x + velocity)
        return state.replace(memory=Memory(velocity, greedy(personal_best, state.population)))

    def _accelerate(self, velocity: Array, pull: Array, problem: Problem) -> Array:
        raise NotImplementedError


class pso(_ParticleSwarm):
    """Particle swarm optimization with a falling inertia.

    With `p` a particle's own best point, `g` the swarm's, and draws per coordinate,

        v = clamp(w v + c1 r1 (p - x) + c2 r2 (g - x), -vmax, vmax),   x = x + v

    A step costs `pop_size` evaluations.

    Warning:
        `vmax` is in the problem's own units, as in the PSO that comes with the GWO code. That code ends at
        `w_end=0.2`. `cfpso` scales its limit to the box.

    Args:
        pop_size: The number of particles.
        c1: The pull of a particle's own best point.
        c2: The pull of the swarm's best point.
        w: The inertia. A number falls linearly to `w_end` over the budget; a schedule is used as it is.
        w_end: The inertia at the end.
        vmax: The largest move per step in any coordinate.

    Reference:
        Shi and Eberhart, "A Modified Particle Swarm Optimizer", IEEE Conference on Evolutionary
        Computation, 1998.
    """

    w: Scalar = falling(0.9, to="w_end")
    w_end: Scalar = 0.4
    vmax: Scalar = bounded(6.0, 0)

    def _accelerate(self, velocity: Array, pull: Array, problem: Problem) -> Array:
        return jnp.clip(self.w * velocity + pull, -self.vmax, self.vmax)


class cfpso(_ParticleSwarm):
    """Particle swarm optimization with a constriction factor.

    As `pso`, with `v = constriction (v + c1 r1 (p - x) + c2 r2 (g - x))`. A step costs `pop_size`
    evaluations.

    Args:
        pop_size: The number of particles.
        c1: The pull of a particle's own best point.
        c2: The pull of the swarm's best point.
        constriction: The factor K. The paper's is `2 / (c - 2 + sqrt(c^2 - 4 c))`, with `c = c1 + c2 > 4`.
        vmax_share: The largest move per step, as a share of the box's width.

    Reference:
        Clerc and Kennedy, "The Particle Swarm: Explosion, Stability, and Convergence in a Multidimensional
        Complex Space", IEEE Transactions on Evolutionary Computation 6, 2002.
    """

    c1: Scalar = 2.05
    c2: Scalar = 2.05
    constriction: Scalar = 0.729
    vmax_share: Scalar = bounded(0.5, 0)

    def _accelerate(self, velocity: Array, pull: Array, problem: Problem) -> Array:
        lower, upper = corners(problem)
        vmax = self.vmax_share * (upper - lower)
        return jnp.clip(self.constriction * (velocity + pull), -vmax, vmax)


class cfwpso(cfpso):
    """Particle swarm optimization with both a constriction factor and a falling inertia.

    As `cfpso`, with `v = constriction (w v + c1 r1 (p - x) + c2 r2 (g - x))`. A step costs `pop_size`
    evaluations.

    Warning:
        This is a reconstruction: DOLGWO 2022 uses the name without equations, a citation or a schedule.

    Args:
        pop_size: The number of particles.
        c1: The pull of a particle's own best point.
        c2: The pull of the swarm's best point.
        constriction: As in `cfpso`.
        vmax_share: As in `cfpso`.
        w: The inertia. A number falls linearly to `w_end` over the budget; a schedule is used as it is.
        w_end: The inertia at the end.

    Reference:
        Those of `pso` and `cfpso`.
    """

    w: Scalar = falling(0.9, to="w_end")
    w_end: Scalar = 0.4

    def _accelerate(self, velocity: Array, pull: Array, problem: Problem) -> Array:
        return super()._accelerate(self.w * velocity, pull, problem)
