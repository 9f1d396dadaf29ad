"""`minimize`: any Python function, with SciPy's conventions."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

import jax
import numpy as np
import scipy

from jaxwolf.api import as_optimizer, make_job
from jaxwolf.backend.internals import count_cores
from jaxwolf.core.checks import real_number, whole_number
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.result import Status
from jaxwolf.core.space.bounds import has_variables
from jaxwolf.core.tracing import explain_arguments
from jaxwolf.engine.devices import host_device
from jaxwolf.engine.display import progress_bar
from jaxwolf.interop.host.batches import read_order
from jaxwolf.interop.host.constraints import Constraints, listed
from jaxwolf.interop.host.options import Options
from jaxwolf.interop.host.replay import never_called
from jaxwolf.interop.host.resuming import Checkpoint
from jaxwolf.interop.host.run import Run
from jaxwolf.interop.host.scipy_conventions import also_a_scipy_method, read_box, read_callback, read_seed
from jaxwolf.interop.host.scoring import Scorer
from jaxwolf.interop.host.workers import Call, count_workers, in_workers

if TYPE_CHECKING:
    import os

    from scipy.optimize import OptimizeResult

# SciPy's status for a run that its caller ended.
STOPPED = 99
_MESSAGES = {
    Status.BUDGET_SPENT: "The budget is spent.",
    Status.TARGET_REACHED: "The target is reached.",
    Status.TARGET_MISSED: "The budget is spent, and the target is not reached.",
    Status.INFEASIBLE: "No point met the constraints.",
    Status.NO_FINITE_VALUE: "No evaluation gave a usable value.",
    Status.STALLED: "The best value has stopped gaining, and the patience is spent.",
    Status.TIME_SPENT: "The time is spent.",
}


@also_a_scipy_method
def minimize(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    optimizer: Optimizer | str | None = None,
    max_evals: int | None = None,
    seed: Any = 0,
    vectorized: bool | Literal["columns"] = False,
    workers: Any = 1,
    *,
    max_steps: int | None = None,
    x0: Any = None,
    integrality: Any = None,
    constraints: Any = (),
    tolerance: float = 1e-4,
    jac: Callable[..., Any] | bool | None = None,
    noisy: bool = False,
    objectives: int = 1,
    maximize: bool | Sequence[bool] = False,
    target: float | None = None,
    patience: int | None = None,
    tol: float | None = None,
    max_seconds: float | None = None,
    checkpoint: "str | os.PathLike[str] | None" = None,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
) -> "OptimizeResult":
    """Minimise any Python function within bounds, in float64. It is also a `method=` for SciPy's `minimize`.

    An exception, Ctrl-C included, reaches the caller as itself, with the result until then as its attribute
    `best_so_far`.

    Args:
        func: `func(x, *args)` gives a number for a NumPy vector, or for a value of the space. NaN ranks last.
        bounds: A `(lower, upper)` pair per coordinate, a `scipy.optimize.Bounds`, or a space.
        args: Further arguments of `func`.
        optimizer: An optimizer or its name.
        max_evals: The budget in evaluations. With neither budget, it is 10,000 per dimension.
        seed: An integer, a JAX key, a NumPy generator or `SeedSequence`, or None for a fresh seed.
        vectorized: `True` if `func` and the constraints take `(n, dim)`, and give one value or row per point.
            `"columns"` if they take `(dim, n)`, as in SciPy.
        workers: A number of processes (-1 for one per core), a `concurrent.futures` executor, a Dask client,
            or a function like `map`.
        max_steps: The budget in steps.
        x0: One point, or several as rows, to put in the first population.
        integrality: True for each coordinate that must be a whole number.
        constraints: One or a list of `NonlinearConstraint`, `LinearConstraint`, `Bounds` and SciPy's dicts.
        tolerance: How far an equality may be from its value.
        jac: `jac(x, *args)` gives the gradient; or True if `func` returns `(value, gradient)`.
        noisy: Whether `func` gives other values when it is called again at one point.
        objectives: The number of values that `func` returns. With more than one, the result is a front.
        maximize: Seek the largest value; it may be given per objective.
        target: End once a feasible value is at least this good.
        patience: End after this many evaluations without a gain above `tol`.
        tol: The largest gain that does not count; 0 by default.
        max_seconds: End once this time has passed. Evaluations in progress are finished.
        checkpoint: A file that is written after every batch, and from which the same call resumes.
        callback: Called after each step as `callback(intermediate_result)` if its parameter has that name,
            and otherwise as `callback(x)`. It ends the run by returning a true value or raising
            `StopIteration`.
        progress: Show a progress bar on standard error.

    Returns:
        An `OptimizeResult` with `x`, `fun`, `nfev`, `nit`, `success`, `status`, `message` and `maxcv`, and
        with `jac` also `njev`.

    >>> result = minimize(lambda x: abs(x[0] - 1) + abs(x[1]), [(-5, 5)] * 2, optimizer="gwo", max_steps=50)
    >>> bool(result.fun < 0.01), result.nfev
    (True, 1530)
    """
    deadline = None if max_seconds is None else time.monotonic() + _read_seconds(max_seconds)
    call, order, workers = _read_call(func, args, jac), read_order(vectorized), _read_workers(workers)
    if order and workers != 1:
        raise ValueError("a vectorized func takes a whole batch, so it cannot be combined with workers")
    wants_to_stop = None if callback is None else read_callback(callback)
    options, constraints = Options(bounds), listed(constraints)
    lower, upper = (options.indexed, None) if has_variables(bounds) else read_box(bounds, x0)
    with jax.enable_x64(True), jax.default_device(host_device()):
        problem = Problem(
            never_called,
            lower,
            upper,
            constraints=never_called if constraints else None,
            equalities=never_called if constraints else None,
            integer=np.ravel(integrality)[0] if np.size(integrality) == 1 else integrality,
            maximize=maximize,
            noisy=noisy,
            objectives=objectives,
            differentiable=call.jac is not None,
            tolerance=tolerance,
        )
        limits = Constraints(constraints, problem, options, order)
        chosen = as_optimizer(optimizer, problem)
        if optimizer is None:
            chosen = chosen.for_workers(problem, count_workers(workers), max_evals)
        x0 = options.with_indices(problem.space, x0)
        job = make_job(problem, chosen, max_steps, max_evals, x0, target, patience=patience, tol=tol)
        file = None if checkpoint is None else Checkpoint(checkpoint, job, options.lists, (call, constraints))
        is_fresh = seed is None or isinstance(seed, np.random.Generator | np.random.RandomState)
        run = Run(job, read_seed(seed)) if file is None else file.open(read_seed(seed), is_fresh)
    scorer = Scorer(run, call, options, limits, order)
    try:
        with (
            contextlib.nullcontext() if workers == 1 else in_workers(call, workers) as outcomes,
            _progress_bar(scorer) if progress else contextlib.nullcontext() as redraw,
        ):
            while len(run.position.wanted):
                steps = run.position.steps
                try:
                    scorer.score_batch(outcomes, deadline)
                finally:
                    if file is not None:
                        file.save(run)
                if redraw is not None:
                    redraw()
                if (
                    wants_to_stop
                    and run.position.steps > steps
                    and wants_to_stop(now := _result(scorer), _share(run, now))
                ):
                    return _result(scorer, stopped_by="the callback")
                if deadline is not None and time.monotonic() >= deadline:
                    break
    except BaseException as error:
        explain_arguments(error, "func", func, 1 + len(call.args))
        if run.position.packed is not None or run.unsettled:
            vars(error)["best_so_far"] = best = _result(scorer, stopped_by=type(error).__name__)
            error.add_note(
                f"jaxwolf.minimize: the best of {best.nfev} evaluations is {best.fun} at {best.x}. "
                "It is this exception's attribute best_so_far."
            )
        raise
    if call.jac is not None and not run.uses_gradients:
        warnings.warn(f"jaxwolf.minimize does not use jac with {chosen.name}", RuntimeWarning, stacklevel=3)
    return _result(scorer, out_of_time=len(run.position.wanted) > 0)


def _read_call(func: Any, args: Any, jac: Any) -> Call:
    if not callable(func):
        raise ValueError(f"func must be a function, got {func!r}")
    if not callable(jac) and not isinstance(jac, bool | np.bool_ | None):
        raise ValueError(f"jac must be a function or True; differences are taken without it. Got {jac!r}")
    return Call(
        func, args if isinstance(args, tuple) else (args,), jac if callable(jac) else bool(jac) or None
    )


def _read_workers(workers: Any) -> Any:
    if callable(workers) or hasattr(workers, "submit"):
        return workers
    if hasattr(workers, "map"):
        return workers.map
    return (
        count_cores() if workers == -1 else whole_number("workers (or -1, an executor or a map)", workers, 1)
    )


def _read_seconds(seconds: Any) -> float:
    if (seconds := real_number("max_seconds", seconds)) <= 0:
        raise ValueError(f"max_seconds must be above 0, got {seconds}")
    return float(seconds)


def _result(scorer: Scorer, stopped_by: str | None = None, out_of_time: bool = False) -> "OptimizeResult":
    run, result = scorer.run, scorer.run.result(out_of_time)
    assert result is not None
    x, fun, violation, status = result.x, np.array(result.fun), result.violation, Status(int(result.status))
    if fun.ndim:
        used = ~np.isnan(fun[:, 0])
        x, fun, violation = jax.tree.map(lambda rows: rows[used], (x, fun, violation))
    message = _MESSAGES[status] if out_of_time or not len(run.position.wanted) else "In progress."
    return scipy.optimize.OptimizeResult(
        x=scorer.options.shown(scorer.space, jax.tree.map(np.array, x)),
        fun=fun if fun.ndim else float(fun),
        nfev=int(result.num_evals) + scorer.lost,
        **({} if result.num_grads is None else {"njev": int(result.num_grads)}),
        nit=run.position.steps,
        success=stopped_by is None and bool(result.success),
        status=STOPPED if stopped_by else status.value,
        message=f"Stopped by {stopped_by}." if stopped_by else message,
        **({"maximize": run.job.problem.maximize} if fun.ndim else {}),
        maxcv=float(np.max(violation, initial=0)),
    )


def _share(run: Run, now: "OptimizeResult") -> float:
    """The share of the budget spent."""
    spent = ((now.nfev, run.job.max_evals), (now.nit, run.job.max_steps))
    return max(used / max(limit, 1) for used, limit in spent if limit is not None)


@contextlib.contextmanager
def _progress_bar(scorer: Scorer) -> Iterator[Callable[[], None]]:
    with progress_bar("minimize") as show:
        due = 0.0

        def redraw() -> None:
            nonlocal due
            if time.monotonic() >= due or not len(scorer.run.position.wanted):
                due, now = time.monotonic() + 0.1, _result(scorer)
                best = f"{len(now.fun)} points on the front" if np.ndim(now.fun) else f"best {now.fun:.6g}"
                show(_share(scorer.run, now), f"{best} in {now.nfev} evaluations")

        yield redraw
