"""Feeds a waiting run from a Python function, and keeps each value from the moment that it arrives."""

import functools
import time
from typing import Any

import numpy as np

from jaxwolf.core.space.variable import Real
from jaxwolf.interop.host.batches import Order, Vectorised
from jaxwolf.interop.host.constraints import Constraints
from jaxwolf.interop.host.options import Options
from jaxwolf.interop.host.run import Run
from jaxwolf.interop.host.values import read_batch, read_numbers, read_value
from jaxwolf.interop.host.workers import Call, Failure, Outcomes


class Scorer:
    """Calls the function on the caller's thread, unless it is given workers.

    Attributes:
        lost: The calls that gave no value, because they raised.
    """

    def __init__(
        self, run: Run, call: Call, options: Options, constraints: Constraints, order: Order | None
    ) -> None:
        self.run, self.call, self.options, self.constraints = run, call, options, constraints
        self.space, self.objectives, self.lost = run.job.problem.space, run.job.problem.objectives, 0
        stack: Any = np.copy if self.space.is_box else functools.partial(options.stacked, self.space)
        self.batched = None if order is None else Vectorised(stack, order, self.objectives)

    def score_batch(self, workers: Outcomes | None, deadline: float | None) -> None:
        """Tell the run what it waits for; or as much of it as has arrived by an exception or the deadline."""
        run = self.run
        _, _, _, points, gradients, early, _ = run.position
        places: Any = run.missing if early else range(len(points))
        points = points[places] if early else points
        # Constraints come first, so that each value can be ranked as soon as it is known.
        limits = self._limits(points, gradients)
        if self.batched is not None:
            self.lost += len(points)
            read = functools.partial(self._read_batch, gradients)
            own = self.batched(functools.partial(self.call, gradients=gradients), read, points)
            self.lost -= len(points)
            self._tell(places, points, own, limits)
            return
        own = np.empty((len(points), self.objectives + self.space.dim * gradients))
        arrived: list[int] = []
        try:
            xs = self.options.each(self.space, points)
            if workers is None:
                self._call_each(xs, gradients, own, arrived, deadline)
            else:
                self._collect(workers(xs, gradients), gradients, own, arrived)
        finally:
            if len(arrived) == len(points):
                self._tell(places, points, own, limits)
            elif arrived:
                some = None if limits is None else limits[arrived]
                self._tell(np.take(places, arrived).tolist(), points[arrived], own[arrived], some)

    def _call_each(
        self, xs: list[Any], gradients: bool, own: np.ndarray, arrived: list[int], deadline: float | None
    ) -> None:
        self.lost += 1
        for index, x in enumerate(xs):
            own[index] = self._read_one(self.call(x, gradients), gradients)
            arrived.append(index)
            if deadline is not None and time.monotonic() >= deadline:
                break
        self.lost -= 1

    def _collect(self, outcomes: Any, gradients: bool, own: np.ndarray, arrived: list[int]) -> None:
        errors, count = {}, 0
        for index, outcome in outcomes:
            count += 1
            if isinstance(outcome, Failure):
                errors[index] = outcome.error
                self.lost += 1
            elif index < len(own):
                own[index] = self._read_one(outcome, gradients)
                arrived.append(index)
        if errors:
            raise errors[min(errors)]
        if count != len(own):
            arrived.clear()
            raise ValueError(f"workers must give one result per point, but gave {count} for {len(own)}")

    def _read_one(self, outcome: Any, gradients: bool) -> Any:
        if not gradients:
            return read_value(outcome, self.objectives)
        return np.append(read_value(outcome[0], 1), self._read_gradients(outcome[1], None))

    def _read_batch(self, gradients: bool, output: Any, count: int, advice: str) -> np.ndarray:
        assert self.batched is not None
        name = "the result of a vectorized func"
        values = self.batched.points_first(read_numbers(name, output[0] if gradients else output))
        values = read_batch(name, values, count, self.objectives, advice)
        return np.hstack([values, self._read_gradients(output[1], count)]) if gradients else values

    def _read_gradients(self, tree: Any, count: int | None) -> np.ndarray:
        """Flat rows of what `jac` gave, which has the structure of `x`. Only real variables are read."""
        rows = np.zeros((count or 1, self.space.dim))
        for (variable, part), (path, leaf) in zip(
            self.space.segments, self.space.leaves("jac", tree), strict=True
        ):
            if variable.continuous:
                array = read_numbers(f"jac{path}", leaf)
                array = array[None] if self.batched is None else self.batched.points_first(array)
                rows[:, part] = read_batch(f"jac{path}", array, len(rows), part.stop - part.start)
        return rows

    def _limits(self, points: np.ndarray, gradients: bool) -> np.ndarray | None:
        """The constraints' values at each point, and after them their gradients if those are wanted."""
        if not self.constraints.ranges:
            return None
        inequalities, equalities = self.constraints(points)
        counts = inequalities.shape[1], equalities.shape[1]
        if counts != self.run.count_constraints(*counts):
            raise ValueError("the constraints must give the same number of values at every point")
        values = np.hstack([inequalities, equalities])
        if not gradients:
            return values
        return np.hstack([values, self.constraints.jacobians(points, values).reshape(len(points), -1)])

    def _tell(self, places: Any, points: np.ndarray, own: np.ndarray, limits: np.ndarray | None) -> None:
        values, slopes = own[:, : self.objectives], own[:, self.objectives :]
        for variable, part in self.space.segments if slopes.size else ():
            if isinstance(variable, Real):
                slopes[:, part] *= variable.slope(points[:, part].reshape(-1, *variable.shape)).reshape(
                    len(own), -1
                )
        if limits is not None:
            count = sum(self.run.job.problem.num_constraints)
            own = np.hstack([values, limits[:, :count], slopes, limits[:, count:]])
        if isinstance(places, range):
            self.run.tell(own)
        else:
            self.run.tell_some(dict(zip(map(int, places), own, strict=True)))
