"""The one path by which every optimizer evaluates points.

Bounds, decoding, constraints, sign, NaN, the budget and the best point so far are handled here, so an
algorithm holds only its own equations.
"""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population, greedy, where
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.core.random import noise_keys
from jaxwolf.core.state import State, signed


def evaluate(
    state: State,
    problem: Problem,
    points: Array,
    mask: Array | None = None,
    otherwise: Population | None = None,
) -> tuple[State, Population]:
    """Clip a batch of flat points to the box, score it, count it and record its best.

    Args:
        state: The run so far.
        problem: Its problem.
        points: `(n, dim)` positions. A NaN coordinate becomes that of the best point so far.
        mask: The rows to evaluate; all by default. Rows past the budget are skipped too.
        otherwise: The members that stand in for skipped rows. By default those rows rank last.

    Returns:
        The state with its count and best point updated, and the scored points.
    """
    return evaluate_in_full(state, problem, points, mask, otherwise)[:2]


def evaluate_in_full(
    state: State,
    problem: Problem,
    points: Array,
    mask: Array | None = None,
    otherwise: Population | None = None,
    *,
    gradients: bool = False,
) -> tuple[State, Population, Measurement]:
    """`evaluate`, for a method that also wants each constraint by itself, or the gradients.

    The measurement's value and its gradient are to be minimised. It has no penalty and keeps any NaN, and its
    skipped rows may hold anything. With `gradients`, each row counts as an evaluation and as a gradient.
    """
    if gradients and state.num_grads is None:
        raise ValueError("gradients need a problem with differentiable=True, or minimize with jac=")
    # NumPy's constants are float64, and would otherwise change the precision of the state.
    points = jnp.asarray(points, problem.dtype)
    if points.ndim != 2 or points.shape[1] != problem.dim:
        raise ValueError(f"points must have shape (n, {problem.dim}), got {points.shape}")
    lower, upper = (corner[None] for corner in problem.box)
    points = jnp.where(jnp.isnan(points), state.best.x.reshape(-1, problem.dim)[:1], points)
    # `clip` would check again for NaN, at four times the instructions.
    points = jnp.where(points < lower, lower, points)
    points = jnp.where(points > upper, upper, points)
    if problem.repair is not None:
        points = problem.repair(state, points)
    active, numbers, spent = _admit(state, len(points), mask)
    if active is not None and otherwise is not None:
        points = where(active, points, otherwise.x)
    points = computed_once(points)

    keys = noise_keys(state.key, numbers) if problem.noisy else None
    snapped = problem.snap(points)
    measured = _measure(problem, snapped, active, keys, gradients)
    state, seen = record(state, problem, snapped, measured, active)
    state = state.replace(num_evals=state.num_evals + spent)
    if gradients:
        state = state.replace(num_grads=state.num_grads + spent)  # type: ignore[operator]
    if active is not None and otherwise is not None:
        seen = where(active, seen, otherwise)
    return state, type(seen)(points, seen.f, seen.violation), _minimised(problem, measured)


def record(
    state: State, problem: Problem, points: Array, measured: Measurement, active: Array | None = None
) -> tuple[State, Population]:
    """Rank measured points, and keep the best. Returns them with the scores that the search sees."""
    violations = problem.total_violation(*measured[1:3]) if problem.constrained else None
    true = _kind(problem)(points, signed(measured.value, problem.maximize), violations)
    true = true.masked(true.has_value if active is None else true.has_value & active)  # False for NaN too.
    seen = _penalise(problem, true)
    unpenalised = None if state.unpenalised is None else state.unpenalised.absorb(true)
    return state.replace(best=state.best.absorb(seen), unpenalised=unpenalised), seen


def move(state: State, problem: Problem, points: Array, mask: Array | None = None) -> State:
    """Evaluate one point per member, and move every member there."""
    state, moved = evaluate(state, problem, points, mask, otherwise=state.population)
    return state.replace(population=moved)


def improve(
    state: State, problem: Problem, points: Array, mask: Array | None = None, *, ties: bool = False
) -> State:
    """Evaluate one point per member, and move those whose point is better (with `ties`, no worse)."""
    state, trial = evaluate(state, problem, points, mask)
    return state.replace(population=greedy(state.population, trial, ties=ties))


def unscored(problem: Problem, points: Array) -> Population:
    """Points that rank last, in the form that `evaluate` returns: to pad an archive, for one."""
    worst = jnp.full(points.shape[:-1], jnp.inf, problem.dtype)
    f = worst if problem.objectives == 1 else jnp.stack([worst] * problem.objectives, axis=-1)
    return _kind(problem)(points, f, worst if problem.constrained and problem.penalty is None else None)


def _kind(problem: Problem) -> type[Population]:
    return Population if problem.objectives == 1 else ParetoPopulation


def _admit(state: State, count: int, mask: Array | None) -> tuple[Array | None, Array, Array | int]:
    """The rows to evaluate (None for all), each row's evaluation number, and how many there are."""
    place = jnp.arange(count, dtype=jnp.int32) if mask is None else jnp.cumsum(mask, dtype=jnp.int32) - 1
    if state.max_evals is None:
        # Only a noisy objective reads the numbers, so the running sum is usually compiled away.
        return mask, state.num_evals + place, count if mask is None else jnp.sum(mask, dtype=jnp.int32)
    active = place < state.max_evals - state.num_evals
    if mask is not None:
        active &= mask
    return active, state.num_evals + place, jnp.sum(active, dtype=jnp.int32)


def _measure(
    problem: Problem, points: Array, active: Array | None, keys: Array | None, gradients: bool
) -> Measurement:
    if problem.evaluator is None:
        return jax.vmap(functools.partial(problem.terms, gradients=gradients))(points, keys)
    rows = jnp.ones(len(points), bool) if active is None else active
    return problem.evaluator(problem, points, rows, keys, gradients)


def _minimised(problem: Problem, measured: Measurement) -> Measurement:
    jacobian = measured.jacobian
    if jacobian is not None and problem.maximize:
        jacobian = jacobian.at[:, 0].multiply(-1)
    return measured._replace(value=signed(measured.value, problem.maximize), jacobian=jacobian)


def _penalise(problem: Problem, true: Population) -> Population:
    if problem.penalty is None or true.violation is None:
        return true
    if problem.penalty == "death":
        return type(true)(true.x, true.f).masked(true.violation == 0)
    penalty = jnp.asarray(problem.penalty_weight, problem.dtype) * true.violation
    penalised = type(true)(true.x, true.f + jnp.expand_dims(penalty, range(1, true.f.ndim)))
    return penalised.masked(penalised.has_value)
