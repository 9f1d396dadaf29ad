"""The local search of `wolfpack`: BFGS within the box, and under constraints SQP (Han 1977, Powell 1978).

It goes round three stages, a batch at a time: choose a start, take the gradient, search along the model's
step. Gradients are finite differences unless the problem is differentiable. Discrete coordinates stay put.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import default_size, matmul
from jaxwolf.optimizers.portfolio import curvature, differences, line_search

START, GRADIENT, LINE = range(3)
# A search is given up if at its recent pace it needs more iterations than this to catch up with the record.
_HOPELESS = 30.0
_MOST_INFEASIBLE = 8.0
_LONG = 2.0
_KINK = 1e-7
_LAST_EFFORT = 6.0
_WIDEST = 0.01
_NARROWING = 0.1
_ROUGH = 0.3
_MEMORY = 0.98
_LOG_RADIUS = 5.0
_GROWTH = 4.0
_FLOOR = 1e-6


@stored_as("local.Point")
class Point(NamedTuple):
    """A position, and its `values`: the objective, the inequalities and the equalities."""

    x: Array
    values: Array


@stored_as("local.Trend")
class Trend(NamedTuple):
    """How a search has fared.

    Attributes:
        iterations: The steps accepted.
        pace: The recent gain per iteration.
        roughness: The recent share of a gain that the slopes at both ends of its step do not explain.
        infeasible_for: The iterations in a row whose linearised constraints had no solution.
    """

    iterations: Array
    pace: Array
    roughness: Array
    infeasible_for: Array


@stored_as("local.Descent")
class Descent(NamedTuple):
    """A local search. Lengths and slopes are per width of the box.

    Attributes:
        stage: What its next batch is for.
        here: The iterate.
        found: The best point of the line search, which becomes the iterate once it has a gradient.
        gradient: That of the Lagrangian at the iterate.
        step: The direction of the line search.
        multipliers: Those of the Lagrangian.
        penalties: The weight of each constraint's violation in the merit function.
        margins: How far inside each constraint it aims, so that rounding leaves it feasible.
        probes: The values of the finite differences, of which `probed` are known.
        effort: 0 for forward differences, 1 for central ones, 2 once the model has also been reset.
        radius: The length of the first step.
        logarithmic: Whether a new model works on the logarithm of each distance from the nearer bound.
        sides: For such a model, 1 where that is the lower bound and -1 where the upper. Otherwise 0.
        curvatures: Recent lower bounds on the Hessian's diagonal, which space the differences.
    """

    stage: Array
    here: Point
    found: Point
    gradient: Array
    step: Array
    multipliers: Array
    penalties: Array
    margins: Array
    model: curvature.Model
    line: line_search.Line
    probes: Array
    probed: Array
    effort: Array
    radius: Array
    logarithmic: Array
    sides: Array
    curvatures: Array
    trend: Trend


def applies(problem: Problem) -> bool:
    too_wide = problem.constrained and problem.dim > curvature.CONSTRAINED_LIMIT
    return not problem.space.discrete.all() and not too_wide


def gradient_cost(problem: Problem) -> int:
    """The evaluations that a gradient adds to an iteration."""
    return 0 if problem.differentiable else len(differences.axes(problem))


def blank_descent(x: Array, radius: Array, problem: Problem, size: int) -> Descent:
    values = jnp.zeros(1 + sum(problem.num_constraints), x.dtype)
    point, still, none, zero, count = Point(x, values), jnp.zeros_like(x), values[1:], values[0], jnp.int32(0)
    probes = jnp.zeros((2 * gradient_cost(problem) + size, len(values)), x.dtype)
    model, line = curvature.blank_model(problem), line_search.new_line(zero, zero)
    trend = Trend(count, zero, zero, count)
    return Descent(
        count,
        point,
        point,
        still,
        still,
        none,
        none,
        none,
        model,
        line,
        probes,
        count,
        count,
        radius,
        jnp.array(False),
        still,
        still,
        trend,
    )


def restarted(descent: Descent, radius: Array, logarithmic: Array) -> Descent:
    """A search that will begin at the best point of its next batch."""
    zeroed = jax.tree.map(jnp.zeros_like, descent._replace(model=None, probes=None))  # type: ignore[arg-type]
    return zeroed._replace(model=descent.model, probes=descent.probes, radius=radius, logarithmic=logarithmic)


def is_rough(descent: Descent) -> Array:
    """Whether the search has met kinks or ripples."""
    return (descent.trend.roughness > _ROUGH) | (descent.effort > 2)


def propose(descent: Descent, problem: Problem, size: int) -> tuple[Array, Array]:
    """The batch of a search that has its start, and the rows to evaluate."""
    rows, count = jnp.arange(size, dtype=jnp.int32), _trial_count(problem, size)
    lengths = jnp.resize(line_search.trials(descent.line, count), size)
    steps, sides = lengths[:, None] * descent.step[None], descent.sides[None]
    steps = jnp.where(sides == 0, steps, sides * jnp.expm1(sides * steps))
    trials = descent.here.x[None] + steps * _units(descent.here.x, descent.sides, problem)[None]
    x, probing = descent.found.x, descent.stage == GRADIENT
    if problem.differentiable:
        return jnp.where(probing, x[None], trials), rows < count
    central = _is_central(descent, problem, size)
    moved = differences.targets(x, _spacing(descent, central, problem), problem)
    probes, needed = differences.propose(x, moved, central, descent.probed + rows, problem)
    return jnp.where(probing, probes, trials), jnp.where(probing, needed, rows < count)


def begin(
    descent: Descent, batch: Population, measured: Measurement, problem: Problem
) -> tuple[Descent, Array]:
    """Start from the best of a batch. Also returns whether the search is over."""
    row = batch.argmin()
    point = Point(problem.snap(batch.x[row]), _values(measured)[row])
    return descent._replace(stage=jnp.int32(GRADIENT), here=point, found=point), ~jnp.all(
        jnp.isfinite(point.values)
    )


def learn(
    descent: Descent,
    points: Array,
    measured: Measurement,
    problem: Problem,
    best: Population,
    thorough: Array,
    refining: Array,
) -> tuple[Descent, Array]:
    """Take in a batch. Also returns whether the search is over, which if `thorough` it is slower to admit."""
    size, values, searching = len(points), _values(measured), descent.stage == LINE
    count = _trial_count(problem, size)
    merits = _merit(descent, jnp.concatenate([descent.here.values[None], values[:count]]), problem)
    row = jnp.argmin(merits[1:])
    cost = 0 if problem.constrained else gradient_cost(problem)
    length = line_search.trials(descent.line, count)[row]
    line, better, ended = line_search.learn(descent.line, length, merits[0] - merits[1 + row], cost)
    ended = searching & ended
    failed = ended & (line.length == 0)
    central, probed = _is_central(descent, problem, size), jnp.where(searching, 0, descent.probed + size)
    descent = descent._replace(
        stage=jnp.where(ended, GRADIENT, descent.stage),
        found=where(searching & better, Point(points[row], values[row]), descent.found),
        line=where(searching, line, descent.line),
        probes=jax.lax.dynamic_update_slice_in_dim(descent.probes, values, descent.probed, 0),
        probed=probed,
    )

    def iterate() -> tuple[Descent, Array, Array]:
        x = descent.found.x
        if measured.jacobian is not None:
            slopes = measured.jacobian[0] * differences.widths(problem)[None]
        else:
            moved = differences.targets(x, _spacing(descent, central, problem), problem)
            slopes = differences.jacobian(x, moved, central, descent.found.values, descent.probes, problem)
        return _iterate(descent, slopes, problem, best, central)

    known = (
        (ended | ~searching) if problem.differentiable else probed >= gradient_cost(problem) * (1 + central)
    )
    descent, stalled, hopeless = jax.lax.cond(
        known & ~failed, iterate, lambda: (descent, failed, jnp.array(False))
    )

    # A stall may be the fault of the differences, or of the model.
    effort = jnp.maximum(descent.effort, central | problem.differentiable) + 1
    kinked = (
        failed
        & (-descent.line.slope > _KINK * jnp.abs(descent.here.values[0]))
        & refining
        & (not problem.differentiable)
    )
    again = stalled & ((effort <= 2) | (kinked | (effort > 3)) & (effort <= _LAST_EFFORT))
    again &= thorough | (effort <= 2) & (descent.trend.iterations > _LONG * problem.dim)
    again &= ~_is_behind(descent, best, problem, 1e-3 * jnp.abs(best.f))
    return descent._replace(
        stage=jnp.where(again, GRADIENT, descent.stage),
        effort=jnp.where(again, effort, descent.effort),
        logarithmic=jnp.where(again, (effort == 2) & ~descent.logarithmic, descent.logarithmic),
        trend=descent.trend._replace(
            iterations=jnp.where(again & (effort >= 2), 0, descent.trend.iterations)
        ),
    ), hopeless | stalled & ~again


def _iterate(
    descent: Descent, slopes: Array, problem: Problem, best: Population, central: Array
) -> tuple[Descent, Array, Array]:
    """Move to the point found, and plan the next step. Also returns whether it stalls, and is hopeless."""
    (lower, upper), width, eps = problem.box, differences.widths(problem), jnp.finfo(slopes.dtype).eps
    (x, values), line, trend = descent.found, descent.line, descent.trend
    movable = (upper > lower) & ~problem.space.discrete
    slopes = jnp.where(jnp.isfinite(slopes) & movable[None], slopes, 0)
    margins = eps**0.8 * matmul(jnp.abs(slopes[1:]), jnp.abs(x) / width + 1e-3)
    moved = line.length > 0
    fresh = ~moved & (trend.iterations == 0)
    sides = jnp.where(fresh, jnp.where(x - lower < upper - x, 1, -1) * descent.logarithmic, descent.sides)
    units = _units(x, sides, problem)

    def offset(point: Array) -> Array:
        linear = (point - x) / units
        return jnp.where(sides == 0, linear, sides * jnp.log1p(jnp.maximum(sides * linear, eps - 1)))

    slopes, taken = slopes * (units / width)[None], -offset(descent.here.x)
    gradient = slopes[0] + matmul(descent.multipliers, slopes[1:])
    change = gradient - descent.gradient
    curvatures = jnp.where(
        matmul(taken, change) > 0, (change * width / units) ** 2 / matmul(taken, change), 0
    )
    curvatures = jnp.fmax(curvatures * (not problem.constrained), _MEMORY * descent.curvatures)

    steepness = jnp.max(jnp.abs(slopes[0]))
    radius = jnp.where(descent.logarithmic, _LOG_RADIUS * descent.radius, descent.radius)
    scales = movable * jnp.sqrt(radius / jnp.where(steepness > 0, steepness, 1))
    model = descent.model.updated(taken, change, line.length, trend.iterations == 0, problem.constrained)
    model = where(fresh, descent.model.reset(scales), where(moved, model, descent.model))

    p, q = problem.num_constraints
    descent = descent._replace(margins=margins, sides=sides, curvatures=curvatures)
    upward, downward = _excesses(descent, values[None], problem)
    rows, slack = (
        jnp.concatenate([slopes[1:], -slopes[1 + p :]]),
        -jnp.concatenate([upward[0], downward[0, p:]]),
    )
    longest = jnp.asarray(1e3, x.dtype) if p + q else jnp.where(moved, _GROWTH * jnp.max(jnp.abs(taken)), 1)
    limits = curvature.Limits(offset(lower), offset(upper), rows, slack, longest)
    model, step, forces, impossible = model.step(slopes[0], limits)
    multipliers = forces[: p + q].at[p:].add(-forces[p + q :])
    penalties = jnp.maximum(1.1 * jnp.abs(multipliers), (descent.penalties + jnp.abs(multipliers)) / 2)
    slope, reach = matmul(slopes[0], step), jnp.ones_like(line.reach)
    if problem.constrained:
        linear = jnp.stack([values, values + matmul(slopes, step)]).at[:, 0].set(0)
        before, after = _merit(descent._replace(penalties=penalties), linear, problem)
        slope += after - before
    elif isinstance(model, curvature.Dense):
        reach = jnp.min(jnp.where(step == 0, jnp.inf, jnp.where(step > 0, limits.above, limits.below) / step))
    else:
        reach *= jnp.inf

    fall = descent.here.values - values
    fall = fall[0] + matmul(descent.multipliers, fall[1:])
    unexplained = jnp.abs(fall + matmul(gradient + descent.gradient, taken) / 2) / line.gain
    trend = Trend(
        trend.iterations + moved,
        jnp.where(moved, jnp.maximum(line.gain, trend.pace / 2), trend.pace),
        trend.roughness + jnp.where(moved, 0.1 * (jnp.fmin(unexplained, 1) - trend.roughness), 0),
        jnp.where(impossible, trend.infeasible_for + 1, 0),
    )
    descent = descent._replace(
        stage=jnp.int32(LINE),
        here=descent.found,
        gradient=slopes[0] + matmul(multipliers, slopes[1:]),
        step=step,
        multipliers=multipliers,
        penalties=penalties,
        model=model,
        line=line_search.new_line(slope, jnp.maximum(reach, 1)),
        probed=jnp.zeros_like(descent.probed),
        trend=trend,
    )
    # Forward differences are biased by half their spacing, so they cannot guide a step that short.
    resolution = _spacing(descent, central, problem) * width / units
    resolution = jnp.where(central | problem.differentiable, 1e-6 * resolution, resolution)
    stalled = ~(-slope > 4 * eps * jnp.abs(values[0])) | jnp.all(jnp.abs(step) <= resolution)
    if problem.constrained:
        stalled &= ~(slope < 0) | (_violation(values, problem) == 0)
    hopeless = _is_behind(descent, best, problem, _HOPELESS * jnp.maximum(trend.pace, -slope)) & (
        trend.iterations > 1
    )
    return descent, stalled, hopeless | (trend.infeasible_for > _MOST_INFEASIBLE)


def _units(x: Array, sides: Array, problem: Problem) -> Array:
    """How far `x` moves per unit of the model's coordinates."""
    (lower, upper), width = problem.box, differences.widths(problem)
    return jnp.where(sides == 0, width, jnp.where(sides > 0, x - lower, upper - x) + _FLOOR * width)


