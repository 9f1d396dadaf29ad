import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.engine.loop import Job
from jaxwolf.engine.scheduling.blocks import block_width
from tests.support import CENTRE, LOWER, UPPER, bowl

BOWL = jw.Problem(bowl, LOWER, UPPER)
PACK = jw.gwo(pop_size=10)


def test_solve_equals_stepping_by_hand_and_history_follows_it():
    result = jw.solve(BOWL, PACK, key=3, max_steps=12, history=lambda state: state.positions)
    state = PACK.init(jax.random.key(3), BOWL, max_steps=12)
    for row in range(13):
        np.testing.assert_allclose(result.history.extra[row], state.positions, rtol=1e-9)
        np.testing.assert_allclose(result.history.fun[row], state.best_fun, rtol=1e-9)
        state = PACK.step(state, BOWL)
    assert result.history.num_evals.tolist() == list(range(10, 131, 10))
    assert (result.num_steps, result.status, result.success) == (12, jw.Status.BUDGET_SPENT, True)


def test_a_run_does_not_depend_on_how_many_there_are():
    many, few = (jw.solve(BOWL, PACK, key=1, max_steps=30, runs=runs) for runs in (70, 3))
    assert many.x.shape == (70, 4) and many.history is None and len(set(many.fun.tolist())) == 70
    chex.assert_trees_all_equal(jax.tree.map(lambda leaf: np.asarray(leaf)[:3], many), few)
    alone = jw.solve(BOWL, PACK, key=jax.random.fold_in(jax.random.key(1), 69), max_steps=30)
    np.testing.assert_allclose(alone.x, many.x[69], rtol=1e-9)
    staged = jax.jit(lambda: jw.solve(BOWL, PACK, key=1, max_steps=30, runs=70).x)()
    np.testing.assert_allclose(staged, many.x, rtol=1e-9)


def test_new_values_and_names_compile_nothing():
    traces = []

    def counted(x, centre):
        traces.append(None)
        return jnp.sum((x - centre) ** 2)

    jw.solve(jw.Problem(counted, -5, 5, dim=2, args=1.0), jw.gwo(5), max_steps=5, runs=2)
    first = len(traces)
    other = jw.Problem(counted, -3, 4, dim=2, args=2.0, name="other", optimum=0)
    result = jw.solve(other, jw.gwo(5, a=1.5), key=9, max_steps=300, runs=40)
    assert len(traces) == first <= 4
    np.testing.assert_allclose(np.median(result.x, axis=0), 2, atol=0.01)


def test_each_run_stops_at_the_target_in_the_users_sign():
    hill = jw.Problem(lambda x: -bowl(x), LOWER, UPPER, maximize=True)
    free = jw.solve(BOWL, PACK, max_steps=40, runs=16, history=True)
    goal = float(np.median(free.fun))
    result = jw.solve(hill, PACK, max_steps=40, runs=16, history=True, target=-goal)
    met = np.asarray(free.fun <= goal)
    stop = np.where(met, np.argmax(free.history.fun <= goal, axis=1), 40)
    np.testing.assert_array_equal(result.num_steps, stop)
    np.testing.assert_array_equal(
        result.status, np.where(met, jw.Status.TARGET_REACHED, jw.Status.TARGET_MISSED)
    )
    np.testing.assert_array_equal(result.success, met)
    held = np.take_along_axis(np.asarray(free.history.fun), np.minimum(np.arange(41), stop[:, None]), axis=1)
    np.testing.assert_allclose(result.history.fun, -held, rtol=1e-9)
    assert np.all(result.state.values <= 0)


def test_a_thinned_history_is_even_in_evaluations_and_either_budget_ends_the_run():
    result = jw.solve(BOWL, PACK, max_evals=1005, max_steps=500, history=5)
    assert result.history.num_evals.tolist() == [10, 260, 510, 760, 1005]
    assert jw.solve(BOWL, PACK, max_evals=1005, max_steps=8, history=5).history.num_evals.tolist() == [
        10,
        30,
        50,
        70,
        90,
    ]


def test_several_starting_points_enter_the_first_population():
    starts = np.array([LOWER, CENTRE])
    state = PACK.init(0, BOWL, max_steps=1, x0=starts)
    np.testing.assert_array_equal(state.positions[:2], starts)
    assert state.best_fun == 0


def test_every_noisy_evaluation_gets_its_own_key():
    noise = jw.Problem(
        lambda x, key, scale: scale * jax.random.uniform(key), 0, 1, dim=1, args=2.0, noisy=True
    )
    values = jw.solve(noise, PACK, max_steps=50, history=lambda state: state.values).history.extra
    assert len(np.unique(values)) == 510 and abs(values.mean() - 1) < 0.1


@pytest.mark.parametrize("penalty", [None, "static", "death"])
def test_constraints_hold_under_every_rule_and_the_value_has_no_penalty(penalty):
    def disc(radius_squared):
        return jw.Problem(
            lambda x, _: x.sum(),
            -2,
            2,
            dim=2,
            args=radius_squared,
            constraints=lambda x, r: x @ x - r,
            penalty=penalty,
        )

    result = jw.solve(disc(2.0), jw.dlgwo(), max_steps=300)
    assert result.success and result.violation == 0 and result.fun == result.x.sum()
    assert -2 <= result.fun < -1.99
    none = jw.solve(disc(-1.0), jw.dlgwo(), max_steps=300)
    assert none.status == jw.Status.INFEASIBLE and not none.success
    np.testing.assert_allclose(none.violation, 1 + none.x @ none.x)
    assert none.violation < 1.01


