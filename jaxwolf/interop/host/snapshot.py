"""A waiting run as a pytree of arrays, and back."""

import dataclasses
import warnings
from typing import Any

import jax
import numpy as np

from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.engine.loop import Job
from jaxwolf.interop.host.replay import row_width
from jaxwolf.interop.host.run import Run, Told


@stored_as("ask_tell.Snapshot")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Snapshot:
    """A search at any moment, for `save_state` and `AskTell(..., resume=)`.

    Attributes:
        state: The state after the last whole step; None during the start.
        points: The flat points asked for since then, ending with the present batch.
        values: The values told since then, in the order of the points.
        violations: Their constraint values, if the search is constrained.
        jacobians: The gradients of those that were asked for with gradients.
        early: The indices of the present batch that have been told; they come last among the values.
        num_constraints: How many inequalities and equalities there are, once that is known.
        revision: That of the optimizer which asked for the points; 0 if an earlier one did.
    """

    state: State | None
    points: Any
    values: Any
    violations: Any
    jacobians: Any = None
    early: Any = None
    num_constraints: tuple[int, int] | None = dataclasses.field(default=None, metadata={"static": True})
    revision: int = dataclasses.field(default=1, metadata={"static": True})


def take_snapshot(run: Run) -> Snapshot:
    problem, position, told = run.job.problem, run.position, run.unsettled
    narrow = problem.objectives + sum(problem.told_constraints or ())
    rows = np.concatenate([np.zeros((0, narrow), position.wanted.dtype), *(b.rows[:, :narrow] for b in told)])
    slopes = [batch.rows[:, narrow:] for batch in told if batch.rows.shape[1] > narrow]
    return Snapshot(
        run.state,
        np.concatenate([*(batch.points for batch in position.told), position.wanted]),
        rows[:, 0] if problem.objectives == 1 else rows[:, : problem.objectives],
        rows[:, problem.objectives :] if problem.constrained else None,
        np.concatenate(slopes) if slopes else None,
        np.array(sorted(position.early), np.int32) if position.early else None,
        problem.told_constraints,
        0 if position.outdated else run.job.optimizer.revision,
    )


def resume_run(job: Job, key: Any, saved: Snapshot | State | None) -> Run:
    """The run at the point at which it was saved. One that would ask for other points is refused."""
    if not isinstance(saved, Snapshot):
        if saved is not None and not isinstance(saved, State):
            raise TypeError(f"resume must be a snapshot or a State, as load_state gives; got {saved!r}")
        return Run(job, key, saved)
    return _retold(job, key, jax.device_get(saved))


def _retold(job: Job, key: Any, saved: Snapshot) -> Run:
    run, points = Run(job, key, saved.state), saved.points
    columns = [saved.values, *([] if saved.violations is None else [saved.violations])]
    rows, early = np.column_stack(columns), [] if saved.early is None else saved.early.tolist()
    if len(rows):
        run.count_constraints(*saved.num_constraints or (rows.shape[1] - 1, 0))
    whole = len(rows) - len(early)
    if points.shape[1] != job.problem.dim or (
        len(rows) and rows.shape[1] != row_width(run.job.problem, False)
    ):
        raise _another_search()
    if saved.revision != job.optimizer.revision and len(points):
        warnings.warn(
            f"this snapshot is from another revision of {job.optimizer.name}. Its points are kept, but the "
            "search goes on along a new path",
            stacklevel=3,
        )
        run.finish_outdated((Told(points[:whole], rows[:whole]),) if whole else (), points[whole:])
        if early:
            run.tell_some(dict(zip(early, rows[whole:], strict=True)))
        return run
    lower, upper = np.asarray(job.problem.box)
    start = slopes_used = 0
    while start < len(points):
        wanted = run.position.wanted
        asked = points[start : start + len(wanted)]
        # Another machine may round differently.
        if (
            not len(wanted)
            or asked.shape != wanted.shape
            or np.any(abs(asked - wanted) > 1e-5 * (upper - lower))
        ):
            raise _another_search()
        told = rows[start : start + len(wanted)]
        if run.position.gradients and len(told):
            told = np.column_stack(
                [told, saved.jacobians[slopes_used : (slopes_used := slopes_used + len(told))]]
            )
        run.tell_some(dict(zip(range(len(told)) if start < whole else early, told, strict=True)))
        start += len(wanted)
    return run


def _another_search() -> ValueError:
    return ValueError(
        "this search asks for other points than the one to resume; "
        "give it the same bounds, optimizer, options, key and x0"
    )
