"""Which tasks share a compiled program, and which of their runs go into each call of it."""

import collections
import dataclasses
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxwolf.core.optimizer import is_built_in
from jaxwolf.engine.compilation import signature
from jaxwolf.engine.loop import Job
from jaxwolf.engine.scheduling import memory
from jaxwolf.engine.scheduling.blocks import calls_a_library, has_tiny_kernels, is_batchable, paced
from jaxwolf.engine.scheduling.program import Program, can_switch
from jaxwolf.engine.scheduling.strategy import Strategy

# Bounds the memory of one compilation, and the wait for the first result.
_MOST_BRANCHES = 32


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """The runs of one job: a call of `solve`, or a cell of a sweep.

    Attributes:
        number: Its place among the tasks.
        code: A digest of the code of its optimizer and problem.
        width: The runs in a block. Run `i` always takes place `i % width`.
        saved: The numbers of the runs that are not to be made.
    """

    number: int
    job: Job
    code: str
    width: int
    runs: int
    saved: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(0, np.int32))

    @property
    def missing(self) -> int:
        return self.runs - int(np.count_nonzero(self.saved < self.runs))

    def blocks(self) -> Iterator["Block"]:
        """Those in which a run is missing."""
        rows = self._wanted()
        for row in np.flatnonzero(rows.any(axis=1)):
            yield Block(self, np.arange(row * self.width, (row + 1) * self.width, dtype=np.uint32), rows[row])

    def count_blocks(self) -> int:
        return int(np.count_nonzero(self._wanted().any(axis=1)))

    def share(self, host: int, hosts: int) -> "Task":
        """The task with only this host's share of the blocks left to do."""
        rows = self._wanted()
        rows[np.delete(np.flatnonzero(rows.any(axis=1)), np.s_[(host + self.number) % hosts :: hosts])] = (
            False
        )
        return self.only(np.flatnonzero(rows))

    def only(self, runs: np.ndarray) -> "Task":
        return dataclasses.replace(self, saved=np.delete(np.arange(self.runs), runs))

    def _wanted(self) -> np.ndarray:
        wanted = np.arange(-(-self.runs // self.width) * self.width) < self.runs
        wanted[self.saved[self.saved < self.runs]] = False
        return wanted.reshape(-1, self.width)


class Block(NamedTuple):
    task: Task
    indices: np.ndarray
    wanted: np.ndarray


@dataclasses.dataclass(frozen=True)
class Group:
    """The tasks that one program runs, `stack` blocks at once on each device."""

    tasks: list[Task]
    stack: int
    devices: tuple[Any, ...]
    strategy: Strategy

    def program(self, keep: Callable[..., Any] | None) -> Program:
        first, members = self.tasks[0], None
        if self.strategy.switches and can_switch(first.job.problem):
            members = {signature(task.job.problem): task.job.problem for task in self.tasks}
        job, code = paced(first.job, self.strategy), frozenset(task.code for task in self.tasks)
        return Program(job, members, code, keep, first.width, self.stack, self.devices)

    def chunks(self) -> Iterator[list[Block]]:
        """The blocks for each call. They have one problem, but may differ in their hyperparameters."""
        for tasks in _by_problem(self.tasks):
            blocks = itertools.chain.from_iterable(task.blocks() for task in tasks)
            while chunk := list(itertools.islice(blocks, self.stack * len(self.devices))):
                yield chunk

    def split(self) -> list["Group"]:
        """A group for each objective."""
        return [dataclasses.replace(self, tasks=tasks) for tasks in _by_objective(self.tasks)]

    def narrowed(self, share: float) -> "Group | None":
        """The group with about this share of its runs in each call; None if a call has only one."""
        width = self.tasks[0].width
        if self.stack > 1:
            return dataclasses.replace(self, stack=max(min(int(self.stack * share), self.stack - 1), 1))
        narrower = max(min(int(width * share), width // 2), 1)
        tasks = [dataclasses.replace(task, width=narrower) for task in self.tasks]
        return dataclasses.replace(self, tasks=tasks) if width > 1 else None


def make_groups(
    tasks: Sequence[Task], devices: tuple[Any, ...], strategy: Strategy, limit: int
) -> list[Group]:
    """Group the unfinished tasks."""
    groups = []
    for alike in _by([task for task in tasks if task.missing], lambda task: _shared(task, strategy)):
        # An evaluator decides for itself where its points are evaluated.
        used = devices[:1] if alike[0].job.problem.evaluator is not None else devices
        stack = _stack(alike, used, limit) if strategy.wide and is_batchable(alike[0].job) else 1
        objectives = _by_objective(alike)
        for start in range(0, len(objectives), _MOST_BRANCHES):
            groups.append(
                Group([*itertools.chain(*objectives[start : start + _MOST_BRANCHES])], stack, used, strategy)
            )
    return groups


def _shared(task: Task, strategy: Strategy) -> Hashable:
    job, problem = task.job, task.job.problem
    # One member's library call would change how a tiny program is compiled, and so how the others round.
    tiny = has_tiny_kernels(job)
    common = signature(job.optimizer), task.width, job.max_evals, tiny, tiny and calls_a_library(job)
    if not strategy.switches or not can_switch(problem):
        return *common, signature(problem)
    # A noisy member makes its whole group draw keys, which few of our optimizers can tell.
    noisy = problem.noisy and (job.optimizer.handles_noise or not is_built_in(job.optimizer))
    return *common, signature(problem.replace(fn=None, args=(), noisy=noisy))


def _stack(tasks: list[Task], devices: tuple[Any, ...], limit: int) -> int:
    """How many blocks a device takes at once: a first guess at what fits, in calls of even size."""
    blocks = max(sum(task.count_blocks() for task in same) for same in _by_problem(tasks))
    each, fitting = (
        -(-blocks // len(devices)),
        max(limit // memory.likely_bytes(tasks[0].job, tasks[0].width), 1),
    )
    return -(-each // -(-each // fitting))


def _by_problem(tasks: Iterable[Task]) -> list[list[Task]]:
    return _by(tasks, lambda task: id(task.job.problem))


def _by_objective(tasks: Iterable[Task]) -> list[list[Task]]:
    return _by(tasks, lambda task: signature(task.job.problem))


def _by(tasks: Iterable[Task], key: Any) -> list[list[Task]]:
    sorted_out = collections.defaultdict(list)
    for task in tasks:
        sorted_out[key(task)].append(task)
    return list(sorted_out.values())
