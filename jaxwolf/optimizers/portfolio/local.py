"""The local search of `wolfpack`, a batch at a time: a start, then gradients and line searches by turns.

Gradients are finite differences unless the problem is differentiable. Discrete coordinates stay as they are.
"""

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.operators.covariance import default_size
from jaxwolf.optimizers.portfolio import coordinates, curvature, differences, line_search
from jaxwolf.optimizers.portfolio.descent import Descent, Point, iterate, new_descent

# A search is given up if its linearised constraints have had no solution for this many iterations.
_MOST_INFEASIBLE = 8
# The ground is rough if slopes fail to explain this share of the gains. In logarithms the limit is higher,
# because the bend of a smooth valley alone leaves a third unexplained.
_ROUGH, _ROUGH_IN_LOGARITHMS = 0.3, 0.5
# A line search that fails although it promised this share of the value has met a kink.
_KINK = 1e-4
# A step heads for the record if it ends within this share of the way from it.
_NEAR_RECORD = 0.6
# Unless the budget is thorough, a second try takes this many iterations for each dimension to earn.
_PERSISTENT = 6
# After this many for each dimension, a search crawls along a curved valley. Logarithms may straighten it.
_CRAWLING = 30


def applies(problem: Problem) -> bool:
    too_wide = problem.constrained and problem.dim > curvature.CONSTRAINED_LIMIT
    return not problem.space.discrete.all() and not too_wide


def gradient_cost(problem: Problem) -> int:
    """The evaluations that a gradient adds to an iteration."""
    return 0 if problem.differentiable else len(differences.axes(problem))


def new_search(radius: Array, logarithmic: Array, problem: Problem, size: int) -> Descent:
    return new_descent(radius, logarithmic, problem, 2 * gradient_cost(problem) + size)


def is_rough(descent: Descent) -> Array:
    """Whether the search has met kinks or ripples."""
    roughness = descent.trend.roughness
    return jnp.where(descent.logarithmic, roughness > _ROUGH_IN_LOGARITHMS, roughness > _ROUGH)


def begin(
    descent: Descent, batch: Population, measured: Measurement, problem: Problem
) -> tuple[Descent, Array]:
    """Start from the best of a batch. Also returns whether the search is over."""
    row = batch.argmin()
    point = Point(problem.snap(batch.x[row]), _values(measured)[row])
    return descent._replace(here=point, found=point), ~jnp.all(jnp.isfinite(point.values))


def propose(descent: Descent, problem: Problem, size: int) -> tuple[Array, Array]:
    """The batch of a search that has begun, and the rows to evaluate."""
    rows, count = jnp.arange(size, dtype=jnp.int32), _trial_count(problem, size)
    steps = line_search.trials(descent.line, count)[:, None] * descent.step[None]
    trials, x = coordinates.moved(descent.here.x, steps, descent.sides, problem), descent.found.x
    if problem.differentiable:
        return jnp.where(descent.searching, trials, x[None]), rows < count
    central = _is_central(descent, problem, size)
    probes, needed = differences.propose(
        x, _spacing(descent, central, problem), central, descent.probed + rows, problem
    )
    return jnp.where(descent.searching, trials, probes), jnp.where(descent.searching, rows < count, needed)


def learn(
    descent: Descent,
    points: Array,
    measured: Measurement,
    problem: Problem,
    best: Population,
    thorough: Array,
) -> tuple[Descent, Array]:
    """Take in a batch. Also returns whether the search is over, which if `thorough` it is slower to admit."""
    size, values, searching = len(points), _values(measured), descent.searching
    count, central = _trial_count(problem, size), _is_central(descent, problem, size)
    merits = descent.merit.of(jnp.concatenate([descent.here.values[None], values[:count]]), problem)
    row = jnp.argmin(merits[1:])
    length, cost = line_search.trials(descent.line, count)[row], gradient_cost(problem)
    line, better, ended = line_search.learn(
        descent.line, length, merits[0] - merits[1 + row], cost * (not problem.constrained)
    )
    failed = searching & ended & (line.length == 0)
    descent = descent._replace(
        searching=searching & ~ended,
        found=where(searching & better, Point(points[row], values[row]), descent.found),
        line=where(searching, line, descent.line),
        probes=jax.lax.dynamic_update_slice_in_dim(descent.probes, values, descent.probed, 0),
        probed=jnp.where(searching, 0, descent.probed + size),
    )

    def advance() -> tuple[Descent, Array]:
        spacing = _spacing(descent, central, problem)
        if measured.jacobian is not None:
            slopes = measured.jacobian[0] * coordinates.widths(problem)[None]
        else:
            slopes = differences.jacobian(*descent.found, spacing, central, descent.probes, problem)
        advanced = iterate(descent, slopes, problem)
        # Forward differences are biased by half their spacing, so they cannot guide a step that short.
        return advanced, _is_futile(advanced, jnp.where(central, 1e-6 * spacing, spacing), problem)

    known = ~descent.searching & ~failed & (descent.probed >= cost * (1 + central))
    advanced, stalled = jax.lax.cond(known, advance, lambda: (descent, failed))
    return _reviewed(advanced, stalled, failed, central, problem, best, thorough)


