"""`minimize`: any Python function, with SciPy's conventions."""

import contextlib
import functools
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import jax
import numpy as np
from scipy.optimize import OptimizeResult

from jaxwolf.api import make_job
from jaxwolf.backend.compiler import count_cores
from jaxwolf.core.checks import whole_number
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.result import Status, status_of
from jaxwolf.interop.host.ask_tell import read_numbers
from jaxwolf.interop.host.relay import Relay
from jaxwolf.interop.host.replay import never_called
from jaxwolf.interop.host.scipy_conventions import (
    also_a_scipy_method,
    read_box,
    read_callback,
    read_constraints,
)
from jaxwolf.interop.host.suspended import Told, best_of
from jaxwolf.interop.host.workers import Call, Failure, mapped

# SciPy's status for a run that its caller ended.
STOPPED = 99
# Finding the best of many batches at once is cheaper than doing so for each.
_BATCHES_KEPT = 64
_MESSAGES = {
    Status.BUDGET_SPENT: "The budget is spent.",
    Status.TARGET_REACHED: "The target is reached.",
    Status.TARGET_MISSED: "The budget is spent, and the target is not reached.",
    Status.INFEASIBLE: "No point met the constraints.",
    Status.NO_FINITE_VALUE: "No evaluation gave a usable value.",
}


@also_a_scipy_method
def minimize(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    optimizer: Optimizer | str | None = None,
    max_evals: int | None = None,
    seed: Any = 0,
    vectorized: bool = False,
    workers: int | Callable[..., Iterable[Any]] = 1,
    *,
    max_steps: int | None = None,
    x0: Any = None,
    integrality: Any = None,
    constraints: Any = (),
    tolerance: float = 1e-4,
    target: float | None = None,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
) -> OptimizeResult:
    """Minimise any Python function within bounds, in float64. It is also a `method=` for SciPy's `minimize`.

    An exception, Ctrl-C included, reaches the caller as itself, with the result until then as its attribute
    `best_so_far`.

    Args:
        func: `func(x, *args)` gives a number for a NumPy vector. NaN ranks last.
        bounds: A `(lower, upper)` pair per coordinate, or a `scipy.optimize.Bounds`.
        args: Further arguments of `func`.
        optimizer: An optimizer or its name.
        max_evals: The budget in evaluations. With neither budget, it is 10,000 per dimension.
        seed: An integer, a JAX key, a NumPy generator, or None for a fresh seed.
        vectorized: `func` and the constraints take `(n, dim)`, and give one value or row per point. While
            they are quick, they may be called from one of JAX's threads, unless there is a `callback`.
        workers: A number of processes (-1 for one per core), or a function like `map`.
        max_steps: The budget in steps.
        x0: One point, or several as rows, to put in the first population.
        integrality: True for each coordinate that must be a whole number.
        constraints: One or a list of `NonlinearConstraint`, `LinearConstraint`, `Bounds` and SciPy's dicts.
        tolerance: How far an equality may be from its value.
        target: End once a feasible value is at least this good.
        callback: Called after each step as `callback(intermediate_result)` if its parameter has that name,
            and otherwise as `callback(x)`. It ends the run by returning True or raising `StopIteration`.
        progress: Show a progress bar on standard error.

    Returns:
        An `OptimizeResult` with `x`, `fun`, `nfev`, `nit`, `success`, `status`, `message` and `maxcv`.

    >>> result = minimize(lambda x: abs(x[0] - 1) + abs(x[1]), [(-5, 5)] * 2, optimizer="gwo", max_steps=50)
    >>> bool(result.fun < 0.01), result.nfev
    (True, 1530)
    """
    if not callable(func):
        raise ValueError(f"func must be a function, got {func!r}")
    if not callable(workers):
        workers = count_cores() if workers == -1 else whole_number("workers (or -1, or a map)", workers, 1)
    if vectorized and workers != 1:
        raise ValueError("vectorized=True gives func a whole batch, so it cannot be combined with workers")
    violations = read_constraints(constraints, vectorized, tolerance)
    wants_to_stop = None if callback is None else read_callback(callback)
    lower, upper = read_box(bounds, x0)
    integer = np.ravel(integrality)[0] if np.size(integrality) == 1 else integrality
    with jax.enable_x64(True):
        problem = Problem(
            never_called, lower, upper, constraints=violations and never_called, integer=integer
        )
        run = Relay(make_job(problem, optimizer, max_steps, max_evals, x0, target), _read_seed(seed))
    call = Call(func, args if isinstance(args, tuple) else (args,))
    search = _Search(run, call, vectorized, violations)
    try:
        with (
            contextlib.nullcontext() if workers == 1 else mapped(call, workers) as outcomes,
            _progress_bar(search) if progress else contextlib.nullcontext() as redraw,
            run,
        ):
            score = functools.partial(search.score, outcomes)
            while len(run.wanted):
                steps = run.steps
                run.serve(score, from_any_thread=vectorized and callback is None and not progress)
                if redraw is not None:
                    redraw()
                if wants_to_stop and run.steps > steps and wants_to_stop(search.result(), search.share):
                    return search.result(stopped_by="the callback")
        return search.result()
    except BaseException as error:
        if search.told:
            vars(error)["best_so_far"] = best = search.result(stopped_by=type(error).__name__)
            error.add_note(
                f"jaxwolf.minimize: the best of {best.nfev} evaluations is {best.fun} at {best.x}. "
                "It is this exception's attribute best_so_far."
            )
        raise


