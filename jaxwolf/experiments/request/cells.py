"""A sweep's arguments, checked and turned into a task for each cell."""

import dataclasses
import itertools
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.api import DEFAULT_EVALS_PER_DIM, MAX_RUNS, MAX_THINNED_ROWS, make_job
from jaxwolf.core.arguments import anonymous
from jaxwolf.core.checks import require_arrays, whole_number
from jaxwolf.core.optimizer import Optimizer, is_built_in
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key
from jaxwolf.engine.loop import Job
from jaxwolf.engine.scheduling import memory
from jaxwolf.engine.scheduling.blocks import block_width
from jaxwolf.engine.scheduling.plan import Group, Task
from jaxwolf.engine.scheduling.runner import TOO_LARGE, Runner
from jaxwolf.engine.scheduling.strategy import strategy_for
from jaxwolf.experiments.execution.outcomes import Outcome, describe
from jaxwolf.experiments.request.fingerprint import Traces, tracer
from jaxwolf.experiments.request.instances import Instances, is_per_run
from jaxwolf.experiments.request.items import check_size
from jaxwolf.experiments.storage.manifest import Manifest, current_versions
from jaxwolf.experiments.storage.records import Record, Runs, Settings, cell_id, content_of, labels

_RECHECKED, _SMALL_DIM = 32, 4


class Request:
    """Cells are numbered optimizer by optimizer.

    Attributes:
        manifest: What a folder would say that held only these cells.
        names: Each in words.
        tasks: One for each cell whose problem can be traced.
        errors: For each other cell, by its number, the reason.
    """

    def __init__(
        self,
        optimizers: Sequence[tuple[Record, Optimizer]],
        problems: Sequence[tuple[Record, Problem]],
        runs: int,
        settings: Settings,
        device: Any,
        saved_dims: Collection[int] = (),
    ) -> None:
        check_size(len(optimizers) * len(problems), "optimizers and problems")
        self.runs = whole_number("runs", runs, 1, MAX_RUNS)
        self._problems = {record.key: anonymous(problem) for record, problem in problems}
        columns, rows, jobs, traces = [record for record, _ in problems], [], [], Traces()
        dims = sorted({_SMALL_DIM, *saved_dims, *(problem.dim for problem in self._problems.values())} - {0})
        for record, optimizer in optimizers:
            own = [_job(optimizer, problem, settings) for problem in self._problems.values()]
            if not is_built_in(optimizer):
                # The plain boxes notice a change when this sweep shares no cell with the saved runs.
                traced = {
                    f"{own[0].problem.objectives} of {dim}": _on_a_plain_box(own[0], dim) for dim in dims
                }
                traced |= zip(map(content_of, columns), own, strict=True)
                found = {name: [traces.of(job), tracer()] for name, job in traced.items()}
                record = dataclasses.replace(record, traces=found)
            rows.append(record)
            jobs += own
        self._instances = [
            Instances(each, self.runs) if each.facts["problem_name"] and is_per_run(each.variant) else None
            for each in columns
        ]
        pairs = list(itertools.product(rows, columns))
        cells = {(row.key, column.key): cell_id(settings, row, column) for row, column in pairs}
        self.manifest = Manifest(settings, rows, columns, cells, versions=[current_versions(device)])
        self.names = [" on ".join(pair) for pair in itertools.product(labels(rows), labels(columns))]
        self.tasks: list[Task] = []
        self.errors: dict[int, str] = {}
        for number, (job, (row, column)) in enumerate(zip(jobs, pairs, strict=True)):
            schedules = [value for value in row.facts["options"].values() if isinstance(value, str)]
            code = repr([row.traces.get(content_of(column)), schedules, column.traces])
            try:
                require_arrays(job.problem.args)
                width = 1 if self._instances_of(number) else block_width(job, strategy_for(device))
                self.tasks.append(Task(number, job, code, width, self.runs))
            except Exception as error:
                self.errors[number] = describe(error)

    def skip(self, saved: Sequence[np.ndarray]) -> None:
        """Leave out these runs of each cell."""
        self.tasks = [dataclasses.replace(task, saved=saved[task.number]) for task in self.tasks]

    def share(self, host: int, hosts: int) -> list[Task]:
        """What this host has to run."""
        own = [(task.share(host, hosts), self._instances_of(task.number)) for task in self.tasks]
        return [part for task, each in own for part in (each.split(task) if each else [task])]

    def completed(self, outcome: Outcome) -> Outcome:
        """With what the engine does not know of its runs."""
        instances = self._instances_of(outcome.task)
        return (
            outcome._replace(runs=instances.with_optima(outcome.runs))
            if instances and outcome.runs
            else outcome
        )

    def _instances_of(self, number: int) -> Instances | None:
        return self._instances[number % len(self._instances)]

    def confirms(self, key: str, runs: Runs) -> bool:
        """False if the problem with this key no longer has the saved values at the saved solutions."""
        problem = self._problems[key]
        if problem.noisy or problem.evaluator is not None or not problem.space.is_box or runs["x"].ndim != 2:
            return True
        # Of a cell with an instance for each run, only the first run is on this problem.
        rows = slice(1 if "optima" in runs else _RECHECKED)
        measure = jax.jit(lambda problem, points: jax.lax.map(problem.measure, points))
        pairs = zip(
            measure(problem, runs["x"][rows]), (runs["fun"][rows], runs["violation"][rows]), strict=True
        )
        close = float(np.finfo(problem.dtype).eps) ** 0.4
        return all(
            now is None or np.all(np.isclose(now, then, close, close) | ~np.isfinite(then))
            for now, then in pairs
        )

    @property
    def result_bytes(self) -> int:
        return sum(task.missing * memory.result_bytes(task.job) for task in self.tasks)

    def require_memory(self, runner: Runner, devices: tuple[Any, ...]) -> None:
        def likely(task: Task) -> int:
            return memory.likely_bytes(task.job, 1)

        for task in self.tasks:
            memory.require(self.names[task.number], memory.least_bytes(task.job, 1), runner.limit, TOO_LARGE)
        # Only the compiler knows whether a large job fits, so each optimizer's largest is compiled first.
        for task in {type(task.job.optimizer): task for task in sorted(self.tasks, key=likely)}.values():
            if likely(task) > runner.limit:
                alone = Group([dataclasses.replace(task, width=1)], 1, devices, strategy_for(devices[0]))
                needed = runner.needed_bytes(alone)
                memory.require(self.names[task.number], needed, runner.limit, TOO_LARGE)

    def require_disk(self, folder: Path) -> None:
        if self.result_bytes > (free := shutil.disk_usage(folder).free):
            raise OSError(
                f"the results need about {memory.spell(self.result_bytes)}, but {folder} has "
                f"{memory.spell(free)} free; make room, or lower `runs` or `history`"
            )