def test_the_static_penalty_steers_the_search_by_its_weight():
    weak = jw.Problem(jnp.sum, -2, 2, dim=1, constraints=lambda x: -x, penalty="static", penalty_weight=0.5)
    result = jw.solve(weak, PACK, max_steps=50)
    assert result.state.values.min() == -1 and result.x[0] >= 0


def test_a_mixed_integer_pytree_with_an_equality():
    problem = jw.Problem(
        lambda x: (x["n"] - 2.4) ** 2 + jnp.sum(x["w"] ** 2),
        {"n": 0, "w": [-2, -2]},
        {"n": 5, "w": 2},
        equalities=lambda x: x["w"].sum() - 1,
        integer={"n": True, "w": False},
        tolerance=0.01,
    )
    result = jw.solve(problem, "de", max_evals=20_000)
    assert result.success and result.x["n"] == 2
    np.testing.assert_allclose(result.x["w"], 0.495, atol=1e-4)


def test_costly_objectives_are_not_run_for_padding():
    costly = jw.Problem(lambda x: jnp.linalg.eigvalsh(jnp.outer(x, x))[0], 0, 1, dim=300)
    assert block_width(Job(PACK, costly)) == 1 < block_width(Job(PACK, BOWL))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_steps": -1}, "max_steps must be at least 0"),
        ({"max_steps": 2.5}, "whole number"),
        ({"max_evals": 2**31}, "at most"),
        ({"runs": 10**9}, "at most"),
        ({"x0": [0, 0, 9, 0]}, r"x0\[2\] = 9.0 is outside"),
        ({"x0": [0, 0, np.nan, 0]}, r"x0\[2\]"),
        ({"x0": [0, 0]}, "x0 has shape"),
        ({"x0": np.zeros((11, 4))}, "only 10"),
        ({"target": np.nan}, "target"),
        ({"history": 1}, "at least 2"),
    ],
)
def test_bad_requests_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        jw.solve(BOWL, PACK, **options)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"maximize": True}, "began with maximize=False"),
        ({"constraints": jnp.sin}, "began with constrained=False"),
        ({"objectives": 2}, "began with objectives=1"),
        ({"space": jw.Problem(bowl, jw.Real(1, 2, log=True, shape=4)).space}, "holds solutions of"),
    ],
)
def test_a_step_refuses_a_problem_that_would_misread_the_state(change, words):
    with pytest.raises(ValueError, match=words):
        PACK.step(PACK.init(0, BOWL, max_steps=1), BOWL.replace(**change))


def test_a_caller_may_shard_a_batch_of_steps():
    mesh, split = jax.sharding.Mesh(jax.devices()[:1], ("runs",)), jax.sharding.PartitionSpec("runs")
    states = jax.vmap(lambda seed: PACK.init(seed, BOWL, max_steps=1))(jnp.arange(2))
    step = jax.vmap(lambda state: PACK.step(state, BOWL))
    sharded = jax.jit(jax.shard_map(step, mesh=mesh, in_specs=split, out_specs=split))
    chex.assert_trees_all_close(sharded(sharded(states)), step(states))


def test_a_result_displays_as_a_short_table():
    problem = jw.Problem(lambda x: jnp.sum(x["<w>"] ** 2), {"<w>": np.ones(50)}, 2)
    many = jw.solve(problem, jw.sca(pop_size=4), max_steps=2, runs=3)
    one = jax.tree.map(lambda leaf: leaf[0], many)
    assert f"fun        {float(one.fun):.9g}\n" in repr(one) and len(repr(one)) < 300
    assert f"median {np.median(many.fun):.9g}" in repr(many) and "BUDGET_SPENT (3)" in repr(many)
    assert "&lt;w&gt;" in one._repr_html_() and repr(jax.eval_shape(lambda: one)).startswith("Result(")


def test_ordinary_slips_get_advice():
    optimizer = jw.sca(pop_size=4)
    result = jw.Result(*range(9))

    def solve(fn, **options):
        return jw.solve(jw.Problem(fn, 0, 1, dim=2, **options), optimizer, max_steps=1)

    for slip, advice in (
        (lambda: solve(lambda a, b: a + b), "the whole point x"),
        (lambda: solve(lambda x, name: 0, args=("rbf",)), r"args\[0\] is a str.*functools.partial"),
        (lambda: optimizer.init(0, BOWL.replace(args=("rbf",)), 1), r"args\[0\] is a str"),
        (lambda: solve(jnp.sum, constraints=[jnp.sum, jnp.prod]), "one function may return all"),
        (lambda: setattr(optimizer, "pop_size", 9), r"replace\(pop_size="),
        (lambda: result["x"], "result.x"),
        (lambda: [*result], "result.x"),
        (lambda: result.nfev, "num_evals"),
    ):
        with pytest.raises((TypeError, ValueError, AttributeError), match=advice):
            slip()
