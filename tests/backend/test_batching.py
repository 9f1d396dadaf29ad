import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxwolf as jw
from jaxwolf.backend.batching import in_turn

X = np.array([[-2.0, 0.5, 3.0], [1.0, -1.0, 4.0]])


def branching(x, scale):
    return in_turn(lambda x: jax.lax.cond(x > 0, lambda: scale * x**2, lambda: jnp.sin(x)), x)


def test_values_and_gradients_are_those_of_plain_vmap():
    scales = np.array([2.0, 3.0])
    both = jax.vmap(jax.vmap(branching, (0, None)))
    assert_allclose(jax.jit(both)(X, scales), np.where(X > 0, scales[:, None] * X**2, np.sin(X)))
    slopes = np.where(X > 0, 2 * scales[:, None] * X, np.cos(X))
    assert_allclose(jax.grad(lambda x: both(x, scales).sum())(X), slopes)
    assert_allclose(jax.vmap(jax.grad(branching), (0, None))(X[0], 2.0), slopes[0])
    assert_allclose(jax.grad(branching, 1)(3.0, 2.0), 9)


def test_a_collective_still_sees_the_whole_batch():
    shares = jax.vmap(lambda x: in_turn(lambda x: x / jax.lax.psum(x, "all"), x), axis_name="all")
    assert_allclose(shares(X[1]), X[1] / 4)


class sometimes(jw.gwo):
    diverges = True

    def update(self, state, problem, rng):
        taken = rng.uniform() < 0.5
        return jax.lax.cond(taken, lambda: jw.gwo.update(self, state, problem, rng.fold_in(0)), lambda: state)


@pytest.mark.parametrize("door", ["solve", "step"])
def test_under_a_callers_vmap_a_diverging_optimizer_pays_only_for_the_branches_taken(door):
    asked, pack = [], sometimes(pop_size=4)

    def logged(x):
        asked.append(x)
        return np.sum(x**2)

    def objective(x):
        return jax.pure_callback(logged, jax.ShapeDtypeStruct((), x.dtype), x, vmap_method="sequential")

    def run(key):
        problem = jw.Problem(objective, -1, 1, dim=2)
        if door == "solve":
            return jw.solve(problem, pack, key, 1).state
        return pack.step(pack.init(key, problem, 1), problem)

    counts = np.asarray(jax.jit(jax.vmap(run))(jax.random.split(jax.random.key(0), 8)).num_evals)
    assert set(counts) == {4, 8} and len(asked) == counts.sum()


def test_an_accelerator_takes_the_batch_at_once():
    traced = jax.jit(jax.vmap(branching)).trace(X[0], X[1])
    loops = ["while" in traced.lower(lowering_platforms=(name,)).as_text() for name in ("cpu", "cuda", "tpu")]
    assert loops == [True, False, False]
