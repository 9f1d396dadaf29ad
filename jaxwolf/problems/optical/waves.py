"""Maxwell's operator on the cell's plane waves, and its lowest TE modes.

With C and S the permittivity on cosines and on sines of y, K = diag(k + m) and Q = diag(p / HEIGHT), the
squared frequencies are the eigenvalues of K C^-1 K + Q S^-1 Q for even modes, and with C and S exchanged for
odd ones. The cell is symmetric in x too, so C and S split into blocks on the sum and the difference of the
waves m and -1 - m.

Fields have the axes (parity in y, side, ..., wave), where the two sides hold m >= 0 and -1 - m. The blocks
have the axes (C or S, sum or difference, wave, wave). Odd fields and S are 0 where p = 0.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.problems.optical import linalg
from jaxwolf.problems.optical.cell import HEIGHT, permittivity

_BLOCK = 16  # Fields that are iterated together. The spare ones speed up the convergence of the rest.
_ITERATIONS = 7
_MOMENTUM = 0.15


class Waves:
    """The plane waves within a circle about the zone's edge."""

    def __init__(self, resolution: float) -> None:
        p, m = np.mgrid[: math.ceil(resolution * HEIGHT) + 1, : math.ceil(resolution)].astype(np.int32)
        inside = (m + 0.5) ** 2 + (p / HEIGHT) ** 2 <= resolution**2
        self.m, self.p = m[inside], p[inside]
        self.along, self.across = np.stack([self.m, -1 - self.m]), self.p / HEIGHT
        self.absent = np.stack([np.zeros_like(self.p, bool), self.p == 0])

    def permittivity(self, design: Array) -> Array:
        """The blocks of C and S."""
        table = permittivity(design, 2 * int(self.m.max()) + 2, 2 * int(self.p.max()) + 1)
        # Hidden from the compiler, which would otherwise work out large constant matrices.
        m, p = jax.lax.optimization_barrier((self.m, self.p))
        rows = table.shape[1] * jnp.stack([jnp.abs(m[:, None] - m[None]), m[:, None] + m[None] + 1])
        columns = jnp.stack([jnp.abs(p[:, None] - p[None]), p[:, None] + p[None]])
        terms = jnp.take(table, columns[:, None] + rows[None], mode="clip")
        norms = jax.lax.rsqrt(1 + (p == 0).astype(table.dtype))
        return _butterfly(_butterfly(terms), axis=0) * (norms[:, None] * norms[None])[None, None]

    def invert(self, blocks: Array) -> Array:
        """The blocks of C^-1 and S^-1."""
        filler = self.absent[:, None, None] * jnp.eye(len(self.p), dtype=blocks.dtype)[None, None]
        return linalg.inverse(blocks + filler) - filler

    def lowest_modes(self, blocks: Array, inverses: Array, wave_numbers: np.ndarray, count: int) -> Array:
        """Fields with the axes (parity, side, wave number, mode, wave), by preconditioned descent.

        The operator with the permittivity in place of its inverse, and K and Q over K^2 + Q^2, is its inverse
        to within a factor of 1.73 for these materials. So a fixed number of steps serves any resolution.
        """
        along = (self.along[:, None] + wave_numbers[:, None])[None, :, :, None].astype(blocks.dtype)
        across = np.broadcast_to(self.across.astype(blocks.dtype), along.shape)
        squares = along**2 + across**2

        def descend(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            fields, velocity = state
            image = _maxwell(inverses, along, across, fields)
            # The Rayleigh quotient, without making the fields orthonormal.
            gram, energy = jnp.split(inner(jnp.concatenate([fields, image], axis=3), fields), 2, axis=2)
            root = linalg.inverse_cholesky(gram)
            residual = image - _combine(energy @ root.mT @ root, fields)
            velocity = _MOMENTUM * velocity - _maxwell(blocks, along / squares, across / squares, residual)
            return fields + velocity, velocity

        # Made from `blocks`, so that under `shard_map` it varies across devices as the later fields do.
        start = jnp.zeros_like(blocks, shape=()) + self._longest(squares)
        fields, _ = jax.lax.fori_loop(0, _ITERATIONS, descend, (start, jnp.zeros_like(start)))
        fields = orthonormal(fields)
        _, weights = linalg.eigh(inner(_maxwell(inverses, along, across, fields), fields))
        return _combine(weights[:, :, :count], fields)

    def _longest(self, squares: np.ndarray) -> Array:
        """The waves with the least K^2 + Q^2 at each wave number, as fields."""
        by_side = np.where(self.absent[:, None, None, None], np.inf, squares).swapaxes(1, 2)
        ranks = by_side.reshape(*by_side.shape[:2], -1).argsort(kind="stable").argsort()
        return ranks.reshape(by_side.shape).swapaxes(1, 2) == jnp.arange(_BLOCK).reshape(1, 1, 1, -1, 1)


def orthonormal(fields: Array, shift: float = 0) -> Array:
    """Orthonormal fields with the same span. A `shift` lets nearly dependent ones come closer to that."""
    gram = inner(fields, fields)
    identity = jnp.broadcast_to(jnp.eye(gram.shape[-1], dtype=gram.dtype), gram.shape)
    return _combine(linalg.inverse_cholesky(gram + shift * identity), fields)


def multiply(blocks: Array, fields: Array) -> Array:
    """C times the first half of `fields`, and S times the second."""
    mirrored = _butterfly(fields.reshape(2, 2, -1, fields.shape[-1]))
    return (_butterfly(mirrored @ blocks) / 2).reshape(fields.shape)


def inner(first: Array, second: Array) -> Array:
    """The inner products of two sets of fields."""
    return jnp.sum(first @ second.mT, axis=1)


def _combine(weights: Array, fields: Array) -> Array:
    return jnp.stack([weights, weights], axis=1) @ fields


def _maxwell(blocks: Array, along: np.ndarray, across: np.ndarray, fields: Array) -> Array:
    products = multiply(blocks, jnp.stack([along * fields, across * fields[::-1]], axis=2))
    return along * products[:, :, 0] + across * products[::-1, :, 1]


def _butterfly(pairs: Array, axis: int = 1) -> Array:
    """The sum and the difference along an axis of length 2."""
    first, second = jnp.split(pairs, 2, axis)
    return jnp.concatenate([first + second, first - second], axis)
