"""Derivatives of `solve`, against closed forms and against finite differences of SciPy's solutions."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import jaxwolf as jw
from jaxwolf.core.population import Population
from jaxwolf.core.result import summarise
from jaxwolf.engine.derivatives.gradients import with_gradients


def ended_at(problem, x):
    """(x, fun) of a search that ended at `x`, so that a test chooses the error and compiles no search."""
    point = jax.lax.stop_gradient(jnp.asarray(x, problem.dtype))
    best = Population(point, jax.lax.stop_gradient(problem.objective(point)))
    state = jw.State(jnp.zeros(2, jnp.uint32), best, best, None, None, 0, 0, None, 0, problem.space, False)
    result = with_gradients(summarise(state), problem, closes_over_tracers=False)
    return jnp.append(result.x, result.fun)


# A coupled bowl in a box, inside a ball and on a plane. theta: centre, radius, height, lower, upper.
def coupled(x, theta):
    gap = x - theta[:4]
    return gap @ gap + 0.5 * gap[0] * gap[1] + 0.1 * (gap**4).sum()


def ball(x, theta):
    return x @ x - theta[4] ** 2


def plane(x, theta):
    return x[1] + 2 * x[2] - x[3] - theta[5]


@jax.jit
def constrained_jacobian(theta, x, units):
    def solution(theta):
        problem = jw.Problem(
            lambda x, theta, units: units[0] * coupled(x, theta),
            theta[6:10],
            theta[10:],
            args=(theta, units),
            constraints=lambda x, theta, units: units[1] * ball(x, theta),
            equalities=lambda x, theta, units: plane(x, theta),
        )
        return ended_at(problem, x).at[-1].divide(units[0])

    return jax.jacfwd(solution)(theta)


def by_scipy(theta):
    constraints = [
        {"type": "ineq", "fun": lambda x: -ball(x, theta)},
        {"type": "eq", "fun": lambda x: plane(x, theta)},
    ]
    bounds = list(zip(theta[6:10], theta[10:], strict=True))
    found = minimize(
        coupled, np.zeros(4), (theta,), "SLSQP", "cs", bounds=bounds, constraints=constraints, tol=1e-15
    )
    return np.append(found.x, found.fun)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1e-8, 1.0, 1e8]), st.sampled_from([1e-6, 1.0, 1e6]))
def test_active_bounds_and_constraints_from_a_point_near_them_in_any_units(seed, objective_unit, ball_unit):
    rng = np.random.default_rng(seed)
    theta = np.concatenate([rng.uniform(-2, 2, 4), [rng.uniform(1, 2), 0.2], -np.ones(4), np.ones(4)])
    middle = by_scipy(theta)
    ahead, behind = (np.array([by_scipy(theta + h * row) for row in np.eye(14)]).T for h in (2e-3, -2e-3))
    assume(np.abs(ahead + behind - 2 * middle[:, None]).max() < 5e-5)  # Not at a change of the active set.
    near = np.clip(0.9995 * middle[:4] + 1e-4 * rng.normal(size=4), -1, 1)
    found = constrained_jacobian(theta, near, np.array([objective_unit, ball_unit]))
    assert_allclose(found, (ahead - behind) / 4e-3, atol=0.02, rtol=0.02)


def test_an_optimum_just_inside_a_bound_is_free_and_one_just_outside_is_held():
    x = np.array([0.9999, 0.0, 0.0, 0.0])
    for centre, by_centre, by_bound in ((0.99995, 1, 0), (1.001, 0, 1)):
        theta = np.concatenate([[centre, 0, 0, 0, 9, 0], -np.ones(4), np.ones(4)])
        assert_allclose(
            constrained_jacobian(theta, x, np.ones(2))[0, [0, 10]], [by_centre, by_bound], atol=1e-2
        )


def test_a_linear_objective_on_a_disc_in_float32_with_the_constraint_given_twice():
    def solution(theta):
        problem = jw.Problem(
            lambda x, t: -t[:2] @ x,
            np.full(2, -3, np.float32),
            3,
            args=theta,
            constraints=lambda x, t: jnp.array([1, 1]) * (x @ x - t[2] ** 2),
        )
        return ended_at(problem, [1.199, 1.599])

    def closed_form(theta):
        length = jnp.sqrt(theta[:2] @ theta[:2])
        return jnp.append(theta[:2] / length, -length) * theta[2]

    theta = jnp.array([3, 4, 2], jnp.float32)
    found, expected = jax.jit(lambda t: (jax.jacfwd(solution)(t), jax.jacfwd(closed_form)(t)))(theta)
    assert found.dtype == jnp.float32
    assert_allclose(found, expected, atol=0.01)


def test_singular_solutions_give_the_smallest_motion_and_never_nan():
    def awkward(x, t):
        valley, kink, cusp = (x[0] + x[1] - t[0]) ** 2, jnp.abs(x[2] - t[1]), t[2] * jnp.sqrt(x[3])
        return valley + kink + cusp + (x[4] - t[3]) ** 4 + 0 * x[5] + x[6] * t[4] + jnp.sqrt(t[5])

    def solution(t):
        problem = jw.Problem(
            awkward, jnp.array([-1, -1, -1, 0, -1, -1, t[6]]), jnp.array([1, 1, 1, 1, 1, 1, t[6]]), args=t
        )
        return ended_at(problem, [0.2, 0.3, 0.101, 0.0, 0.41, 0.0, 2.0])

    expected = np.zeros((8, 7))
    expected[:2, 0], expected[4, 3], expected[6, 6] = 0.5, 1, 1
    expected[7] = [0, -1, 0, 0, 2, 0, 3]
    theta = jnp.array([0.5, 0.1, 1.0, 0.4, 3.0, 0.0, 2.0])
    forward, backward = jax.jit(lambda t: (jax.jacfwd(solution)(t), jax.jacrev(solution)(t)))(theta)
    assert_allclose(forward, expected, atol=1e-4)
    assert_allclose(backward, expected, atol=1e-4)


def test_second_derivatives():
    def solution(t):  # x = log t, and fun = t - t log t.
        return ended_at(jw.Problem(lambda x, t: jnp.exp(x[0]) - t * x[0], -3, 3, dim=1, args=t), [np.log(2)])

    assert_allclose(jax.jit(jax.hessian(solution))(2.0), [-1 / 4, -1 / 2], rtol=1e-9)


def test_maximum_of_a_pytree_with_closed_over_values_in_many_runs_through_grad_of_jit():
    @jax.jit
    def solution(theta):
        def gain(x, power):
            return -((x["free"] - theta[0]) ** power) + theta[1] * x["held"] - (x["whole"] - theta[2]) ** 2

        lower, upper = {"free": -2, "held": 0, "whole": 0}, {"free": 2, "held": theta[3], "whole": 5}
        integer = {"free": False, "held": False, "whole": True}
        problem = jw.Problem(gain, lower, upper, args=jnp.int32(2), integer=integer, maximize=True)
        result = jw.solve(problem, jw.gwo(), max_steps=200, runs=2)
        return jnp.stack([*result.x.values(), result.fun], axis=1)

    expected = [[1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0], [0, 1.5, -0.6, 3]]
    assert_allclose(jax.jacrev(solution)(jnp.array([0.5, 3.0, 2.3, 1.5])), [expected] * 2, atol=0.01)


def test_a_failed_run_gets_zero_and_leaves_the_others_alone_under_jit_of_grad_of_vmap():
    def loss(floor, scales):
        def one(scale):
            problem = jw.Problem(
                lambda x, key, scale: jnp.sqrt(scale) * x @ x + 1e-9 * jax.random.normal(key),
                floor,
                2,
                dim=1,
                args=scale,
                noisy=True,
            )
            result = jw.solve(problem, jw.gwo(), max_steps=200)
            return jnp.where(result.success, result.fun, 0) + result.x[0]

        return jax.vmap(one)(scales).sum()

    by_floor, by_scales = jax.jit(jax.grad(loss, (0, 1)))(0.5, jnp.array([4.0, -1.0]))
    assert_allclose(by_floor, 2 * 2 * 0.5 + 1, atol=0.01)
    assert_allclose(by_scales, [0.5**2 / 4, 0], atol=1e-3)


def on_the_host(x, centre):
    return jax.pure_callback(lambda v: np.abs(v).sum(-1), x[0], x - centre, vmap_method="expand_dims")


def test_stop_lets_the_pipeline_differentiate_around_an_objective_with_no_derivative():
    def pipeline(t, gradient):
        problem = jw.Problem(lambda x: on_the_host(x, t), -2, 2, dim=1)
        x = jw.solve(problem, jw.gwo(), max_steps=20, gradient=gradient).x[0]
        return t * x, x

    slope, x = jax.grad(pipeline, has_aux=True)(1.0, "stop")
    assert_array_equal(slope, x)
    with pytest.raises(ValueError, match='gradient="stop"'):
        jax.eval_shape(jax.grad(lambda t: pipeline(t, "implicit")[0]), 1.0)
    with pytest.raises(ValueError, match="did you mean 'stop'"):
        pipeline(1.0, "stopp")


def test_nothing_kept_for_the_backward_pass_grows_with_the_steps_and_nothing_is_traced_without_it():
    traces = []

    def counted(x, centre):
        traces.append(None)
        return ((x - centre) ** 2).sum()

    def solution(centre, steps, gradient="implicit"):
        problem = jw.Problem(counted, -1, 1, dim=3, args=centre)
        return jw.solve(problem, jw.gwo(), max_steps=steps, gradient=gradient).x

    jax.eval_shape(lambda t: solution(t, 10), 0.5)
    assert len(traces) == 2  # The first population, and the step.
    kept = [jax.eval_shape(lambda t, n=n: jax.vjp(lambda t: solution(t, n), t)[1], 0.5) for n in (10, 10**6)]
    assert [leaf.shape for leaf in jax.tree.leaves(kept[0])] == [
        leaf.shape for leaf in jax.tree.leaves(kept[1])
    ]
    assert max(leaf.size for leaf in jax.tree.leaves(kept[1])) <= 9
