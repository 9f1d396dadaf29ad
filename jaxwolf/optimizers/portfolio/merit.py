"""The exact penalty function by which the local search judges a step (Han 1977, Powell 1978).

A point's `values` are its objective, then its inequalities, then its equalities.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import matmul


@stored_as("merit.Merit")
class Merit(NamedTuple):
    """An entry per constraint.

    Attributes:
        multipliers: Those of the Lagrangian.
        penalties: The weight of a violation.
        margins: How far inside the search aims, so that rounding leaves it feasible.
    """

    multipliers: Array
    penalties: Array
    margins: Array

    def of(self, values: Array, problem: Problem) -> Array:
        """The merit of each row; infinite if anything failed."""
        excess = jnp.maximum(jnp.maximum(*self._excesses(values, problem)), 0)
        merit = values[:, 0] + _weighted(self.penalties, excess.T)
        return jnp.where(jnp.isfinite(merit), merit, jnp.inf)

    def lagrangian(self, values: Array) -> Array:
        """Also its gradient, if `values` holds theirs."""
        return values[0] + _weighted(self.multipliers, values[1:])

    def linearised(self, values: Array, slopes: Array, problem: Problem) -> tuple[Array, Array]:
        """`rows` and `slack` for `rows @ step <= slack`. An equality gives a row for either side."""
        first, (above, below) = problem.num_constraints[0], self._excesses(values[None], problem)
        return jnp.concatenate([slopes[1:], -slopes[1 + first :]]), -jnp.append(above[0], below[0, first:])

    def weighted(self, forces: Array, problem: Problem) -> "Merit":
        """With the multipliers of the rows of `linearised`, and penalties that exceed them."""
        first, count = problem.num_constraints[0], len(self.margins)
        multipliers = forces[:count] - jnp.pad(forces[count:], (first, 0))
        penalties = jnp.maximum(1.1 * jnp.abs(multipliers), (self.penalties + jnp.abs(multipliers)) / 2)
        return Merit(multipliers, penalties, self.margins)

    def slope(self, values: Array, changes: Array, problem: Problem) -> Array:
        """How much the merit changes if the values do."""
        before, after = self.of(jnp.stack([values, values + changes]).at[:, 0].set(0), problem)
        return changes[0] + (after - before)

    def _excesses(self, values: Array, problem: Problem) -> tuple[Array, Array]:
        """How far the constraints lie above their aims, and how far the equalities lie below theirs."""
        equality = jnp.arange(len(self.margins)) >= problem.num_constraints[0]
        tolerance = jnp.asarray(0 if problem.tolerance is None else problem.tolerance, values.dtype)
        aim = jnp.where(equality, jnp.maximum(tolerance - self.margins, tolerance / 2), -self.margins)[None]
        return values[:, 1:] - aim, jnp.where(equality[None], -values[:, 1:] - aim, -jnp.inf)


def _weighted(weights: Array, rows: Array) -> Array | int:
    return matmul(weights, rows) if len(weights) else 0
