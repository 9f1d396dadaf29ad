"""The loop that takes one run from its start to its result."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import raw_key
from jaxwolf.core.result import History, Result, reached, summarise
from jaxwolf.core.state import State
from jaxwolf.core.stepping import advance, begin, with_patience
from jaxwolf.engine.display import TICKS, report_ticks
from jaxwolf.engine.polish.walk import Polish, polish

Carry = TypeVar("Carry")
# The state, and under `vmap` perhaps also the state at which this run stopped early.
States: TypeAlias = tuple[State, ...]


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Job:
    """Everything that defines a run but its key, already checked.

    Attributes:
        intervals: Into how many equal parts the history cuts the budget; None for no history.
        record: Gives `History.extra` from a state.
        polish: The gradient steps that follow the search. The budgets above are those of the search alone.
        patience: The arguments `patience` and `tol`, if they are given.
        steps_per_test: The steps between two tests of whether to go on.
        ticket: The progress bar to report to, if any.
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
    patience: tuple[Any, Any] | None = None
    steps_per_test: int = dataclasses.field(default=1, metadata={"static": True})
    ticket: Any = None

    def begin(self, key: Array, problem: Problem) -> State:
        return begin(self.optimizer, key, problem, self.max_steps, self.max_evals, self.x0, self.patience)

    def advance(self, state: State, problem: Problem) -> State:
        return advance(self.optimizer, state, problem)

    def with_patience(self, state: State) -> State:
        return with_patience(state, self.patience)

    def stops_early(self, state: State) -> Any:
        """Whether the target is reached or the patience spent."""
        return state.stalled if self.target is None else state.stalled | reached(state, self.target)

    def has_ended(self, state: State) -> Array:
        return state.has_spent(state.max_steps, state.max_evals) | self.stops_early(state)


def repeat(
    step: Callable[[Carry], Carry],
    carry: Carry,
    unfinished: Callable[[Carry], Array],
    steps_per_test: int = 1,
) -> Carry:
    """Step while `unfinished`. An accelerator waits for the host at each test, so it tests less often."""
    if steps_per_test == 1:
        return jax.lax.while_loop(unfinished, step, carry)

    def stretch(carry: Carry) -> Carry:
        return jax.lax.scan(lambda now, _: (step(now), None), carry, length=steps_per_test)[0]

    return jax.lax.while_loop(unfinished, stretch, carry)


def run(job: Job, key: Array, axes: tuple[str, ...] = ()) -> Result:
    """Do one run. `axes` names each `vmap` over runs."""
    if job.target is not None:
        job = dataclasses.replace(job, target=jnp.asarray(job.target, job.problem.dtype))
    state = job.begin(raw_key(key), job.problem)
    course = _Course(job, axes)
    states, history = course.follow((state, state) if course.lockstep else (state,))
    state = states[-1]
    if job.polish is not None:
        state = polish(job.polish, state, job.problem, job.target)
        history = history and jax.tree.map(
            lambda rows, last: rows.at[-1].set(last), history, course.row(state)
        )
    return summarise(state, job.target, history)


@dataclasses.dataclass(frozen=True)
class _Course:
    job: Job
    axes: tuple[str, ...]

    @property
    def lockstep(self) -> bool:
        """Stopping one run of a batch would batch the step counters, and with them every branch that they
        select. So all runs go on together, and each keeps a copy of the state at which it stopped."""
        return bool(self.axes) and (self.job.target is not None or self.job.patience is not None)

    def follow(self, states: States) -> tuple[States, History | None]:
        job, first = self.job, states[0]
        if (intervals := job.intervals) is None:
            return repeat(self.step, states, self.unfinished, job.steps_per_test), None
        numbers = jnp.arange(intervals + 1, dtype=jnp.int32)
        marks = tuple(_part(budget, numbers, intervals) for budget in (first.max_steps, first.max_evals))
        if job.steps_per_test > 1:
            return self._follow_in_stretches(states, marks, numbers)

        def to_mark(states: States, mark: Any) -> tuple[States, History]:
            states = repeat(self.step, states, lambda states: self.unfinished(states, mark))
            return states, self.row(states[-1])

        return jax.lax.scan(to_mark, states, marks)

    def unfinished(self, states: States, mark: Any = None) -> Array:
        going = ~states[0].has_spent(*mark or (states[0].max_steps, states[0].max_evals))
        if (stops := self.job.stops_early(states[-1])) is False:
            return going
        return going & (jax.lax.psum((~stops).astype(jnp.int32), self.axes) > 0 if self.lockstep else ~stops)

    def step(self, states: States) -> States:
        stepped: States = (self.job.advance(states[0], self.job.problem),)
        if self.job.ticket is not None:
            self._report(states[0], stepped[0])
        if self.lockstep:
            stepped += (where(self.job.stops_early(states[1]), states[1], stepped[0]),)
        # A stretch may go past the end.
        return stepped if self.job.steps_per_test == 1 else where(self.unfinished(states), stepped, states)

    def row(self, state: State) -> History:
        extra = self.job.record and self.job.record(state)
        return History(state.best_fun, state.best_violation, state.num_evals, extra)

    def _report(self, before: State, after: State) -> None:
        old, new = ((state.progress * TICKS).astype(jnp.int32) for state in (before, after))
        ticks = jax.lax.psum(new - old, self.axes)
        jax.lax.cond(
            ticks > 0, lambda: jax.debug.callback(report_ticks, self.job.ticket, ticks), lambda: None
        )

    def _follow_in_stretches(self, states: States, marks: Any, numbers: Array) -> tuple[States, History]:
        """A stretch cannot pause at a mark, so each step writes the row of the first mark still ahead."""

        def step(carry: Any) -> Any:
            states, rows, written = carry
            ahead = jnp.sum(states[0].has_spent(*marks), dtype=jnp.int32)
            states = self.step(states)
            new = self.row(states[-1]), ahead
            return states, *jax.tree.map(lambda a, b: a.at[ahead].set(b, mode="drop"), (rows, written), new)

        rows = jax.tree.map(
            lambda leaf: jnp.broadcast_to(leaf, (len(numbers), *jnp.shape(leaf))), self.row(states[-1])
        )
        states, rows, written = repeat(
            step,
            (states, rows, jnp.zeros_like(numbers)),
            lambda carry: self.unfinished(carry[0]),
            self.job.steps_per_test,
        )
        # A mark that a step jumped over, or that the run never reached, repeats the row before it.
        return states, jax.tree.map(lambda leaf: leaf[jax.lax.cummax(written)], rows)


def _part(budget: Array | None, mark: Array, intervals: int) -> Array | None:
    """ceil(budget * mark / intervals), without forming a product that overflows."""
    if budget is None:
        return None
    whole, rest = jnp.divmod(budget, max(intervals, 1))
    return mark * whole - (-mark * rest) // max(intervals, 1)
