"""A compiled run that relays each batch to the caller's thread: the engine of `minimize`.

A call into JAX for every batch costs many times more than a step, so the run stays inside XLA and a callback
hands the points over. The function may need XLA's threads itself, so the callback waits only briefly. If the
values are late, the stretch of steps is abandoned; once they arrive it is run again, with the answers so far.
"""

import contextlib
import contextvars
import functools
import itertools
import queue
import threading
import time
from collections.abc import Callable
from typing import Any, Self, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.experimental.buffer_callback import buffer_callback

from jaxwolf.backend import compiler
from jaxwolf.backend.compiler import count_cores
from jaxwolf.core.optimizer import MAX_COUNT, advance, begin
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import raw_key
from jaxwolf.core.state import State
from jaxwolf.engine.loop import Job
from jaxwolf.interop.host.replay import Packing

# points -> (values, violations)
Score: TypeAlias = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray | None]]

# Changing threads would be a large part of the cost of a batch that takes less than this.
_QUICK_SECONDS = 0.001
_PATIENCE_SECONDS = 0.05
# After a wait in vain, this many batches are not waited for: the wait itself may be what delays them.
_IMPATIENT_BATCHES = 32
_LONGEST_STRETCH = 2048

_relays: dict[int, "Relay"] = {}
_numbers = itertools.count()


class Relay:
    """One run of a job in float64, which goes on while the `with` block lasts.

    Attributes:
        wanted: The points that wait for values; none once the run has ended.
        steps: The whole steps taken.
    """

    def __init__(self, job: Job, key: Any) -> None:
        self.job, self.wanted, self.steps = job, np.zeros((0, job.problem.dim)), 0
        self._number = next(_numbers)
        self._operands = jax.device_put((job, raw_key(key), float(self._number)), jax.devices("cpu")[0])
        self._start, self._proceed = _programs(Packing.of(self._operands))
        self._asks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._tells: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drive, name="jaxwolf.minimize", daemon=True)
        # The rest belongs to the run's side: the answers of this stretch, and how many it has used.
        self._answers: list[Any] = []
        self._used, self._impatience, self._closed = 0, 0, False
        self._late_step: int | None = None
        self._delegate: Score | None = None

    def __enter__(self) -> Self:
        _relays[self._number] = self
        self._thread.start()
        try:
            self._receive()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: Any) -> None:
        self._closed = True
        self._tells.put(None)
        self._thread.join()
        del _relays[self._number]

    def serve(self, score: Score, *, from_any_thread: bool = False) -> None:
        """Score `wanted` and wait for the next batch, or with `from_any_thread` for the next slow one."""
        began = time.perf_counter()
        answer = score(self.wanted)
        # With one core, the callback holds the only thread that XLA could give to the function.
        if from_any_thread and time.perf_counter() - began < _QUICK_SECONDS and count_cores() > 1:
            context, x64 = contextvars.copy_context(), jax.enable_x64.value
            self._delegate = lambda points: context.run(_in_precision, x64, score, points)
        self._tells.put(answer)
        self._receive()

    def _receive(self) -> None:
        message = None
        while message is None:
            # A signal that lands on another thread would not end an endless wait.
            with contextlib.suppress(queue.Empty):
                message = self._asks.get(timeout=0.1)
        if isinstance(message, BaseException):
            raise message
        self.wanted, self.steps = message

    def _drive(self) -> None:
        try:
            with jax.enable_x64(True):
                steps = self._run_to_end()
            self._asks.put((self.wanted[:0], steps))
        except Exception as error:
            self._asks.put(error)

    def _run_to_end(self) -> int:
        state, steps, stretch, until = None, 0, 1, 0
        while not self._closed:
            self._used, self._late_step = 0, None
            if state is None:
                stepped, report = self._start(*self._operands)
            else:
                stepped, report = self._proceed(self._operands[0], state, self._operands[2], np.int32(until))
            taken, ended = np.asarray(report).tolist()
            if self._late_step is not None:
                self._take(self._tells.get())
                stretch, until = 1, self._late_step + 1
                continue
            if ended:
                return taken
            state, steps, self._answers = stepped, taken, []
            stretch, until = min(8 * stretch, _LONGEST_STRETCH), min(taken + stretch, MAX_COUNT)
        return steps

    def _take(self, answer: Any) -> None:
        self._answers.append(answer)
        self._closed |= answer is None

    def _answer(self, points: np.ndarray, step: int) -> Any:
        """The values and violations of a batch, or None if the stretch is abandoned."""
        if self._closed or self._late_step is not None:
            return None
        if self._used == len(self._answers):
            if self._delegate is not None and len(_relays) == 1:
                self._score_here(self._delegate, points, step)
            elif not self._ask_the_caller(points, step):
                self._late_step = step
                return None
        self._used += 1
        return self._answers[self._used - 1]

    def _score_here(self, score: Score, points: np.ndarray, step: int) -> None:
        self.steps, began = step, time.perf_counter()
        try:
            self._take(score(points))
        except BaseException as error:
            self._take(None)
            self._asks.put(error)
        if time.perf_counter() - began >= _QUICK_SECONDS:
            self._delegate = None

    def _ask_the_caller(self, points: np.ndarray, step: int) -> bool:
        self._delegate = None
        self._asks.put((points, step))
        try:
            self._take(self._tells.get(not self._impatience, _PATIENCE_SECONDS))
        except queue.Empty:
            self._impatience = self._impatience - 1 if self._impatience else _IMPATIENT_BATCHES
            return False
        self._impatience = 0
        return True


