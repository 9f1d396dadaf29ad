"""A run that waits for values: the engine of `AskTell`, on flat NumPy arrays."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend import compiler
from jaxwolf.core.optimizer import advance, begin
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import raw_key
from jaxwolf.core.state import State
from jaxwolf.engine.loop import Job
from jaxwolf.interop.host.replay import Packing, Tape, attempt, survey, wanted_points


class Told(NamedTuple):
    """A batch with its values, in the user's sign."""

    points: np.ndarray
    values: np.ndarray
    violations: np.ndarray | None


def best_of(batches: list[Told], sign: int = 1) -> Told:
    """The row that `evaluate` would keep, as a batch of one whose value is multiplied by `sign`."""
    points, values, violations = jax.tree.map(lambda *parts: np.concatenate(parts), *batches)
    f = np.where(sign * values < np.inf, sign * values, np.inf)
    if violations is None:
        return Told(points[(row := [np.argmin(f)])], f[row], None)
    violations = np.where(f < np.inf, violations, np.inf)
    return Told(points[(row := [np.lexsort((f, violations))[0]])], f[row], violations[row])


class Position(NamedTuple):
    """Where a run stands. It is replaced in one assignment, so an interrupt cannot leave it half changed."""

    packed: list[Array] | None  # The state after the last whole step; None during the start.
    steps: int
    told: tuple[Told, ...]
    num_told: int
    wanted: np.ndarray  # Empty once the run has ended.


class SuspendedRun:
    """One run of a job, from its start or from `state`. It keeps the precision in force when it is made."""

    def __init__(self, job: Job, key: Any, state: State | None = None) -> None:
        self.job, self._x64 = job, jax.enable_x64.value
        operands = (job, raw_key(key))
        packing = Packing.of(operands)
        self._programs = _programs(packing, self._x64)
        self._operands = jax.device_put(packing.pack(operands, np))
        self._tape = Tape(job.problem, self._programs.widest)
        packed, steps = None, 0
        if state is not None:
            if Packing.of(state) != self._programs.state:
                raise ValueError(
                    f"the state does not fit {job.optimizer.name} with these options, bounds and budgets"
                )
            packed, steps = self._programs.state.pack(state, np), int(state.num_steps)
        self.position = self._replay(packed, steps, (), 0, self._tape.write(0, ()))

    def tell(self, values: np.ndarray, violations: np.ndarray | None = None) -> None:
        """Give the values of `position.wanted`, and go on to the next batch."""
        packed, steps, told, count, wanted = self.position
        tape = self._tape.write(count, values, violations)
        told = (*told, Told(wanted, values, violations))
        self.position = self._replay(packed, steps, told, count + len(values), tape)

    @property
    def state(self) -> State | None:
        """The state after the last whole step, in NumPy."""
        packed = self.position.packed
        return None if packed is None else self._programs.state.unpack([np.asarray(each) for each in packed])

    def best(self) -> Population:
        """The best point of all that were told, as `State.answer` would hold it."""
        sign, state, batches = -1 if self.job.problem.maximize else 1, self.state, list(self.position.told)
        if state is not None:
            known = (state.answer.x, sign * state.answer.f, state.answer.violation)
            batches.insert(0, Told(*jax.tree.map(lambda leaf: leaf[None], known)))
        return Population(*jax.tree.map(lambda leaf: leaf[0], best_of(batches, sign)))

    def _replay(self, packed: Any, steps: int, told: tuple[Told, ...], count: int, tape: Any) -> Position:
        with jax.enable_x64(self._x64):
            if packed is None:
                packed, batch = self._programs.start(self._operands, tape)
                if len(wanted := wanted_points(np.asarray(batch))):
                    return Position(None, 0, told, count, wanted)
                told, count, tape = (), 0, np.zeros_like(tape)
            packed, batch = self._programs.proceed(self._operands, packed, tape)
        batch = np.asarray(batch)
        if taken := int(batch[-1, 0]):
            told, count = (), 0
        return Position(packed, steps + taken, told, count, wanted_points(batch))


class _Programs(NamedTuple):
    state: Packing
    widest: int
    start: Callable[..., Any]
    proceed: Callable[..., Any]


@functools.lru_cache(maxsize=64)
def _programs(packing: Packing, x64: bool) -> _Programs:
    """The two compiled calls for jobs of one shape. They know nothing of the function being optimized."""
    job, key = packing.shapes()
    shapes, widest_at_start = survey(_begin, job.problem, (job, key))
    widest = max(widest_at_start, survey(_advance, job.problem, (job, shapes))[1])
    states = Packing.of(shapes)

    def start(operands: list[Array], tape: Array) -> tuple[list[Array], Array]:
        job, key = packing.unpack(operands)
        state, batch = attempt(_begin, job.problem, (job, key), tape, Tape.count(tape), widest)
        return states.pack(state), batch

    def proceed(operands: list[Array], packed: list[Array], tape: Array) -> tuple[list[Array], Array]:
        """Finish the step if the tape allows, and go on to the next batch. A last row counts the steps."""
        job, _ = packing.unpack(operands)

        def unfinished(carry: tuple[list[Array], Array, Array]) -> Array:
            return ~job.has_ended(states.unpack(carry[0])) & ~jnp.any(carry[1][:, -1] > 0)

        def step(carry: tuple[list[Array], Array, Array]) -> tuple[list[Array], Array, Array]:
            packed, _, taken = carry
            told = jnp.where(taken == 0, Tape.count(tape), 0)
            stepped, batch = attempt(_advance, job.problem, (job, states.unpack(packed)), tape, told, widest)
            whole = ~jnp.any(batch[:, -1] > 0)
            return jax.lax.cond(whole, lambda: states.pack(stepped), lambda: packed), batch, taken + whole

        nothing = jnp.zeros((widest, job.problem.dim + 1), job.problem.dtype)
        packed, batch, taken = jax.lax.while_loop(unfinished, step, (packed, nothing, jnp.int32(0)))
        return packed, jnp.concatenate([batch, nothing[:1].at[0, 0].set(taken.astype(batch.dtype))])

    jit = functools.partial(jax.jit, compiler_options=compiler.options())
    return _Programs(states, widest, jit(start), jit(proceed))


def _begin(problem: Problem, operands: tuple[Job, Array]) -> State:
    job, key = operands
    return begin(job.optimizer, key, problem, job.max_steps, job.max_evals, job.x0)


def _advance(problem: Problem, operands: tuple[Job, State]) -> State:
    job, state = operands
    return advance(job.optimizer, state, problem)