class _Search:
    """Feeds a run, and keeps each value from the moment that it arrives."""

    def __init__(self, run: Relay, call: Call, vectorized: bool, violations: Any) -> None:
        self.run, self.call, self.vectorized, self.violations = run, call, vectorized, violations
        self.nfev = 0
        self.told: list[Told] = []

    def score(
        self, outcomes: Callable[[Any], Iterable[Any]] | None, wanted: np.ndarray
    ) -> tuple[np.ndarray, Any]:
        """The values and violations of a batch."""
        func, args = self.call.func, self.call.args
        # Constraints come first, so that each value can be ranked as soon as it is known.
        violations = None if self.violations is None else self.violations(wanted)
        values, points = np.empty(len(wanted)), wanted.copy()
        values.fill(np.nan)
        if len(self.told) >= _BATCHES_KEPT:
            self.told = [best_of(self.told)]
        self.told.append(Told(wanted, values, violations))
        if self.vectorized:
            self.nfev += len(points)
            values[:] = read_numbers(
                "the result of a vectorized func", func(points, *args), len(points), float
            )
        elif outcomes is None:
            for row, x in enumerate(points):
                self.nfev += 1
                values[row] = _read_value(func(x, *args))
        else:
            self._collect(outcomes(list(points)), values)
        return values, violations

    def _collect(self, outcomes: Iterable[Any], values: np.ndarray) -> None:
        errors, count = [], 0
        for count, outcome in enumerate(outcomes, 1):
            self.nfev += 1
            if isinstance(outcome, Failure):
                errors.append(outcome.error)
            elif count <= len(values):
                values[count - 1] = _read_value(outcome)
        if errors:
            raise errors[0]
        if count != len(values):
            raise ValueError(f"workers must give one result per point, but gave {count} for {len(values)}")

    @property
    def share(self) -> float:
        """The share of the budget spent."""
        spent = ((self.nfev, self.run.job.max_evals), (self.run.steps, self.run.job.max_steps))
        return max(used / max(limit, 1) for used, limit in spent if limit is not None)

    def result(self, stopped_by: str | None = None) -> OptimizeResult:
        self.told = [best := best_of(self.told)]
        fun, target = float(best.values[0]), self.run.job.target
        violation = 0.0 if best.violations is None else float(best.violations[0])
        status = Status(int(status_of(fun, violation, None if target is None else fun <= target, np)))
        message = _MESSAGES[status] if len(self.run.wanted) == 0 else "In progress."
        return OptimizeResult(
            x=best.points[0].copy(),
            fun=fun,
            nfev=self.nfev,
            nit=self.run.steps,
            success=stopped_by is None and status <= Status.TARGET_REACHED,
            status=STOPPED if stopped_by else status.value,
            message=f"Stopped by {stopped_by}." if stopped_by else message,
            maxcv=violation,
        )


def _read_value(value: Any) -> Any:
    if isinstance(value, float):
        return value
    if np.size(value) != 1:
        raise ValueError(f"func must return one number for one point, got shape {np.shape(value)}")
    if hasattr(value, "__float__") and not hasattr(value, "dtype"):
        return float(value)
    return read_numbers("the results of func", [value], 1, float)[0]


def _read_seed(seed: Any) -> Any:
    if seed is None or isinstance(seed, np.random.Generator | np.random.RandomState):
        source = np.random.default_rng() if seed is None else seed
        return int.from_bytes(source.bytes(8), "little")
    return seed


@contextlib.contextmanager
def _progress_bar(search: _Search) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    columns = (*Progress.get_default_columns(), TextColumn("{task.fields[best]}"))
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task, due = bar.add_task("minimize", total=1, best=""), 0.0

        def redraw() -> None:
            nonlocal due
            if time.monotonic() >= due or len(search.run.wanted) == 0:
                due, now = time.monotonic() + 0.1, search.result()
                bar.update(task, completed=search.share, best=f"best {now.fun:.6g} in {now.nfev} evaluations")

        yield redraw
