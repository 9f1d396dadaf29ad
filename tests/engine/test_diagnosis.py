"""Mistakes that would otherwise end with `success=True`."""

import random
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.api import make_job
from jaxwolf.operators import evaluate, improve

PROBLEM, GENERATOR = jw.Problem(jnp.sum, -1, 1, dim=2), np.random.default_rng(0)


def optimizer(update):
    return type("mine", (jw.Optimizer,), {"update": lambda self, *given: update(*given)})()


def noisy(draw):
    return lambda state, problem, rng: improve(state, problem, state.positions + draw(state.positions.shape))


def drops_all(state, problem, rng):
    improve(state, problem, state.positions / 2)
    return state


def drops_one(state, problem, rng):
    _, trial = evaluate(state, problem, state.positions / 2)
    return improve(state, problem, trial.x)


def loops(state, problem, rng):
    def once(index, state):
        return improve(state, problem, jax.random.normal(rng.fold_in(index).key, state.positions.shape))

    return jax.lax.cond(state.num_steps > 3, lambda: jax.lax.fori_loop(0, 3, once, state), lambda: state)


@pytest.mark.parametrize(
    ("update", "cause"),
    [
        (noisy(lambda shape: np.random.normal(size=shape)), "draws from np.random,"),
        (noisy(lambda shape: random.random()), "draws from random,"),
        (noisy(GENERATOR.random), "another source outside JAX"),
        (noisy(lambda shape: jax.random.normal(jax.random.PRNGKey(0), shape)), "a fixed JAX key"),
        (drops_all, "drops the state"),
        (drops_one, "drops the state"),
        (lambda state, problem, rng: state, "evaluates nothing"),
    ],
)
def test_the_cause_is_named_each_time(update, cause):
    mine = optimizer(update)
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"mine .*{cause}") as caught:
            make_job(PROBLEM, mine)
        assert len(caught) == 1


def test_every_door_warns():
    mine = optimizer(drops_all)
    for door in (
        lambda: jw.solve(PROBLEM, mine, max_steps=1),
        lambda: jw.minimize(sum, [(-1, 1)] * 2, optimizer=mine, max_steps=1),
        lambda: jw.AskTell(-1, 1, mine, max_steps=1, dim=2),
        lambda: jw.as_optax(mine, -1, 1, max_steps=1).init(jnp.zeros(2)),
        lambda: jw.sweep(mine, PROBLEM, 1, max_steps=1),
    ):
        with pytest.warns(UserWarning, match="drops the state"):
            door()


def test_sound_optimizers_get_no_warning():
    with warnings.catch_warnings(action="error"):
        make_job(PROBLEM, optimizer(loops))
        for base in (jw.dlgwo, jw.cmaes):
            make_job(PROBLEM, type("derived", (base,), {})())


def test_noise_that_is_frozen_into_an_objective_or_a_constraint_is_named():
    def frozen(x):
        return x.sum() + np.random.normal()

    for label, problem in (
        ("fn", PROBLEM.replace(fn=frozen)),
        ("constraints", PROBLEM.replace(constraints=frozen)),
    ):
        with pytest.warns(UserWarning, match=f"{label} draws from np.random.*noisy=True"):
            jax.eval_shape(lambda p=problem: jw.solve(p, "gwo", max_steps=1))


def test_a_step_that_returns_no_state_is_named():
    with pytest.raises(TypeError, match=r"mine.update must return the state, got tuple; evaluate gives"):
        jw.solve(PROBLEM, optimizer(lambda state, problem, rng: evaluate(state, problem, state.positions)))
