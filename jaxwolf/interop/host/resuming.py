"""The checkpoint of `minimize`: a snapshot, and enough about the call to notice that it has changed."""

import dataclasses
import os
import warnings
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxwolf.core.digests import digest_of
from jaxwolf.core.random import raw_key
from jaxwolf.engine.loop import Job
from jaxwolf.interop.checkpoint import load_state, save_state
from jaxwolf.interop.host.run import Run
from jaxwolf.interop.host.snapshot import Snapshot, resume_run, take_snapshot


class Checkpoint:
    """One file, replaced whole after every batch.

    Args:
        path: The file.
        job: The search.
        options: The options of its choices, which the job knows only by their index.
        objective: The user's functions and their arguments.
    """

    def __init__(self, path: Any, job: Job, options: Any, objective: Any) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path).strip() or Path(path).is_dir():
            raise ValueError(f"checkpoint must be the path of a file, got {path!r}")
        self.path, self.job, problem = Path(path).expanduser().absolute(), job, job.problem
        parts = {
            "bounds": (problem.lower, problem.upper, problem.space.variables, options),
            "optimizer": (job.optimizer.name, _changed_options(job.optimizer)),
            "x0": job.x0,
            "kind of problem": (problem.objectives, problem.maximize, problem.noisy, problem.constrained),
            "func, args or constraints": (objective, problem.tolerance),
        }
        self.digests = {
            name: np.frombuffer(digest_of(part).encode(), np.uint8) for name, part in parts.items()
        }

    def open(self, key: Any, key_is_fresh: bool) -> Run:
        """The saved run, or a new one. Writing at once shows a bad path before any costly evaluation."""
        self.key = np.asarray(raw_key(key))
        if not self.path.exists():
            self.save(run := Run(self.job, self.key))
            return run
        saved = jax.device_get(load_state(self.path))
        if not isinstance(saved, dict) or not isinstance(saved.get("search"), Snapshot):
            raise ValueError(f"{self.path} is not a checkpoint of minimize; choose another path")
        changed = [
            name for name, own in self.digests.items() if not np.array_equal(saved["digests"][name], own)
        ]
        if not key_is_fresh and not np.array_equal(saved["key"], self.key):
            changed.insert(0, "seed")
        if changed and changed[0] != "func, args or constraints":
            raise ValueError(
                f"{self.path} is of a search that differs in its {changed[0]}; delete it, or use another path"
            )
        if changed:
            # The same objective may well be written another way, as after mending a crash.
            warnings.warn(
                f"func, args or the constraints have changed since {self.path} was begun, and the "
                "values in it are kept. If the objective is now another, delete the file",
                RuntimeWarning,
                stacklevel=4,
            )
        self.key, self.digests = saved["key"], saved["digests"]
        try:
            return resume_run(self.job, self.key, saved["search"])
        except ValueError as error:
            raise ValueError(f"cannot resume {self.path}: {error}") from None

    def save(self, run: Run) -> None:
        save_state(self.path, {"search": take_snapshot(run), "key": self.key, "digests": self.digests})


def _changed_options(optimizer: Any) -> dict[str, Any]:
    """Without the defaults, so that a later release may add an option."""
    options = {
        field.name: (getattr(optimizer, field.name), field.default) for field in dataclasses.fields(optimizer)
    }
    return {
        name: value for name, (value, default) in options.items() if digest_of(value) != digest_of(default)
    }
