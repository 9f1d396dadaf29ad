"""Which cells share a compiled program, and which of their runs go into each call of it."""

import collections
import dataclasses
import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxwolf.engine import memory
from jaxwolf.engine.loop import Job
from jaxwolf.experiments.execution.program import Program, can_switch, signature
from jaxwolf.experiments.request.fingerprint import is_built_in

# Bounds the memory of one compilation, and the wait for the first result.
_MOST_BRANCHES = 32


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """A cell to be filled.

    Attributes:
        number: Its place among the cells of the sweep.
        code: A digest of the code of its optimizer and problem.
        width: The runs in a block, as in `solve`. Run `i` always takes place `i % width`.
        saved: The numbers of the runs that are already done.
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

    def blocks(self, host: int, hosts: int) -> Iterator["Block"]:
        """This host's share of the blocks in which a run is missing."""
        count = -(-self.runs // self.width)
        wanted = np.arange(count * self.width) < self.runs
        wanted[self.saved[self.saved < self.runs]] = False
        rows = wanted.reshape(count, self.width)
        for row in np.flatnonzero(rows.any(axis=1))[(host + self.number) % hosts :: hosts]:
            yield Block(self, np.arange(row * self.width, (row + 1) * self.width, dtype=np.uint32), rows[row])


class Block(NamedTuple):
    task: Task
    indices: np.ndarray
    wanted: np.ndarray


@dataclasses.dataclass(frozen=True)
class Group:
    """The tasks that one program runs."""

    tasks: list[Task]
    stack: int
    devices: tuple[Any, ...]

    def program(self) -> Program:
        first = self.tasks[0]
        members = {signature(task.job.problem): task.job.problem for task in self.tasks}
        code = frozenset(task.code for task in self.tasks)
        return Program(first.job, members, code, first.width, self.stack, self.devices)

    def chunks(self, host: int, hosts: int) -> Iterator[list[Block]]:
        """The blocks for each call. They have one problem, but may differ in their hyperparameters."""
        for tasks in _by(self.tasks, lambda task: id(task.job.problem)):
            blocks = itertools.chain.from_iterable(task.blocks(host, hosts) for task in tasks)
            while chunk := list(itertools.islice(blocks, self.stack * len(self.devices))):
                yield chunk

    def split(self) -> list["Group"]:
        """A group for each objective."""
        return [dataclasses.replace(self, tasks=tasks) for tasks in _by_objective(self.tasks)]


def make_groups(tasks: Sequence[Task], devices: tuple[Any, ...], limit: int) -> list[Group]:
    """Group the unfinished tasks. The shape of a program does not depend on which are finished."""
    groups = []
    for alike in _by(tasks, _shared):
        # An evaluator decides for itself where its points are evaluated.
        alone = alike[0].job.problem.evaluator is not None
        used = devices[:1] if alone else devices
        stack = 1 if alone else _stack(alike, used, limit)
        objectives = _by_objective([task for task in alike if task.missing])
        for start in range(0, len(objectives), _MOST_BRANCHES):
            groups.append(Group([*itertools.chain(*objectives[start : start + _MOST_BRANCHES])], stack, used))
    return groups


def _shared(task: Task) -> Hashable:
    job, problem = task.job, task.job.problem
    common = signature(job.optimizer), task.width, job.max_evals
    if not can_switch(problem):
        return *common, signature(problem)
    # A noisy member makes its whole group draw keys. Only a user's optimizer could tell.
    noisy = problem.noisy and (job.optimizer.handles_noise or not is_built_in(job.optimizer))
    return *common, signature(problem.replace(fn=None, args=(), noisy=noisy))


def _stack(tasks: list[Task], devices: tuple[Any, ...], limit: int) -> int:
    """How many blocks a device vmaps over. On a CPU one block already fills the cache."""
    if not is_accelerator(devices[0]):
        return 1
    first = tasks[0]
    settings = max(map(len, _by(tasks, lambda task: id(task.job.problem))))
    blocks = settings * -(-first.runs // first.width)
    return max(1, min(-(-blocks // len(devices)), limit // memory.generous_bytes(first.job, first.width)))


def is_accelerator(device: Any) -> bool:
    return bool(device.platform != "cpu")


def _by_objective(tasks: Iterable[Task]) -> list[list[Task]]:
    return _by(tasks, lambda task: signature(task.job.problem))


def _by(tasks: Iterable[Task], key: Any) -> list[list[Task]]:
    sorted_out = collections.defaultdict(list)
    for task in tasks:
        sorted_out[key(task)].append(task)
    return list(sorted_out.values())
