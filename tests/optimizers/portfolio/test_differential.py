import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jaxwolf.core.population import Population
from jaxwolf.optimizers.portfolio import differential

DIM, SIZE, ROWS = 2, 4, 6
HALF = differential.most_rows(DIM, SIZE) * SIZE
select = jax.jit(differential.select)


@given(st.integers(0, 10**6), st.integers(0, 599))
def test_each_trial_is_written_where_a_plain_loop_would_put_it(seed, age):
    rng = np.random.default_rng(seed)

    def members(count):
        return Population(np.zeros((count, DIM)), rng.normal(size=count), rng.choice([0.0, 0, 1, 2], count))

    def key(population, index):
        return population.violation[index], population.f[index]

    pool, trials, oldest = members(2 * HALF), members(SIZE), rng.integers(0, ROWS, SIZE, np.int32)
    evolution = differential.Evolution(np.int32(ROWS), np.int32(600), oldest, np.float64(0.2))
    _, places, over = jax.device_get(select(evolution, pool, trials, np.int32(age), pool[0]))

    rows, nowhere = ROWS - age // 100, 2 * HALF
    for column in range(SIZE):
        parent, trial = age % rows * SIZE + column, key(trials, column)
        weakest = max(range(HALF + column, HALF + rows * SIZE, SIZE), key=lambda index: key(pool, index))
        first, second = oldest[column] % rows * SIZE + column, weakest
        if age < ROWS:
            expected = [parent, HALF + parent]
        elif trial <= key(pool, parent):
            expected = [first, second if trial <= key(pool, second) else nowhere]
        else:
            expected = [nowhere, nowhere]
        assert places[:, column].tolist() == expected
    assert over or age < 599
