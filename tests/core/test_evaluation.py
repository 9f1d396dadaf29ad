"""What the evaluation path hands to a method, and what counts as a gain."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxwolf as jw
from jaxwolf.core.evaluation import evaluate_in_full
from jaxwolf.core.population import Population
from jaxwolf.core.stepping import blank_state


def test_each_constraint_and_each_gradient_in_the_sign_that_is_minimised():
    limits = {"constraints": lambda x: x - 1, "equalities": lambda x: x[0] - 3 * x[1], "tolerance": 0.5}
    problem = jw.Problem(jnp.prod, -5, 5, 2, maximize=True, differentiable=True, **limits)

    @jax.jit
    def measure(points):
        state = blank_state(jw.gwo(), np.zeros(2, np.uint32), problem, points, 1, None)
        return evaluate_in_full(state, problem, points, gradients=True)

    state, scored, measured = measure(np.array([[2.0, 3.0]]))
    assert_allclose(np.hstack([part[0] for part in measured[:3]]), [-6, 1, 2, -7])
    assert_allclose(measured.jacobian[0], [[-3, -2], [1, 0], [0, 1], [1, -3]])
    assert (scored.violation[0], state.num_grads) == (1 + 2 + 6.5, 1)


@pytest.mark.parametrize(
    ("new", "old", "gains"),
    [
        ((0, 1.0), (0, 1.2), True),
        ((0, 1.15), (0, 1.2), False),
        ((0, 9.0), (0.01, 1.0), True),
        ((0.5, 9.0), (0.7, 1.0), True),
        ((0.65, 0.0), (0.7, 1.0), False),
    ],
)
def test_a_gain_is_in_the_violation_until_a_point_is_feasible(new, old, gains):
    new, old = (Population(np.zeros(1), np.float64(f), np.float64(violation)) for violation, f in (new, old))
    assert new.gains_on(old, 0.1) == gains


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 2), st.booleans()), min_size=6, max_size=6))
def test_the_best_of_some_members_is_that_of_a_plain_loop(rows):
    violation, f, among = map(np.array, zip(*rows, strict=True))
    found = jax.jit(Population.argmin)(Population(np.zeros((6, 1)), 1.0 * f, 1.0 * violation), among)
    assert found == min(np.flatnonzero(among), key=lambda i: rows[i][:2], default=5)
