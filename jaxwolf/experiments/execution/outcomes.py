"""What a sweep keeps of the engine's outcomes: arrays by name, and errors as text."""

import os
import traceback
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.core.result import History, Result
from jaxwolf.engine.scheduling import runner
from jaxwolf.experiments.storage.records import Runs


class Outcome(NamedTuple):
    """Some runs of a cell and the time that they took, or why the cell failed."""

    task: int
    runs: Runs | None = None
    seconds: float = 0.0
    error: str | None = None

    @classmethod
    def of(cls, outcome: runner.Outcome) -> "Outcome":
        if outcome.error is not None:
            return cls(outcome.task, error=describe(outcome.error))
        return cls(outcome.task, outcome.kept | {"run": outcome.numbers.astype(np.int32)}, outcome.seconds)


def stored_arrays(result: Result) -> dict[str, jax.Array]:
    """Of a block of runs. A solution is the user's value, flat; a front has no curve."""
    rows, history = result.violation.shape, result.history
    x = jnp.concatenate(
        [leaf.reshape(*rows, -1).astype(result.fun.dtype) for leaf in jax.tree.leaves(result.x)], -1
    )
    arrays = {name: getattr(result, name) for name in ("fun", "violation", "num_evals", "status")}
    if history is None:
        x, empty = (
            jnp.where(jnp.isnan(result.violation)[..., None], jnp.nan, x),
            jnp.zeros((rows[0], 0), x.dtype),
        )
        history = History(empty, empty, empty.astype(jnp.int32))
    curves = {
        "curve_fun": history.fun,
        "curve_violation": history.violation,
        "curve_evals": history.num_evals,
    }
    return arrays | {"x": x} | curves


def describe(error: BaseException) -> str:
    """An error in one line. With `JAXWOLF_TRACEBACK` set, where it arose is also printed."""
    if os.environ.get("JAXWOLF_TRACEBACK"):
        traceback.print_exception(error)
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [""]
    # An error inside a callback arrives with its traceback, whose last line names the cause.
    cause = lines[-1] if "Traceback" in str(error) else f"{type(error).__name__}: {lines[0]}"
    return " ".join([cause, *(note for note in getattr(error, "__notes__", ()) if "\n" not in note)])
