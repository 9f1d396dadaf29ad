import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from jaxwolf.optimizers.portfolio.quadratic import solve_quadratic

solve = jax.jit(solve_quadratic)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.5, 1e4]))
def test_the_solution_meets_the_conditions_of_optimality(seed, redundant, firmness):
    rng = np.random.default_rng(seed)
    gradient, rows, inside = rng.normal(size=4), rng.normal(size=(9, 4)), rng.normal(size=4)
    if redundant:
        rows[1], rows[2], rows[3] = -rows[0], rows[0], rows[4] + rows[5]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    limits = rows @ inside + rng.exponential(size=9) * (np.arange(9) > 2)
    z, multipliers, gave_way = jax.device_get(solve(gradient, 3 * rows, 3 * limits, np.full(9, firmness)))

    cap = firmness * max(np.linalg.norm(gradient), -limits.min())
    excess, forces = rows @ z - limits, 3 * multipliers
    assert_allclose(z, -gradient - forces @ rows, atol=1e-8)
    assert np.all((forces >= -1e-9) & (forces <= cap * (1 + 1e-9)))
    assert np.all(excess[forces > 1e-9] >= -1e-8) and np.all(excess[forces < cap * (1 - 1e-9)] <= 1e-8)
    assert gave_way or excess.max() <= 1e-8


def test_a_box_gives_bounded_least_squares():
    rng = np.random.default_rng(0)
    gradient, factor = 5 * rng.normal(size=4), rng.normal(size=(4, 4))
    rows, limits = np.concatenate([factor, -factor, np.zeros((1, 4))]), np.ones(9)
    z, _, gave_way = solve(gradient, rows, limits, np.full(9, 1e8))
    assert_allclose(factor @ z, lsq_linear(np.linalg.inv(factor), -gradient, (-1, 1), "bvls").x, atol=1e-9)
    assert not gave_way
