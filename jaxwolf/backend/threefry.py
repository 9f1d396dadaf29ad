"""The Threefry-2x32 cipher, unrolled into `uint32` arithmetic that XLA vectorises.

`jax.random` uses the same cipher, but compiles it to a rolled loop on a CPU, where it then costs more than
the rest of a step. This one runs 13 rounds, the fewest that pass BigCrush (Salmon, Moraes, Dror and Shaw,
"Parallel random numbers: as easy as 1, 2, 3", 2011).
"""

import functools
import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend import internals
from jaxwolf.backend.fusion import computed_once, own_kernel

# Below this many counters, a kernel of its own costs more than it saves.
OWN_KERNEL_FROM = 128
_LANES = 16
_ROTATIONS = (13, 15, 26, 6, 17, 29, 16, 24)
_PARITY = np.uint32(0x1BD11BDA)


def threefry(key: Array, first: ArrayLike, second: ArrayLike, rounds: int = 13) -> tuple[Array, Array]:
    """Encrypt the counter words `(first, second)` under a raw `uint32[2]` key."""
    low, high = key[0], key[1]
    x, y = low + first, high + second
    # Adding nothing gives x the type of both words, which may differ under `shard_map`.
    x, y = _cipher.bind(*jnp.broadcast_arrays(x + (y & 0), y, low, high), rounds=rounds)
    return x, y


def _rounds(x: Array, y: Array, low: Array, high: Array, *, rounds: int) -> tuple[Array, Array]:
    add, xor = jax.lax.add, jax.lax.bitwise_xor
    schedule = (low, high, xor(xor(low, high), _PARITY))
    for index in range(rounds):
        x = add(x, y)
        y = xor(x, _rotate(y, _ROTATIONS[index % 8]))
        if index % 4 == 3:
            injection = index // 4 + 1
            x = add(x, schedule[injection % 3])
            y = add(y, add(schedule[(injection + 1) % 3], np.uint32(injection)))
    return x, y


def _batched_rounds(
    words: Sequence[Array], axes: Sequence[Any], *, rounds: int
) -> tuple[Any, tuple[int, int]]:
    leading = [
        word[None] if axis is None else jnp.moveaxis(word, axis, 0)
        for word, axis in zip(words, axes, strict=True)
    ]
    return _cipher.bind(*jnp.broadcast_arrays(*leading), rounds=rounds), (0, 0)


# One primitive, so that `vmap` and the loops retrace one equation instead of a hundred.
_cipher = internals.new_primitive("unrolled_threefry", _rounds, _batched_rounds, lambda x, *_, rounds: (x, x))


def _rotate(word: Array, shift: int) -> Array:
    left = jax.lax.shift_left(word, np.uint32(shift))
    return jax.lax.bitwise_or(left, jax.lax.shift_right_logical(word, np.uint32(32 - shift)))


@functools.partial(jax.jit, static_argnames="shape")
def block(key: Array, stream: ArrayLike, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Two words for each position of `shape`: the cipher of the counters `(flat position, stream)`."""
    size = math.prod(shape)

    def words(key: Array, count: int = size) -> tuple[Array, Array]:
        return threefry(key, jax.lax.iota(jnp.uint32, count), stream)

    def packed(key: Array) -> Array:
        # A kernel has one output, so the two words travel as the halves of a complex number.
        x, y = words(key, -(-size // _LANES) * _LANES)
        return jax.lax.complex(x.view(jnp.float32), y.view(jnp.float32))

    def unfused(key: Array) -> tuple[Array, Array]:
        # Fused into float64 arithmetic on short rows, the cipher would fill less than half of each vector.
        both = own_kernel(packed, key)[:size]
        return both.real.view(jnp.uint32), both.imag.view(jnp.uint32)

    x, y = (
        words(key) if size < OWN_KERNEL_FROM else jax.lax.platform_dependent(key, cpu=unfused, default=words)
    )
    return x.reshape(shape), y.reshape(shape)


@functools.partial(jax.jit, static_argnames="rounds")
def derive(key: Array, first: ArrayLike, second: ArrayLike, rounds: int = 13) -> Array:
    """A new raw key for each entry of `first`."""
    counters = [
        jnp.array(word, ndmin=jnp.ndim(first)).astype(jnp.uint32)[..., None] for word in (first, second)
    ]
    x, y = threefry(key, counters[0], counters[1], rounds)
    # A select fuses with the cipher, where a stack would compile it twice.
    return computed_once(jnp.where(np.array([True, False], ndmin=x.ndim), x, y))
