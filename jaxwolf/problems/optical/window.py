"""The stretch of the guided band with the largest normalised delay-bandwidth product (NDBP)."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.problems.optical.bands import WAVE_NUMBERS, Bands
from jaxwolf.problems.optical.cell import FILLING

INFEASIBLE = -100.0
_GUIDED = 7  # The eighth even band.
_POINTS = 501
_MAX_SPEED_RATIO = 11 / 9  # The group index stays within 10% of some value.
_MAX_DISPERSION = 1e6


class Window(NamedTuple):
    """The best NDBP, and the wave numbers and frequencies at its two ends (NaN if there is none)."""

    ndbp: Array
    k: Array
    frequencies: Array


def best_window(bands: Bands) -> Window:
    """Search all pairs of points on the guided band for the best that passes the paper's constraints."""
    even, odd = bands.frequencies
    k, omega, speed, bend = _interpolate(even[:, _GUIDED], bands.slopes[0, :, _GUIDED])
    floor = jnp.maximum(jnp.max(even[:, _GUIDED - 1]), jnp.max(odd[:, _GUIDED - 2]))
    ceiling = jnp.minimum(jnp.min(even[:, _GUIDED + 1]), jnp.min(odd[:, _GUIDED - 1]))
    # The band must not come back to the window's frequencies on either side of it.
    highest_before = jnp.pad(jax.lax.cummax(omega)[:-1], (1, 0), constant_values=-jnp.inf)
    lowest_after = jnp.pad(jax.lax.cummin(omega, reverse=True)[1:], (0, 1), constant_values=jnp.inf)
    may_start = omega > jnp.maximum(floor, highest_before)
    may_end = omega < jnp.minimum(ceiling, lowest_after)
    usable = (jnp.abs(bend) < _MAX_DISPERSION * speed**3) & (k >= FILLING * omega)

    def product(start: Array, end: Array) -> Array:
        return 2 * (k[end] - k[start]) / (omega[start] + omega[end])

    # A window rises, so for each end the earliest start is both the widest and the lowest.
    starts = _earliest_starts(jnp.where(usable, speed, -1), may_start)
    ends = jnp.arange(_POINTS)
    scores = jnp.where(may_end & (starts < ends), product(starts, ends), INFEASIBLE)
    end = jnp.argmax(scores)
    edges, found = jnp.stack([starts[end], end]), scores[end] > INFEASIBLE
    return Window(scores[end], jnp.where(found, k[edges], jnp.nan), jnp.where(found, omega[edges], jnp.nan))


def _earliest_starts(speed: Array, may_start: Array) -> Array:
    """For each end, the first point from which the speed stays positive and even; the end itself if none."""
    ends = jnp.arange(len(speed))
    # The extremes of the 1, 2, 4, ... points before each point. Past the start, the speed is negative.
    lows = [jnp.pad(speed[:-1], (1, 0), constant_values=-1)]
    highs = lows.copy()
    for level in range(len(speed).bit_length() - 1):
        earlier = np.maximum(np.arange(len(speed)) - 2**level, 0)
        lows.append(jnp.minimum(lows[-1], lows[-1][earlier]))
        highs.append(jnp.maximum(highs[-1], highs[-1][earlier]))

    def extend(window: Any, step: Any) -> tuple[Any, None]:
        (start, slowest, fastest), (length, low, high) = window, step
        wider = start - length, jnp.minimum(slowest, low[start]), jnp.maximum(fastest, high[start])
        steady = (wider[1] > 0) & (wider[2] <= _MAX_SPEED_RATIO * wider[1])
        return tuple(jnp.where(steady, new, old) for new, old in zip(wider, window, strict=True)), None

    steps = 2 ** jnp.arange(len(lows)), jnp.stack(lows), jnp.stack(highs)
    (starts, _, _), _ = jax.lax.scan(
        extend, (jnp.zeros_like(speed, ends.dtype) + ends, speed, speed), steps, reverse=True
    )
    next_allowed = jax.lax.cummin(jnp.where(may_start, ends, len(speed)), reverse=True)
    return jnp.minimum(next_allowed[starts], ends)


def _interpolate(omega: Array, speed: Array) -> tuple[Array, Array, Array, Array]:
    """k, the frequency and its first two derivatives on a fine grid, from cubic Hermite pieces."""
    pieces, width = len(WAVE_NUMBERS) - 1, float(WAVE_NUMBERS[1] - WAVE_NUMBERS[0])
    k = np.linspace(WAVE_NUMBERS[0], WAVE_NUMBERS[-1], _POINTS)
    piece = np.minimum(np.arange(_POINTS) * pieces // (_POINTS - 1), pieces - 1)
    t = (k - WAVE_NUMBERS[piece]).astype(omega.dtype)
    secant, left, right = jnp.diff(omega)[piece] / width, speed[piece], speed[piece + 1]
    square, cube = (3 * secant - 2 * left - right) / width, (left + right - 2 * secant) / width**2
    return (
        jnp.asarray(k, omega.dtype),
        omega[piece] + t * (left + t * (square + t * cube)),
        left + t * (2 * square + 3 * t * cube),
        2 * square + 6 * t * cube,
    )
