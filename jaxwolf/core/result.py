"""What a finished run reports."""

import dataclasses
import enum
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.state import State


class Status(enum.IntEnum):
    """Why a run ended. `result.status` holds these as integers; the first two are successes."""

    BUDGET_SPENT = 0
    TARGET_REACHED = 1
    TARGET_MISSED = 2
    INFEASIBLE = 3
    NO_FINITE_VALUE = 4


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class History:
    """The course of a run. Row 0 is the start, and a run that has ended repeats its last row.

    Attributes:
        fun: The best value so far.
        violation: Its constraint violation.
        num_evals: The evaluations spent.
        extra: What the function passed as `history=` returned, or None.
    """

    fun: Array
    violation: Array
    num_evals: Array
    extra: Any = None


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Result:
    """The outcome of `solve`. With `runs=`, every field has a leading axis of runs.

    Attributes:
        x: The best point, in the structure of the bounds. If none was feasible, the least infeasible.
        fun: The objective at `x`; infinite if no evaluation gave a usable value.
        violation: The constraint violation at `x`; 0 if it is feasible.
        num_evals: The evaluations spent.
        num_steps: The steps taken.
        status: A `Status`, as an integer.
        success: Whether `x` is feasible, has a usable value, and meets the target if there is one.
        history: A `History`, if one was asked for.
        state: The final `State`.
    """

    x: Any
    fun: Array
    violation: Array
    num_evals: Array
    num_steps: Array
    status: Array
    success: Array
    history: History | None
    state: State = dataclasses.field(repr=False)


def reached(state: State, target: Array) -> Array:
    """Whether the best point is feasible and at least as good as `target`."""
    good_enough = state.best_fun >= target if state.maximize else state.best_fun <= target
    return good_enough & (state.best_violation == 0)


def status_of(f: Any, violation: Any, on_target: Any, xp: Any = jnp) -> Any:
    """The `Status` of a best point, with `f` to be minimised. `on_target` is None if there is no target."""
    status = Status.BUDGET_SPENT.value
    if on_target is not None:
        status = xp.where(on_target, Status.TARGET_REACHED.value, Status.TARGET_MISSED.value)
    status = xp.where(violation > 0, Status.INFEASIBLE.value, status)
    return xp.where(f < xp.inf, status, Status.NO_FINITE_VALUE.value).astype(xp.int32)


def summarise(state: State, target: Array | None = None, history: History | None = None) -> Result:
    """The result of one run."""
    status = status_of(
        state.answer.f, state.best_violation, None if target is None else reached(state, target)
    )
    return Result(
        x=state.best_x,
        fun=state.best_fun,
        violation=state.best_violation,
        num_evals=state.num_evals,
        num_steps=state.num_steps,
        status=status,
        success=status <= Status.TARGET_REACHED.value,
        history=history,
        state=state,
    )
