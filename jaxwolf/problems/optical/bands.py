"""The lowest TE bands of the cell, by plane-wave expansion. k is in 2 pi / a and frequency in 2 pi c / a.

Diagonalising the whole operator at every k would take most of a second. Instead the lowest modes are found at
three values of k, and every k is solved in the small space that they span. Eigenvalues are stationary in
their vectors, so that space needs neither float64 nor a derivative.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.problems.optical import linalg
from jaxwolf.problems.optical.waves import Waves, inner, multiply, orthonormal

WAVE_NUMBERS = np.linspace(0.25, 0.5, 21)
BANDS = 9
_ANCHORS = np.array([0.25, 0.375, 0.5])
_MODES_PER_ANCHOR = 12
_STRETCHES = 3  # Of k, each diagonalised in full only at its middle.


class Bands(NamedTuple):
    """Frequencies and their slopes, by parity of H_z (even, odd), wave number and band."""

    frequencies: Array
    slopes: Array


def solve_bands(design: Array, resolution: float) -> Bands:
    """The lowest bands of one design at every one of `WAVE_NUMBERS`."""
    waves = Waves(resolution)
    with jax.default_matmul_precision("highest"):
        blocks = waves.permittivity(design)
        rough = jax.lax.stop_gradient(blocks).astype(jnp.float32)
        inverses = waves.invert(rough)
        modes = waves.lowest_modes(rough, inverses, _ANCHORS, _MODES_PER_ANCHOR).reshape(
            2, 2, -1, len(waves.p)
        )
        modes = jax.lax.fori_loop(0, 2, lambda _, modes: orthonormal(modes, shift=1e-5), modes)
        return _diagonalise(_project(waves, blocks, inverses, orthonormal(modes.astype(design.dtype))))


def _project(waves: Waves, blocks: Array, inverses: Array, basis: Array) -> Array:
    """The operator's terms in 1, k and k^2 within the basis, for each parity."""
    along, across = waves.along.astype(basis.dtype), waves.across.astype(basis.dtype)
    # K = k + m, so the first two sets of rows give the three terms. Q acts through the other parity's blocks.
    rows = jnp.concatenate(
        [basis * along[None, :, None], basis, basis[::-1] * across[None, None, None]], axis=2
    )
    # In this form the error is the square of that of the float32 inverses.
    solved = multiply(inverses, rows.astype(inverses.dtype)).astype(basis.dtype)
    left, right = jnp.split(2 * rows - multiply(blocks, solved), 3, axis=2), jnp.split(solved, 3, axis=2)
    constant = inner(left[0], right[0]) + inner(left[2], right[2])[::-1]
    terms = jnp.stack(
        [constant, inner(left[0], right[1]) + inner(left[1], right[0]), inner(left[1], right[1])]
    )
    return (terms + terms.mT) / 2


def _diagonalise(terms: Array) -> Bands:
    """Each stretch of k is solved in the eigenvectors of its middle, where it is nearly diagonal."""
    stretches, size = WAVE_NUMBERS.reshape(1, _STRETCHES, -1, 1, 1).astype(terms.dtype), terms.shape[-1]
    terms, k = terms[:, :, None], stretches.mean(axis=2)
    _, turn = linalg.eigh(jax.lax.stop_gradient(terms[0] + k * (terms[1] + k * terms[2])))
    constant, linear, quadratic = (turn[None] @ terms @ turn[None].mT)[:, :, :, None]
    operators = (constant + stretches * (linear + stretches * quadratic)).reshape(-1, size, size)
    squares, vectors = linalg.lowest_of_nearly_diagonal(operators, BANDS)
    derivatives = (linear + 2 * stretches * quadratic).reshape(-1, size, size)
    rates = jnp.sum(vectors * (vectors @ derivatives), axis=2)  # Hellmann-Feynman.
    frequencies = jnp.sqrt(squares).reshape(2, -1, BANDS)
    return Bands(frequencies, rates.reshape(frequencies.shape) / (2 * frequencies))
