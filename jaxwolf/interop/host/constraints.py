"""SciPy's constraints, as the vectors of inequalities and equalities that a search takes."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxwolf.core.checks import match_name
from jaxwolf.core.problem import Problem
from jaxwolf.interop.host.batches import Order, Vectorised
from jaxwolf.interop.host.options import Options
from jaxwolf.interop.host.values import read_batch, read_numbers

# Flat points -> a row for each
Rows = Callable[[np.ndarray], np.ndarray]


def listed(constraints: Any) -> list[Any]:
    given = constraints if isinstance(constraints, list | tuple) else [constraints]
    return [each for each in given if each is not None]


class Constraints:
    """Each is read as `low <= function(x) <= high`, with an equality wherever the two limits meet."""

    def __init__(self, constraints: Any, problem: Problem, options: Options, order: Order | None) -> None:
        self.space, self.options, self.order = problem.space, options, order
        self.lower, self.upper = np.asarray(problem.box)
        self.ranges = [self._as_range(each) for each in listed(constraints)]

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inequalities, which must be at most 0, and the equalities: a row of each per point."""
        inequalities, equalities = [], []
        for function, *limits in self.ranges:
            values = function(points)
            if (count := max(limit.size for limit in limits)) not in (1, values.shape[1]):
                raise ValueError(f"a constraint has {count} limits, but gave {values.shape[1]} values")
            low, high = (np.broadcast_to(limit, values.shape[1]) for limit in limits)
            below, above = (low > -np.inf) & (low != high), (high < np.inf) & (low != high)
            inequalities += [low[below] - values[:, below], values[:, above] - high[above]]
            # With no limit at all, only NaN breaks it.
            inequalities.append(np.where(np.isnan(values[:, ~(below | above) & (low != high)]), np.nan, -1))
            equalities.append(values[:, low == high] - low[low == high])
        return np.hstack(inequalities), np.hstack(equalities)

    def jacobians(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """`(points, constraints, dim)`, by forward differences. They call the constraints, but not `func`."""
        jacobians = np.zeros((*values.shape, self.space.dim))
        free = np.flatnonzero(~self.space.discrete & (self.lower < self.upper))
        for point, value, jacobian in zip(points, values, jacobians, strict=True) if len(free) else ():
            width = self.upper - self.lower
            steps = np.minimum(2.0**-26 * np.maximum(abs(point), 1e-3 * width), width / 2)
            steps = np.where(point + steps <= self.upper, steps, -steps)[free]
            moved = np.tile(point, (len(free), 1))
            moved[np.arange(len(free)), free] += steps
            with np.errstate(invalid="ignore"):
                jacobian[:, free] = (np.hstack(self(moved)) - value).T / steps
        return jacobians

    def _as_range(self, constraint: Any) -> tuple[Rows, np.ndarray, np.ndarray]:
        if isinstance(constraint, dict) and {"type", "fun"} <= constraint.keys():
            equal = match_name("constraint type", constraint["type"], ("eq", "ineq")) == "eq"
            function = self._on_points(constraint["fun"], constraint.get("args", ()))
            return function, np.zeros(1), np.array([0 if equal else np.inf])
        from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint  # Slow to import.

        if not isinstance(constraint, NonlinearConstraint | LinearConstraint | Bounds):
            raise ValueError(
                "a constraint must be a NonlinearConstraint, a LinearConstraint, a Bounds, or a dict with "
                f"'type' and 'fun'; got {constraint!r:.80}"
            )
        if np.any(constraint.keep_feasible):
            warnings.warn(
                "keep_feasible=True is not honoured: func is also called at points that break the "
                "constraints, though never outside the bounds. Let it return NaN there",
                RuntimeWarning,
                stacklevel=2,
            )
        low, high = np.array(constraint.lb, float).ravel(), np.array(constraint.ub, float).ravel()
        if np.isnan(low).any() or np.isnan(high).any():
            raise ValueError("the limits of a constraint must be numbers; for no limit, use np.inf")
        if isinstance(constraint, NonlinearConstraint):
            return self._on_points(constraint.fun), low, high
        if self.space.treedef.num_nodes > 1:
            raise ValueError("a space of several variables has no vector x, so use a NonlinearConstraint")
        return functools.partial(self._linear, getattr(constraint, "A", None)), low, high

    def _linear(self, matrix: Any, points: np.ndarray) -> np.ndarray:
        x = np.reshape(self.options.stacked(self.space, points), (len(points), -1)).astype(float)
        if matrix is not None and matrix.shape[1] != x.shape[1]:
            raise ValueError(
                f"a LinearConstraint has {matrix.shape[1]} columns, but x has {x.shape[1]} entries"
            )
        return x if matrix is None else np.asarray(matrix @ x.T).T

    def _on_points(self, function: Callable[..., Any], args: Any = ()) -> Rows:
        name, args = "a constraint's values", args if isinstance(args, tuple | list) else (args,)

        def call(x: Any) -> Any:
            if getattr(values := function(x, *args), "dtype", type(values)) in (bool, np.dtype(bool)):
                warnings.warn(
                    "a constraint returned a boolean, which counts as 0 or 1 against its limits. Return a "
                    "number instead, such as `x[0] - limit` for an 'ineq' that means `x[0] >= limit`",
                    RuntimeWarning,
                    stacklevel=2,
                )
            return values

        if self.order is None:
            return lambda points: read_batch(
                name, map(call, self.options.each(self.space, points)), len(points), None
            )
        batched = Vectorised(functools.partial(self.options.stacked, self.space), self.order, None)

        def read(output: Any, count: int, advice: str) -> np.ndarray:
            return read_batch(name, batched.points_first(read_numbers(name, output)), count, None, advice)

        return functools.partial(batched, call, read)