def read_settings(
    max_steps: Any, max_evals: Any, evals_per_dim: Any, key: Any, history: Any, patience: Any = None
) -> Settings:
    if max_evals is not None and evals_per_dim is not None:
        raise ValueError("give the budget in evaluations either in all or per dimension, not both")
    given = {"max_steps": max_steps, "max_evals": max_evals, "evals_per_dim": evals_per_dim}
    steps, evals, per_dim = (
        None if value is None else whole_number(name, value, 0) for name, value in given.items()
    )
    if per_dim == 0:
        raise ValueError("evals_per_dim must be at least 1, got 0")
    if steps is None and per_dim == DEFAULT_EVALS_PER_DIM:
        per_dim = None
    history = whole_number("history", history, 2, MAX_THINNED_ROWS)
    return Settings(
        steps,
        evals,
        _seed(key),
        history,
        "float64" if jax.enable_x64.value else "float32",
        per_dim,
        *patience or (),
    )


def _job(optimizer: Optimizer, problem: Problem, settings: Settings) -> Job:
    evals = settings.evals_at(problem.dim)
    return make_job(
        problem,
        optimizer,
        settings.max_steps,
        evals,
        history=settings.history if problem.objectives == 1 else None,
        patience=settings.patience,
        tol=settings.tol,
    )


def _on_a_plain_box(job: Job, dim: int) -> Job:
    objectives = job.problem.objectives
    return dataclasses.replace(
        job, problem=Problem(jnp.sum, 0, 1, dim, objectives=objectives), intervals=None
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
