"""Non-dominated sorting of `(n, objectives)` values to be minimised.

All pairs are compared, which needs no sequential pass. A comparison takes one bit, so 20,000 rows take 50 MB.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

_WORD = 32
# The most pairs of rows that are held in memory at once.
_MOST_PAIRS = 2**21


def for_each(fn: Callable[..., Any], *rows: Array, pairs: int) -> Any:
    """`vmap(fn)(*rows)`, where each call works on `pairs` entries; in slices, if that bounds the memory."""
    if len(rows[0]) * pairs <= _MOST_PAIRS:
        return jax.vmap(fn)(*rows)
    return jax.lax.map(lambda row: fn(*row), rows, batch_size=max(_MOST_PAIRS // pairs, 1))


def first_front(f: Array, among: Array) -> Array:
    """Which of the marked rows no other marked row dominates. Of equal rows, only the first."""
    return among & ~_is_beaten(_superiors(f), among)


def front_numbers(f: Array, among: Array, needed: int) -> Array:
    """The front of each marked row, from 0. A repeated row is one front behind its last copy.

    The sorting stops once `needed` rows have a front. All the others share the next number.
    """
    superiors = _superiors(f)
    spare = jnp.maximum(jnp.sum(among, dtype=jnp.int32) - needed, 0)

    def peel(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        numbers, left = carry
        left &= _is_beaten(superiors, left)
        return numbers + (left | ~among), left

    def unfinished(carry: tuple[Array, Array]) -> Array:
        return jnp.sum(carry[1], dtype=jnp.int32) > spare

    return jax.lax.while_loop(unfinished, peel, (jnp.zeros_like(among, jnp.int32), among))[0]


def _superiors(f: Array) -> Array:
    """`(words, n)`: bit `b` of `[w, j]` says that row `32 w + b` dominates row `j`, or is an earlier copy."""
    index = jnp.arange(len(f), dtype=jnp.int32)

    def word(rivals: Array, places: Array) -> Array:
        columns = [(rivals[:, k, None], f[None, :, k]) for k in range(f.shape[1])]
        no_worse = functools.reduce(operator.and_, (a <= b for a, b in columns))
        ahead = functools.reduce(operator.or_, (a < b for a, b in columns), places[:, None] < index[None])
        return _packed(no_worse & ahead)

    return for_each(word, _in_words(f), _in_words(index), pairs=_WORD * len(f))


def _is_beaten(superiors: Array, by: Array) -> Array:
    rivals = _packed(_in_words(by).T)
    return jax.lax.reduce(superiors & rivals[:, None], np.uint32(0), jax.lax.bitwise_or, (0,)) != 0


def _in_words(rows: Array) -> Array:
    padded = jnp.pad(rows, [(0, -len(rows) % _WORD)] + [(0, 0)] * (rows.ndim - 1))
    return padded.reshape(-1, _WORD, *rows.shape[1:])


def _packed(flags: Array) -> Array:
    """`(32, n)` flags as `n` words."""
    bits = jnp.where(flags, (1 << np.arange(_WORD, dtype=np.uint32))[:, None], np.uint32(0))
    return jax.lax.reduce(bits, np.uint32(0), jax.lax.bitwise_or, (0,))
