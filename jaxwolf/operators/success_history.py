"""The adaptation of F and CR in JADE and the SHADE family."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import computed_once, own_kernel
from jaxwolf.core.population import take
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as

# Marks a slot whose successes all had CR = 0. It lies so low that every draw around it is clipped to 0.
TERMINAL = -1.0


@stored_as("success_history.SuccessHistory")
class SuccessHistory(NamedTuple):
    """A ring of the mean F (`scale`) and CR (`rate`) of recent successes, and the slot to write next."""

    scale: Array
    rate: Array
    slot: Array


def new_history(slots: int, dtype: Any) -> SuccessHistory:
    half = jnp.full(slots, 0.5, dtype)
    return SuccessHistory(half, half, jnp.zeros((), jnp.int32))


def draw_parameters(key: Any, history: SuccessHistory, count: int) -> tuple[Array, Array]:
    """F and CR for `count` members, each pair around the means of one random slot."""
    rng = Random.of(key, history.scale.dtype)
    slots = rng.integers(count, len(history.scale))
    return positive_cauchy(rng, history.scale, slots), clipped_normal(rng, history.rate, slots)


def record_successes(history: SuccessHistory, scale: Array, rate: Array, weights: Array) -> SuccessHistory:
    """Write the Lehmer means of F and CR to the next slot, unless all weights are 0."""
    mean_rate = lehmer_mean(rate, weights)
    return SuccessHistory(
        write_slot(history.scale, history.slot, lehmer_mean(scale, weights), weights),
        write_slot(history.rate, history.slot, jnp.where(mean_rate > 0, mean_rate, TERMINAL), weights),
        next_slot(history.slot, len(history.scale), weights),
    )


def write_slot(ring: Array, slot: Array, value: Array, weights: Array) -> Array:
    """`ring` with `value` at `slot`, if there was a success."""
    return jnp.where((jnp.arange(len(ring), dtype=jnp.int32) == slot) & jnp.any(weights > 0), value, ring)


def next_slot(slot: Array, slots: int, weights: Array) -> Array:
    """The following slot of the ring, if there was a success."""
    return jnp.where(jnp.any(weights > 0), (slot + 1) % slots, slot)


def lehmer_mean(values: Array, weights: Array) -> Array:
    """`sum(w v^2) / sum(w v)`, or 0 where that is 0 / 0."""
    total = jnp.sum(weights * values)
    return jnp.sum(weights * values**2) / jnp.where(total > 0, total, 1)


def positive_cauchy(key: Any, centres: Array, slots: Array) -> Array:
    """Cauchy draws of scale 0.1 around `centres[slots]`, redrawn until positive and capped at 1.

    Inverting the distribution function above 0 gives the same law without a loop.
    """
    # Not `arctan`, which XLA miscompiles for 512-bit vectors.
    lowest = take(own_kernel(lambda centres: jnp.arctan2(centres, 0.1) * (-1 / jnp.pi), centres), slots)
    turn = lowest + (0.5 - lowest) * Random.of(key, centres.dtype).uniform(slots.shape)
    tangent = fastmath.sinpi(turn) / jnp.maximum(fastmath.sinpi(0.5 - jnp.abs(turn)), 1e-9)
    return computed_once(jnp.clip(take(centres, slots) + 0.1 * tangent, 1e-9, 1))


def clipped_normal(key: Any, centres: Array, slots: Array, spread: float = 0.1) -> Array:
    """Normal draws around `centres[slots]`, clipped to [0, 1]."""
    noise = Random.of(key, centres.dtype).normal(slots.shape)
    return computed_once(jnp.clip(take(centres, slots) + spread * noise, 0, 1))
