import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxwolf as jw
from jaxwolf.core.population import Population
from jaxwolf.core.random import Random
from jaxwolf.optimizers.portfolio import differential

DIM, SIZE, ROWS = 2, 4, 6
HALF = differential.most_rows(DIM, SIZE) * SIZE
select = jax.jit(differential.select)


def population(oldest):
    means, moments = np.array([0.5, 0.9]), np.zeros((2, 2))
    return differential.Evolution(np.int32(ROWS), np.int32(600), oldest, np.float64(0.2), means, moments)


@given(st.integers(0, 10**6), st.integers(0, 599), st.booleans())
def test_each_trial_is_written_where_a_plain_loop_would_put_it(seed, age, ample):
    rng = np.random.default_rng(seed)

    def members(count):
        return Population(np.zeros((count, DIM)), rng.normal(size=count), rng.choice([0.0, 0, 1, 2], count))

    def key(population, index):
        return population.violation[index], population.f[index]

    pool, trials, oldest = members(2 * HALF), members(SIZE), rng.integers(0, ROWS, SIZE, np.int32)
    _, places, archived, over = jax.device_get(
        select(population(oldest), pool, trials, np.ones((2, SIZE)), np.int32(age), ample, pool[0])
    )

    rows, nowhere = ROWS - age // 120, 2 * HALF
    for column in range(SIZE):
        parent, trial = age % rows * SIZE + column, key(trials, column)
        weakest = max(range(HALF + column, HALF + rows * SIZE, SIZE), key=lambda index: key(pool, index))
        if age >= ROWS and trial > key(pool, parent):
            expected = [nowhere, nowhere]
        elif age < ROWS or not ample:
            expected = [parent, HALF + parent]
        else:
            expected = [
                oldest[column] % rows * SIZE + column,
                weakest if trial <= key(pool, weakest) else nowhere,
            ]
        assert places[:, column].tolist() == expected
        assert key(archived, column) == (trial if ample or age < ROWS else key(pool, parent))
    assert over or age < 599


def test_the_controls_move_towards_their_lehmer_means_weighted_by_the_gains():
    pool = Population(np.zeros((2 * HALF, DIM)), np.ones(2 * HALF), np.zeros(2 * HALF))
    trials = Population(np.zeros((SIZE, DIM)), np.array([0.0, 0.5, 2, 3]), np.zeros(SIZE))
    controls, gains = np.random.default_rng(0).random((2, SIZE)), np.array([1, 0.5, 0, 0])
    before = population(np.zeros(SIZE, np.int32))
    after = select(before, pool, trials, controls, np.int32(2 * ROWS - 1), False, pool[0])[0]
    assert_allclose(after.means, 0.8 * before.means + 0.2 * (controls**2 @ gains) / (controls @ gains))


def test_trials_move_towards_the_better_members():
    x, problem = np.random.default_rng(0).normal(size=(2 * HALF, DIM)), jw.Problem(sum, -99, 99, DIM)
    evolution, pool = population(np.zeros(SIZE, np.int32)), Population(x, x.sum(axis=1))

    def change(seed, ample):
        age = ROWS + seed % ROWS
        trials, _ = differential.propose(evolution, jax.device_put(pool), age, ample, problem, Random(seed))
        return trials.sum(axis=1).mean() - jax.numpy.asarray(pool.f).reshape(-1, SIZE)[age % ROWS].mean()

    changes = jax.jit(jax.vmap(change))(np.arange(240, dtype=np.int32), np.arange(240) < 120).reshape(2, -1)
    assert (changes.mean(axis=1) < -0.2).all()
