"""`solve`: checks a request, fills in the defaults and runs it."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, Literal

import jax
import jax.numpy as jnp

from jaxwolf import optimizers
from jaxwolf.core.arguments import MAX_COUNT, anonymous, read_budget, read_patience, read_x0, require_match
from jaxwolf.core.checks import is_traced, match_name, real_number, require_arrays, whole_number
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key
from jaxwolf.core.result import Result
from jaxwolf.core.state import State
from jaxwolf.engine.derivatives.gradients import detached, is_transformed, with_gradients
from jaxwolf.engine.diagnosis import warn_of_mistakes
from jaxwolf.engine.display import counting_ticks
from jaxwolf.engine.loop import Job
from jaxwolf.engine.polish.descent import BoxedLbfgs, OptaxSteps
from jaxwolf.engine.polish.walk import Polish
from jaxwolf.engine.scheduling.running import run_many, run_one

DEFAULT_EVALS_PER_DIM = 10_000
MAX_THINNED_ROWS = 10_000
MAX_RUNS = 10_000_000
POLISH_EVALS = 200


def solve(
    problem: Problem,
    opt: Optimizer | str | None = None,
    key: Any = 0,
    max_steps: Any = None,
    max_evals: Any = None,
    runs: int | None = None,
    x0: Any = None,
    target: Any = None,
    history: bool | int | Callable[[State], Any] | None = None,
    *,
    patience: Any = None,
    tol: Any = None,
    polish: Any = False,
    polish_evals: int | None = None,
    gradient: Literal["implicit", "stop"] = "implicit",
    progress: bool = False,
) -> Result:
    """Optimize a problem, once or in many independent runs. It works inside `jit`, `vmap` and `grad`.

    A run that fails does not raise or disturb the others: its `status` says why.

    Args:
        problem: What to optimize.
        opt: An optimizer or its name.
        key: A JAX key or an integer seed.
        max_steps: The budget in steps.
        max_evals: The budget in evaluations, which is never exceeded. With neither budget, it is 10,000
            per dimension.
        runs: Adds a leading axis of this length to the result. Run `i` uses `jax.random.fold_in(key, i)`.
        x0: One point, or several along a leading axis, to put in the first population.
        target: End a run once it has a feasible value at least this good.
        history: `True` records the best value after every step, and an integer records it at that many
            points spread evenly over the budget. A function of the state is recorded after every step too,
            as `history.extra`. With only `max_evals`, "every step" means every `pop_size` evaluations, in
            at most 10,000 rows.
        patience: End a run after this many evaluations without a gain above `tol`.
        tol: The largest gain that does not count; 0 by default.
        polish: End with gradient steps from the best points: `True` for L-BFGS, or any Optax optimizer.
        polish_evals: The most evaluations to spend on that. They come out of `max_evals`, a tenth of it by
            default. With only `max_steps` they follow the last step, 200 by default.
        gradient: `"implicit"` differentiates `x` and `fun` as those of an optimum, with respect to `args`,
            the bounds and what the functions close over. `"stop"` makes the result a constant.
        progress: Show a progress bar on standard error. Such a program calls the host, so it is not kept on
            disk. Inside `jit`, `vmap` or `grad` there is no bar.

    >>> import jaxwolf as jw
    >>> problem = jw.Problem(lambda x: ((x - 1) ** 2).sum(), -5, 5, dim=3)
    >>> result = jw.solve(problem, jw.gwo(), max_steps=200, runs=8)
    >>> result.x.shape, bool(result.success.all())
    ((8, 3), True)
    """
    gradient_stops = match_name("gradient", gradient, ("implicit", "stop")) == "stop"
    job = make_job(
        problem, opt, max_steps, max_evals, x0, target, history, polish, polish_evals, patience, tol
    )
    require_arrays(problem.args)
    key, search = as_key(key), run_one
    if runs is not None:
        search = functools.partial(run_many, runs=(runs := whole_number("runs", runs, 1, MAX_RUNS)))
    if not is_transformed(job, key):
        if not progress:
            return search(job, key)
        with counting_ticks(runs or 1) as ticket:
            return jax.block_until_ready(search(dataclasses.replace(job, ticket=ticket), key))
    result, closes_over_tracers = detached(search, job, key)
    return result if gradient_stops else with_gradients(result, job.problem, closes_over_tracers)


def make_job(
    problem: Problem,
    opt: Optimizer | str | None,
    max_steps: Any = None,
    max_evals: Any = None,
    x0: Any = None,
    target: Any = None,
    history: Any = None,
    polish: Any = False,
    polish_evals: Any = None,
    patience: Any = None,
    tol: Any = None,
) -> Job:
    """Check the arguments of `solve`, and fill in its defaults."""
    problem = anonymous(problem)
    optimizer = as_optimizer(opt, problem)
    require_match(optimizer, problem)
    if problem.objectives > 1:
        for name, given in (
            ("target", target is not None),
            ("polish", polish),
            ("a gradient (differentiable=True, or jac)", problem.differentiable),
        ):
            if given:
                raise ValueError(f"{name} needs one objective, but the problem has {problem.objectives}")
    warn_of_mistakes(optimizer, problem)
    if max_steps is None and max_evals is None:
        max_evals = DEFAULT_EVALS_PER_DIM * problem.dim
    max_steps, max_evals = read_budget(optimizer, problem, max_steps, max_evals)
    polishing = _read_polish(polish, polish_evals, max_evals, optimizer.size(problem.dim))
    if polishing is not None and max_evals is not None:
        max_evals = max_evals - polishing.max_evals
    if target is not None and not is_traced(target):
        target = real_number("target", target)
    intervals = _history_intervals(history, max_steps, max_evals, optimizer.size(problem.dim))
    record = history if callable(history) else None
    x0 = read_x0(optimizer, problem, x0)
    return Job(
        optimizer,
        problem,
        max_steps,
        max_evals,
        x0,
        target,
        intervals,
        record,
        polishing,
        read_patience(patience, tol),
    )


def as_optimizer(opt: Optimizer | str | None, problem: Problem | None = None) -> Optimizer:
    """The optimizer that an argument stands for. The default depends on the number of objectives."""
    if opt is None:
        several = problem is not None and problem.objectives > 1
        opt = optimizers.DEFAULT_FOR_FRONTS if several else optimizers.DEFAULT
    if isinstance(opt, str):
        return optimizers.get(opt)
    if isinstance(opt, type) and issubclass(opt, Optimizer):
        raise TypeError(f"the optimizer must be built first: write {opt.__name__}(), not {opt.__name__}")
    if not isinstance(opt, Optimizer):
        raise TypeError(f"expected an optimizer or its name, got {opt!r}")
    return opt


def _read_polish(polish: Any, evals: Any, max_evals: Any, pop_size: int) -> Polish | None:
    if polish is None or polish is False:
        if evals is not None:
            raise ValueError("polish_evals is given, but polish is not")
        return None
    is_optax = hasattr(polish, "init") and hasattr(polish, "update") and not isinstance(polish, Optimizer)
    if polish is not True and not is_optax:
        raise TypeError(
            f"polish must be True, or an Optax optimizer such as optax.adam(0.01); got {polish!r}"
        )
    spare = MAX_COUNT // 2 if max_evals is None else max_evals - pop_size
    if evals is not None:
        label = "polish_evals (the search needs its first population)"
        evals = whole_number(label, evals, 0, None if is_traced(spare) else spare)
    else:
        evals = POLISH_EVALS if max_evals is None else max_evals // 10
    evals = jnp.minimum(evals, spare) if is_traced(spare) else min(evals, spare)
    return Polish(BoxedLbfgs() if polish is True else OptaxSteps(polish), evals)


def _history_intervals(history: Any, max_steps: Any, max_evals: Any, pop_size: int) -> int | None:
    if history is None or history is False:
        return None
    if history is not True and not callable(history):
        return whole_number("history (the number of rows)", history, 2, MAX_THINNED_ROWS) - 1
    if is_traced(max_evals if max_steps is None else max_steps):
        raise ValueError("a history of every step needs a budget that is not traced; pass a number of rows")
    return min(-(-max_evals // pop_size), MAX_THINNED_ROWS - 1) if max_steps is None else max_steps
