"""Shifts of problems that are already built."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.core.problem import Problem


def shift_of(problem: Problem, unshifted_minimiser: np.ndarray) -> float:
    """The `shift` that a built-in problem was made with; the largest share if they differ."""
    offset = np.asarray(problem.args[0])
    shares = offset / (np.asarray(problem.upper) - np.asarray(problem.lower))
    size = float(f"{np.abs(shares).max():.6g}")
    # A positive shift also moves backwards where the optimum would leave the box.
    leaves_box = unshifted_minimiser - offset > np.asarray(problem.upper)
    return -size if size and np.all(shares <= 0) and not leaves_box.all() else size


def moved(problem: Problem, shift: float) -> Problem:
    """A user's problem as `f(x - offset)`. Nobody knows whether its optimum is still in the box."""
    offset = jax.tree.map(lambda lower, upper: shift * (upper - lower), problem.lower, problem.upper)
    functions = {label: getattr(problem, label) for label in ("fn", "constraints", "equalities")}
    wrapped = {label: _Moved(function) for label, function in functions.items() if function is not None}
    return problem.replace(**wrapped, args=(*problem.args, offset), optimum=None)


@dataclasses.dataclass(frozen=True)
class _Moved:
    function: Callable[..., Any]

    def __call__(self, x: Any, *args: Any) -> Any:
        return self.function(jax.tree.map(jnp.subtract, x, args[-1]), *args[:-1])
