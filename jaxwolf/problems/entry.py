"""What the catalogue knows about a problem without building it."""

import dataclasses
import inspect
import itertools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxwolf.core.checks import whole_number
from jaxwolf.core.problem import Problem

MAX_DIM = 1_000_000
# An optimum within this share of the range from the origin, in every coordinate, counts as centred.
_NEAR = 0.02


def _no_front() -> None:
    return None


@dataclasses.dataclass(frozen=True)
class Entry:
    """One named problem at one dimension.

    Attributes:
        function: The usual name of the function, which several labels may share.
        build: `build(entry, **options)` makes the unshifted problem.
        dim: The dimension.
        lower: One bound for all coordinates, or one for each.
        upper: Like `lower`.
        best: The best known value, or a function of the dimension that gives it.
        at: Where that is: a point, one number for all coordinates, or a function of the built problem.
        dims: The dimensions on offer, if there is a choice.
        shiftable: Whether `shift` applies. If so, the problem's first argument is the offset.
        maximize: Whether larger values are better.
        note: What a reader of results must know.
        name: The label under which it is registered.
        revision: Raised whenever its values change, so that old and new runs never mix.
        reports_error: Whether its suite's custom is to report the value less the optimum, as 0 below 1e-8.
        objectives: How many values it returns, unless an option says otherwise.
        front: `front()` is the reference front, a row per point; None if none is known. It takes the
            problem's option `objectives`, if there is one.
    """

    function: str
    build: Callable[..., Problem]
    dim: int
    lower: float | tuple[float, ...]
    upper: float | tuple[float, ...]
    best: float | Callable[[int], float] | None = None
    at: float | tuple[float, ...] | Callable[[Problem], np.ndarray] | None = None
    dims: range | tuple[int, ...] = ()
    shiftable: bool = True
    maximize: bool = False
    note: str = ""
    name: str = ""
    revision: int = 1
    reports_error: bool = False
    objectives: int = 1
    front: Callable[..., np.ndarray | None] = _no_front

    @property
    def optimum(self) -> float | None:
        """The best known value at this dimension."""
        return self.best(self.dim) if callable(self.best) else self.best

    @property
    def scalable(self) -> bool:
        return bool(self.dims)

    @property
    def centred(self) -> bool:
        """Whether the optimum is at or very near the origin, which flatters optimizers drawn to it."""
        if self.at is None or callable(self.at):
            return False
        return bool(np.all(np.abs(self.at) <= _NEAR * np.subtract(self.upper, self.lower)))

    @property
    def box(self) -> str:
        """The bounds as text."""
        sides = (f"[{low:g}, {high:g}]" for low, high in np.broadcast(self.lower, self.upper))
        runs = ((side, len(list(repeats))) for side, repeats in itertools.groupby(sides))
        return " x ".join(side if count == 1 else f"{side}^{count}" for side, count in runs)

    @property
    def options(self) -> list[str]:
        """The names of the problem's own options."""
        return list(inspect.signature(self.build).parameters)[1:]

    def replace(self, **changes: Any) -> "Entry":
        return dataclasses.replace(self, **changes)

    def resized(self, dim: int | None) -> "Entry":
        """The entry at another dimension, if it has that one."""
        if dim is None:
            return self
        if isinstance(self.dims, range):
            dim = whole_number(f"dim of {self.name}", dim, self.dims[0], self.dims[-1])
            return self.replace(dim=dim, lower=_stretched(self.lower, dim), upper=_stretched(self.upper, dim))
        offered = self.dims or (self.dim,)
        if (dim := whole_number("dim", dim, 1)) not in offered:
            raise ValueError(f"{self.name} has dim {' or '.join(map(str, offered))} only, got {dim}")
        return self.replace(dim=dim)

    def problem(self, fn: Callable[..., Any], *args: Any, **settings: Any) -> Problem:
        """The problem with this entry's box and labels."""
        with jax.ensure_compile_time_eval():
            args = jax.device_put((np.zeros(self.dim), *args) if self.shiftable else args)
        labels: dict[str, Any] = {"maximize": self.maximize, "name": self.name, "optimum": self.optimum}
        return Problem(
            fn, self.lower, self.upper, self.dim, args, objectives=self.objectives, **labels, **settings
        )


def _stretched(bound: float | tuple[float, ...], dim: int) -> float | tuple[float, ...]:
    """A bound for each coordinate is cut short, or its last repeats."""
    return (bound + bound[-1:] * dim)[:dim] if isinstance(bound, tuple) else bound


def first_centre(problem: Problem) -> np.ndarray:
    """The minimiser of a problem whose data start with a table of centres."""
    return np.asarray(problem.args[1], float)[0]
