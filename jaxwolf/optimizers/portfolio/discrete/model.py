"""Moves proposed by a quadratic that is fitted to the latest points.

In a narrow valley that runs askew, every neighbour is worse: several integers must change at once, and the
reals must follow. The model's minimum is rounded one coordinate at a time, each given those before it
(Babai 1986), with some noise (Klein 2000).
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.evaluation import unscored
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import matmul
from jaxwolf.optimizers.portfolio.discrete.lattice import code_bounds, layout_of, to_codes, to_points

# The fit takes time like the sixth power of the dimension.
_MOST_COORDINATES = 20
_POINTS_PER_TERM = 2
# A proposal is the best of this many roundings.
_ROUNDINGS = 8
# The longest step along an axis of the model, as a share of the box.
_REACH = 0.5
# The most noise in a rounding, in units at which it would cost the whole of the predicted gain.
_NOISE = 1.5


@stored_as("discrete.Archive")
class Archive(NamedTuple):
    """The latest points, in a ring whose next free row is `cursor`."""

    points: Population
    cursor: Array

    def adding(self, batch: Population) -> "Archive":
        size, ends = len(self.points), self.cursor + jnp.cumsum(batch.has_value, dtype=jnp.int32)
        kept = batch.has_value & (ends > ends[-1] - size)
        return Archive(self.points.set(jnp.where(kept, (ends - 1) % size, size), batch), ends[-1] % size)


def applies(problem: Problem) -> bool:
    layout = layout_of(problem.space)
    return problem.dim <= _MOST_COORDINATES and not layout.item.any() and not layout.nominal.all()


def new_archive(problem: Problem, first: Population) -> Archive:
    rows = _POINTS_PER_TERM * (problem.dim + 1) * (problem.dim + 2) // 2 + len(first)
    return Archive(unscored(problem, jnp.broadcast_to(first.x[0], (rows, problem.dim))), jnp.int32(0)).adding(
        first
    )


def propose(archive: Archive, here: Array, problem: Problem, rng: Random, count: int) -> Array:
    """`count` codes near the model's minimum. They keep the options that the codes `here` have."""
    layout, (lower, upper) = layout_of(problem.space), problem.box
    centre, width = to_points(problem, here[None]), jnp.where(upper > lower, upper - lower, 1)[None]
    gradient, hessian = fit((to_points(problem, archive.points.x) - centre) / width, archive.points)
    # Whole numbers come first, so that the reals make up for their rounding.
    free = np.array(
        [each for each in np.argsort(~problem.space.discrete, kind="stable") if not layout.option[each]]
    )
    gradient, hessian = gradient[free], hessian[np.ix_(free, free)]

    curvatures, axes = jnp.linalg.eigh(hessian)
    slopes = matmul(gradient, axes)
    curvatures = jnp.maximum(jnp.abs(curvatures), jnp.abs(slopes) / _REACH)
    curvatures = jnp.maximum(curvatures, jnp.finfo(here.dtype).eps ** 0.5 * jnp.max(curvatures))
    factor = jnp.linalg.cholesky(matmul(axes / curvatures[None], axes.T))
    gain = jnp.sum(slopes**2 / curvatures) / len(free)
    heat = jnp.repeat(rng.uniform(count), _ROUNDINGS) * _NOISE * jnp.sqrt(gain)
    noise = (
        rng.normal((len(free), len(heat)))
        * heat[None]
        * problem.space.discrete[free, None].astype(here.dtype)
    )
    least, most = (to_points(problem, bound)[0] for bound in code_bounds(problem))

    def settle(steps: Array, turn: tuple[Array, ...]) -> tuple[Array, Array]:
        row, column, noise, shifts = turn
        origin, scale = centre[0, column], width[0, column]
        x = jnp.clip(origin + scale * (steps[row] + shifts[row] * noise), least[column], most[column])
        whole = jnp.where(
            jnp.asarray(layout.logarithmic)[column], jnp.log(jnp.round(jnp.exp(x))), jnp.round(x)
        )
        x = jnp.where(jnp.asarray(problem.space.discrete)[column], whole, x)
        return steps + (shifts / shifts[row])[:, None] * ((x - origin) / scale - steps[row])[None], x

    newton = jnp.broadcast_to(-matmul(axes, slopes / curvatures)[:, None], noise.shape)
    steps, chosen = jax.lax.scan(settle, newton, (jnp.arange(len(free)), jnp.asarray(free), noise, factor.T))
    values = matmul(gradient, steps) + matmul(curvatures, matmul(axes.T, steps) ** 2) / 2
    best = jnp.argmin(values.reshape(count, _ROUNDINGS), axis=1) + _ROUNDINGS * jnp.arange(count)
    codes = to_codes(problem, jnp.repeat(centre, count, axis=0).at[:, free].set(chosen[:, best].T))
    return jnp.where(jnp.isfinite(codes), codes, here[None])


def fit(offsets: Array, points: Population) -> tuple[Array, Array]:
    """The gradient and the Hessian at offset 0, in a unit of their own. Better points weigh more."""
    dim, known, merit = offsets.shape[1], points.has_value, points.merit()
    excess = merit - jnp.min(merit)
    excess /= jnp.nanquantile(jnp.where(known & (excess > 0), excess, jnp.nan), 0.25)
    weights = jnp.where(known, jax.lax.rsqrt(1 + excess), 0)
    rows, columns = np.triu_indices(dim)
    terms = (
        jnp.column_stack([jnp.ones_like(merit), offsets, offsets[:, rows] * offsets[:, columns]])
        * weights[:, None]
    )
    normal = matmul(terms.T, terms)
    # The ridge settles the terms that the points leave open.
    ridge = jnp.finfo(merit.dtype).eps ** 0.7 * (jnp.diag(normal) + 1e-3 * jnp.mean(jnp.diag(normal)))
    solved = jax.scipy.linalg.solve(normal + jnp.diag(ridge), matmul(excess * weights, terms), assume_a="pos")
    triangle = jnp.zeros((dim, dim), merit.dtype).at[rows, columns].set(solved[1 + dim :])
    return solved[1 : 1 + dim], triangle + triangle.T
