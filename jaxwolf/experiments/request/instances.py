"""Cells in which each run has its own instance of a problem: `bbob/F3(instance=run)`."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxwolf import problems
from jaxwolf.core.arguments import anonymous
from jaxwolf.core.checks import whole_number
from jaxwolf.engine.scheduling.plan import Task
from jaxwolf.experiments.storage.records import Record, Runs

_MOST_INSTANCES = 1000


def is_per_run(settings: dict[str, Any]) -> bool:
    return settings.get("instance") == "run"


class Instances:
    """The first run takes instance 1, the second instance 2, and so on. They share one compiled program."""

    def __init__(self, record: Record, runs: int) -> None:
        count = whole_number("runs, each with its own instance,", runs, 1, _MOST_INSTANCES)
        name, settings = record.facts["problem_name"], record.variant
        built = [problems.get(name, **settings | {"instance": run + 1}) for run in range(count)]
        self._optima = np.array([problem.optimum for problem in built], float)
        self._problems = list(map(anonymous, built))

    def split(self, task: Task) -> Iterator[Task]:
        """A task for each run that is missing."""
        numbers = np.arange(task.runs)
        for run in np.setdiff1d(numbers, task.saved).tolist():
            job = dataclasses.replace(task.job, problem=self._problems[run])
            yield dataclasses.replace(task, job=job, runs=run + 1, saved=numbers[:run])

    def with_optima(self, runs: Runs) -> Runs:
        return runs | {"optima": self._optima[runs["run"]]}
