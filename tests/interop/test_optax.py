"""Optimizers as Optax transformations, and Optax schedules as hyperparameters."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxwolf as jw
from tests.support import LOWER, UPPER, bowl


def test_under_a_fixed_loss_it_takes_the_path_of_solve_and_a_schedule_can_restate_the_default():
    search = jw.as_optax(jw.gwo(8, a=optax.linear_schedule(2.0, 0.0, 16)), LOWER, UPPER, max_steps=16, key=2)
    params = jnp.zeros(4)
    state = search.init(params)
    for _ in range(18):
        updates, state = search.update(None, state, params, value_fn=bowl)
        params = optax.apply_updates(params, updates)
    expected = jw.solve(jw.Problem(bowl, LOWER, UPPER), jw.gwo(8), key=2, max_steps=16, x0=np.zeros(4))
    assert_allclose(params, expected.x, rtol=1e-9)
    assert state.search.num_evals == expected.num_evals + 16

    # The same function, reading a new value: nothing of the old loss may be compiled in.
    state, offset = search.init(params), 0
    for offset in (0, 100):
        _, state = search.update(None, state, params, value_fn=lambda x: bowl(x) + offset)  # noqa: B023
    assert state.search.memory.f.min() >= 100
    assert_allclose(state.search.best_fun, bowl(state.search.best_x) + 100)


def test_it_follows_a_changing_loss_beside_adam_in_a_chain():
    def loss(params, centre, floor):
        steps = jnp.floor(100 * jnp.abs(params["cut"] - centre)) + jnp.abs(params["count"] - 3)
        return steps + ((params["w"] - params["cut"]) ** 2).sum() / 10 + floor

    params = {"w": jnp.zeros(2, jnp.float32), "cut": jnp.float32(0), "count": jnp.int32(0)}
    search = jw.as_optax(jw.gwo(20), {"w": None, "cut": -2, "count": 0}, 5, max_steps=200)
    labels = {"w": "adam", "cut": "search", "count": "search"}
    both = optax.chain(
        optax.multi_transform({"adam": optax.adam(0.1), "search": search}, labels), optax.identity()
    )

    def step(carry, number):
        params, state = carry
        # The optimum jumps, and each loss is everywhere above the best score under the one before.
        batch = {"centre": jnp.where(number < 50, -1.0, 1.5), "floor": 1.0 * number}
        grads = params | {"w": jax.grad(lambda w: loss(params | {"w": w}, **batch))(params["w"])}
        updates, state = both.update(grads, state, params, value_fn=loss, all_params=params, value=0, **batch)
        return (optax.apply_updates(params, updates), state), None

    (params, _), _ = jax.lax.scan(step, (params, both.init(params)), jnp.arange(200))
    assert_allclose([params["cut"], *params["w"]], 1.5, atol=0.03)
    assert_array_equal(params["count"], np.int32(3), strict=True)

    with pytest.raises(TypeError, match="all_params=params"):
        jax.eval_shape(
            lambda: both.update(params, both.init(params), params, value_fn=loss, centre=0, floor=0)
        )


def test_bad_input_and_a_bare_scalar():
    search = jw.as_optax("gwo", -1, 1, max_steps=5)
    updates, _ = jax.eval_shape(lambda p: search.update(None, search.init(p), p, value_fn=jnp.abs), 0.5)
    assert updates.shape == ()
    with pytest.raises(ValueError, match="value_fn="):
        search.update(None, None, jnp.zeros(2))
    with pytest.raises(ValueError, match="no parameters"):
        search.init({})
    with pytest.raises(ValueError, match="lower must be a number, or a pytree like the parameters"):
        jw.as_optax("gwo", {"a": 0}, 1, max_steps=5).init({"b": jnp.zeros(2)})


def test_a_model_with_none_leaves_is_searched_and_flax_saves_its_state():
    from flax import serialization

    params = {"activation": None, "layers": [None, jnp.zeros(4)]}
    search = jw.as_optax(jw.gwo(8), {"activation": None, "layers": [None, LOWER]}, 3, max_steps=16)

    def step(params, state):
        updates, state = search.update(None, state, params, value_fn=lambda p: bowl(p["layers"][1]))
        return optax.apply_updates(params, updates), state

    outside = {"activation": None, "layers": [None, jnp.full(4, 9.0)]}
    updates, _ = search.update(None, search.init(outside), outside, value_fn=lambda p: jnp.nan)
    assert not updates["layers"][1].any()  # With no usable value, nothing moves.

    params, state = step(params, search.init(params))
    assert params["activation"] is None and bowl(params["layers"][1]) == pytest.approx(state.search.best_fun)
    restored = serialization.from_bytes(search.init(params), serialization.to_bytes(state))
    chex.assert_trees_all_equal(step(params, restored), step(params, state))
