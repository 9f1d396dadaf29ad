import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxwolf as jw
from jaxwolf.core.population import Population
from jaxwolf.operators import covariance
from jaxwolf.operators.folding import reflect
from jaxwolf.optimizers.portfolio import matrix
from tests.support import DIM, LOWER, UPPER, bowl

SIZE, PROBLEM, WIDTH = 8, jw.Problem(bowl, LOWER, UPPER), UPPER - LOWER
learn = jax.jit(matrix.learn)


def generation(factor, level, values=bowl):
    """A fresh search, and the pool and draws of its first generation, followed by stale rows."""
    z = np.random.default_rng(level).normal(size=(16 * SIZE, DIM))
    y = z @ factor.T
    x = 1 + WIDTH * y
    pool = Population(x, np.where(np.arange(len(x)) < SIZE << level, values(x), -1e9))
    draws = np.stack([z.reshape(16, SIZE, DIM), y.reshape(16, SIZE, DIM)], axis=1)
    nobody, zero = Population(x[:2], np.full(2, np.inf)), np.int32(0)
    return matrix.Search(np.ones(DIM), factor, np.zeros((2, DIM)), nobody, zero, zero, zero), pool, draws, z


@pytest.mark.parametrize("level", [0, 2, 4])
def test_a_generation_is_the_first_order_form_of_cma(level):
    factor = 0.01 * np.tril(np.random.default_rng(7).uniform(0.5, 1, (DIM, DIM)))
    search, pool, draws, z = generation(factor, level)
    count = SIZE << level
    new, over = learn(search, PROBLEM, pool, draws, level, pool[0])

    rates, order = covariance.learning_rates(DIM, count), np.argsort(pool.f[:count])
    raw = np.log((count + 1) / 2) - np.log(np.arange(1, count + 1))
    step, change = np.zeros(DIM), (rates.decay - 1) * np.eye(DIM)
    for weight, row in zip(raw, z[order], strict=True):
        step += max(weight, 0) * rates.positive * row
        scale = rates.positive if weight > 0 else rates.negative * DIM / (row @ row)
        change += rates.c_mu * weight * scale * np.outer(row, row)
    expected_length = np.sqrt(DIM) * (1 - 1 / (4 * DIM) + 1 / (21 * DIM**2))
    length = np.sqrt(rates.mu_eff) * np.linalg.norm(step) / expected_length
    if length < 1.4 + 2 / (DIM + 1):
        change += rates.c_1 * rates.c_c * (2 - rates.c_c) * rates.mu_eff * np.outer(step, step)
    length *= np.sqrt(rates.c_sigma * (2 - rates.c_sigma))
    growth = np.exp(min(rates.c_sigma / rates.d_sigma * (length - 1), 1))

    assert_allclose(new.mean, 1 + WIDTH * (factor @ step))
    assert_allclose(new.factor, growth * factor @ (np.eye(DIM) + change / 2), atol=1e-14)
    assert_allclose(new.records.f, pool.f[order[[0, count // 2]]])
    assert not over


@pytest.mark.parametrize(("lag", "ends"), [(0.0, False), (100.0, True)])
def test_a_search_is_given_up_only_far_behind_the_record(lag, ends):
    search, pool, draws, _ = generation(0.01 * np.eye(DIM), 0, lambda x: 100 + 1e-3 * bowl(x))
    best = Population(pool.x[0], pool.f[:SIZE].min() - lag)
    assert learn(search._replace(flat_for=np.int32(4)), PROBLEM, pool, draws, 0, best)[1] == ends


def test_reflection_keeps_the_inside_mirrors_the_outside_and_is_flat_on_the_bounds():
    shares = np.array([0.3, 0.98, -0.3, 1.02, 2.3, -5.02, 1e-5, 1 + 1e-5])
    x = LOWER + shares[:, None] * WIDTH
    reflected = jax.jit(reflect)(x, LOWER, UPPER)
    assert (reflected[:2] == x[:2]).all()
    assert_allclose(reflected, LOWER + np.array([0.3, 0.98] * 3 + [0, 1])[:, None] * WIDTH, atol=1e-6)
