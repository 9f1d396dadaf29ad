"""Ask for points, score them however you like, and tell their values."""

import dataclasses
from typing import Any

import jax
import numpy as np

from jaxwolf.api import make_job
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.result import Result, summarise
from jaxwolf.core.state import State
from jaxwolf.interop.host.replay import never_called
from jaxwolf.interop.host.suspended import SuspendedRun, Told


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Snapshot:
    """An ask/tell search at any moment, for `save_state` and `AskTell(..., resume=)`.

    Attributes:
        state: The state after the last whole step; None during the start.
        points: The flat points asked for since then, ending with those that await values.
        values: The values told since then.
        violations: Their violations, if the search is constrained.
    """

    state: State | None
    points: Any
    values: Any
    violations: Any


class AskTell:
    """A search whose points you evaluate yourself. It takes the same path as `solve` with the same key.

    Args:
        lower: As in `Problem`.
        upper: As in `Problem`.
        opt: As in `solve`, like `key`, `max_steps`, `max_evals`, `x0` and `target`.
        dim: As in `Problem`, like `integer` and `maximize`.
        constrained: Whether `tell` is given violations too.
        resume: A `snapshot()` or a `State` to go on from. The other arguments must be those of its search.

    >>> search = AskTell(-5, 5, "gwo", max_steps=50, dim=2)
    >>> while not search.done:
    ...     search.tell([abs(a - 1) + abs(b) for a, b in search.ask()])
    >>> bool(search.result().fun < 0.01)
    True
    """

    def __init__(
        self,
        lower: Any,
        upper: Any,
        opt: Optimizer | str | None = None,
        key: Any = 0,
        max_steps: int | None = None,
        max_evals: int | None = None,
        *,
        dim: int | None = None,
        x0: Any = None,
        target: float | None = None,
        integer: Any = None,
        maximize: bool = False,
        constrained: bool = False,
        resume: Snapshot | State | None = None,
    ) -> None:
        constraints = never_called if constrained else None
        problem = Problem(never_called, lower, upper, dim, (), constraints, None, integer, maximize)
        job = make_job(problem, opt, max_steps, max_evals, x0, target)
        state = resume.state if isinstance(resume, Snapshot) else resume
        if state is not None and not isinstance(state, State):
            raise TypeError(f"resume must be a snapshot or a State, as load_state gives; got {resume!r}")
        self._problem, self._dtype, self._run = problem, problem.dtype, SuspendedRun(job, key, state)
        for name in ("max_steps", "max_evals") if state is not None else ():
            if (saved := getattr(state, name)) != getattr(job, name):
                raise ValueError(f"{name} is {getattr(job, name)}, but the search to resume has {saved}")
        if isinstance(resume, Snapshot):
            self._retell(jax.device_get(resume))

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the target reached."""
        return len(self._run.position.wanted) == 0

    def ask(self) -> Any:
        """The points to evaluate next, in NumPy: the structure of the bounds with a leading axis.

        Their number varies. Asking again before `tell` gives the same points.
        """
        return self._problem.layout.unflatten(self._wanted().copy())

    def tell(self, values: Any, violations: Any = None) -> None:
        """Give the values of the points asked for, in their order. NaN marks a failed evaluation.

        Args:
            values: One number per point.
            violations: If `constrained`, the amount by which each point breaks the constraints: 0 or less
                if it is feasible. With several constraints per point, a row each; the excesses are added.
        """
        count = len(self._wanted())
        if (violations is None) == self._problem.constrained:
            raise ValueError("tell takes violations if, and only if, the search has constrained=True")
        values = read_numbers("values", values, count, self._dtype)
        if violations is not None:
            violations = total_excess(read_numbers("violations", violations, count, self._dtype, rows=True))
        self._run.tell(values, violations)

    def result(self) -> Result:
        """The outcome so far, from every value told. Its `state` is that of the last whole step."""
        run, problem = self._run, self._problem
        if run.position.packed is None and not run.position.told:
            raise RuntimeError("there is no result before the first tell")
        state: Any = run.state
        now = State(
            **dict.fromkeys(field.name for field in dataclasses.fields(State))  # type: ignore[arg-type]
        ).replace(
            best=run.best(),
            num_evals=np.int32(run.position.num_told + (0 if state is None else state.num_evals)),
            num_steps=np.int32(run.position.steps),
            layout=problem.layout,
            maximize=problem.maximize,
        )
        return jax.device_put(dataclasses.replace(summarise(now, run.job.target), state=state))

    def snapshot(self) -> Snapshot:
        """Everything needed to resume, also between `ask` and `tell` or in the middle of a step."""
        position, empty = self._run.position, np.zeros(0, self._dtype)
        awaited = Told(position.wanted, empty, empty if self._problem.constrained else None)
        return Snapshot(self._run.state, *jax.tree.map(lambda *a: np.concatenate(a), *position.told, awaited))

    def _wanted(self) -> np.ndarray:
        if self.done:
            raise RuntimeError("the search has ended; check done, then read result()")
        return self._run.position.wanted

    def _retell(self, snapshot: Snapshot) -> None:
        lower, upper = np.asarray(self._problem.box)
        start = 0
        while start < len(snapshot.points):
            wanted = self._run.position.wanted
            rows = slice(start, start := start + len(wanted))
            saved = snapshot.points[rows]
            # Another machine may round differently.
            if (
                saved.shape != wanted.shape
                or self.done
                or np.any(abs(saved - wanted) > 1e-5 * (upper - lower))
            ):
                raise ValueError(
                    "this search asks for other points than the one to resume; "
                    "give it the same bounds, optimizer, options, key and x0"
                )
            if start <= len(snapshot.values):
                self.tell(snapshot.values[rows], jax.tree.map(lambda a, r=rows: a[r], snapshot.violations))


def read_numbers(name: str, given: Any, count: int, dtype: Any, *, rows: bool = False) -> np.ndarray:
    """A copy of `count` real numbers, or of `count` rows of them."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biuf" and not np.can_cast(array.dtype, float):
        raise ValueError(f"{name} must be real numbers, with NaN for a failure; got {given!r:.80}")
    if array.shape[:1] != (count,) or (array.size != count and not rows):
        raise ValueError(
            f"{name} must have one entry for each of the {count} points, got shape {array.shape}"
        )
    return array.astype(dtype).reshape((count, -1) if rows else count)


def total_excess(excesses: np.ndarray) -> np.ndarray:
    """The violation of each row of constraint values. NaN counts as violated, as in `Problem`."""
    return np.where(np.isnan(excesses), np.inf, np.maximum(excesses, 0)).sum(axis=1)
