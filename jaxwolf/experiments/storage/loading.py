"""From a store and its manifest to `Results`."""

import dataclasses
import functools
import os
import warnings
from typing import Any

import numpy as np

from jaxwolf.experiments.storage.manifest import Manifest
from jaxwolf.experiments.storage.records import Runs, Settings, labels, size_of
from jaxwolf.experiments.storage.results import Cell, Results
from jaxwolf.experiments.storage.store import Folder, Store

# Beyond this, cells stay on disk until they are asked for.
_MOST_BYTES_HELD = 64 * 10**6


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder of a sweep, even one that was interrupted or is still running.

    A cell holds its runs up to the first that is missing. A cell with a damaged file is among the `failures`.
    """
    store = Folder(folder)
    return collect(store, store.manifest())


def collect(store: Store, manifest: Manifest, runs: int | None = None) -> Results:
    """The cells that have `runs` runs, or by default any."""
    settings, optimizers, problems = manifest.settings, manifest.optimizers, manifest.problems
    rows, columns = labels(optimizers), labels(problems)
    cells: dict[tuple[str, str], Any] = {}
    failures, held = {}, 0
    for column, problem in zip(columns, problems, strict=True):
        for row, optimizer in zip(rows, optimizers, strict=True):
            if (name := manifest.cells.get((optimizer.key, problem.key))) is None:
                continue
            facts = {"optimizer": row, "problem": column, **optimizer.facts, **problem.facts}
            facts |= {"optimizer_revision": optimizer.revision, "problem_revision": problem.revision}
            facts["problem_options"] = problem.variant
            found, damaged = store.read(name)
            count = _unbroken(found)
            if damaged:
                failures[row, column] = f"{damaged[0]} is damaged; run the sweep again to recompute it"
                warnings.warn(failures[row, column], stacklevel=3)
            elif found is not None and count >= (runs or 1):
                held += size_of(found)
                if held <= _MOST_BYTES_HELD or not isinstance(store, Folder):
                    cells[row, column] = _make_cell(found, runs or count, settings, facts)
                else:
                    cells[row, column] = functools.partial(
                        _reread, store, name, runs or count, settings, facts
                    )
            elif name in manifest.failures:
                failures[row, column] = manifest.failures[name]
    return Results(rows, columns, cells, failures)


def _unbroken(found: Runs | None) -> int:
    return 0 if found is None else int(np.count_nonzero(found["run"] == np.arange(len(found["run"]))))


def _reread(store: Folder, name: str, count: int, settings: Settings, facts: dict[str, Any]) -> Cell:
    found, _ = store.read(name)
    if found is None or _unbroken(found) < count:
        raise ValueError(f"the files in {store.cells / name} have changed since the results were opened")
    return _make_cell(found, count, settings, facts)


def _make_cell(found: Runs, count: int, settings: Settings, facts: dict[str, Any]) -> Cell:
    arrays = {name: array[:count] for name, array in found.items() if name != "run"}
    known = {field.name for field in dataclasses.fields(Cell)}
    extra = {name: arrays.pop(name) for name in list(arrays) if name not in known}
    budget = {"max_steps": settings.max_steps, "max_evals": settings.evals_at(facts["dim"])}
    given: dict[str, Any] = facts | arrays | budget
    return Cell(**given, seed=settings.seed, extra=extra)
