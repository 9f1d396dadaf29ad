"""`solve(..., polish=)`: precise, inside the box, counted, and never worse."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize, rosen, rosen_der

import jaxwolf as jw

SEEN = []


def watched_rosenbrock(x, scale):
    jax.debug.callback(lambda x: SEEN.append(np.array(x)), x)
    return scale * (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def watch(upper=2.0, scale=1.0, **options):
    """A run that counts its calls. The search must get whole packs, because JAX computes skipped rows too."""
    SEEN.clear()
    result = jw.solve(jw.Problem(watched_rosenbrock, -0.5, upper, dim=4, args=scale), jw.gwo(10), **options)
    jax.effects_barrier()
    assert len(SEEN) == result.num_evals <= options["max_evals"]
    assert -0.5 <= np.min(SEEN) <= np.max(SEEN) <= upper
    assert_allclose(result.fun, scale * rosen(np.array(result.x)), rtol=1e-9, atol=1e-25 * scale)
    return result


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize("upper", [2.0, 0.7])
def test_the_default_agrees_with_scipy_inside_and_on_a_bound_in_any_units(upper, scale):
    expected = minimize(rosen, np.zeros(4), jac=rosen_der, bounds=[(-0.5, upper)] * 4, tol=1e-15)
    result = watch(upper, scale, max_evals=200, polish=True, polish_evals=130)
    assert_allclose(result.x, expected.x, atol=1e-6)


@given(st.integers(0, 99), st.integers(1, 3), st.integers(0, 15))
def test_every_budget_is_kept_and_the_best_point_seen_is_the_result(key, packs, share):
    result = watch(key=key, max_evals=10 * packs + share, polish=True, polish_evals=share)
    assert result.num_evals == 10 * packs + share
    assert_allclose(result.fun, min(map(rosen, SEEN)), rtol=1e-12)
    assert result.state.done


def test_the_evaluations_of_a_line_search_are_counted():
    lbfgs = optax.lbfgs()
    assert watch(max_evals=300, polish=lbfgs, polish_evals=250).fun < 1e-12
    for share in (1, 21, 22, 30):
        watch(max_evals=20 + share, polish=lbfgs, polish_evals=share)


def test_a_maximum_with_integers_and_a_constraint_in_many_runs_with_a_history_and_a_target():
    problem = jw.Problem(
        lambda x: -((x["w"] - 0.3) ** 2).sum() - (x["n"] - 1.6) ** 2,
        {"n": 0, "w": np.full(2, -1, np.float32)},
        {"n": 4, "w": 1},
        integer={"n": True, "w": False},
        constraints=lambda x: x["n"] - 1,
        maximize=True,
    )
    result = jw.solve(problem, jw.gwo(), max_steps=2, runs=3, history=True, target=-0.360001, polish=True)
    assert_array_equal(result.x["n"], 1)
    assert_allclose(result.x["w"], 0.3, atol=2e-3)
    assert_array_equal(result.status, jw.Status.TARGET_REACHED)
    assert_array_equal(result.history.fun[:, -1], result.fun)
    assert_array_equal(result.history.num_evals[:, -1], result.num_evals)
    assert (result.num_evals < 90 + 20).all()


def test_adam_helps_and_a_wild_rate_or_a_nan_gradient_does_no_harm():
    def cone(x, root):
        return ((x - 0.3) ** 2).sum() + jnp.where(root > 0, jnp.sqrt(root * (x[0] + 2)), 0)

    @jax.jit
    def polished(rate, root):
        problem = jw.Problem(cone, -1, 1, dim=3, args=root)
        result = jw.solve(problem, jw.gwo(), max_steps=1, history=True, polish=optax.adam(rate))
        return result.history.fun[0], result.fun, result.x

    assert polished(0.02, 1e-30)[1] < 1e-8
    before, after, _ = polished(100.0, 1e-30)
    assert after <= before
    assert_allclose(polished(0.02, -1.0)[2][1:], 0.3, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"polish": "lbfgs"}, "polish must be True, or an Optax optimizer"),
        ({"polish": optax.adam}, "polish must be True, or an Optax optimizer"),
        ({"polish": jw.gwo()}, "polish must be True, or an Optax optimizer"),
        ({"polish_evals": 5}, "but polish is not"),
        ({"polish": True, "polish_evals": 71}, "at most 70"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jw.solve(jw.Problem(jnp.sum, 0, 1, dim=2), jw.gwo(), max_evals=100, **options)
