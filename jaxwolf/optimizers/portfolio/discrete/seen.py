"""A hash table of the points evaluated so far. When it is full, it forgets the oldest."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.stored import stored_as

_BUCKETS, _WAYS = 2048, 12
CAPACITY = _BUCKETS * _WAYS


@stored_as("discrete.Seen")
class Seen(NamedTuple):
    """Each bucket's latest fingerprints, and how many it has been given."""

    fingerprints: Array
    counts: Array

    def size(self) -> Array:
        """How many points it holds. They all differ."""
        return jnp.sum(jnp.minimum(self.counts, _WAYS), dtype=jnp.int32)

    def lacks(self, hashes: Array) -> Array:
        """Which of a batch are new, to the table and to the rows before them."""
        known = jnp.any(self.fingerprints[_bucket(hashes)] == hashes[:, :1], axis=1)
        same = (hashes[:, None, 0] == hashes[None, :, 0]) & (hashes[:, None, 1] == hashes[None, :, 1])
        return ~known & (_count_earlier(same) == 0)

    def adding(self, hashes: Array, new: Array) -> "Seen":
        bucket = jnp.where(new, _bucket(hashes), _BUCKETS)
        way = (self.counts[_bucket(hashes)] + _count_earlier(bucket[:, None] == bucket[None])) % _WAYS
        return Seen(
            self.fingerprints.at[bucket, way].set(hashes[:, 0], mode="drop"),
            self.counts.at[bucket].add(1, mode="drop"),
        )


def nothing_seen() -> Seen:
    return Seen(jnp.zeros((_BUCKETS, _WAYS), jnp.uint32), jnp.zeros(_BUCKETS, jnp.int32))


def hash_codes(codes: Array) -> Array:
    """Two words for each row: a fingerprint that is never 0, and one that picks a bucket."""
    if codes.dtype == jnp.float64:  # A TPU cannot read its bits, so it is taken in two parts.
        leading = jax.lax.reduce_precision(codes, 8, 23)
        codes = jnp.concatenate([leading, codes - leading], axis=1).astype(jnp.float32)
    words = jnp.where(codes == 0, 0, codes).view(jnp.uint32)  # Minus zero is zero.
    places = jax.lax.broadcasted_iota(jnp.uint32, words.shape, 1)
    mixed = _mix(_mix(words) + places * np.uint32(0x9E3779B9))
    first, second = (jnp.sum(each, axis=1, dtype=jnp.uint32) for each in (mixed, _mix(mixed)))
    return jnp.stack([first | 1, second], axis=1)


def first_new(new: Array, size: int) -> Array:
    """The indices of the first `size` rows that are new, and then of others if those are too few."""
    before, rows = jnp.cumsum(new, dtype=jnp.int32), jnp.arange(len(new), dtype=jnp.int32)
    place = jnp.where(new, before - 1, before[-1] + rows - before)
    return jnp.zeros(size, jnp.int32).at[place].set(rows, mode="drop")


def _bucket(hashes: Array) -> Array:
    return (hashes[:, 1] % _BUCKETS).astype(jnp.int32)


def _count_earlier(pairs: Array) -> Array:
    rows = jnp.arange(len(pairs), dtype=jnp.int32)
    return jnp.sum(pairs & (rows[None] < rows[:, None]), axis=1, dtype=jnp.int32)


def _mix(words: Array) -> Array:
    """The finaliser of MurmurHash3."""
    words = (words ^ (words >> 16)) * np.uint32(0x85EBCA6B)
    words = (words ^ (words >> 13)) * np.uint32(0xC2B2AE35)
    return words ^ (words >> 16)
