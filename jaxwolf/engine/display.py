"""What a long call shows on standard error. `rich` is imported only when there is something to show."""

import contextlib
import itertools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np

# A run reports its progress this many times.
TICKS = 100
_QUIET_SECONDS = 1.5
_NOTICE = "jaxwolf: compiling; later calls like this one will not wait"

_counters: dict[int, Callable[[int], None]] = {}
_tickets = itertools.count()


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return "ipykernel" in type(sys.stderr).__module__ or bool(getattr(sys.stderr, "isatty", bool)())


@contextlib.contextmanager
def compiling(still: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Tells someone who is watching why a wait is long, and takes the words back afterwards."""
    if not is_watched():
        yield
        return
    said = threading.Event()

    def say() -> None:
        if still():
            print(_NOTICE, end="\r", file=sys.stderr, flush=True)
            said.set()

    (timer := threading.Timer(_QUIET_SECONDS, say)).start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        if said.is_set():
            print(" " * len(_NOTICE), end="\r", file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with the share that is done, and a remark."""
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    columns = (*Progress.get_default_columns(), TextColumn("{task.fields[remark]}", markup=False))
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1, remark="")
        yield lambda share, remark: bar.update(task, completed=share, remark=remark)


@contextlib.contextmanager
def counting_ticks(runs: int) -> Iterator[np.int32]:
    """A progress bar for these runs, and the ticket with which their program reports to it."""
    with progress_bar("solve") as show:
        ticket, counts, lock = next(_tickets), [0], threading.Lock()

        def count(ticks: int) -> None:
            with lock:
                counts[0] += ticks
                show(min(counts[0] / (TICKS * runs), 0.99), "")

        _counters[ticket] = count
        try:
            show(0, "compiling")
            yield np.int32(ticket)
            jax.effects_barrier()
            show(1, "")
        finally:
            del _counters[ticket]


def report_ticks(ticket: Any, ticks: Any) -> None:
    _counters.get(int(ticket), lambda _: None)(int(ticks))
