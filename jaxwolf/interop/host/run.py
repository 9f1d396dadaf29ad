"""A run that waits for values: the engine of `minimize` and `AskTell`, on flat NumPy arrays."""

import contextlib
import copy
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxwolf.backend import internals
from jaxwolf.core.arguments import require_same_space
from jaxwolf.core.random import raw_key
from jaxwolf.core.result import Result, summarise
from jaxwolf.core.state import State
from jaxwolf.core.stepping import restart
from jaxwolf.core.stored import Retired
from jaxwolf.engine.compilation import Executable
from jaxwolf.engine.devices import host_device
from jaxwolf.engine.loop import Job
from jaxwolf.interop.host.packing import Packing
from jaxwolf.interop.host.programs import Programs, first_batch, programs_for, with_told
from jaxwolf.interop.host.replay import Tape, row_width, wanted_points


class Told(NamedTuple):
    """Points, and a row for each as `row_width` describes it, in the user's sign."""

    points: np.ndarray
    rows: np.ndarray


class Position(NamedTuple):
    """Where a run stands. It is replaced in one assignment, so an interrupt cannot leave it half changed.

    Attributes:
        packed: The state after the last whole step; None during the start.
        steps: The whole steps taken.
        told: The whole batches told since then.
        wanted: The present batch; empty once the run has ended.
        gradients: Whether that needs gradients too.
        early: The rows of that batch which have arrived, by their index.
        outdated: Whether that batch was asked for by another revision of the optimizer.
    """

    packed: Any
    steps: int
    told: tuple[Told, ...]
    wanted: np.ndarray
    gradients: bool = False
    early: Mapping[int, np.ndarray] = {}
    outdated: bool = False


