"""Finite differences, a batch at a time.

The first probes move each continuous coordinate once, which gives forward differences. As many again give
central ones, or second-order one-sided ones beside a bound.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.population import take
from jaxwolf.core.problem import Problem
from jaxwolf.optimizers.portfolio.coordinates import clearance, nearer_sides, widths


def axes(problem: Problem) -> np.ndarray:
    """The coordinates that have a slope."""
    return np.flatnonzero(~problem.space.discrete).astype(np.int32)


def spacing(x: Array, value: Array, curvatures: Array, central: Array, problem: Problem) -> Array:
    """The length of the probes, in widths. A steep curve shortens it, until rounding errs as much."""
    eps, usual = float(jnp.finfo(x.dtype).eps), jnp.sqrt(clearance(x, problem) + 1e-4) / 2
    scale = jnp.fmax(jnp.fmin(4 * jnp.sqrt(jnp.abs(value) / curvatures), usual), eps**0.15 * usual)
    least = 16 * eps * jnp.abs(x) / widths(problem)
    return jnp.maximum(jnp.where(central, eps**0.4 * scale, eps**0.5 * scale), least)


def propose(
    x: Array, spacing: Array, central: Array, numbers: Array, problem: Problem
) -> tuple[Array, Array]:
    """The probes with these numbers, and which of them are needed."""
    count, (lower, upper), moved = len(axes(problem)), problem.box, _targets(x, spacing, problem)
    axis = take(jnp.asarray(np.tile(axes(problem), 2)), numbers)
    along = axis[:, None] == jnp.arange(problem.dim, dtype=jnp.int32)[None]
    points = jnp.where(along, jnp.where((numbers < count)[:, None], moved[:1], moved[1:]), x[None])
    return points, (numbers < count * (1 + central)) & take(upper > lower, axis)


def jacobian(
    x: Array, values: Array, spacing: Array, central: Array, probes: Array, problem: Problem
) -> Array:
    """A row of slopes per width for each of `values`, from the values of the probes in their order."""
    free = axes(problem)
    steps = ((_targets(x, spacing, problem) - x[None]) / widths(problem)[None])[:, free, None]
    first, second = (probes[: 2 * len(free)].reshape(2, len(free), -1) - values[None, None]) / steps
    both = first + (first - second) * (steps[0] / (steps[1] - steps[0]))
    # A probe that fails leaves the other side.
    slopes = jnp.where(central & jnp.isfinite(second), jnp.where(jnp.isfinite(first), both, second), first).T
    if len(free) == problem.dim:
        return slopes
    return jnp.zeros((len(values), problem.dim), x.dtype).at[:, free].set(slopes)


def _targets(x: Array, spacing: Array, problem: Problem) -> Array:
    """Where each coordinate goes in its first probe, and in its second."""
    (lower, upper), step = problem.box, nearer_sides(x, problem) * spacing * widths(problem)
    back = jnp.where((lower <= x - step) & (x - step <= upper), x - step, x + 2 * step)
    return jnp.clip(jnp.stack([x + step, back]), lower[None], upper[None])
