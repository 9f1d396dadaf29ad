"""`sweep`: many runs of many optimizers on many problems."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jaxwolf.core.arguments import read_patience
from jaxwolf.core.digests import digest
from jaxwolf.core.random import bare_key
from jaxwolf.engine.devices import read_devices
from jaxwolf.engine.scheduling.blocks import is_staging
from jaxwolf.engine.scheduling.memory import read_limit, require
from jaxwolf.engine.scheduling.plan import make_groups
from jaxwolf.engine.scheduling.runner import Runner
from jaxwolf.engine.scheduling.strategy import strategy_for
from jaxwolf.experiments.execution.hosts import Hosts
from jaxwolf.experiments.execution.outcomes import Outcome, stored_arrays
from jaxwolf.experiments.execution.progress import Tally, showing
from jaxwolf.experiments.execution.saver import Saver
from jaxwolf.experiments.request.cells import Request, read_settings
from jaxwolf.experiments.request.optimizers import expand_optimizers
from jaxwolf.experiments.request.problems import expand_problems
from jaxwolf.experiments.storage.loading import collect
from jaxwolf.experiments.storage.results import Results
from jaxwolf.experiments.storage.store import Folder, Store


def sweep(
    optimizers: Any,
    problems: Any,
    runs: int = 30,
    max_steps: int | None = None,
    max_evals: int | None = None,
    key: Any = 0,
    out: str | os.PathLike[str] | None = None,
    *,
    grid: Mapping[str, Any] | None = None,
    dims: int | Iterable[int] | None = None,
    shifts: float | Iterable[float] | None = None,
    history: int = 51,
    memory: int | str | None = None,
    devices: int | Sequence[Any] | None = None,
    progress: bool | None = None,
    evals_per_dim: int | None = None,
    patience: int | None = None,
    tol: float | None = None,
    replace: bool = False,
) -> Results:
    """Run every optimizer on every problem. Run `i` of a cell is run `i` of `solve(..., key, runs=)`.

    A cell that fails does not stop the others: it is named in a warning and in `results.failures`.

    Args:
        optimizers: One, a list, or a dictionary from labels to them. Each is an optimizer, or text such as
            `"gwo"`, `"gwo(pop_size=40)"` or `"module:name"`.
        problems: Likewise. Each is a problem, a function that builds one, or text such as `"gwo2014"`,
            `"gwo2014/F1-F13"`, `"rastrigin(dim=10, shift=0.1)"` or `"module:name"`. With
            `"bbob(instance=run)"` the first run takes instance 1, the second instance 2, and so on.
        runs: The number of runs in each cell.
        max_steps: The budget in steps.
        max_evals: The budget in evaluations. With no budget, it is 10,000 per dimension.
        key: A JAX key or an integer seed.
        out: A folder for the results. Runs that it already holds are not made again.
        grid: Lists of values by option, such as `{"pop_size": [20, 40]}`. Every optimizer runs at each
            combination of the options that it has; `"gwo.a"` is for one optimizer.
        dims: The dimensions, for the problems that have a choice.
        shifts: Moves the problems' optima by these shares of their range.
        history: The number of points in each run's curve.
        memory: The limit for the runs in progress, in bytes or such as `"2GB"`. By default, half the memory.
        devices: JAX devices, or how many. By default, all of this process's.
        progress: Whether to show progress. By default, only in a terminal or a notebook.
        evals_per_dim: The budget in evaluations for each coordinate of a problem, in place of `max_evals`.
        patience: End a run after this many evaluations without a gain above `tol`.
        tol: The largest gain that does not count; 0 by default.
        replace: If an optimizer or a problem has changed since its runs in `out` were made, replace them
            all. The old ones stay until the new ones are complete.
    """
    if is_staging():
        raise ValueError("sweep compiles its own programs, so it needs jit on and cannot run inside it")
    hosts = Hosts()
    with hosts.together():
        used, store = read_devices(devices), Store() if out is None else Folder(out)
        limit = read_limit(memory, used[0])
        rows, columns = expand_optimizers(optimizers, grid), expand_problems(problems, dims, shifts)
        settings = read_settings(
            max_steps, max_evals, evals_per_dim, key, history, read_patience(patience, tol)
        )
        request = Request(rows, columns, runs, settings, used[0], store.saved_dims())
        manifest = request.manifest
        runner = Runner(bare_key(settings.seed), limit, stored_arrays)
        request.require_memory(runner, used)
        if out is None:
            # Results live on the host, whatever an accelerator holds.
            room = read_limit(memory, None)
            require("keeping the results", request.result_bytes, room, "pass `out` to keep them in a folder")
        plan = [manifest.cells, request.runs, [task.width for task in request.tasks], out is None]
        if len({note for note, _ in hosts.gather(digest(repr(plan).encode()))}) > 1:
            raise ValueError("all processes must run the same sweep")
        # The first process alone writes a folder.
        keeper = store if hosts.index == 0 or out is None else None

        def recheck(problem: str, cells: list[str]) -> bool:
            saved = (store.read(cell)[0] for cell in cells[:3])
            return all(request.confirms(problem, each) for each in saved if each is not None)

        with (keeper or Store()).opened(manifest, replace, recheck) as places:
            cells = hosts.gather(list(places.values()))[0][0]
            errors = _fill(
                request, cells, keeper, runner, used, hosts, progress if hosts.index == 0 else False
            )
        hosts.gather(None)
    for number, error in sorted(errors.items()):
        warnings.warn(f"{request.names[number]} failed: {error}", stacklevel=2)
    reasons = {cells[number]: error for number, error in errors.items()}
    places = dict(zip(manifest.cells, cells, strict=True))
    return collect(store, manifest.replace(cells=places, failures=reasons), request.runs)


def _fill(
    request: Request,
    cells: list[str],
    store: Store | None,
    runner: Runner,
    devices: tuple[Any, ...],
    hosts: Hosts,
    progress: bool | None,
) -> dict[int, str]:
    """Make the runs that the store lacks, and return the errors by cell number."""
    saved = None if store is None else {cell: store.saved_runs(cell) for cell in cells}
    saved = hosts.gather(None, saved)[0][1]
    request.skip([saved[cell] for cell in cells])
    if isinstance(store, Folder):
        request.require_disk(store.path)
    own = request.share(hosts.index, hosts.count)
    tally = Tally(request.tasks, request.runs * len(cells))
    with (
        showing(tally, progress) as refresh,
        contextlib.closing(Saver(store, cells, tally)) as saver,
        contextlib.closing(
            runner.run(make_groups(own, devices, strategy_for(devices[0]), runner.limit))
        ) as local,
    ):
        for number, error in request.errors.items():
            saver.add(Outcome(number, error=error))
        for outcome in hosts.pooled(list(map(Outcome.of, some)) for some in local):
            saver.add(request.completed(outcome))
            refresh()
    return saver.errors
