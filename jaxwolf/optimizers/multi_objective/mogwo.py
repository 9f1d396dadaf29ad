"""The multi-objective grey wolf optimizer."""

import jax.numpy as jnp

from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.optimizers.multi_objective.archive import GridArchive


class mogwo(GridArchive):
    """Multi-objective grey wolf optimizer, MOGWO.

    Every wolf draws three leaders `L` from the sparse cells of a grid over the archive of non-dominated
    points, and moves to the mean of `L - A |2 r L - x|`. A full archive loses members from its crowded cells.
    A step costs `pop_size` evaluations, and the result is the archive.

    Warning:
        As in `gwo`, the step is proportional to `|L|`. The ends of the front can be deleted.
        This follows the authors' code where it differs from the paper: each wolf has its own leaders, two of
        its three `A` are one number for all coordinates, and only a deletion renews the grid. Unlike that
        code, the archive holds a repeated value once.

    Args:
        pop_size: The number of wolves.
        archive_size: The most points on the front; `pop_size` by default.
        divisions: The cells per objective, of which the outer two are unbounded.
        inflation: The share of the archive's range by which the grid is wider at each end.
        leader_pressure: A cell of `n` members supplies a leader with weight `n ** -leader_pressure`.
        deletion_pressure: It loses a member with weight `n ** deletion_pressure`.
        a: The largest `|A|`. A number falls linearly to 0 over the budget; a schedule is used as it is.

    Reference:
        Mirjalili, Saremi, Mirjalili and Coelho, "Multi-objective grey wolf optimizer: A novel algorithm for
        multi-criterion optimization", Expert Systems with Applications 47, 2016.
    """

    a: Scalar = falling(2.0)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, leaders = state.positions, self.leaders(state, state.memory, rng, 3)
        reaches = [rng.uniform(shape, -self.a, self.a) for shape in (x.shape, (len(x), 1), (len(x), 1))]
        points = sum(
            leader - reach * jnp.abs(rng.uniform(x.shape, 0, 2) * leader - x)
            for leader, reach in zip(leaders, reaches, strict=True)
        )
        state, grids = self.visit(state, problem, state.memory, rng, jnp.divide(points, 3))
        return state.replace(memory=grids)
