"""Dense linear algebra arranged as matrix products, which on a CPU are far faster than triangular solves."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

_MAX_PIVOTS = 31  # For a larger triangle OpenBLAS starts threads, which cost more than the whole problem.
_SPARE = 9  # Eigenvectors beyond those wanted, whose poor convergence then does no harm.


def inverse(matrices: Array) -> Array:
    """Of positive definite matrices, by Gauss-Jordan sweeps of one block of pivots at a time."""
    order, dtype = matrices.shape[-1], matrices.dtype
    sweeps = -(-order // _MAX_PIVOTS)
    width = -(-order // sweeps)
    size = sweeps * width

    def sweep(index: Array, swept: Array) -> Array:
        rows = jax.lax.dynamic_slice_in_dim(swept, index * width, width)
        pivots = jax.lax.dynamic_slice_in_dim(rows, index * width, width, axis=1)
        unit = jax.nn.one_hot(jnp.arange(width) + index * width, size, dtype=dtype)
        update = inverse_cholesky(pivots) @ (rows - unit)
        return swept - update.T @ update

    def invert(matrix: Array) -> Array:
        identity = jnp.eye(size, dtype=dtype)
        padded = jax.lax.dynamic_update_slice(identity, matrix, (0, 0))
        return (2 * identity - jax.lax.fori_loop(0, sweeps, sweep, padded))[:order, :order]

    return _each(invert, matrices)


def inverse_cholesky(matrices: Array) -> Array:
    """The inverses of the lower factors. That of a Gram matrix makes the rows behind it orthonormal."""

    def solve(matrix: Array) -> Array:
        if len(matrix) <= _MAX_PIVOTS:
            factor = jax.lax.linalg.cholesky(matrix, symmetrize_input=False)
            return jax.lax.linalg.triangular_solve(
                factor, jnp.eye(len(factor), dtype=factor.dtype), lower=True
            )
        half = len(matrix) // 2
        first = solve(matrix[:half, :half])
        coupling = matrix[half:, :half] @ first.T
        second = solve(matrix[half:, half:] - coupling @ coupling.T)
        return jnp.block([[first, jnp.zeros_like(coupling.T)], [-second @ coupling @ first, second]])

    return solve(matrices) if matrices.ndim == 2 else _each(solve, matrices)


def eigh(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues, and eigenvectors as rows."""
    values, vectors = _each(jnp.linalg.eigh, matrices)
    return values, vectors.mT


def lowest_of_nearly_diagonal(matrices: Array, count: int) -> tuple[Array, Array]:
    """The lowest eigenvalues and their vectors, for a stack whose diagonals are positive and about ascending.

    Perturbation theory decouples the first coordinates from the rest, which leaves a much smaller problem.
    """
    size, fixed = count + _SPARE, jax.lax.stop_gradient(matrices)
    diagonal = jnp.diagonal(fixed, axis1=1, axis2=2)

    def corrected(rows: Array, residual: Array, levels: Array) -> Array:
        high = diagonal[:, None]
        gaps = jnp.maximum(high - levels[:, :, None], 0.15 * high)  # Damped where levels nearly cross.
        return jnp.where(jnp.arange(rows.shape[2])[None, None] < size, rows, rows - residual / gaps)

    rows = corrected(
        jnp.eye(size, fixed.shape[2], dtype=fixed.dtype)[None], fixed[:, :size], diagonal[:, :size]
    )
    image = rows @ fixed
    rows = corrected(rows, image - image[:, :, :size] @ rows, jnp.diagonal(image, axis1=1, axis2=2))
    rows = inverse_cholesky(rows @ rows.mT) @ rows
    image = rows @ matrices
    values, weights = (part[:, :count] for part in eigh(image @ rows.mT))
    rows = weights @ rows
    return values, corrected(rows, weights @ image - values[:, :, None] * rows, values)


def _each(fn: Callable[[Array], Any], matrices: Array) -> Any:
    """`fn` of each matrix. A CPU takes them in turn: on a batch, jaxlib blocks on a thread pool."""
    flat = matrices.reshape(-1, *matrices.shape[-2:])
    results = jax.lax.platform_dependent(flat, cpu=lambda flat: jax.lax.map(fn, flat), default=jax.vmap(fn))
    return jax.tree.map(lambda part: part.reshape(matrices.shape[:-2] + part.shape[1:]), results)
