import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special

from jaxwolf.backend import fastmath

PAIRS = [
    (fastmath.sin, np.sin, np.cos),
    (fastmath.cos, np.cos, lambda x: -np.sin(x)),
    (fastmath.sinpi, lambda x: np.sin(np.pi * x), lambda x: np.pi * np.cos(np.pi * x)),
    (fastmath.cos2pi, lambda x: np.cos(2 * np.pi * x), lambda x: -2 * np.pi * np.sin(2 * np.pi * x)),
]


@pytest.mark.parametrize(("fast", "exact", "slope"), PAIRS)
def test_values_and_slopes_match_numpy(fast, exact, slope):
    x = np.concatenate([np.random.default_rng(0).uniform(-600, 600, 5000), np.arange(-8, 8, 0.25)])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(fast)))(x)
    np.testing.assert_allclose(values, exact(x), rtol=0, atol=1e-12)
    np.testing.assert_allclose(slopes, slope(x), rtol=0, atol=1e-11)
    narrow = (x / 100).astype(np.float32)
    np.testing.assert_allclose(jax.jit(fast)(narrow), exact(narrow.astype(float)), rtol=0, atol=2e-6)


def test_whole_numbers_are_exact():
    whole = jnp.arange(-5.0, 6.0)
    assert np.all(fastmath.cos2pi(whole) == 1) and np.all(fastmath.sinpi(whole) == 0)


def test_log_matches_numpy():
    x = np.concatenate([10 ** np.random.default_rng(0).uniform(-300, 300, 5000), [1, 1 - 1e-12, 2**0.5]])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(fastmath.log)))(x)
    np.testing.assert_allclose(values, np.log(x), rtol=1e-15)
    np.testing.assert_allclose(slopes, 1 / x, rtol=1e-15)


def test_exp_matches_numpy_and_levels_off():
    x = np.concatenate([np.random.default_rng(0).uniform(-700, 700, 5000), np.linspace(-1, 1, 101)])
    for found in jax.jit(jax.vmap(jax.value_and_grad(fastmath.exp)))(x):
        assert np.all(abs(found / np.exp(x) - 1) <= 1e-15 * np.maximum(abs(x), 1))
    ends = fastmath.exp(jnp.array([-np.inf, 1e9, np.nan]))
    np.testing.assert_allclose(ends, np.exp([-708, 708, np.nan]), rtol=1e-12)


def test_the_gammaln_of_a_tpu_matches_scipy():
    x = np.geomspace(0.01, 10, 200)
    np.testing.assert_allclose(
        fastmath._gammaln_by_stirling(jnp.asarray(x)), special.gammaln(x), atol=1e-13, rtol=0
    )
