"""What MOGWO and MOPSO share: an archive on a grid, which is their best so far."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.fronts import with_front
from jaxwolf.operators.grid import grid_edges, grid_leaders, grid_survivors


@stored_as("archive.Grids")
class Grids(NamedTuple):
    """The edges by which the archive's members were last placed, and those that will place them next."""

    current: Array
    coming: Array


class GridArchive(Optimizer):
    """The base of optimizers that draw their leaders from the sparse cells of an archive."""

    pop_size: int | None = 100
    archive_size: int | None = bounded(None, 1)
    divisions: int = bounded(10, 3, 1000)
    inflation: Scalar = bounded(0.1, 0, 10)
    leader_pressure: Scalar = bounded(4.0, 0, 8)
    deletion_pressure: Scalar = bounded(2.0, 0, 8)

    multi_objective = True

    def front_size(self, problem: Problem) -> int:
        return self.archive_size or self.size(problem.dim)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        state = with_front(state, problem, state.population)
        edges = grid_edges(state.best, self.divisions, self.inflation)
        return state.replace(memory=Grids(edges, edges))

    def leaders(self, state: State, grids: Grids, rng: Random, count: int) -> Array:
        """`(count, pop_size, dim)` positions from the archive."""
        rows = grid_leaders(
            rng, state.best, grids.current, self.leader_pressure, len(state.population), count
        )
        return take(state.best.x, rows)

    def visit(
        self, state: State, problem: Problem, grids: Grids, rng: Random, points: Array
    ) -> tuple[State, Grids]:
        """Move every member, and update the archive. Only a deletion renews the grid."""
        moved = move(state, problem, points)
        candidates = ParetoPopulation.of(state.best, moved.population)
        size, kept = len(state.best), candidates.non_dominated()
        left = grid_survivors(rng, candidates.f, kept, grids.coming, self.deletion_pressure, size)
        archive = candidates.packed(left, size)
        renewed = grid_edges(archive, self.divisions, self.inflation)
        coming = jnp.where(jnp.sum(kept) > size, renewed, grids.coming)
        return with_front(moved, problem, archive, archive.has_value), Grids(grids.coming, coming)
