"""A sweep's arguments, checked and turned into a task for each cell."""

import dataclasses
import itertools
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxwolf.api import MAX_RUNS, MAX_THINNED_ROWS, make_job
from jaxwolf.core.checks import whole_number
from jaxwolf.core.optimizer import Optimizer, anonymous
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key
from jaxwolf.engine import memory
from jaxwolf.engine.blocks import block_width
from jaxwolf.experiments.execution.plan import Group, Task
from jaxwolf.experiments.execution.program import signature
from jaxwolf.experiments.execution.runner import TOO_LARGE, Runner, describe
from jaxwolf.experiments.request.fingerprint import code_of
from jaxwolf.experiments.request.optimizers import check_size
from jaxwolf.experiments.storage.manifest import Manifest, current_versions
from jaxwolf.experiments.storage.records import Record, Settings, cell_id, labels


class Request:
    """Cells are numbered optimizer by optimizer.

    Attributes:
        cells: The `cell_id` of each.
        names: Each in words.
        tasks: One for each cell whose problem can be traced.
        errors: For each other cell, by its number, the reason.
    """

    def __init__(
        self,
        optimizers: Sequence[tuple[Record, Optimizer]],
        problems: Sequence[tuple[Record, Problem]],
        runs: int,
        max_steps: int | None,
        max_evals: int | None,
        key: Any,
        history: int,
    ) -> None:
        check_size(len(optimizers) * len(problems), "optimizers and problems")
        self.runs = whole_number("runs", runs, 1, MAX_RUNS)
        history = whole_number("history", history, 2, MAX_THINNED_ROWS)
        nameless = [anonymous(problem) for _, problem in problems]
        jobs = [
            make_job(problem, optimizer, max_steps, max_evals, history=history)
            for _, optimizer in optimizers
            for problem in nameless
        ]
        precision = "float64" if jax.enable_x64.value else "float32"
        evals = None if max_evals is None else jobs[0].max_evals
        settings = Settings(jobs[0].max_steps, evals, _seed(key), history, precision)
        rows, columns = ([record for record, _ in each] for each in (optimizers, problems))
        self.manifest = Manifest(settings, rows, columns, {}, [current_versions()])
        pairs = list(itertools.product(rows, columns))
        self.cells = [cell_id(settings, *pair) for pair in pairs]
        self.names = [" on ".join(pair) for pair in itertools.product(labels(rows), labels(columns))]
        self.tasks: list[Task] = []
        self.errors: dict[int, str] = {}
        for number, (job, pair) in enumerate(zip(jobs, pairs, strict=True)):
            code = "".join(code_of(record.digest) for record in pair)
            try:
                signature(job)  # Raises for `args` that are not arrays, even where the width needs no trace.
                self.tasks.append(Task(number, job, code, block_width(job), self.runs))
            except Exception as error:
                self.errors[number] = describe(error)

    def skip(self, saved: dict[str, np.ndarray]) -> None:
        """Leave out these runs, by `cell_id`."""
        self.tasks = [dataclasses.replace(task, saved=saved[self.cells[task.number]]) for task in self.tasks]

    @property
    def result_bytes(self) -> int:
        return sum(task.missing * memory.result_bytes(task.job) for task in self.tasks)

    def require_memory(self, runner: Runner, devices: tuple[Any, ...]) -> None:
        def generous(task: Task) -> int:
            return memory.generous_bytes(task.job, task.width)

        for task in self.tasks:
            memory.require(
                self.names[task.number], memory.least_bytes(task.job, task.width), runner.limit, TOO_LARGE
            )
        # Only the compiler knows whether a large job fits, so each optimizer's largest is compiled first.
        for task in {type(task.job.optimizer): task for task in sorted(self.tasks, key=generous)}.values():
            if generous(task) > runner.limit:
                needed = runner.needed_bytes(Group([task], 1, devices))
                memory.require(self.names[task.number], needed, runner.limit, TOO_LARGE)

    def require_disk(self, folder: Path) -> None:
        if self.result_bytes > (free := shutil.disk_usage(folder).free):
            raise OSError(
                f"the results need about {memory.spell(self.result_bytes)}, but {folder} has "
                f"{memory.spell(free)} free; make room, or lower `runs` or `history`"
            )


def _seed(key: Any) -> int:
    """The integer that stands for a key."""
    key = as_key(key)
    if str(jax.random.key_impl(key)) != "threefry2x32":
        raise ValueError(
            "a sweep records its key as a seed, so it needs an integer or JAX's default kind of key"
        )
    high, low = np.asarray(jax.random.key_data(key)).tolist()
    return int(high << 32 | low)
