"""The one path by which every optimizer evaluates points.

Bounds, integers, constraints, sign, NaN, the budget and the best point so far are handled here, so an
algorithm holds only its own equations.
"""

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.compiler import computed_once
from jaxwolf.core.population import Population, greedy, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import noise_keys
from jaxwolf.core.state import State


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
    if points.ndim != 2 or points.shape[1] != problem.dim:
        raise ValueError(f"points must have shape (n, {problem.dim}), got {points.shape}")
    lower, upper = (corner[None] for corner in problem.box)
    points = jnp.where(jnp.isnan(points), state.best.x[None], points)
    # `clip` would check again for NaN, at four times the instructions.
    points = jnp.where(points < lower, lower, points)
    points = jnp.where(points > upper, upper, points)
    active, numbers, spent = _admit(state, len(points), mask)
    if active is not None and otherwise is not None:
        points = where(active, points, otherwise.x)
    points = computed_once(points)

    keys = noise_keys(state.key, numbers) if problem.noisy else None
    true = _score(problem, problem.snap(points), active, keys)
    seen = _penalise(problem, true)
    state = state.replace(
        num_evals=state.num_evals + spent,
        best=greedy(state.best, seen.best()),
        unpenalised=None if state.unpenalised is None else greedy(state.unpenalised, true.best()),
    )
    if active is not None and otherwise is not None:
        seen = where(active, seen, otherwise)
    return state, Population(points, seen.f, seen.violation)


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
    return Population(points, worst, worst if problem.constrained and problem.penalty is None else None)


def _admit(state: State, count: int, mask: Array | None) -> tuple[Array | None, Array, Array | int]:
    """The rows to evaluate (None for all), each row's evaluation number, and how many there are."""
    index = jnp.arange(count, dtype=jnp.int32)
    if state.max_evals is None:
        spent = count if mask is None else jnp.sum(mask, dtype=jnp.int32)
        # Only a noisy objective reads the numbers, so the running sum is usually compiled away.
        return (
            mask,
            state.num_evals + (index if mask is None else jnp.cumsum(mask, dtype=jnp.int32) - 1),
            spent,
        )
    place = index if mask is None else jnp.cumsum(mask, dtype=jnp.int32) - 1
    active = place < state.max_evals - state.num_evals
    if mask is not None:
        active &= mask
    return active, state.num_evals + place, jnp.sum(active, dtype=jnp.int32)


def _score(problem: Problem, points: Array, active: Array | None, keys: Array | None) -> Population:
    if problem.evaluator is None:
        values, violations = jax.vmap(problem.measure)(points, keys)
    else:
        rows = jnp.ones(len(points), bool) if active is None else active
        values, violations = problem.evaluator(problem, points, rows, keys)
    values = -values if problem.maximize else values
    usable = values < jnp.inf  # False for NaN too.
    return Population(points, values, violations).masked(usable if active is None else usable & active)


def _penalise(problem: Problem, true: Population) -> Population:
    if problem.penalty is None or true.violation is None:
        return true
    if problem.penalty == "death":
        return Population(true.x, true.f).masked(true.violation == 0)
    values = true.f + jnp.asarray(problem.penalty_weight, problem.dtype) * true.violation
    return Population(true.x, values).masked(values < jnp.inf)
