import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

import jaxwolf as jw
from jaxwolf.optimizers.portfolio import schedule

DIM, BUDGET = 6, 20_000
CENTRE = np.array([1.3, -2.1, 0.7, 3.2, -0.4, -3.3])
TURN = ortho_group.rvs(DIM, random_state=0)
VALLEY = np.logspace(0, 3, DIM)[:, None] * TURN


def landscape(x, shift, stretch, matrix, ripple, power, terrace, cliff):
    offset = (x - shift) / stretch - CENTRE
    z = jnp.where(terrace > 0, jnp.round(matrix @ offset / terrace) * terrace, matrix @ offset)
    value = jnp.sum(jnp.abs(z) ** power + ripple * (1 - jnp.cos(2 * jnp.pi * z)))
    return jnp.where(offset[0] > cliff, jnp.nan, value)


def watch(state):
    return state.memory.methods.schedule.phase, state.positions


def run(matrix=TURN, ripple=0.0, shift=0.0, stretch=1.0, power=2.0, terrace=0.0, cliff=99.0, **options):
    """All the runs on `landscape` share one compiled program."""
    shift, stretch = shift + np.zeros(DIM), stretch + np.zeros(DIM)
    args = shift, stretch, matrix, ripple, power, terrace, cliff
    problem = jw.Problem(landscape, shift - 5 * stretch, shift + 5 * stretch, args=args)
    return jax.device_get(jw.solve(problem, jw.wolfpack(**options), max_steps=BUDGET // 10, history=watch))


def phases(result):
    return [phase for phase, _ in itertools.groupby(result.history.extra[0])]


def evals_to(result, value):
    assert result.fun <= value
    return result.history.num_evals[np.argmax(result.history.fun <= value)]


def test_a_rotated_narrow_valley_is_finished_at_the_speed_of_bfgs():
    assert evals_to(run(VALLEY), 1e-8) < 300


@pytest.mark.parametrize("ground", [{"power": 1.0}, {"power": 0.5}, {"terrace": 0.25}, {"cliff": 0.0}])
def test_kinks_plateaus_and_failures_do_not_stop_it(ground):
    assert run(**ground).fun < 1e-5


def test_sweeps_solve_a_separable_problem_that_traps_the_first_searches():
    result = run(2 * np.eye(DIM), ripple=100.0, de_share=0)
    assert result.history.fun[np.argmax(result.history.extra[0] == schedule.AXES)] > 0.9
    assert result.fun < 1e-12 and schedule.DE not in phases(result)


def test_differential_evolution_runs_once_and_is_followed_by_a_local_search():
    # On terraces it converges early, and must not then start again.
    for result in (run(power=1.0), run(terrace=0.25, de_share=0.8)):
        order = phases(result)
        assert order.count(schedule.DE) == 1 and order[order.index(schedule.DE) + 1] == schedule.REFINE


def test_stretching_each_coordinate_by_a_power_of_two_changes_no_bit():
    stretch = 2.0 ** np.array([-20, 3, 0, 11, -5, 30])
    plain, stretched = (run(2 * np.eye(DIM), ripple=10.0, stretch=each) for each in (1.0, stretch))
    assert {schedule.AXES, schedule.HOP, schedule.DE} <= set(phases(plain))
    assert_array_equal(stretched.history.extra[1] / stretch, plain.history.extra[1])


def test_shifting_the_problem_shifts_the_path():
    shift = np.array([100.0, -37.0, 5.0, 0.0, -250.0, 12.5])
    # Differences magnify rounding. On terraces they are all 0, so the paths stay together.
    plain, moved = (run(terrace=0.25, ripple=1.0, shift=each) for each in (0, shift))
    assert {schedule.UNIFORM_START, schedule.LOG_START, schedule.FIRST_ES} <= set(
        plain.history.extra[0][:150]
    )
    assert_allclose(moved.history.extra[1][:150] - shift, plain.history.extra[1][:150], atol=1e-7)


def test_a_fit_in_a_curved_valley_is_finished_in_logarithms():
    heat, truth = np.linspace(20, 90, 12), np.array([0.02, 4000.0, 280.0])

    def viscosity(b):
        return b[0] * jnp.exp(b[1] / (heat + b[2]))

    problem = jw.Problem(
        lambda b: jnp.sum((viscosity(b) - viscosity(truth)) ** 2), 0, truth * [900, 500, 600]
    )
    assert np.mean(jw.solve(problem, max_evals=5000, runs=20).fun < 1e-6) >= 0.75


def test_a_wide_problem_is_solved_in_linear_memory():
    problem = jw.Problem(lambda x: jnp.mean((x - 1) ** 2), -5.0, 5.0, dim=2000)
    result = jw.solve(problem, max_evals=20_000, target=1e-10)
    assert result.success
    assert max(leaf.size for leaf in jax.tree.leaves(result.state)) < 1000 * 2000


@pytest.mark.parametrize(("dtype", "differentiable"), [(np.float64, False), (np.float32, True)])
def test_weights_that_sum_to_one_are_found_despite_a_redundant_equality(dtype, differentiable):
    wish = np.linspace(-0.1, 0.6, 12).astype(dtype)

    def sums(w):
        return jnp.append(w.reshape(3, 4).sum(axis=1) - 1, w.sum() - 3)

    problem = jw.Problem(
        lambda w: jnp.sum((w - wish) ** 2),
        np.zeros(12, dtype),
        np.ones(12, dtype),
        equalities=sums,
        constraints=lambda w: w[0] ** 2 - 0.01,
        differentiable=differentiable,
    )
    groups = wish.reshape(3, 4)
    expected = (groups + (1 - groups.sum(axis=1, keepdims=True)) / 4).ravel()
    expected[:4] += np.array([-1, 1 / 3, 1 / 3, 1 / 3]) * (expected[0] - 0.1)
    result = jw.solve(problem, max_evals=300)
    assert result.violation == 0
    assert_allclose(result.x, expected, atol=1e-3)
    assert (0 < result.num_grads < 300) if differentiable else result.num_grads is None


def test_under_noise_the_answer_is_good_and_its_value_honest():
    def peak(x, key):
        return jax.random.normal(key) - jnp.sum((x - CENTRE[:3]) ** 2)

    problem = jw.Problem(peak, -5.0, 5.0, dim=3, noisy=True, maximize=True)
    # The history stands for runs that stop early.
    result = jw.solve(problem, max_evals=5000, runs=32, history=lambda state: state.best_x)
    truth = -np.sum((np.asarray(result.history.extra) - CENTRE[:3]) ** 2, axis=-1)
    bias = np.mean(result.history.fun - truth, axis=0)
    assert np.median(truth[:, -1]) > -0.05
    assert abs(bias[-1]) < 0.1 and abs(bias[len(bias) // 4 :].mean()) < 0.2
