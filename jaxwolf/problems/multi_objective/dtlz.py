"""The DTLZ problems, with any number of objectives.

The first `objectives - 1` variables place a point along the front, and the rest set its distance from it.

Reference:
    Deb, Thiele, Laumanns and Zitzler, "Scalable Test Problems for Evolutionary Multiobjective Optimization",
    in Evolutionary Multiobjective Optimization, Springer, 2005.
"""

import dataclasses
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos2pi, reduced_sinpi, sinpi
from jaxwolf.core.checks import whole_number
from jaxwolf.core.problem import MAX_OBJECTIVES, Problem
from jaxwolf.problems.entry import MAX_DIM, Entry
from jaxwolf.problems.multi_objective.shapes import POINTS, plane, sphere


def dtlz1(place: Array, rest: Array) -> Array:
    return (1 + _rugged(rest)) / 2 * _products(place, 1 - place)


def dtlz2(place: Array, rest: Array) -> Array:
    return (1 + _smooth(rest)) * _on_sphere(place)


def dtlz3(place: Array, rest: Array) -> Array:
    return (1 + _rugged(rest)) * _on_sphere(place)


def dtlz4(place: Array, rest: Array) -> Array:
    return dtlz2(place**100, rest)


def dtlz5(place: Array, rest: Array) -> Array:
    return _near_arc(place, _smooth(rest))


def dtlz6(place: Array, rest: Array) -> Array:
    return _near_arc(place, jnp.sum(rest**0.1))


def dtlz7(place: Array, rest: Array) -> Array:
    last = (2 + 9 * jnp.mean(rest)) * (len(place) + 1) - jnp.sum(place * (1 + sinpi(3 * place)))
    return jnp.append(place, last)


def _smooth(rest: Array) -> Array:
    return jnp.sum((rest - 0.5) ** 2)


def _rugged(rest: Array) -> Array:
    return 100 * jnp.sum(1 + (rest - 0.5) ** 2 - cos2pi(10 * (rest - 0.5)))


def _products(factors: Array, closing: Array) -> Array:
    """The product of all the factors; then of all but the last, times its `closing` term; and so on."""
    return (
        jnp.cumprod(jnp.pad(factors, (1, 0), constant_values=1)) * jnp.pad(closing, (0, 1), constant_values=1)
    )[::-1]


def _on_sphere(place: Array) -> Array:
    return _products(reduced_sinpi((1 - place) / 2), reduced_sinpi(place / 2))


def _near_arc(place: Array, g: Array) -> Array:
    return (1 + g) * _on_sphere(((0.5 + g * place) / (1 + g)).at[0].set(place[0]))


def _arc(objectives: int = 3) -> np.ndarray | None:
    if objectives > 3:  # Points off the arc are then on the front too.
        return None
    angle = np.linspace(0, np.pi / 2, POINTS)
    return np.column_stack([np.cos(angle) / np.sqrt(objectives - 1)] * (objectives - 1) + [np.sin(angle)])


def _patches(objectives: int = 3) -> np.ndarray:
    """In each objective but the last, the front covers the same two intervals."""
    from scipy.stats import qmc  # Slow to import.

    end, start, last = 0.2514118, 0.6316266, 0.8594008
    place = qmc.Halton(objectives - 1, scramble=False).random(len(plane(objectives))) * (end + last - start)
    place = np.where(place > end, place - end + start, place)
    return np.column_stack([place, 2 * objectives - np.sum(place * (1 + np.sin(3 * np.pi * place)), axis=1)])


@dataclasses.dataclass(frozen=True)
class Split:
    """`function(place, rest)` as a function of one vector."""

    function: Callable[[Array, Array], Array]
    objectives: int

    def __call__(self, x: Array) -> Array:
        return self.function(x[: self.objectives - 1], x[self.objectives - 1 :])


def _entry(
    function: Callable[[Array, Array], Array], dim: int, shape: Callable[[int], np.ndarray | None]
) -> Entry:
    def build(entry: Entry, objectives: int = 3) -> Problem:
        objectives = whole_number("objectives", objectives, 2, MAX_OBJECTIVES)
        whole_number(f"dim of {entry.name} with {objectives} objectives", entry.dim, objectives)
        return entry.replace(objectives=objectives).problem(Split(function, objectives))

    def front(objectives: int = 3) -> np.ndarray | None:
        return shape(whole_number("objectives", objectives, 2, MAX_OBJECTIVES))

    dims = range(2, MAX_DIM + 1)
    return Entry(function.__name__, build, dim, 0, 1, dims=dims, shiftable=False, objectives=3, front=front)


ENTRIES = [
    _entry(dtlz1, 7, lambda objectives: plane(objectives) / 2),
    *(_entry(function, 12, sphere) for function in (dtlz2, dtlz3, dtlz4)),
    *(_entry(function, 12, _arc) for function in (dtlz5, dtlz6)),
    _entry(dtlz7, 22, _patches),
]
