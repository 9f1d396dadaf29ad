"""Runs a plan on this host: threads take the blocks of one program while the next is being compiled."""

import collections
import dataclasses
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxwolf.backend.internals import count_cores
from jaxwolf.core.result import Result
from jaxwolf.engine.compilation import Executable
from jaxwolf.engine.scheduling import memory
from jaxwolf.engine.scheduling.plan import Block, Group
from jaxwolf.engine.scheduling.program import Program, block_arguments

# Enough calls in the queue to keep a thread busy while the main thread traces the next program.
_QUEUED_PER_THREAD = 32
TOO_LARGE = "raise `memory`, or lower the population or the dimension"


class Outcome(NamedTuple):
    """What is kept of some runs of a task, along a leading axis, and the time they took; or its error."""

    task: int
    numbers: Any = None
    kept: Any = None
    seconds: float = 0.0
    error: BaseException | None = None


class Runner:
    """`run` yields the new outcomes about once a second or more. Closing it drops the calls not yet begun.

    A call that needs more than `limit` bytes, or that runs out of memory, is made again with fewer runs. If
    `strict`, a single run over the limit fails; otherwise it is tried.
    """

    def __init__(
        self, key: Any, limit: int, keep: Callable[[Result], Any] | None = None, strict: bool = True
    ):
        self.key, self.limit, self.keep, self.strict = key, limit, keep, strict
        self.x64, self.cores = jax.enable_x64.value, count_cores()
        self.compilers = max(1, self.cores // 4)
        self.compiler_pool, self.pool = ThreadPoolExecutor(self.compilers), ThreadPoolExecutor(self.cores)
        self.calls: collections.deque[Future[list[Outcome]]] = collections.deque()
        self.waiting: collections.deque[Group] = collections.deque()
        self.failed: set[int] = set()
        self.has_compiled = False

    def run(self, groups: Sequence[Group]) -> Generator[list[Outcome], None, None]:
        self.waiting.extend(groups)
        compiling: collections.deque[tuple[Group, Program, Future[Executable]]] = collections.deque()
        try:
            while self.waiting or compiling or self.calls:
                while self.waiting and len(compiling) <= self.compilers:
                    compiling.append(self._compile(self.waiting.popleft()))
                if not compiling:
                    yield from self._wait_until(0)
                    continue
                group, program, compiled = compiling.popleft()
                while not compiled.done():
                    yield self._collect(self.calls[0] if self.calls else compiled)
                self.has_compiled = True
                if (error := compiled.exception()) is None:
                    yield from self._run_if_it_fits(group, program, compiled.result())
                elif len(program.members or ()) > 1:
                    self.waiting.extendleft(reversed(group.split()))  # So that only the culprit fails.
                else:
                    yield self._fail_or_retry(group, error)
        finally:
            for pool in (self.pool, self.compiler_pool):
                pool.shutdown(wait=False, cancel_futures=True)

    def needed_bytes(self, group: Group) -> int:
        """The memory of one call, found by compiling it; 0 if it does not compile."""
        compiled = self._compile(group)[2]
        return 0 if compiled.exception() else _bytes(group, compiled.result())

    def _compile(self, group: Group) -> tuple[Group, Program, Future[Executable]]:
        program = group.program(self.keep)
        try:
            return group, program, program.compile(self.key, self.compiler_pool)
        except Exception as error:
            failed: Future[Executable] = Future()
            failed.set_exception(error)
            return group, program, failed

    def _run_if_it_fits(
        self, group: Group, program: Program, compiled: Executable
    ) -> Iterator[list[Outcome]]:
        needed = _bytes(group, compiled)
        if needed > self.limit and (narrower := group.narrowed(0.9 * self.limit / needed)):
            self.waiting.appendleft(narrower)
        elif needed > self.limit and self.strict and len(program.members or ()) > 1:
            self.waiting.extendleft(reversed(group.split()))
        elif needed > self.limit and self.strict:
            yield self._fail_or_retry(group, memory.shortage("one run", needed, self.limit, TOO_LARGE))
        else:
            yield from self._run_group(group, program, compiled)

    def _fail_or_retry(self, group: Group, error: BaseException) -> list[Outcome]:
        if memory.has_run_out(error) and (narrower := group.narrowed(0.5)):
            self.waiting.append(narrower)
            return []
        self.failed |= {task.number for task in group.tasks}
        return [Outcome(task.number, error=error) for task in group.tasks]

    def _run_group(self, group: Group, program: Program, compiled: Executable) -> Iterator[list[Outcome]]:
        serial = group.strategy.wide or program.job.problem.evaluator is not None
        fitting = 1 if serial else max(self.limit // max(_bytes(group, compiled), 1), 1)
        roomy = fitting >= self.cores and not serial
        if not roomy:
            yield from self._wait_until(0)
        problem = shared = None
        for chunk in group.chunks():
            if all(block.task.number in self.failed for block in chunk):
                continue
            if shared is None or chunk[0].task.job.problem is not problem:
                problem = chunk[0].task.job.problem
                shared = compiled.repeated(program.shared(program.bind(problem)), group.devices[0])
            yield from self._wait_until((_QUEUED_PER_THREAD * self.cores if roomy else fitting) - 1)
            self.calls.append(self.pool.submit(self._call, group, program, compiled, shared, chunk))
        if not roomy:
            yield from self._wait_until(0)

    def _wait_until(self, queued: int) -> Iterator[list[Outcome]]:
        while len(self.calls) > queued or (self.calls and self.calls[0].done()):
            yield self._collect(self.calls[0])

    def _collect(self, awaited: Future[Any]) -> list[Outcome]:
        wait([awaited], timeout=1)
        outcomes = []
        while self.calls and self.calls[0].done():
            outcomes += self.calls.popleft().result()
        return outcomes

    def _call(
        self, group: Group, program: Program, compiled: Executable, shared: Any, chunk: list[Block]
    ) -> list[Outcome]:
        tasks = list(dict.fromkeys(block.task for block in chunk))
        if {task.number for task in tasks} <= self.failed:
            return []
        padded = chunk + chunk[-1:] * (program.blocks - len(chunk))
        optimizers = [block.task.job.optimizer for block in padded]
        indices = np.stack([block.indices for block in padded])
        owners = np.array([block.task.number for block in padded])[:, None]
        wanted = np.array([block.wanted & (place < len(chunk)) for place, block in enumerate(padded)])
        masks = {task: wanted & (owners == task.number) for task in tasks}
        start = time.monotonic()
        try:
            with jax.enable_x64(self.x64):
                kept = jax.device_get(compiled.call(shared, *block_arguments(optimizers, self.key, indices)))
        except Exception as error:
            undone = [task.only(indices[mask]) for task, mask in masks.items()]
            return self._fail_or_retry(dataclasses.replace(group, tasks=undone), error)
        seconds = (time.monotonic() - start) / len(tasks)
        return [
            Outcome(
                task.number, indices[mask], jax.tree.map(lambda leaf, mask=mask: leaf[mask], kept), seconds
            )
            for task, mask in masks.items()
        ]


def _bytes(group: Group, compiled: Executable) -> int:
    """Simulated CPU devices share one memory."""
    return compiled.size * (len(group.devices) if group.devices[0].platform == "cpu" else 1)
