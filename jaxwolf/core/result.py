"""What a finished run reports."""

import collections
import dataclasses
import enum
import html
from typing import TYPE_CHECKING, Any, NoReturn

import jax
import numpy as np
from jax import Array

from jaxwolf.core.checks import namespace
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as

_MOST_ROWS = 8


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
@dataclasses.dataclass(frozen=True, repr=False)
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
    state: State
    num_grads: Array | None = None

    def __repr__(self) -> str:
        try:
            return _as_table(self)
        except (TypeError, ValueError, AttributeError):  # Its leaves may be tracers, shapes or placeholders.
            return f"Result(fun={self.fun!r}, status={self.status!r})"

    def __getitem__(self, index: Any) -> NoReturn:
        raise TypeError(
            "a Result is read by its fields, as in result.x and result.fun, and run i by result.fun[i]"
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            ours = {"nfev": "num_evals", "nit": "num_steps", "njev": "num_grads", "message": "status"}
            hint = f"; that is {ours[name]} here" if name in ours else ""
            raise AttributeError(f"a Result has no {name!r}{hint}")

    def _repr_html_(self) -> str:
        title, *rows = (html.escape(line.strip()).split("  ", 1) for line in repr(self).splitlines())
        cells = "".join(
            f"<tr><th>{row[0]}</th><td style='text-align:left'>{row[-1]}</td></tr>" for row in rows
        )
        return f"<table><caption>{title[0]}</caption>{cells}</table>"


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


def _as_table(result: Result) -> str:
    """A line for each field. Of several runs it gives the median and the range, and of a front its extent."""
    statuses, fun = np.asarray(result.status), np.asarray(result.fun, float)
    counts = collections.Counter(Status(each).name for each in statuses.ravel().tolist())
    rows = {"status": ", ".join(f"{name} ({n})" if statuses.ndim else name for name, n in counts.items())}
    rows["success"] = f"{np.sum(result.success)} of {statuses.size}" if statuses.ndim else str(result.success)
    if fun.ndim > statuses.ndim:
        rows["points"] = _spread(np.sum(~np.isnan(fun[..., 0]), axis=-1))
        rows |= {f"fun[{k}]": _spread(fun[..., k]) for k in range(min(fun.shape[-1], _MOST_ROWS))}
    else:
        rows["fun"] = _spread(fun)
    if np.any(np.asarray(result.violation) > 0):
        rows["violation"] = _spread(result.violation)
    for path, leaf in jax.tree.leaves_with_path(result.x)[:_MOST_ROWS]:
        entries = np.array2string(np.ravel(leaf), 999, 6, threshold=8) if np.ndim(leaf) else str(leaf)
        rows[f"x{jax.tree_util.keystr(path)}"] = f"shape {np.shape(leaf)}" if fun.ndim else entries
    for name in ("num_evals", "num_grads", "num_steps"):
        rows |= {} if getattr(result, name) is None else {name: _spread(getattr(result, name))}
    width = max(map(len, rows))
    title = f"Result of {statuses.size} runs" if statuses.ndim else "Result"
    return "\n".join([title, *(f"  {name:{width}}  {text}" for name, text in rows.items())])


def _spread(numbers: Any) -> str:
    known = np.sort(np.asarray(numbers, float), axis=None)
    if not len(known := known[~np.isnan(known)]):
        return "none"
    low, middle, high = (f"{number:.9g}" for number in (known[0], np.median(known), known[-1]))
    return low if low == high else f"{low} to {high}, median {middle}"
