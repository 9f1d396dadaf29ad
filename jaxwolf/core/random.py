"""Keys, and the distributions that the algorithms draw from."""

import math
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend import fastmath
from jaxwolf.backend.forks import refuse_if_forked
from jaxwolf.backend.internals import trace_state
from jaxwolf.backend.threefry import OWN_KERNEL_FROM, block, derive
from jaxwolf.core.checks import whole_number

Shape: TypeAlias = int | tuple[int, ...]

# The second counter word numbers the draws of a step from 0. These three lie far above any of them.
_NEXT_KEY, _NOISE, _FOLD = (np.uint32(2**32 - k) for k in (1, 2, 3))
# A draw smaller than this does not open a shared block, most of which could go unused.
_SHARED_FROM = 16


def as_key(key: Any) -> Array:
    """Turn an integer seed or any JAX key into a typed JAX key."""
    refuse_if_forked()
    if not isinstance(key, jax.Array | np.ndarray):
        seed = whole_number("key (a JAX key or a seed)", key, -(2**63), 2**64 - 1) % 2**64
        # As `jax.random.key` does under x64; without it, JAX would drop the upper half of the seed.
        high = 0 if -(2**31) <= key < 0 and not jax.enable_x64.value else seed >> 32
        words: Any = np.array([high, seed % 2**32], np.uint32)
        return jax.random.wrap_key_data(words, impl="threefry2x32")
    if jnp.issubdtype(key.dtype, jax.dtypes.prng_key) and key.shape == ():
        return jnp.asarray(key)
    if jnp.issubdtype(key.dtype, jnp.integer) and key.shape == ():
        return jax.random.key(key)
    if key.dtype == jnp.uint32 and key.shape == (2,):
        return jax.random.wrap_key_data(jnp.asarray(key), impl="threefry2x32")
    raise ValueError(
        f"key must be one JAX key or an integer seed, got {key.dtype}{list(key.shape)}; "
        "for several runs pass runs=, or use jax.vmap"
    )


def raw_key(key: Any) -> Array:
    """The `uint32[2]` form of a seed or key, as a state holds it."""
    key = as_key(key)
    data = jax.random.key_data(key)
    return data if data.shape == (2,) else jax.random.bits(key, (2,), jnp.uint32)


def bare_key(key: Any) -> Array:
    """The key as plain numbers if it is of JAX's default kind, which `as_key` then restores."""
    key = as_key(key)
    return jax.random.key_data(key) if str(jax.random.key_impl(key)) == "threefry2x32" else key


def run_key(key: Array, index: Array) -> Array:
    """`jax.random.fold_in(key, index)`, compiled as one kernel instead of a loop where the key allows."""
    if str(jax.random.key_impl(key)) != "threefry2x32":
        return jax.random.fold_in(key, index)
    return derive(jax.random.key_data(key), np.uint32(0), index, rounds=20)


def next_key(key: Array) -> Array:
    """The raw key of the following step."""
    return derive(key, np.uint32(0), _NEXT_KEY)


def noise_keys(key: Array, numbers: Array) -> Array:
    """One typed key for each evaluation number, for a noisy objective."""
    return jax.random.wrap_key_data(derive(key, numbers, _NOISE), impl="threefry2x32")


