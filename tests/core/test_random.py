import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jax.extend.random import threefry_2x32
from scipy import stats

from jaxwolf.backend.threefry import block, threefry
from jaxwolf.core.random import Random, as_key, next_key, noise_keys, raw_key, run_key

words = st.integers(0, 2**32 - 1)
SIZE = 200_000


@given(st.tuples(words, words), st.tuples(words, words))
def test_twenty_rounds_equal_jax(key, counter):
    key, counter = jnp.array(key, jnp.uint32), jnp.array(counter, jnp.uint32)
    np.testing.assert_array_equal(threefry(key, *counter, rounds=20), threefry_2x32(key, counter))


def test_thirteen_rounds_equal_the_known_answer_of_random123():
    zero = jnp.zeros(2, jnp.uint32)
    assert [int(word) for word in threefry(zero, *zero)] == [0x9D1C5EC6, 0x8BD50731]


def test_the_cpu_kernel_keeps_every_bit_also_of_words_that_look_like_nan():
    key = raw_key(5)
    plain = threefry(key, jnp.arange(SIZE, dtype=jnp.uint32), np.uint32(3))
    assert np.isnan(np.asarray(plain).view(np.float32)).any()
    np.testing.assert_array_equal(block(key, np.uint32(3), (SIZE,)), plain)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_distributions_and_their_independence(dtype):
    @jax.jit
    def draw():
        rng = Random(1, dtype)
        uniforms = [rng.uniform(SIZE) for _ in range(4)] + [rng.fine_uniform(SIZE)]
        return uniforms, rng.normal_pair(SIZE), rng.cauchy(SIZE), rng.integers(SIZE, 7), rng.signs(SIZE)

    uniforms, normals, cauchy, integers, signs = jax.device_get(draw())
    assert {each.dtype for each in (*uniforms, *normals, cauchy)} == {np.dtype(dtype)}
    assert np.min(uniforms) > 0 and np.max(uniforms) < 1
    flattened = np.array([*uniforms, *stats.norm.cdf(normals), stats.cauchy.cdf(cauchy)])
    assert stats.kstest(flattened, "uniform", axis=1).pvalue.min() > 1e-3
    for first in range(len(flattened)):
        for second in range(first):
            cells = np.histogram2d(flattened[first], flattened[second], bins=16)[0]
            assert stats.chisquare(cells.ravel()).pvalue > 1e-4
    assert stats.chisquare(np.bincount(integers, minlength=7)).pvalue > 1e-3 and integers.max() == 6
    assert set(signs) == {-1, 1} and abs(signs.mean()) < 0.01


def test_small_draws_that_share_a_block_use_each_word_once():
    @jax.jit
    def draw(key):
        rng = Random(key)
        return [rng.fine_uniform(size) for size in (2, 30, 1, 50, 47, 30, 127, 16, 200, 3)]

    drawn = np.concatenate(draw(3))
    assert len(set(drawn)) == len(drawn) and stats.kstest(drawn, "uniform").pvalue > 0.01


def test_a_range_is_the_unit_draw_stretched():
    low, high = np.array([[-2.0], [3.0]]), 5.0
    unit = Random(4).uniform((2, 50))
    np.testing.assert_allclose(Random(4).uniform((2, 50), low, high), low + (high - low) * unit, atol=1e-14)


def test_streams_are_independent_across_runs_steps_and_branches():
    @jax.jit
    @jax.vmap
    def draw(run):
        key = raw_key(jax.random.fold_in(jax.random.key(0), run))
        rng = Random(key)
        family = [rng, Random(next_key(key)), rng.fold_in(0), rng.fold_in(1), rng.fork(), rng.fork()]
        family += [Random(each) for each in noise_keys(key, jnp.arange(2))]
        return jnp.stack([each.uniform(20_000) for each in family])

    streams = np.asarray(draw(jnp.arange(8))).reshape(64, -1)
    scores = np.corrcoef(streams)[np.triu_indices(64, 1)] * np.sqrt(20_000)
    assert np.abs(scores).max() < 4.5 and stats.kstest(scores, "norm").pvalue > 1e-3
    assert abs(np.corrcoef(streams[:, 1:].ravel(), streams[:, :-1].ravel())[0, 1]) < 0.004


def test_a_draw_that_a_loop_would_repeat_is_refused():
    rng = Random(0)
    with pytest.raises(RuntimeError, match="fold_in"):
        jax.lax.fori_loop(0, 3, lambda _, total: total + rng.uniform(), 0.0)


@pytest.mark.parametrize("x64", [False, True])
@pytest.mark.parametrize("seed", [0, 7, -3, 2**31 - 1])
def test_every_form_of_a_seed_gives_the_key_of_jax(seed, x64):
    with jax.enable_x64(x64):
        expected = jax.random.key_data(jax.random.key(seed))
        for form in (seed, np.int32(seed), jax.random.key(seed), jax.random.PRNGKey(seed)):
            np.testing.assert_array_equal(raw_key(form), expected)


def test_large_seeds_stay_distinct_without_x64():
    with jax.enable_x64(False):
        assert raw_key(2**32 + 1).tolist() == [1, 1]


@pytest.mark.parametrize("key", [0.5, "0", None, np.zeros((3, 2), np.uint32)])
def test_bad_keys_are_named(key):
    with pytest.raises(ValueError, match="key"):
        as_key(key)


@given(words, words)
def test_run_keys_are_those_of_fold_in(seed, index):
    key, index = jax.random.key(seed), np.uint32(index)
    np.testing.assert_array_equal(run_key(key, index), jax.random.key_data(jax.random.fold_in(key, index)))


def test_noise_keys_need_no_implicit_broadcasting():
    with jax.numpy_rank_promotion("raise"):
        assert noise_keys(np.zeros(2, np.uint32), np.arange(3)).shape == (3,)
