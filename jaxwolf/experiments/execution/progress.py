"""Shows on standard error how far a sweep has come, and how long the rest will take."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator, Sequence

import rich.console
import rich.progress

from jaxwolf.engine.scheduling.plan import Task

_SECONDS_BETWEEN_LINES = 10
# Only the ratio matters: compiling a cell costs about as much as updating this many coordinates.
_COMPILATION_COST = 2e8


class Tally:
    """Counts runs, and weighs them by their likely cost."""

    def __init__(self, tasks: Sequence[Task], total: int) -> None:
        self.total, self.left = total, {task.number: task.missing for task in tasks}
        self.weights = {task.number: _weight(task) for task in tasks if task.missing}
        self.work = sum(self.left[number] * weight for number, weight in self.weights.items())
        self.work_done, self.done, self.start = 0.0, total - sum(self.left.values()), time.monotonic()
        # The pace is measured from the first result, because nothing runs beside the first compilation.
        self.paced_from: float | None = None

    def add(self, number: int, runs: int | None) -> None:
        """Count some runs of a task; None gives up the rest, which then say nothing about the pace."""
        if not self.left.get(number):
            return
        count = min(self.left[number], self.total if runs is None else runs)
        self.left[number] -= count
        self.done += count
        if runs is None or self.paced_from is None:
            self.work -= count * self.weights[number]
        else:
            self.work_done += count * self.weights[number]
        if runs is not None and self.paced_from is None:
            self.paced_from = time.monotonic()

    def __str__(self) -> str:
        elapsed = time.monotonic() - self.start
        text = f"{self.done:,} of {self.total:,} runs, {_clock(elapsed)} elapsed"
        if self.done == self.total:
            return text
        if self.paced_from is None:
            return f"{text}, compiling"
        if not self.work_done or (paced := time.monotonic() - self.paced_from) < 1:
            return f"{text}, estimating the time left"
        return f"{text}, about {_clock(paced * max(self.work / self.work_done - 1, 0))} left"


@contextlib.contextmanager
def showing(tally: Tally, wanted: bool | None) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each change. A terminal gets a bar, and a log a line now and then."""
    console = rich.console.Console(stderr=True)
    live = console.is_interactive or console.is_jupyter
    if not (live if wanted is None else wanted):
        yield lambda: None
    elif live:
        text = rich.progress.TextColumn("{task.fields[tally]}", markup=False)
        columns = rich.progress.BarColumn(bar_width=20), text
        with rich.progress.Progress(*columns, console=console, refresh_per_second=2) as bar:
            task = bar.add_task("", total=tally.total, completed=tally.done, tally=tally)
            yield lambda: bar.update(task, completed=tally.done)
    else:
        due, printed = 0.0, -1

        def report() -> None:
            nonlocal due, printed
            if tally.done > printed and (time.monotonic() >= due or tally.done == tally.total):
                due, printed = time.monotonic() + _SECONDS_BETWEEN_LINES, tally.done
                print(tally, file=sys.stderr, flush=True)

        report()
        yield report


def _weight(task: Task) -> float:
    job = task.job
    by_steps = None if job.max_steps is None else (job.max_steps + 1) * job.optimizer.size(job.problem.dim)
    evals = min(each for each in (by_steps, job.max_evals) if each is not None)
    return float(evals * (job.problem.dim + 4) + _COMPILATION_COST / task.missing)


def _clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))