def _reviewed(
    descent: Descent,
    stalled: Array,
    failed: Array,
    central: Array,
    problem: Problem,
    best: Population,
    thorough: Array,
) -> tuple[Descent, Array]:
    """A stall may be the fault of the differences, and then of the model, so each gets a second try."""
    trend, promised = descent.trend, -descent.line.slope
    behind = descent.merit.of(descent.here.values[None], problem)[0] - best.f
    behind = behind if best.violation is None else jnp.where(best.violation == 0, behind, 0)
    # It is hopeless if at its recent pace it needs too many iterations to catch up with the record. It may
    # still fall far after a slow stretch if it has many dimensions, or the narrow valleys of a curve fit.
    like_a_fit = coordinates.cornered(best.x, problem) > 0.5
    horizon = 4 + problem.dim**3 / 200 + 60 * like_a_fit.astype(behind.dtype)
    hopeless = behind > horizon * jnp.maximum(trend.pace, promised)
    hopeless &= trend.iterations > jnp.minimum(horizon / 4, problem.dim)
    hopeless |= _heads_for(descent, best.x, problem) & (behind > jnp.maximum(promised / 4, 0))

    effort = jnp.maximum(descent.effort, central) + 1
    again = stalled & (effort <= 2) & (thorough | (trend.iterations > _PERSISTENT * problem.dim)) & ~hopeless
    crawls = like_a_fit & ~descent.logarithmic & ~hopeless & (trend.iterations > _CRAWLING * problem.dim)
    anew, again = again & (effort == 2) | crawls, again | crawls
    kinked = failed & (effort > 2) & (promised > _KINK * jnp.abs(descent.here.values[0]))
    descent = descent._replace(
        searching=descent.searching & ~again,
        effort=jnp.where(again, effort, descent.effort),
        logarithmic=descent.logarithmic ^ anew,
        trend=trend._replace(
            iterations=jnp.where(anew, 0, trend.iterations), roughness=jnp.where(kinked, 1, trend.roughness)
        ),
    )
    return descent, hopeless | stalled & ~again | (trend.infeasible_for > _MOST_INFEASIBLE)


def _heads_for(descent: Descent, record: Array, problem: Problem) -> Array:
    """Whether a model with some experience has just planned a step to where the record is."""
    way = coordinates.steps_to(record[None], descent.here.x, descent.sides, problem)[0]
    planned = descent.searching & (descent.line.rounds == 0) & (descent.trend.iterations > 1)
    return planned & (jnp.sum((way - descent.step) ** 2) < _NEAR_RECORD**2 * jnp.sum(way**2))


def _is_futile(descent: Descent, resolution: Array, problem: Problem) -> Array:
    """Whether the planned step is lost in rounding. One that may reach the feasible region never is."""
    (x, values), promised = descent.here, -descent.line.slope
    moves = jnp.abs(descent.step) * coordinates.units(x, descent.sides, problem) / coordinates.widths(problem)
    futile = ~(promised > 4 * jnp.finfo(x.dtype).eps * jnp.abs(values[0])) | jnp.all(moves <= resolution)
    if not problem.constrained:
        return futile
    return futile & (
        ~(promised > 0) | (problem.total_violation(*jnp.split(values[1:], problem.num_constraints[:1])) == 0)
    )


def _spacing(descent: Descent, central: Array, problem: Problem) -> Array:
    return differences.spacing(
        descent.found.x, descent.found.values[0], descent.trend.curvatures, central, problem
    )


def _values(measured: Measurement) -> Array:
    return jnp.column_stack([part for part in measured[:3] if part is not None])


def _trial_count(problem: Problem, size: int) -> int:
    """One length at a time is cheapest, but a larger batch than usual means that workers are waiting."""
    return size if size > default_size(problem.dim) + 1 and not problem.differentiable else 1


def _is_central(descent: Descent, problem: Problem, size: int) -> Array:
    """Central differences are free if one batch holds them all. Exact gradients count as such."""
    return (descent.effort > 0) | (_trial_count(problem, size) >= 2 * gradient_cost(problem))
