"""The loop that takes one run from its start to its result."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.optimizer import Optimizer, advance, begin
from jaxwolf.core.population import where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import raw_key
from jaxwolf.core.result import History, Result, reached, summarise
from jaxwolf.core.state import State
from jaxwolf.engine.polish import Polish, polish


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Job:
    """Everything that defines a run but its key, already checked.

    Attributes:
        intervals: Into how many equal parts the history cuts the budget; None for no history.
        record: Gives `History.extra` from a state.
        polish: The gradient steps that follow the search. The budgets above are those of the search alone.
    """

    optimizer: Optimizer
    problem: Problem
    max_steps: Any = None
    max_evals: Any = None
    x0: Array | None = None
    target: Any = None
    intervals: int | None = dataclasses.field(default=None, metadata={"static": True})
    record: Callable[[State], Any] | None = dataclasses.field(default=None, metadata={"static": True})
    polish: Polish | None = None

    def has_ended(self, state: State) -> Array:
        """Whether the budget of the search is spent or the target reached."""
        return state.done if self.target is None else state.done | reached(state, self.target)


def run(job: Job, key: Array, axis_name: str | None = None) -> Result:
    """Do one run. `axis_name` names the `vmap` over runs, if there is one."""
    state = begin(job.optimizer, raw_key(key), job.problem, job.max_steps, job.max_evals, job.x0)
    target = None if job.target is None else jnp.asarray(job.target, job.problem.dtype)
    # Stopping one run of a batch would batch the step counters, and with them every branch that they
    # select. So all runs go on together, and each keeps a copy of the state at which it met the target.
    lockstep = target is not None and axis_name is not None

    def run_until(states: tuple[State, ...], steps: Array | None, evals: Array | None) -> tuple[State, ...]:
        def unfinished(states: tuple[State, ...]) -> Array:
            going = ~states[0].has_spent(steps, evals)
            if target is None:
                return going
            wanted = ~reached(states[-1], target)
            return going & (jax.lax.psum(wanted.astype(jnp.int32), axis_name) > 0 if lockstep else wanted)

        def step(states: tuple[State, ...]) -> tuple[State, ...]:
            stepped = advance(job.optimizer, states[0], job.problem)
            if target is None or not lockstep:
                return (stepped,)
            return stepped, where(reached(states[1], target), states[1], stepped)

        return jax.lax.while_loop(unfinished, step, states)

    def finish(state: State) -> State:
        return state if job.polish is None else polish(job.polish, state, job.problem, target)

    def row(state: State) -> History:
        return History(
            state.best_fun, state.best_violation, state.num_evals, job.record and job.record(state)
        )

    states: tuple[State, ...] = (state, state) if lockstep else (state,)
    if (intervals := job.intervals) is None:
        return summarise(finish(run_until(states, state.max_steps, state.max_evals)[-1]), target)

    def run_to_mark(states: tuple[State, ...], mark: Array) -> tuple[tuple[State, ...], History]:
        states = run_until(
            states, _part(state.max_steps, mark, intervals), _part(state.max_evals, mark, intervals)
        )
        return states, row(states[-1])

    states, history = jax.lax.scan(run_to_mark, states, jnp.arange(intervals + 1, dtype=jnp.int32))
    state = finish(states[-1])
    if job.polish is not None:
        history = jax.tree.map(lambda rows, last: rows.at[-1].set(last), history, row(state))
    return summarise(state, target, history)


def _part(budget: Array | None, mark: Array, intervals: int) -> Array | None:
    """ceil(budget * mark / intervals), without forming a product that overflows."""
    if budget is None:
        return None
    whole, rest = jnp.divmod(budget, max(intervals, 1))
    return mark * whole - (-mark * rest) // max(intervals, 1)
