"""A space's points as codes, in which a move is plain arithmetic.

An integer's code is its value, an option's is 1 if it is chosen, and an item's is its position in its
permutation. A real number keeps its coordinate.
"""

import functools
import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.space.discrete import Bits, Choice, Permutation
from jaxwolf.core.space.space import Space
from jaxwolf.core.space.variable import Integer


class Layout(NamedTuple):
    """What each coordinate is.

    Attributes:
        bit: Declared as `Bits`.
        option: One of the options of an unordered choice.
        item: One of the items of a permutation.
        logarithmic: The logarithm of an integer.
        first: The first coordinate of its choice or permutation; otherwise itself.
        size: The number of those options or items; otherwise 1.
    """

    bit: np.ndarray
    option: np.ndarray
    item: np.ndarray
    logarithmic: np.ndarray
    first: np.ndarray
    size: np.ndarray

    @property
    def nominal(self) -> np.ndarray:
        """The coordinates along which distance means nothing."""
        return self.bit | self.option | self.item


@functools.lru_cache(maxsize=64)
def layout_of(space: Space) -> Layout:
    bit, option, item, logarithmic = np.zeros((4, space.dim), bool)
    first, count = np.arange(space.dim, dtype=np.int32), np.ones(space.dim, np.int32)
    for variable, part in space.segments:
        bit[part] = isinstance(variable, Bits)
        option[part] = isinstance(variable, Choice) and not variable.ordered
        item[part] = isinstance(variable, Permutation)
        logarithmic[part] = isinstance(variable, Integer) and variable.log
        if (option | item)[part].any():
            first[part], count[part] = part.start, part.stop - part.start
    return Layout(bit, option, item, logarithmic, first, count)


def to_codes(problem: Problem, points: Array) -> Array:
    """The codes of snapped `(n, dim)` points."""
    layout = layout_of(problem.space)
    if layout.logarithmic.any():
        points = jnp.where(layout.logarithmic[None], jnp.round(jnp.exp(points)), points)
    return jnp.where(layout.item[None], jnp.floor(points * layout.size[None].astype(points.dtype)), points)


def to_points(problem: Problem, codes: Array) -> Array:
    layout = layout_of(problem.space)
    if layout.logarithmic.any():
        codes = jnp.where(layout.logarithmic[None], jnp.log(jnp.maximum(codes, 1)), codes)
    return jnp.where(layout.item[None], (codes + 0.5) / layout.size[None].astype(codes.dtype), codes)


def code_bounds(problem: Problem) -> tuple[Array, Array]:
    """The least and the greatest code of each number, as rows."""
    logarithmic, (lower, upper) = layout_of(problem.space).logarithmic, problem.box
    return (
        jnp.where(logarithmic, jnp.ceil(jnp.exp(lower)), lower)[None],
        jnp.where(logarithmic, jnp.floor(jnp.exp(upper)), upper)[None],
    )


def count_points(problem: Problem, most: int) -> Array:
    """How many points the space has, or anything above `most`."""
    layout, (lower, upper) = layout_of(problem.space), code_bounds(problem)
    rank = np.arange(problem.dim) - layout.first
    fixed = np.where(layout.item, rank + 1, np.where(rank == 0, layout.size, 1))
    values = jnp.where(problem.space.discrete[None] | (upper == lower), upper - lower + 1, math.inf)
    values = jnp.where((layout.item | layout.option)[None], fixed[None].astype(values.dtype), values)
    return jnp.minimum(jnp.prod(values), most + 1).astype(jnp.int32)
