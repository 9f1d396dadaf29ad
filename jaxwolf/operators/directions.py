"""Evenly spread weights of several objectives, each of which stands for one part of the front."""

import functools
import itertools
import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.checks import whole_number
from jaxwolf.core.dominance import for_each
from jaxwolf.core.population import take


def simplex_lattice(objectives: int, divisions: int) -> np.ndarray:
    """All weights that sum to 1 and are multiples of `1 / divisions` (Das and Dennis 1998)."""
    slots = divisions + objectives - 1
    cuts = np.array(list(itertools.combinations(range(slots), objectives - 1)))
    return (np.diff(cuts, prepend=-1, append=slots) - 1) / divisions


def reference_directions(objectives: int, count: int) -> np.ndarray:
    """`count` rows of weights that sum to 1: the finest lattice that fits, then points in its widest gaps.

    >>> reference_directions(2, 3).tolist()
    [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    """
    return _directions(whole_number("objectives", objectives, 2), whole_number("count", count, 1)).copy()


@functools.lru_cache(maxsize=8)
def _directions(objectives: int, count: int) -> np.ndarray:
    divisions = 1
    while math.comb(divisions + objectives, objectives - 1) <= count:
        divisions += 1
    chosen = list(simplex_lattice(objectives, divisions)[:count])
    if len(chosen) < count:
        # NumPy never changes the stream of `RandomState`.
        candidates = np.random.RandomState(0).dirichlet(np.ones(objectives), min(20 * count, count + 5000))
        gaps = np.full(len(candidates), np.inf)
        for index in range(count):
            if index == len(chosen):
                chosen.append(candidates[gaps.argmax()])
            gaps = np.minimum(gaps, np.square(candidates - chosen[index]).sum(axis=1))
    return np.array(chosen)


def nearest_directions(directions: np.ndarray, count: int) -> np.ndarray:
    """For each row, the indices of the `count` nearest, itself first."""
    from scipy.spatial import KDTree  # Slow to import.

    return KDTree(directions).query(directions, range(1, count + 1))[1].astype(np.int32)


def associate(scaled: Array, count: int) -> tuple[Array, Array]:
    """Each row's nearest of `count` reference directions, and its squared distance from that line."""
    directions = jnp.asarray(reference_directions(scaled.shape[1], count), scaled.dtype)
    directions /= jnp.linalg.norm(directions, axis=1, keepdims=True)
    nearest = for_each(
        lambda row: jnp.argmax(jnp.dot(directions, row, precision="highest")), scaled, pairs=count
    )
    lines = take(directions, nearest)
    return nearest, jnp.sum((scaled - jnp.sum(scaled * lines, axis=1, keepdims=True) * lines) ** 2, axis=1)
