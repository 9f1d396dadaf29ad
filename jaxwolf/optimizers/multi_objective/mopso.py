"""Multi-objective particle swarm optimization."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.multi_objective.archive import GridArchive, Grids


@stored_as("mopso.Swarm")
class Swarm(NamedTuple):
    velocity: Array
    own_best: Population
    grids: Grids


class mopso(GridArchive):
    """Multi-objective particle swarm optimization, MOPSO, as the MOGWO paper sets it.

    A particle's velocity becomes `inertia v + cognitive r1 (p - x) + social r2 (L - x)`, where `L` is a
    leader from the archive of `mogwo`. Its own best `p` gives way to a point that dominates it, and by a
    coin's toss if neither dominates. A step costs `pop_size` evaluations, and the result is the archive.

    Warning:
        Coello's version also mutates the particles early in the run, and turns them round at a bound.

    Args:
        pop_size: The number of particles.
        archive_size: As in `mogwo`, like `divisions`, `inflation`, `leader_pressure` and `deletion_pressure`.
        inertia: The share of the velocity that is kept.
        cognitive: The pull to the particle's own best.
        social: The pull to the leader.

    Reference:
        Coello, Pulido and Lechuga, "Handling Multiple Objectives With Particle Swarm Optimization", IEEE
        Transactions on Evolutionary Computation 8, 2004.
    """

    inertia: Scalar = bounded(0.7298, 0, 1)
    cognitive: Scalar = bounded(1.4962, 0)
    social: Scalar = bounded(1.4962, 0)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        state = super().start(state, problem, rng)
        return state.replace(memory=Swarm(jnp.zeros_like(state.positions), state.population, state.memory))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, (velocity, own_best, grids) = state.positions, state.memory
        (leaders,) = self.leaders(state, grids, rng, 1)
        velocity = self.inertia * velocity + self.cognitive * rng.uniform(x.shape) * (own_best.x - x)
        velocity += self.social * rng.uniform(x.shape) * (leaders - x)
        state, grids = self.visit(state, problem, grids, rng, x + velocity)
        now = state.population
        replaced = (now < own_best) | (now <= own_best) & (rng.uniform(len(x)) < 0.5)
        return state.replace(memory=Swarm(velocity, where(replaced, now, own_best), grids))
