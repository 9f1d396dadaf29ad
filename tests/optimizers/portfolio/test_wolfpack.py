import itertools

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

import jaxwolf as jw
from jaxwolf.optimizers.portfolio import plan

DIM, STEPS = 6, 2000
CENTRE = np.array([1.3, -2.1, 0.7, 3.2, -0.4, -3.3])
TURN = ortho_group.rvs(DIM, random_state=0)


def landscape(x, shift, stretch, matrix, ripple):
    z = matrix @ ((x - shift) / stretch - CENTRE)
    return jnp.sum(z**2 + ripple * (1 - jnp.cos(2 * jnp.pi * z)))


def watch(state):
    return state.memory.hunts.plan.hunt, state.positions


def run(matrix=None, ripple=0.0, shift=0.0, stretch=1.0, key=0, **options):
    """All the runs of this file share one compiled program."""
    shift, stretch = shift + np.zeros(DIM), stretch + np.zeros(DIM)
    args = shift, stretch, np.eye(DIM) if matrix is None else matrix, ripple
    problem = jw.Problem(landscape, shift - 5 * stretch, shift + 5 * stretch, args=args)
    return jax.device_get(jw.solve(problem, jw.wolfpack(**options), key, max_steps=STEPS, history=watch))


def order_of_hunts(result):
    return [kind for kind, _ in itertools.groupby(result.history.extra[0])]


def test_the_first_search_learns_a_rotated_narrow_valley():
    result = run(np.logspace(0, 4, DIM)[:, None] * TURN)
    assert result.history.fun[np.argmax(result.history.extra[0] != plan.SCOUT)] < 1e-15
    assert result.num_evals == 10 * (STEPS + 1)


def test_sweeps_solve_a_separable_problem_that_traps_the_first_search():
    result = run(2 * np.eye(DIM), ripple=10.0, de_share=0)
    hunts, values = result.history.extra[0], result.history.fun
    assert order_of_hunts(result)[:3] == [plan.SCOUT, plan.SWEEP, plan.POLISH]
    assert values[np.argmax(hunts == plan.SWEEP)] > 1 and values[np.argmax(hunts < plan.SCOUT)] < 1e-12
    assert plan.DRIFT not in hunts


def test_differential_evolution_runs_once_and_is_followed_by_a_sweep_and_a_polish():
    # On the bowl it converges early, and must not then start again.
    for result in (run(TURN, ripple=10.0), run(de_share=0.8)):
        order = order_of_hunts(result)
        assert order[order.index(plan.DRIFT) :][:3] == [plan.DRIFT, plan.SWEEP, plan.POLISH]
    steps = np.flatnonzero(run(TURN, ripple=10.0).history.extra[0] == plan.DRIFT)
    assert abs(steps[0] - 0.45 * STEPS) <= 2 and steps[-1] <= 0.9 * STEPS


def test_stretching_each_coordinate_by_a_power_of_two_changes_no_bit():
    stretch = 2.0 ** np.array([-20, 3, 0, 11, -5, 30])
    plain, stretched = (run(2 * np.eye(DIM), ripple=10.0, stretch=each) for each in (1.0, stretch))
    assert {plan.SWEEP, plan.POLISH, plan.DRIFT} <= set(plain.history.extra[0])
    assert_array_equal(stretched.history.extra[1] / stretch, plain.history.extra[1])


def test_shifting_the_problem_shifts_the_path():
    shift = np.array([100.0, -37.0, 5.0, 0.0, -250.0, 12.5])
    # Differential evolution starts after 200 steps, before rounding can decide any comparison.
    plain, moved = (
        run(np.logspace(0, 4, DIM)[:, None] * TURN, shift=each, de_share=0.8) for each in (0, shift)
    )
    assert plain.history.extra[0][300] == plan.DRIFT
    assert_allclose(moved.history.extra[1][:300] - shift, plain.history.extra[1][:300], atol=1e-7)


def test_a_wide_problem_is_solved_by_learning_scales_alone():
    problem = jw.Problem(lambda x: jnp.sum(np.logspace(0, 4, 210) * (x - 1) ** 2), -5.0, 5.0, dim=210)
    result = jw.solve(problem, jw.wolfpack(), max_steps=2500, target=1e-4)
    assert result.fun <= 1e-4
    assert all(leaf.shape != (210, 210) for leaf in jax.tree.leaves(result.state))