def _spacing(descent: Descent, central: Array, problem: Problem) -> Array:
    fine = differences.spacing(descent.found.x, descent.found.values[0], descent.curvatures, central, problem)
    return jnp.where(
        descent.effort > 2,
        jnp.maximum(_WIDEST * _NARROWING ** (descent.effort - 3).astype(fine.dtype), fine),
        fine,
    )


def _values(measured: Measurement) -> Array:
    return jnp.column_stack([part for part in measured[:3] if part is not None])


def _trial_count(problem: Problem, size: int) -> int:
    """One length at a time is cheapest, but a larger batch than usual means that workers are waiting."""
    return size if size > default_size(problem.dim) + 1 and not problem.differentiable else 1


def _is_central(descent: Descent, problem: Problem, size: int) -> Array:
    return (descent.effort > 0) | (_trial_count(problem, size) >= 2 * len(differences.axes(problem)))


def _excesses(descent: Descent, values: Array, problem: Problem) -> tuple[Array, Array]:
    """How far each row's constraints lie above what they aim for, and below."""
    equality = jnp.arange(len(descent.margins)) >= problem.num_constraints[0]
    tolerance = jnp.asarray(0 if problem.tolerance is None else problem.tolerance, values.dtype)
    aim = jnp.where(equality, jnp.maximum(tolerance - descent.margins, tolerance / 2), -descent.margins)[None]
    return values[:, 1:] - aim, jnp.where(equality[None], -values[:, 1:] - aim, -jnp.inf)


def _merit(descent: Descent, values: Array, problem: Problem) -> Array:
    """Each row's objective plus its weighted violations; infinite if anything failed."""
    excess = jnp.maximum(jnp.maximum(*_excesses(descent, values, problem)), 0)
    merit = values[:, 0] + matmul(excess, descent.penalties)
    return jnp.where(jnp.isfinite(merit), merit, jnp.inf)


def _violation(values: Array, problem: Problem) -> Array:
    return problem.total_violation(*jnp.split(values[1:], problem.num_constraints[:1]))


def _is_behind(descent: Descent, best: Population, problem: Problem, allowance: Array | float) -> Array:
    behind = _merit(descent, descent.here.values[None], problem)[0] - allowance > best.f
    return behind if best.violation is None else behind & (best.violation == 0)