class Run:
    """One run of a job, from its start or from `state`. It keeps the precision in force when it is made.

    The number of constraints shapes the programs, so a constrained run compiles once `count_constraints` has
    given it, after the first batch is measured.
    """

    def __init__(self, job: Job, key: Any, state: State | None = None) -> None:
        self.job, self._x64, self._device = job, jax.enable_x64.value, host_device()
        self._stepper = internals.inline_device() or self._device
        with self._settings():
            self._key = np.asarray(raw_key(key))
            if state is not None:
                self._resume(state)
            elif job.problem.constrained:
                positions, points = jax.device_get(first_batch(job, self._key))
                self.job, self.position = (
                    dataclasses.replace(job, x0=positions),
                    Position(None, 0, (), points),
                )
            else:
                self._compile((0, 0))
                self.position = self._replay(None, 0, ())

    def count_constraints(self, inequalities: int, equalities: int) -> tuple[int, int]:
        """The numbers of constraints, which the first call fixes."""
        if self.job.problem.told_constraints is None:
            with self._settings():
                self._compile((inequalities, equalities))
        return self.job.problem.num_constraints

    @property
    def uses_gradients(self) -> bool:
        return self.job.problem.told_constraints is not None and self._programs.demand.gradients > 0

    def tell(self, rows: np.ndarray) -> None:
        """Give the rows of the whole present batch, and go on to the next."""
        packed, steps, told, wanted, _, _, outdated = self.position
        if outdated:
            with self._settings():
                state = with_told(self.job, self._key, self.state, *self._joined([*told, Told(wanted, rows)]))
                self._resume(
                    restart(self.job.optimizer, state, self.job.problem) if packed is None else state
                )
            return
        self.position = self._replay(packed, steps, (*told, Told(wanted, rows)))

    def tell_some(self, rows: Mapping[int, np.ndarray]) -> None:
        """Give rows of the present batch by their index. The run goes on once it has all."""
        early = {**self.position.early, **rows}
        if len(early) < len(self.position.wanted):
            self.position = self.position._replace(early=early)
        else:
            self.tell(np.stack([early[index] for index in range(len(early))]))

    def finish_outdated(self, told: tuple[Told, ...], wanted: np.ndarray) -> None:
        """Take over a step that another revision began. Its points are counted, and its rest is dropped."""
        self.position = self.position._replace(told=told, wanted=wanted, gradients=False, outdated=True)

    def fork(self) -> "Run":
        """A run that goes on by itself from here."""
        twin = copy.copy(self)
        if self.job.problem.told_constraints is not None:
            tape = Tape(len(self._tape.numbers) - 1, self._tape.numbers.dtype)
            tape.numbers[:] = self._tape.numbers
            with self._settings():
                twin._bind(self.job, self._programs, tape)
        return twin

    @property
    def missing(self) -> np.ndarray:
        """The indices of the present batch that have no row yet."""
        return np.delete(np.arange(len(self.position.wanted)), list(self.position.early))

    @property
    def state(self) -> State | None:
        """The state after the last whole step, in NumPy."""
        packed = self.position.packed
        return None if packed is None else self._programs.state.unpack([np.asarray(each) for each in packed])

    @property
    def unsettled(self) -> list[Told]:
        """All that was told since the last whole step."""
        wanted, early = self.position.wanted, self.position.early
        singles = [Told(wanted[sorted(early)], np.stack([early[i] for i in sorted(early)]))] if early else []
        return [*self.position.told, *singles]

    def result(self, out_of_time: bool = False) -> Result | None:
        """The outcome from every value told, in NumPy; None before the first. Its `state` is `self.state`."""
        now = state = self.state
        if unsettled := self.unsettled:
            with self._settings():
                now = jax.device_get(with_told(self.job, self._key, state, *self._joined(unsettled)))
            if state is not None and self.job.problem.noisy and self.job.optimizer.handles_noise:
                now = state.replace(num_evals=now.num_evals)  # One lucky sample must not beat an estimate.
            if now.num_grads is not None:
                narrow = row_width(self.job.problem, False)
                taken = sum(len(batch.rows) for batch in unsettled if batch.rows.shape[1] > narrow)
                now = now.replace(num_grads=now.num_grads + np.int32(taken))
            now = now.replace(patience=None)
        if now is None:
            return None
        return dataclasses.replace(summarise(now, self.job.target, None, out_of_time), state=state)  # type: ignore[arg-type]

    @contextlib.contextmanager
    def _settings(self) -> Iterator[None]:
        with jax.enable_x64(self._x64), jax.default_device(self._device):
            yield

    def _compile(self, num_constraints: tuple[int, int], tape: Tape | None = None) -> None:
        job = dataclasses.replace(
            self.job, problem=self.job.problem.replace(told_constraints=num_constraints)
        )
        packing, length = Packing.of((job, self._key)), 0 if tape is None else len(tape.numbers) - 1
        programs = programs_for(packing, self._stepper, internals.trace_settings(), length)
        self._bind(job, programs, tape or Tape(programs.tape_length, job.problem.dtype))

    def _bind(self, job: Job, programs: Programs, tape: Tape) -> None:
        packing = Packing.of((job, self._key))
        *operands, mirror = jax.device_put([*packing.pack((job, self._key), np), tape.numbers], self._stepper)
        # Where JAX reads the tape in place, no call needs to copy it.
        self._mirror = mirror if mirror.unsafe_buffer_pointer() == tape.numbers.ctypes.data else None
        self.job, self._programs, self._operands, self._tape = job, programs, operands, tape

    def _resume(self, state: State) -> None:
        if self.job.problem.told_constraints is None:
            self._compile(state.num_constraints or (int(self.job.problem.constrained), 0))
        job, problem = self.job, self.job.problem
        for name in ("max_steps", "max_evals"):
            if (saved := getattr(state, name)) != getattr(job, name):
                raise ValueError(f"{name} is {getattr(job, name)}, but the search to resume has {saved}")
        require_same_space(state, problem)
        state = state.replace(space=problem.space, num_constraints=problem.num_constraints)
        if isinstance(state.memory, Retired):
            state = restart(job.optimizer, state, problem)
        state = job.with_patience(state)
        if Packing.of(state) != self._programs.state:
            raise ValueError(
                f"the state does not fit {job.optimizer.name} with these options, bounds and budgets"
            )
        packed = jax.device_put(self._programs.state.pack(state, np), self._stepper)
        self.position = self._replay(packed, int(state.num_steps), ())

    def _joined(self, batches: list[Told]) -> tuple[np.ndarray, np.ndarray]:
        width = row_width(self.job.problem, False)
        return np.concatenate([b.points for b in batches]), np.concatenate(
            [b.rows[:, :width] for b in batches]
        )

    def _replay(self, packed: list[Array] | None, steps: int, told: tuple[Told, ...]) -> Position:
        start = sum(batch.rows.size for batch in told[:-1])
        if (tape := self._tape.write(start, told[-1].rows if told else np.zeros(0))) is not self._tape:
            with self._settings():
                self._compile(self.job.problem.num_constraints, tape)
        if packed is None:
            packed, batch = self._call(self._programs.start)
            wanted, gradients = wanted_points(batch)
            return Position(None, 0, told, wanted, gradients) if len(wanted) else self._replay(packed, 0, ())
        packed, batch = self._call(self._programs.proceed, packed)
        taken = int(batch[-1, 0])
        return Position(packed, steps + taken, () if taken else told, *wanted_points(batch))

    def _call(self, program: Executable, *packed: list[Array]) -> tuple[list[Array], np.ndarray]:
        if program.direct is not None and self._mirror is not None:
            *state, batch = program.direct([*self._operands, *(packed[0] if packed else ()), self._mirror])
        else:
            with jax.enable_x64(self._x64):
                *state, batch = program.call(self._operands, *packed, self._tape.numbers)
        return state, np.asarray(batch)
