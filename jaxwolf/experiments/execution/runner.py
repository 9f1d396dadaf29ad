"""Runs a plan on this host: threads take the blocks of one program while the next is being compiled."""

import collections
import os
import time
import traceback
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxwolf.backend.internals import count_cores
from jaxwolf.core.problem import Problem
from jaxwolf.engine import memory
from jaxwolf.experiments.execution.plan import Block, Group, is_accelerator
from jaxwolf.experiments.execution.program import Program
from jaxwolf.experiments.storage.records import Runs

# Enough calls in the queue to keep a thread busy while the main thread traces the next program.
_QUEUED_PER_THREAD = 32
TOO_LARGE = "raise `memory`, or lower the population or the dimension"


class Outcome(NamedTuple):
    """Some runs of a task and the time that they took, or why the task failed."""

    task: int
    runs: Runs | None = None
    seconds: float = 0.0
    error: str | None = None


class Runner:
    """`run` yields the new outcomes about once a second or more. Closing it drops the calls not yet begun."""

    def __init__(self, key: Array, limit: int, host: int = 0, hosts: int = 1) -> None:
        self.key, self.limit, self.share = key, limit, (host, hosts)
        self.x64, self.cores = jax.enable_x64.value, count_cores()
        self.compilers = max(1, self.cores // 4)
        self.compiler_pool, self.pool = ThreadPoolExecutor(self.compilers), ThreadPoolExecutor(self.cores)
        self.calls: collections.deque[Future[list[Outcome]]] = collections.deque()
        self.failed: set[int] = set()

    def run(self, groups: Sequence[Group]) -> Generator[list[Outcome], None, None]:
        waiting = collections.deque(groups)
        compiling: collections.deque[tuple[Group, Program, Future[Any]]] = collections.deque()
        try:
            while waiting or compiling:
                while waiting and len(compiling) <= self.compilers:
                    compiling.append(self._compile(waiting.popleft()))
                group, program, compiled = compiling.popleft()
                while not compiled.done():
                    yield self._collect(self.calls[0] if self.calls else compiled)
                if (error := compiled.exception() or self._too_large(group, compiled.result())) is None:
                    yield from self._run_group(group, program, compiled.result())
                elif len(program.members) > 1:
                    waiting.extendleft(reversed(group.split()))  # So that only the culprit fails.
                else:
                    yield [Outcome(task.number, error=describe(error)) for task in group.tasks]
            yield from self._wait_until(0)
        finally:
            for pool in (self.pool, self.compiler_pool):
                pool.shutdown(wait=False, cancel_futures=True)

    def needed_bytes(self, group: Group) -> int:
        """The memory of one call, found by compiling it; 0 if it does not compile."""
        compiled = self._compile(group)[2]
        return 0 if compiled.exception() else _bytes(group, compiled.result())

    def _compile(self, group: Group) -> tuple[Group, Program, Future[Any]]:
        program = group.program()
        try:
            return group, program, program.compile(self.key, self.compiler_pool)
        except Exception as error:
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return group, program, failed

    def _too_large(self, group: Group, compiled: Any) -> MemoryError | None:
        try:
            memory.require("a block of runs", _bytes(group, compiled), self.limit, TOO_LARGE)
        except MemoryError as error:
            return error
        return None

    def _run_group(self, group: Group, program: Program, compiled: Any) -> Iterator[list[Outcome]]:
        serial = is_accelerator(group.devices[0]) or program.job.problem.evaluator is not None
        fitting = 1 if serial else self.limit // max(_bytes(group, compiled), 1)
        roomy = fitting >= self.cores
        if not roomy:
            yield from self._wait_until(0)
        problem = bound = None
        for chunk in group.chunks(*self.share):
            if all(block.task.number in self.failed for block in chunk):
                continue
            if bound is None or chunk[0].task.job.problem is not problem:
                problem = chunk[0].task.job.problem
                bound = program.bind(problem)
            yield from self._wait_until((_QUEUED_PER_THREAD * self.cores if roomy else fitting) - 1)
            self.calls.append(self.pool.submit(self._call, program, compiled, bound, chunk))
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

    def _call(self, program: Program, compiled: Any, bound: Problem, chunk: list[Block]) -> list[Outcome]:
        numbers = {block.task.number for block in chunk}
        if numbers <= self.failed:
            return []
        padded = chunk + chunk[-1:] * (program.blocks - len(chunk))
        optimizers = [block.task.job.optimizer for block in padded]
        indices = np.stack([block.indices for block in padded])
        start = time.monotonic()
        try:
            with jax.enable_x64(self.x64):
                arrays = jax.device_get(compiled(*program.arguments(bound, optimizers, self.key, indices)))
        except Exception as error:
            self.failed |= numbers
            return [Outcome(number, error=describe(error)) for number in sorted(numbers)]
        seconds = (time.monotonic() - start) / len(chunk)
        arrays["run"] = indices.astype(np.int32)
        return [
            Outcome(block.task.number, {name: a[row, block.wanted] for name, a in arrays.items()}, seconds)
            for row, block in enumerate(chunk)
        ]


def describe(error: BaseException) -> str:
    """An error in one line. With `JAXWOLF_TRACEBACK` set, where it arose is also printed."""
    if os.environ.get("JAXWOLF_TRACEBACK"):
        traceback.print_exception(error)
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [""]
    # An error inside a callback arrives with its traceback, whose last line names the cause.
    cause = lines[-1] if "Traceback" in str(error) else f"{type(error).__name__}: {lines[0]}"
    return " ".join([cause, *(note for note in getattr(error, "__notes__", ()) if "\n" not in note)])


def _bytes(group: Group, compiled: Any) -> int:
    """Simulated CPU devices share one memory."""
    return memory.compiled_bytes(compiled) * (1 if is_accelerator(group.devices[0]) else len(group.devices))
