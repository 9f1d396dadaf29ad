"""Elementary functions as plain arithmetic, which XLA vectorises and fuses.

On a CPU, XLA calls the C library once per element for the sine, cosine and float64 logarithm, and its
float64 exponential is slow too. These forms are several times faster, and differentiate as the
originals do. `log` and `exp` take a float64 apart, which a TPU refuses, so they do that on a CPU only.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy import special

# Taylor coefficients of sin(pi r) / r in r^2. On |r| <= 1/2, float64 needs eleven and float32 seven.
_SINE = [(-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11)]
# Taylor coefficients of 2 artanh(s) / s in s^2, for |s| <= 0.172.
_ARTANH = [2 / (2 * k + 1) for k in range(10)]
# Taylor coefficients of exp(r), for |r| <= ln(2) / 2.
_EXP = [1 / math.factorial(k) for k in range(13)]
# Stirling's series, in 1 / z^2.
_STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680]


def _polynomial(coefficients: Sequence[Any], x: Array) -> Array:
    """By Estrin's scheme, whose products do not wait for each other as Horner's do."""
    pairs = [low + high * x for low, high in zip(coefficients[::2], coefficients[1::2], strict=False)]
    terms = [*pairs, *coefficients[2 * len(pairs) :]]
    return terms[0] if len(terms) == 1 else _polynomial(terms, x * x)


def reduced_sinpi(r: Array) -> Array:
    """sin(pi r), for |r| <= 1/2 only."""
    return r * _polynomial(_SINE if r.dtype == jnp.float64 else _SINE[:7], r * r)


def sinpi(x: Array) -> Array:
    """sin(pi x), exactly 0 at whole numbers."""
    whole = jnp.round(x)
    sine = reduced_sinpi(x - whole)
    return jnp.where(jnp.floor(whole / 2) * 2 == whole, sine, -sine)


def sinpi_squared(x: Array) -> Array:
    """sin(pi x)^2, exactly 0 at whole numbers."""
    return reduced_sinpi(x - jnp.round(x)) ** 2


def cos2pi(x: Array) -> Array:
    """cos(2 pi x), exactly 1 at whole numbers."""
    return 1 - 2 * sinpi_squared(x)


def sin(x: Array) -> Array:
    """sin(x), with an absolute error of about |x| times the machine epsilon."""
    return sinpi(x * (1 / math.pi))


def cos(x: Array) -> Array:
    """cos(x), with an absolute error of about |x| times the machine epsilon."""
    return cos2pi(x * (0.5 / math.pi))


@jax.custom_jvp
def log(x: Array) -> Array:
    """The natural logarithm of positive, finite, normal numbers only."""
    if x.dtype != jnp.float64:
        return jnp.log(x)
    return jax.lax.platform_dependent(x, cpu=_log_from_bits, default=jnp.log)


def _log_from_bits(x: Array) -> Array:
    # Subtracting the bits of sqrt(1/2) puts the mantissa in [sqrt(1/2), sqrt(2)).
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52
    mantissa = jax.lax.bitcast_convert_type(bits - (exponent << 52), jnp.float64)
    s = (mantissa - 1) / (mantissa + 1)
    return exponent.astype(jnp.int32).astype(x.dtype) * math.log(2) + s * _polynomial(_ARTANH, s * s)


log.defjvps(lambda tangent, _, x: tangent / x)


@jax.custom_jvp
def exp(x: Array) -> Array:
    """exp(x), with a relative error of about |x| times the machine epsilon. It levels off at |x| = 708."""
    if x.dtype != jnp.float64:
        return jnp.exp(x)
    x = jnp.where(x > 708, 708.0, jnp.where(x < -708, -708.0, x))
    return jax.lax.platform_dependent(x, cpu=_exp_from_bits, default=jnp.exp)


def _exp_from_bits(x: Array) -> Array:
    exponent = jnp.round(x * (1 / math.log(2)))
    # Adding 2^52 leaves a whole number in the low bits, from where it moves to the exponent's.
    bits = jax.lax.bitcast_convert_type(exponent + (2.0**52 + 1023), jnp.int64) << 52
    return jax.lax.bitcast_convert_type(bits, jnp.float64) * _polynomial(_EXP, x - exponent * math.log(2))


exp.defjvps(lambda tangent, value, _: tangent * value)


def gammaln(x: Array) -> Array:
    """ln Gamma(x) for x > 0. That of JAX 0.12 takes a float64 apart, so a TPU gets another."""
    if x.dtype != jnp.float64:
        return special.gammaln(x)
    return jax.lax.platform_dependent(x, tpu=_gammaln_by_stirling, default=special.gammaln)


def _gammaln_by_stirling(x: Array) -> Array:
    z = x + 16  # From there on, the series is exact to rounding.
    shifted = (z - 0.5) * jnp.log(z) - z + math.log(2 * math.pi) / 2 + _polynomial(_STIRLING, z**-2) / z
    return shifted - jnp.log(x[..., None] + jnp.arange(16.0)).sum(-1)
