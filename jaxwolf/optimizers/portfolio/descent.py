"""The state of a local search, and its iteration: BFGS within the box, and under constraints SQP."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.population import where
from jaxwolf.core.problem import Problem
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import matmul
from jaxwolf.optimizers.portfolio import coordinates, curvature
from jaxwolf.optimizers.portfolio.line_search import Line, new_line
from jaxwolf.optimizers.portfolio.merit import Merit

# Without constraints, a step is at most this many times the last. With them, it is what a model may want.
_GROWTH, _LONGEST = 4, 1e3
# The first step is this much longer in logarithms than in widths.
_LOG_RADIUS = 5


@stored_as("descent.Point")
class Point(NamedTuple):
    """A position, and its `values`: the objective, the inequalities and the equalities."""

    x: Array
    values: Array


@stored_as("descent.Trend")
class Trend(NamedTuple):
    """How a search has fared.

    Attributes:
        iterations: The steps that its model has learnt from.
        pace: The recent gain per iteration.
        roughness: The recent share of a gain that the slopes at both ends of its step do not explain.
        infeasible_for: The iterations in a row whose linearised constraints had no solution.
        curvatures: Recent lower bounds on the Hessian's diagonal, per squared width.
    """

    iterations: Array
    pace: Array
    roughness: Array
    infeasible_for: Array
    curvatures: Array


@stored_as("descent.Descent")
class Descent(NamedTuple):
    """A local search.

    Attributes:
        radius: The length of a new model's first step.
        logarithmic: Whether a new model works in logarithms. `sides` describes the present one.
        here: The iterate.
        found: The best point of the line search, which becomes the iterate once it has a gradient.
        gradient: That of the Lagrangian at the iterate.
        step: The direction of the line search.
        searching: Whether the next batch is for the line search, and not for a gradient.
        probes: The values of the finite differences, of which `probed` are known.
        effort: 0 with forward differences, 1 with central ones, 2 once the model has also been replaced.
    """

    radius: Array
    logarithmic: Array
    sides: Array
    here: Point
    found: Point
    gradient: Array
    step: Array
    merit: Merit
    model: curvature.Model
    trend: Trend
    line: Line
    searching: Array
    probes: Array
    probed: Array
    effort: Array


def new_descent(radius: Array, logarithmic: Array, problem: Problem, probes: int) -> Descent:
    """A search that has yet to be given its start, with room for this many `probes`."""
    still, values = (
        jnp.zeros(problem.dim, problem.dtype),
        jnp.zeros(1 + sum(problem.num_constraints), problem.dtype),
    )
    point, zero, count = Point(still, values), values[0], jnp.int32(0)
    return Descent(
        *(radius, logarithmic, still, point, point, still, still),
        merit=Merit(*[values[1:]] * 3),
        model=curvature.blank_model(problem),
        trend=Trend(count, zero, zero, count, still),
        line=new_line(zero, zero),
        searching=jnp.array(False),
        probes=jnp.zeros((probes, len(values)), problem.dtype),
        probed=count,
        effort=count,
    )


def iterate(descent: Descent, slopes: Array, problem: Problem) -> Descent:
    """Move to the point found, whose values have these `slopes` per width, and plan the next step."""
    (lower, upper), width = problem.box, coordinates.widths(problem)
    (x, values), line, trend, merit = descent.found, descent.line, descent.trend, descent.merit
    movable = (upper > lower) & ~problem.space.discrete
    slopes = jnp.where(jnp.isfinite(slopes) & movable[None], slopes, 0)
    rounding = float(jnp.finfo(x.dtype).eps) ** 0.8 * (jnp.abs(x) / width + 1e-3)
    merit = merit._replace(margins=jnp.sum(jnp.abs(slopes[1:]) * rounding[None], axis=1))

    moved, first = line.length > 0, trend.iterations == 0
    sides = jnp.where(
        first & ~moved, coordinates.nearer_sides(x, problem) * descent.logarithmic, descent.sides
    )
    stretch = coordinates.units(x, sides, problem) / width
    slopes *= stretch[None]
    back, below, above = coordinates.steps_to(jnp.stack([descent.here.x, lower, upper]), x, sides, problem)
    change = merit.lagrangian(slopes) - descent.gradient
    trend = where(moved, _followed(descent, -back, change, stretch, problem), trend)

    steepness = jnp.max(jnp.abs(slopes[0]))
    radius = jnp.where(descent.logarithmic, _LOG_RADIUS * descent.radius, descent.radius)
    fresh = descent.model.reset(movable * jnp.sqrt(radius / jnp.where(steepness > 0, steepness, 1)))
    updated = descent.model.updated(-back, change, line.length, first, problem.constrained)
    model = where(moved, updated, where(first, fresh, descent.model))

    longest = _LONGEST if problem.constrained else jnp.where(moved, _GROWTH * jnp.max(jnp.abs(back)), 1)
    limits = curvature.Limits(below, above, *merit.linearised(values, slopes, problem), longest)
    model, step, forces, impossible = model.step(slopes[0], limits)
    merit, reach = merit.weighted(forces, problem), jnp.ones_like(radius)
    if isinstance(model, curvature.Limited):
        reach *= jnp.inf  # Its trials are clipped to the box.
    elif not problem.constrained:
        reach = jnp.maximum(
            jnp.min(jnp.where(step == 0, jnp.inf, jnp.where(step > 0, above, below) / step)), 1
        )
    return descent._replace(
        sides=sides,
        here=descent.found,
        gradient=merit.lagrangian(slopes),
        step=step,
        merit=merit,
        model=model,
        trend=trend._replace(infeasible_for=jnp.where(impossible, trend.infeasible_for + 1, 0)),
        line=new_line(merit.slope(values, matmul(slopes, step), problem), reach),
        searching=jnp.array(True),
        probed=jnp.zeros_like(descent.probed),
    )


def _followed(descent: Descent, step: Array, change: Array, stretch: Array, problem: Problem) -> Trend:
    """The trend after a step over which the gradient changed by `change`."""
    trend, gain, bend = descent.trend, descent.line.gain, matmul(step, change)
    fall = descent.merit.lagrangian(descent.here.values - descent.found.values)
    unexplained = jnp.abs(fall + matmul(descent.gradient, step) + bend / 2) / gain
    telling = gain > jnp.finfo(gain.dtype).eps ** 0.6 * jnp.abs(descent.found.values[0])
    # The constraints' differences need their usual spacing, however curved the Lagrangian is.
    curvatures = jnp.where((bend > 0) & (not problem.constrained), (change / stretch) ** 2 / bend, 0)
    return trend._replace(
        iterations=trend.iterations + 1,
        pace=jnp.maximum(gain, trend.pace / 2),
        roughness=trend.roughness + jnp.where(telling, 0.1 * (jnp.fmin(unexplained, 1) - trend.roughness), 0),
        curvatures=jnp.fmax(curvatures, 0.98 * trend.curvatures),
    )
