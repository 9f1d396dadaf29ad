"""The unconstrained problems of the CEC 2009 competition, whose optimal sets are curved.

Each objective is a term for the place on the front, plus twice the mean cost of its share of the variables.

Reference:
    Zhang, Zhou, Zhao, Suganthan, Liu and Tiwari, "Multiobjective optimization Test Instances for the CEC 2009
    Special Session and Competition", Technical Report CES-487, University of Essex, 2008.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, cos2pi, exp, sinpi
from jaxwolf.problems.multi_objective.shapes import concave, convex, curve, plane, scalable, sphere
from jaxwolf.problems.scalable import indices


def uf1(x: Array) -> Array:
    return jnp.stack([x[0], 1 - jnp.sqrt(x[0])]) + _means(_off_wave(x) ** 2)


def uf2(x: Array) -> Array:
    j = indices(x)
    phase = 6 * x[0] + j / len(x)
    amplitude = 0.3 * x[0] ** 2 * cos2pi(2 * phase) + 0.6 * x[0]
    return jnp.stack([x[0], 1 - jnp.sqrt(x[0])]) + _means((x - amplitude * sinpi(phase + j % 2 / 2)) ** 2)


def uf3(x: Array) -> Array:
    powers = 0.5 + 1.5 * np.maximum(indices(x) - 2, 0) / (len(x) - 2)
    return jnp.stack([x[0], 1 - jnp.sqrt(x[0])]) + _rippled(x - x[0] ** powers)


def uf4(x: Array) -> Array:
    off = jnp.abs(_off_wave(x))
    return jnp.stack([x[0], 1 - x[0] ** 2]) + _means(off / (1 + exp(2 * off)))


def uf5(x: Array) -> Array:
    off, bump = _off_wave(x), 0.15 * jnp.abs(sinpi(20 * x[0]))
    return jnp.stack([x[0], 1 - x[0]]) + bump + _means(2 * off**2 - cos2pi(2 * off) + 1)


def uf6(x: Array) -> Array:
    return jnp.stack([x[0], 1 - x[0]]) + jnp.maximum(0.7 * sinpi(4 * x[0]), 0) + _rippled(_off_wave(x))


def uf7(x: Array) -> Array:
    root = x[0] ** 0.2
    return jnp.stack([root, 1 - root]) + _means(_off_wave(x) ** 2)


def uf8(x: Array) -> Array:
    return _on_sphere(x) + _means(_off_sheet(x) ** 2, 3)


def uf9(x: Array) -> Array:
    gap = jnp.maximum(1.1 * (1 - 4 * (2 * x[0] - 1) ** 2), 0) / 2
    return jnp.stack([(gap + x[0]) * x[1], (gap + 1 - x[0]) * x[1], 1 - x[1]]) + _means(_off_sheet(x) ** 2, 3)


def uf10(x: Array) -> Array:
    off = _off_sheet(x)
    return _on_sphere(x) + _means(4 * off**2 - cos2pi(4 * off) + 1, 3)


def _off_wave(x: Array) -> Array:
    return x - sinpi(6 * x[0] + indices(x) / len(x))


def _off_sheet(x: Array) -> Array:
    return x - 2 * x[1] * sinpi(2 * x[0] + indices(x) / len(x))


def _on_sphere(x: Array) -> Array:
    across, up = sinpi((1 - x[:2]) / 2), sinpi(x[:2] / 2)
    return jnp.stack([across[0] * across[1], across[0] * up[1], up[0]])


def _shares(terms: Array, objectives: int) -> list[Array]:
    """The terms of each objective: they take turns, from the first variable that is not a place."""
    return [terms[first::objectives] for first in (*range(objectives, 2 * objectives - 1), objectives - 1)]


def _means(costs: Array, objectives: int = 2) -> Array:
    return 2 * jnp.stack([jnp.mean(share) for share in _shares(costs, objectives)])


def _rippled(off: Array) -> Array:
    ripples = _shares(cos(20 * np.pi * off / np.sqrt(indices(off))), 2)
    return 4 * _means(off**2) + 4 * jnp.stack([(1 - jnp.prod(share)) / len(share) for share in ripples])


def _uf5_front() -> np.ndarray:
    return np.linspace([0, 1], [1, 0], 21)


def _uf6_front() -> np.ndarray:
    return np.vstack([[0, 1], curve(lambda first: 1 - first, (0.25, 0.5), (0.75, 1))])


def _uf9_front() -> np.ndarray:
    points = plane()
    return points[points[:, :2].max(axis=1) >= 3 * points[:, :2].min(axis=1) - 1e-12]


ENTRIES = [
    scalable(uf1, convex, others=(-1, 1)),
    scalable(uf2, convex, others=(-1, 1)),
    scalable(uf3, convex),
    scalable(uf4, concave, others=(-2, 2)),
    scalable(uf5, _uf5_front, others=(-1, 1)),
    scalable(uf6, _uf6_front, others=(-1, 1)),
    scalable(uf7, lambda: plane(2), others=(-1, 1)),
    scalable(uf8, sphere, others=(-2, 2), objectives=3),
    scalable(uf9, _uf9_front, others=(-2, 2), objectives=3),
    scalable(uf10, sphere, others=(-2, 2), objectives=3),
]
