"""Ask for points, score them however you like, and tell their values."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import jax
import numpy as np

from jaxwolf.api import make_job
from jaxwolf.core.checks import whole_number
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.result import Result
from jaxwolf.core.space.bounds import has_variables
from jaxwolf.core.state import State
from jaxwolf.interop.host.options import Options
from jaxwolf.interop.host.replay import never_called
from jaxwolf.interop.host.snapshot import Snapshot, resume_run, take_snapshot
from jaxwolf.interop.host.values import read_batch


class AskTell:
    """A search whose points you evaluate yourself. It takes the same path as `solve` with the same key.

    Args:
        lower: As in `Problem`: a bound, or a whole space. The options of a `Choice` may be any objects.
        upper: As in `Problem`.
        opt: As in `solve`, like `key`, `max_steps`, `max_evals`, `x0`, `target`, `patience` and `tol`.
        dim: As in `Problem`, like `integer`, `maximize`, `objectives` and `noisy`.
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
        upper: Any = None,
        opt: Optimizer | str | None = None,
        key: Any = 0,
        max_steps: int | None = None,
        max_evals: int | None = None,
        *,
        dim: int | None = None,
        x0: Any = None,
        target: float | None = None,
        patience: int | None = None,
        tol: float | None = None,
        integer: Any = None,
        maximize: bool | Sequence[bool] = False,
        objectives: int = 1,
        noisy: bool = False,
        constrained: bool = False,
        resume: Snapshot | State | None = None,
    ) -> None:
        if has_variables(lower) and opt is None:  # A space takes the place of both bounds.
            upper, opt = None, upper
        self._options = Options(lower)
        problem = Problem(
            never_called,
            self._options.indexed,
            upper,
            dim,
            constraints=never_called if constrained else None,
            integer=integer,
            maximize=maximize,
            noisy=noisy,
            objectives=objectives,
        )
        x0 = self._options.with_indices(problem.space, x0)
        job = make_job(problem, opt, max_steps, max_evals, x0, target, patience=patience, tol=tol)
        self._problem, self._run = problem, resume_run(job, key, resume)

    @property
    def done(self) -> bool:
        """Whether the budget or the patience is spent, or the target reached."""
        return len(self._run.position.wanted) == 0

    @property
    def pending(self) -> list[int]:
        """The indices of the points of `ask()` whose values are still awaited."""
        return self._run.missing.tolist()

    def ask(self) -> Any:
        """The points to evaluate next, in NumPy: the structure of the bounds with a leading axis.

        Their number varies. Until all their values are told, asking again gives the same points.
        """
        return self._options.stacked(self._problem.space, self._wanted())

    def tell(self, values: Any, violations: Any = None, *, index: int | Sequence[int] | None = None) -> None:
        """Give the values of the points asked for. NaN marks a failed evaluation.

        Args:
            values: One number per point, or a row if there are several objectives.
            violations: If `constrained`, the amount by which each point breaks the constraints: 0 or less
                if it is feasible. With several constraints per point, a row each; the excesses are added.
            index: Which points of `ask()` these are, so that results can come singly and in any order. By
                default all that are `pending`, in order.
        """
        count = len(self._wanted())
        if (violations is None) == self._problem.constrained:
            raise ValueError(
                "tell takes the values, without the points; and violations if, and only if, the search has "
                "constrained=True"
            )
        if index is not None and np.ndim(index) == 0:
            index, values, violations = [index], [values], None if violations is None else [violations]  # type: ignore[list-item]
        whole = index is None and not self._run.position.early
        places: Any = range(count) if whole else self.pending if index is None else self._read_indices(index)
        rows = read_batch("values", values, len(places), self._problem.objectives)
        if violations is not None:
            rows = np.hstack([rows, self._fitted(read_batch("violations", violations, len(places), None))])
        with np.errstate(over="ignore"):
            rows = rows.astype(self._wanted().dtype, copy=False)
        if whole:
            self._run.tell(rows)
        else:
            self._run.tell_some(dict(zip(places, rows, strict=True)))

    def result(self) -> Result:
        """The outcome so far, from every value told. Its `state` is that of the last whole step."""
        if (result := self._run.result()) is None:
            raise RuntimeError("there is no result before the first tell")
        if self._problem.space.is_box:
            return jax.device_put(result)
        return dataclasses.replace(
            jax.device_put(result), x=self._options.shown(self._problem.space, result.x)
        )

    def snapshot(self) -> Snapshot:
        """Everything needed to resume, also between `ask` and `tell` or in the middle of a batch."""
        return take_snapshot(self._run)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: Any) -> Self:
        twin = copy.copy(self)
        twin._run = self._run.fork()
        return twin

    def __reduce__(self) -> Any:
        raise TypeError("a search cannot be pickled; use jaxwolf.save_state(path, search.snapshot())")

    def _wanted(self) -> np.ndarray:
        if self.done:
            raise RuntimeError("the search has ended; check done, then read result()")
        return self._run.position.wanted

    def _read_indices(self, index: Any) -> list[int]:
        places = [whole_number("index", each, 0, len(self._wanted()) - 1) for each in index]
        if not places or len(set(places)) < len(places) or not set(places) <= set(self.pending):
            raise ValueError(
                f"index must name points that are pending, each once: {self.pending}; got {places}"
            )
        return places

    def _fitted(self, violations: np.ndarray) -> np.ndarray:
        """Rows as wide as the first that were told. Those of another width count by their sum."""
        count = sum(self._run.count_constraints(violations.shape[1], 0))
        if violations.shape[1] == count:
            return violations
        return np.pad(np.maximum(violations, 0).sum(axis=1, keepdims=True), ((0, 0), (0, count - 1)))
