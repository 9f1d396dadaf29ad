"""Repeats the first run of a stored cell, to plot it. Importing this needs the `report` extra."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf import optimizers
from jaxwolf.api import make_job
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key
from jaxwolf.core.result import Status
from jaxwolf.experiments.report import single_run
from jaxwolf.experiments.report.measures import has_fronts
from jaxwolf.experiments.report.style import Figure
from jaxwolf.experiments.request.fingerprint import options_of
from jaxwolf.experiments.request.naming import read_call, read_optimizer, spell_call
from jaxwolf.experiments.request.problems import expand_problems
from jaxwolf.experiments.storage.results import Cell


def replay(cell: Cell, given: Sequence[Any] = ()) -> Figure:
    """This imports the modules that the cell names, so call it only for a trace that the user asked for.

    `given` may hold the optimizer, as an object or as text, and the `Problem`, in place of those names.
    """
    title = f"{cell.optimizer} on {cell.problem}"
    if cell.imported or has_fronts(cell):
        raise ValueError(
            f"{title} cannot be traced: {'it is imported' if cell.imported else 'use plot_front'}"
        )
    problems = [each for each in given if isinstance(each, Problem)]
    with jax.enable_x64(cell.fun.dtype == np.float64):
        with _explained(title, "give the optimizer with --trace-optimizer, or in Python after the labels"):
            optimizer = _optimizer(
                cell, next((each for each in given if not isinstance(each, Problem)), None)
            )
        with _explained(title, "in Python, give the problem after the labels"):
            problem = _matching(cell, problems or _problems(cell))
        job = make_job(problem, optimizer, cell.max_steps, cell.max_evals, history=True)
        run = single_run.trace(job, jax.random.fold_in(as_key(cell.seed), 0))
        # A cell does not know its patience, so the trace of a stalled run goes on to the end of the budget.
        comparable = cell.violation[0] == 0 and cell.status[0] != Status.STALLED
        if comparable and not np.isclose(run.best_fun[-1], cell.fun[0], rtol=1e-3, atol=1e-12):
            warnings.warn(
                f"the trace of {title} ends at {run.best_fun[-1]:.6g}, and the stored run at "
                f"{cell.fun[0]:.6g}: the code has changed, or a difference in rounding has grown",
                stacklevel=2,
            )
        return single_run.draw(problem, run, title)


@contextlib.contextmanager
def _explained(title: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, TypeError, ValueError) as error:
        raise ValueError(f"{title} cannot be rebuilt: {error}; {remedy}, or use plot_run") from error


def _optimizer(cell: Cell, given: Any) -> Optimizer:
    """With the options that the sweep gave it."""
    if given is None and cell.optimizer_source is None and cell.optimizer_name not in optimizers.names():
        raise ValueError("the results do not say where the optimizer is")
    base = read_optimizer(given or cell.optimizer_source or cell.optimizer_name)
    own = options_of(base)
    return base.replace(
        **{name: value for name, value in cell.options.items() if own.get(name, ...) != value}
    )


def _problems(cell: Cell) -> list[Problem]:
    """A user's source may be a list."""
    if (source := cell.problem_name or cell.problem_source) is None:
        raise ValueError("the results do not say where the problem is")
    name, options = read_call(source)
    # Every problem has a dimension and a shift, but not every source takes them.
    options |= {o: v for o, v in cell.problem_options.items() if o != "dim" and (o != "shift" or cell.shift)}
    return [problem for _, problem in expand_problems([spell_call(name, options)], [cell.dim], None)]


def _matching(cell: Cell, candidates: Sequence[Problem]) -> Problem:
    """The first that gives the stored value at the stored solution."""
    for problem in candidates:
        if problem.dim == cell.dim and (
            problem.noisy
            or not problem.space.is_box  # The stored solution is then a value, and no point of the box.
            or not np.isfinite(cell.fun[0])
            or np.isclose(problem.objective(jnp.asarray(cell.x[0], problem.dtype)), cell.fun[0], 1e-3, 1e-4)
        ):
            return problem
    raise ValueError("the problem does not give the stored value, so its code, data or options differ")
