"""Calling a Python function on each point of a batch, here or in other processes.

Worker processes import this module, so it must not import JAX.
"""

import contextlib
import dataclasses
import multiprocessing
import os
import pickle
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

_IMPORTABLE = (
    "With a count of workers, func must be defined at the top level of a file, and a script must call "
    'minimize under `if __name__ == "__main__":`. Otherwise pass a map, such as ThreadPoolExecutor().map.'
)


@dataclasses.dataclass
class Failure:
    """An exception as a value. A map that raised it would drop the other values of its batch."""

    error: Exception


@dataclasses.dataclass
class Call:
    func: Callable[..., Any]
    args: tuple[Any, ...]
    caller: int = dataclasses.field(default_factory=os.getpid)

    def __call__(self, x: Any) -> Any:
        try:
            return self.func(x, *self.args)
        except Exception as error:
            return Failure(error if os.getpid() == self.caller else _sendable(error))


@contextlib.contextmanager
def mapped(call: Call, workers: Any) -> Iterator[Callable[[Any], Iterable[Any]]]:
    """A function from points to their outcomes in order, through a map or a pool of that many processes."""
    if callable(workers):
        yield lambda points: workers(call, points)
        return
    try:
        pickle.dumps(call)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ValueError(f"func and args cannot be sent to other processes: {error}. {_IMPORTABLE}") from None
    # Forking a process that has JAX's threads can deadlock.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _install, (call,))
    try:
        yield lambda points: pool.map(_run_installed, points)
    except BrokenProcessPool as error:
        error.add_note(f"A worker crashed or could not start. {_IMPORTABLE}")
        raise
    finally:
        pool.shutdown(cancel_futures=True)


_installed: list[Call] = []


def _install(call: Call) -> None:
    """Large `args` cross to each worker once, not with every point."""
    _installed.append(call)


def _run_installed(x: Any) -> Any:
    return _installed[0](x)


def _sendable(error: Exception) -> Exception:
    """A traceback does not cross between processes, so it goes as text."""
    error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip())
    return error