def _in_precision(x64: bool, score: Score, points: np.ndarray) -> Any:
    if jax.enable_x64.value == x64:
        return score(points)
    with jax.enable_x64(x64):
        return score(points)


def _exchange(context: Any, reply: Any, request: Any) -> None:
    """The callback. Its last rows are (relay, step, count) going out, and "abandoned" coming back."""
    reply, request = np.asarray(reply), np.asarray(request)
    number, step, count = request[-1, :3].tolist()
    reply.fill(0)
    if count == 0:
        return
    # Nearly every batch is whole, and a slice is several times cheaper than a mask.
    active = slice(-1) if count == len(request) - 1 else np.append(request[:-1, -1] > 0, False)
    if (answer := _relays[int(number)]._answer(request[active, :-3].copy(), int(step))) is None:
        reply.fill(np.inf)
        return
    reply[0, active] = answer[0]
    if answer[1] is not None:
        reply[1, active] = answer[1]


def _relayed(problem: Problem, number: Array, step: Array) -> tuple[Problem, Any]:
    """The problem with the callback as its evaluator, and a reference that is nonzero once abandoned."""
    abandoned = jax.new_ref(jnp.zeros(()))

    def evaluator(problem: Problem, points: Array, active: Array, keys: Any) -> tuple[Array, Array | None]:
        rows = jnp.concatenate([points, jnp.zeros((len(points), 2)), active[:, None]], axis=1)
        # Sending the last reply's flag makes each call depend on the one before, which fixes their order.
        header = jnp.pad(jnp.stack([number, step, jnp.sum(active), abandoned[...]]), (0, problem.dim - 1))
        shape = jax.ShapeDtypeStruct((2, len(points) + 1), points.dtype)
        reply = buffer_callback(_exchange, shape)(jnp.concatenate([rows, header[None]]))
        abandoned[...] += reply[0, -1]
        return reply[0, :-1], reply[1, :-1] if problem.constrained else None

    return problem.replace(evaluator=evaluator), abandoned


@functools.lru_cache(maxsize=64)
def _programs(packing: Packing) -> tuple[Any, Any]:
    """The two compiled calls for jobs of one shape. Each also reports (steps taken, whether it has ended)."""

    def start(job: Job, key: Array, number: Array) -> tuple[State, Array]:
        problem, _ = _relayed(job.problem, number, jnp.zeros(()))
        state = begin(job.optimizer, key, problem, job.max_steps, job.max_evals, job.x0)
        return state, jnp.stack([state.num_steps, job.has_ended(state)])

    def proceed(job: Job, state: State, number: Array, until: Array) -> tuple[State, Array]:
        def step(carry: tuple[State, Array]) -> tuple[State, Array]:
            problem, abandoned = _relayed(job.problem, number, carry[0].num_steps)
            return advance(job.optimizer, carry[0], problem), abandoned[...] == 0

        state, _ = jax.lax.while_loop(
            lambda carry: carry[1] & (carry[0].num_steps < until) & ~job.has_ended(carry[0]),
            step,
            (state, jnp.array(True)),
        )
        return state, jnp.stack([state.num_steps, job.has_ended(state)])

    job, key, number = packing.shapes()
    with jax.default_device(jax.devices("cpu")[0]):
        first = jax.jit(start).trace(job, key, number)
        rest = jax.jit(proceed).trace(job, first.out_info[0], number, np.int32(0))
        return first.lower().compile(compiler.options()), rest.lower().compile(compiler.options())