class Random:
    """The draws that belong to one key. Every call returns numbers independent of all earlier ones.

    Calls are numbered while the function is traced, so the result is a pure function of the key. A `lax`
    loop or branch is traced once however often it runs, so inside one draw from `rng.fold_in(index)`.

    >>> rng = Random(jax.random.key(0))
    >>> rng.uniform((4, 3)).shape
    (4, 3)
    """

    def __init__(self, key: Any, dtype: Any = float) -> None:
        self.key = raw_key(key)
        self.dtype = jax.dtypes.canonicalize_dtype(dtype)
        self._calls = 0
        self._spare: dict[tuple[int, ...], list[Array]] = {}
        self._shared: tuple[Array, ...] = ()
        self._shared_left = 0
        self._trace = trace_state()

    @classmethod
    def of(cls, key: Any, dtype: Any = float) -> "Random":
        """`key` itself if it is a `Random` already; otherwise the draws of that JAX key or seed."""
        return key if isinstance(key, Random) else cls(key, dtype)

    def fold_in(self, index: ArrayLike) -> "Random":
        """A new generator that depends only on this one's key and on `index`, which may be traced."""
        return Random(derive(self.key, index, _FOLD), self.dtype)

    def fork(self) -> "Random":
        """A new generator, different at every call: for an operator that will `fold_in` its own indices."""
        return Random(derive(self.key, 0, self._next_call()), self.dtype)

    def uniform(self, shape: Shape = (), low: Any = 0.0, high: Any = 1.0) -> Array:
        """Uniform on (low, high), with 21 bits: ample for a coefficient. Three share one cipher block."""
        self._check_trace()
        spare = self._spare.setdefault(_as_shape(shape), [])
        if not spare:
            x, y = self._block(shape)
            spare += [((x & 0x7FF) << 10) | (y & 0x3FF), y >> 11, x >> 11]
        step = (high - low) * 2.0**-21
        return self._to_float(spare.pop()) * step + (low + step / 2)

    def fine_uniform(self, shape: Shape = ()) -> Array:
        """Uniform on (0, 1) at the full precision of the dtype, for positions."""
        x, y = self._block(shape)
        if self.dtype != jnp.float64:
            return (self._to_float(x >> 9) + 0.5) * 2.0**-23
        return self._to_float(x >> 6) * 2.0**-26 + (self._to_float(y >> 6) + 0.5) * 2.0**-52

    def within(self, lower: Array, upper: Array, count: int) -> Array:
        """`count` points, uniform in the box with the flat corners `lower` and `upper`."""
        return lower[None] + self.fine_uniform((count, lower.shape[0])) * (upper - lower)[None]

    def integers(self, shape: Shape, high: ArrayLike) -> Array:
        """Uniform on 0, ..., high - 1. `high` may be traced."""
        high = jnp.asarray(high, jnp.int32)
        return jnp.minimum((self.fine_uniform(shape) * high.astype(self.dtype)).astype(jnp.int32), high - 1)

    def signs(self, shape: Shape = ()) -> Array:
        """-1 or 1, by a fair coin."""
        return jnp.sign(self.uniform(shape) - 0.5)

    def normal_pair(self, shape: Shape = ()) -> tuple[Array, Array]:
        """Two independent standard normal arrays from one cipher block, by the Box-Muller transform."""
        x, y = self._block(shape)
        radius = jnp.sqrt(
            -2 * fastmath.log(jnp.minimum((self._to_float(x >> 1) + 0.5) * 2.0**-31, 1 - 2.0**-24))
        )
        sine, cosine = self._half_turn(y)
        return radius * jnp.where(x & 1 == 0, cosine, -cosine), radius * sine

    def normal(self, shape: Shape = ()) -> Array:
        """Standard normal."""
        return self.normal_pair(shape)[1]

    def cauchy(self, shape: Shape = ()) -> Array:
        """Standard Cauchy."""
        sine, cosine = self._half_turn(self._block(shape)[0])
        return cosine / sine

    def _half_turn(self, word: Array) -> tuple[Array, Array]:
        """Sine and cosine of an angle in (-pi/2, pi/2). It is never 0, and is finest near 0."""
        turn = (self._to_float(word) + 0.5) * 2.0**-32
        return fastmath.reduced_sinpi(turn), fastmath.reduced_sinpi(0.5 - jnp.abs(turn))

    def _check_trace(self) -> None:
        if trace_state() != self._trace:
            raise RuntimeError(
                "inside a lax loop, a branch or a vmap, draw from rng.fold_in(index), not from rng"
            )

    def _next_call(self) -> np.uint32:
        self._check_trace()
        self._calls += 1
        return np.uint32(self._calls - 1)

    def _block(self, shape: Shape) -> tuple[Array, Array]:
        """Two words per entry. Small draws are cut from a shared block, which is one vectorised kernel."""
        self._check_trace()
        shape = _as_shape(shape)
        size = math.prod(shape)
        if self._shared_left < size and _SHARED_FROM <= size < OWN_KERNEL_FROM:
            self._shared = block(self.key, self._next_call(), (OWN_KERNEL_FROM,))
            self._shared_left = OWN_KERNEL_FROM
        if not 0 < size <= self._shared_left:
            return block(self.key, self._next_call(), shape)
        self._shared_left -= size
        x, y = (
            jax.lax.slice(words, [self._shared_left], [self._shared_left + size]).reshape(shape)
            for words in self._shared
        )
        return x, y

    def _to_float(self, bits: Array) -> Array:
        # Through int32, because most CPUs convert only signed integers in one instruction.
        return jax.lax.bitcast_convert_type(bits, jnp.int32).astype(self.dtype)


def _as_shape(shape: Shape) -> tuple[int, ...]:
    return tuple(shape) if isinstance(shape, tuple | list) else (shape,)
