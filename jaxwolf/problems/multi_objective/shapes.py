"""What the suites share: the form of an entry, and the shapes of fronts as NumPy arrays."""

from collections.abc import Callable

import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.operators.directions import reference_directions
from jaxwolf.problems.entry import MAX_DIM, Entry

POINTS = 1000


def scalable(
    fn: Callable[[Array], Array],
    front: Callable[[], np.ndarray],
    dim: int = 30,
    others: tuple[float, float] = (0, 1),
    objectives: int = 2,
) -> Entry:
    """An entry whose first `objectives - 1` variables lie in [0, 1], and the rest in `others`."""

    def build(entry: Entry) -> Problem:
        return entry.problem(fn)

    lower, upper = (
        end if end == side else (end,) * (objectives - 1) + (side,) * (dim - objectives + 1)
        for end, side in zip((0, 1), others, strict=True)
    )
    dims = range(2 * objectives - 1, MAX_DIM + 1)
    return Entry(
        fn.__name__, build, dim, lower, upper, dims=dims, shiftable=False, objectives=objectives, front=front
    )


def curve(height: Callable[[np.ndarray], np.ndarray], *pieces: tuple[float, float]) -> np.ndarray:
    """The points `(f1, height(f1))`, with `f1` even over each piece; by default over [0, 1]."""
    pieces = pieces or ((0, 1),)
    first = np.concatenate([np.linspace(low, high, POINTS // len(pieces)) for low, high in pieces])
    return np.column_stack([first, height(first)])


def convex() -> np.ndarray:
    return curve(lambda first: 1 - np.sqrt(first))


def concave() -> np.ndarray:
    return curve(lambda first: 1 - first**2)


def plane(objectives: int = 3) -> np.ndarray:
    """Points that sum to 1. For three objectives, they are the multiples of 1/44."""
    return reference_directions(objectives, {2: POINTS, 3: 1035}.get(objectives, 5 * POINTS))


def sphere(objectives: int = 3) -> np.ndarray:
    points = plane(objectives)
    return points / np.linalg.norm(points, axis=1, keepdims=True)
