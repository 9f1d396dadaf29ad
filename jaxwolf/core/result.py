"""What a finished run reports."""

import dataclasses
import enum
from typing import Any

import jax
from jax import Array

from jaxwolf.core.checks import namespace
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as


class Status(enum.IntEnum):
    """Why a run ended. `result.status` holds these as integers."""

    BUDGET_SPENT = 0
    TARGET_REACHED = 1
    TARGET_MISSED = 2
    INFEASIBLE = 3
    NO_FINITE_VALUE = 4
    STALLED = 5
    TIME_SPENT = 6


@stored_as("result.History")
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


@stored_as("result.Result")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Result:
    """The outcome of `solve`. With `runs=`, every field has a leading axis of runs.

    With several objectives, `x`, `fun` and `violation` hold the front: a row per point, then rows of NaN.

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
        num_grads: How many of the evaluations also took gradients; None unless the problem is differentiable.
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
    num_grads: Array | None = None


def reached(state: State, target: Array) -> Array:
    """Whether the best point is feasible and at least as good as `target`."""
    good_enough = state.best_fun >= target if state.maximize else state.best_fun <= target
    return good_enough & (state.best_violation == 0)


def summarise(
    state: State, target: Array | None = None, history: History | None = None, out_of_time: bool = False
) -> Result:
    """The result of one run, in NumPy or JAX as the state is."""
    answer, xp = state.answer, namespace(state.answer.f)
    shown = (
        state.replace(best=answer.listed(), unpenalised=None)
        if isinstance(answer, ParetoPopulation)
        else state
    )
    on_target = target is not None and reached(state, target)
    found = xp.any(answer.has_value)
    feasible = xp.any(state.best_violation == 0)
    status: Any = Status.BUDGET_SPENT.value if target is None else Status.TARGET_MISSED.value
    for holds, cause in (
        (out_of_time, Status.TIME_SPENT),
        (state.stalled, Status.STALLED),
        (on_target, Status.TARGET_REACHED),
        (~feasible, Status.INFEASIBLE),
        (~found, Status.NO_FINITE_VALUE),
    ):
        status = status if holds is False else xp.where(holds, cause.value, status)
    return Result(
        x=shown.best_x,
        fun=shown.best_fun,
        violation=shown.best_violation,
        num_evals=state.num_evals,
        num_steps=state.num_steps,
        status=status.astype(xp.int32),
        success=found & feasible & (target is None or on_target),
        history=history,
        state=state,
        num_grads=state.num_grads,
    )
