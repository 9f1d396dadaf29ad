"""Checks on what every way to run a search is given: the problem, the budgets and the starting points."""

import math
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
from jax import Array

from jaxwolf.backend.forks import refuse_if_forked
from jaxwolf.core.checks import is_traced, real_number, whole_number
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.problem import Problem
from jaxwolf.core.state import State

if TYPE_CHECKING:
    from jaxwolf.core.optimizer import Optimizer

# Counters are int32 on every platform.
MAX_COUNT = 2**31 - 1


def anonymous(problem: Problem) -> Problem:
    """The problem without its labels, so that equal problems under other names share a compiled program."""
    refuse_if_forked()
    if not isinstance(problem, Problem):
        hint = "; for a plain function, use jaxwolf.Problem(fn, lower, upper) or minimize" * callable(problem)
        raise TypeError(f"problem must be a jaxwolf.Problem, got {type(problem).__name__}{hint}")
    return (
        problem
        if problem.name is None and problem.optimum is None
        else problem.replace(name=None, optimum=None)
    )


def require_match(optimizer: "Optimizer", problem: Problem) -> None:
    """Refuse an optimizer that is written for another number of objectives, and name some that fit."""
    several = problem.objectives > 1
    if optimizer.multi_objective == several:
        return
    suitable = "wolfpack (the default), gwo, de or cmaes"
    if several:
        suitable = "mowolfpack (the default), mogwo, nsga2, nsga3, moead or mopso"
    raise ValueError(
        f"{optimizer.name} is for {'one objective' if several else 'several objectives'}, but the problem "
        f"has objectives={problem.objectives}; use {suitable}"
    )


def read_patience(patience: Any, tol: Any) -> tuple[Any, Any] | None:
    """Check the rule that ends a run which no longer gains. Traced values pass as they are."""
    if patience is None:
        if tol is not None:
            raise ValueError("tol is the least gain that renews patience, so give patience too")
        return None
    if not is_traced(patience):
        patience = whole_number("patience (in evaluations)", patience, 1, MAX_COUNT)
    if not is_traced(tol) and not 0 <= (tol := real_number("tol", 0 if tol is None else tol)) < math.inf:
        raise ValueError(f"tol must be finite and at least 0, got {tol}")
    return patience, tol


def read_budget(optimizer: "Optimizer", problem: Problem, max_steps: Any, max_evals: Any) -> tuple[Any, Any]:
    """Check both budgets. Traced ones pass as they are."""
    if max_steps is None and max_evals is None:
        raise ValueError("give max_steps or max_evals: the schedules follow the share of the budget spent")
    size = optimizer.size(anonymous(problem).dim)
    if max_evals is not None and not is_traced(max_evals):
        max_evals = whole_number(
            f"max_evals (the first population of {optimizer.name} counts)", max_evals, size, MAX_COUNT
        )
    if max_steps is not None and not is_traced(max_steps):
        max_steps = whole_number(
            "max_steps", max_steps, 0, MAX_COUNT // (size if max_evals is None else 1) - 1
        )
    return max_steps, max_evals


def read_x0(optimizer: "Optimizer", problem: Problem, x0: Any) -> Array | None:
    """Check the starting points, and return them as `(n, dim)`."""
    if x0 is None:
        return None
    with jax.ensure_compile_time_eval():
        points = problem.space.encode("x0", x0, problem.dtype)
        lower, upper = problem.space.flatten(problem.lower), problem.space.flatten(problem.upper)
    if len(points) > (size := optimizer.size(problem.dim)):
        raise ValueError(f"x0 has {len(points)} points, but the first population holds only {size}")
    if problem.space.is_box and not is_traced(points, lower, upper):
        values, low, high = np.asarray(points), np.asarray(lower), np.asarray(upper)
        for row, column in np.argwhere(~((low <= values) & (values <= high))):
            raise ValueError(
                f"x0{problem.space.subscript(column)} = {values[row, column]} "
                f"is outside the bounds [{low[column]}, {high[column]}]"
            )
    return points


def require_same_space(state: State, problem: Problem) -> None:
    ours, theirs = state.space, problem.space
    if ours is theirs or ours == theirs:
        return
    # The first release's states have no integer mask, so plain boxes need only agree in shape.
    if not (ours.is_box and theirs.is_box) or (ours.treedef, ours.extents) != (
        theirs.treedef,
        theirs.extents,
    ):
        raise ValueError(f"the state holds solutions of {ours}, but the problem has {theirs}")


def require_same_order(state: State, problem: Problem) -> None:
    """Refuse a problem whose scores cannot be ranked with those that the state holds."""
    for name, ours, theirs in (
        (
            "objectives",
            state.best.f.shape[-1] if isinstance(state.best, ParetoPopulation) else 1,
            problem.objectives,
        ),
        ("maximize", state.maximize, problem.maximize),
        ("constrained", state.answer.violation is not None, problem.constrained),
    ):
        if ours != theirs:
            raise ValueError(f"the state began with {name}={ours}, but the problem has {name}={theirs}")
