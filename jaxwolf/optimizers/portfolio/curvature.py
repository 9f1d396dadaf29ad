"""The quasi-Newton models of the local search, and the steps that they suggest. Lengths are in box widths."""

from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import matmul
from jaxwolf.optimizers.portfolio.quadratic import solve_quadratic

# Up to these dimensions the model is a full matrix. Only that form can follow constraints.
# It saves gradients, so it is kept for longer where they are finite differences.
_EXACT_LIMIT, _DENSE_LIMIT, CONSTRAINED_LIMIT = 64, 128, 500
_PAIRS = 12
# How much harder than the gradient a constraint may pull before it counts as impossible to meet.
_FIRMNESS = 1e4


class Limits(NamedTuple):
    """A step `d` must keep `below <= d <= above` and `rows @ d <= slack`.

    A model that would go further than `longest` without them is stiffened.
    """

    below: Array
    above: Array
    rows: Array
    slack: Array
    longest: Array | float


@stored_as("curvature.Dense")
class Dense(NamedTuple):
    """BFGS in product form: the inverse Hessian is `factor @ factor.T`. The last step was `factor @ z`."""

    factor: Array
    z: Array

    def reset(self, scales: Array) -> "Dense":
        return self._replace(factor=jnp.diag(scales))

    def updated(self, step: Array, change: Array, length: Array, first: Array, constrained: bool) -> "Dense":
        """The model after `length` times its step, over which the gradient changed by `change`."""
        s, y = length * self.z, matmul(change, self.factor)
        square = matmul(s, s)
        # Powell's damping keeps the curvature positive.
        measured, least = matmul(s, y) / square, 0.2 / jnp.maximum(length, 1)
        y += jnp.where(measured < least, (least - measured) / (1 - measured), 0) * (s - y)
        curvature = jnp.maximum(measured, least)
        # BFGS is slow to correct a model that is too steep, so that one is scaled (Al-Baali 1998).
        later = 1 if constrained else jnp.minimum(curvature, 1)
        scale = jax.lax.rsqrt(jnp.where(first, curvature, later))
        row = (s * jax.lax.rsqrt(curvature) - scale * y / curvature) / square
        factor = scale * self.factor + jnp.outer(matmul(self.factor, s), row)
        return self._replace(factor=jnp.where(jnp.all(jnp.isfinite(row)), factor, self.factor))

    def step(self, gradient: Array, limits: Limits) -> tuple["Dense", Array, Array, Array]:
        """The model, its best step, the multipliers of `limits.rows`, and whether those cannot be met."""
        dim, slope = len(gradient), matmul(gradient, self.factor)
        wanted = jnp.max(jnp.abs(matmul(self.factor, slope)))
        shrink = jnp.minimum(jnp.sqrt(limits.longest / wanted), 1)
        factor = shrink * self.factor
        rows = jnp.concatenate([factor, -factor, matmul(limits.rows, factor)])
        firmness = jnp.full(len(rows), _FIRMNESS, rows.dtype).at[: 2 * dim].set(1e8)
        slack = jnp.concatenate([limits.above, -limits.below, limits.slack])
        z, multipliers, impossible = solve_quadratic(shrink * slope, rows, slack, firmness)
        step = jnp.where(multipliers[:dim] > 0, limits.above, matmul(factor, z))
        step = jnp.where(multipliers[dim : 2 * dim] > 0, limits.below, step)
        # A Lagrangian may have no curvature at all, so under constraints the model stays stiffened.
        model = Dense(factor, z) if len(limits.slack) else Dense(self.factor, shrink * z)
        return model, jnp.clip(step, limits.below, limits.above), multipliers[2 * dim :], impossible


@stored_as("curvature.Limited")
class Limited(NamedTuple):
    """L-BFGS: the last steps and changes of the gradient, newest first, over a diagonal inverse Hessian."""

    pairs: Array
    diagonal: Array

    def reset(self, scales: Array) -> "Limited":
        return Limited(jnp.zeros_like(self.pairs), scales**2)

    def updated(
        self, step: Array, change: Array, length: Array, first: Array, constrained: bool
    ) -> "Limited":
        change = jnp.where(step == 0, 0, change)
        scale = matmul(step, change) / matmul(change, self.diagonal * change)
        curved = (scale > 0) & (scale < jnp.inf)
        pairs = jnp.concatenate([jnp.stack([step, change])[None], self.pairs[:-1]])
        return Limited(jnp.where(curved, pairs, 0), self.diagonal * jnp.where(curved, scale, 3 * length))

    def step(self, gradient: Array, limits: Limits) -> tuple["Limited", Array, Array, Array]:
        """The two-loop recursion, on the coordinates that are not pressed against a bound."""
        free = jnp.where(gradient > 0, limits.below < 0, limits.above > 0)
        pairs = jnp.where(free[None, None], self.pairs, 0)
        products = jnp.sum(pairs[:, 0] * pairs[:, 1], axis=1)
        inverses = jnp.where(products > 0, 1 / products, 0)

        def back(q: Array, each: tuple[Array, Array]) -> tuple[Array, Array]:
            (s, y), inverse = each
            weight = inverse * matmul(s, q)
            return q - weight * y, weight

        def forth(q: Array, each: tuple[Array, Array, Array]) -> tuple[Array, None]:
            (s, y), inverse, weight = each
            return q + (weight - inverse * matmul(y, q)) * s, None

        q, weights = jax.lax.scan(back, jnp.where(free, -gradient, 0), (pairs, inverses))
        step, _ = jax.lax.scan(forth, self.diagonal * q, (pairs, inverses, weights), reverse=True)
        step = jnp.where(jnp.where(step < 0, limits.below < 0, limits.above > 0), step, 0)
        return self, step, limits.slack, jnp.array(False)


Model: TypeAlias = Dense | Limited


def blank_model(problem: Problem) -> Model:
    zeros = jnp.zeros(problem.dim, problem.dtype)
    if problem.constrained or problem.dim <= (_EXACT_LIMIT if problem.differentiable else _DENSE_LIMIT):
        return Dense(jnp.diag(zeros), zeros)
    return Limited(jnp.zeros((_PAIRS, 2, problem.dim), problem.dtype), zeros)
