"""Calling a Python function on each point of a batch, in other threads, processes or machines.

Worker processes import this module, so it must not import JAX.
"""

import contextlib
import copy
import dataclasses
import functools
import multiprocessing
import os
import pickle
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeAlias

# (points, whether gradients are wanted) -> (index, outcome) pairs, as they arrive
Outcomes: TypeAlias = Callable[[list[Any], bool], Iterator[tuple[int, Any]]]

# Windows waits on at most 63 handles, and the pool needs two.
MOST_PROCESSES = 61 if os.name == "nt" else None
_IMPORTABLE = (
    "With a count of workers, func must be defined at the top level of a file, and a script must call "
    'minimize under `if __name__ == "__main__":`. Otherwise pass an executor, such as ThreadPoolExecutor().'
)


@dataclasses.dataclass
class Failure:
    """An exception as a value. A map that raised it would drop the other values of its batch."""

    error: Exception

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle calls an exception's class with its `args`, which many classes do not accept."""
        error = self.error
        # A traceback does not cross between processes, so it goes as text.
        error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip())
        with contextlib.suppress(Exception):
            if str(copy.copy(error)) == str(error) and _can_be_sent(error):
                return Failure, (error,)
        attributes = {name: value for name, value in vars(error).items() if _can_be_sent(value)}
        if _can_be_sent(type(error)):
            return _failure, (
                type(error),
                error.args if _can_be_sent(error.args) else (str(error),),
                attributes,
            )
        return _failure, (RuntimeError, (f"{type(error).__name__}: {error}",), attributes)


@dataclasses.dataclass
class Call:
    """`func` at one point, or at a batch if it is vectorised. With `gradients`, a (value, gradient) pair."""

    func: Callable[..., Any]
    args: tuple[Any, ...]
    jac: Callable[..., Any] | bool | None

    def __call__(self, x: Any, gradients: bool = False) -> Any:
        if self.jac is True:
            both = self.func(x, *self.args)
            if not isinstance(both, tuple | list) or len(both) != 2:
                raise ValueError(f"with jac=True, func must return (value, gradient); got {both!r:.80}")
            return both if gradients else both[0]
        if gradients and callable(self.jac):
            return self.func(copy.deepcopy(x), *self.args), self.jac(x, *self.args)
        return self.func(x, *self.args)


def count_workers(workers: Any) -> int:
    """How many points can be evaluated at once; 1 if the workers do not say."""
    owner = getattr(workers, "__self__", workers)
    client = getattr(owner, "_client", owner)
    if hasattr(client, "nthreads"):  # Dask.
        return max(sum(client.nthreads().values()), 1)
    count = (
        owner if isinstance(owner, int) else getattr(owner, "_max_workers", getattr(owner, "_processes", 1))
    )
    return count if isinstance(count, int) else 1


@contextlib.contextmanager
def in_workers(call: Call, workers: Any) -> Iterator[Outcomes]:
    """Evaluate through an executor, a function like `map`, or a pool of that many processes."""
    guarded = functools.partial(_guarded, call)
    if isinstance(workers, int):
        if not _can_be_sent(call):
            raise ValueError(f"func and args cannot be sent to other processes. {_IMPORTABLE}")
        # Forking a process that has JAX's threads can deadlock.
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(min(workers, MOST_PROCESSES or workers), context, _install, (call,))
        try:
            yield functools.partial(_submitted, pool, _run_installed)
        except BrokenProcessPool as error:
            error.add_note(f"A worker crashed or could not start. {_IMPORTABLE}")
            raise
        finally:
            pool.shutdown(cancel_futures=True)
    elif hasattr(workers, "get_executor"):  # A Dask client, which would take equal points for one task.
        yield functools.partial(_submitted, workers.get_executor(pure=False), guarded)
    elif hasattr(workers, "submit"):
        yield functools.partial(_submitted, workers, guarded)
    else:
        yield lambda points, gradients: enumerate(workers(functools.partial(guarded, gradients), points))


def _submitted(
    executor: Executor, task: Any, points: list[Any], gradients: bool
) -> Iterator[tuple[int, Any]]:
    futures = {executor.submit(task, gradients, x): index for index, x in enumerate(points)}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


def _guarded(call: Call, gradients: bool, x: Any) -> Any:
    try:
        return call(x, gradients)
    except Exception as error:
        return Failure(error)


def _run_installed(gradients: bool, x: Any) -> Any:
    return _guarded(_installed[0], gradients, x)


_installed: list[Call] = []


def _install(call: Call) -> None:
    """Large `args` cross to each worker once, not with every point."""
    _installed.append(call)


def _can_be_sent(thing: Any) -> bool:
    try:
        pickle.dumps(thing)
    except Exception:
        return False
    return True


def _failure(kind: type[Exception], args: tuple[Any, ...], attributes: dict[str, Any]) -> Failure:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return Failure(error)
