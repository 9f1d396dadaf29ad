import jax
import jax.numpy as jnp

import jaxwolf as jw
from jaxwolf.engine.scheduling.program import _objective_chooser


def test_a_branch_that_only_some_runs_take_still_switches_between_objectives():
    members = jw.Problem(jnp.sum, 0, 1, dim=2), jw.Problem(jnp.prod, 0, 1, dim=2)

    def run(coin, index):
        return jax.lax.cond(
            coin, lambda: _objective_chooser(("runs",))(jnp.ones(2), index, members), lambda: 0.0
        )

    program = jax.make_jaxpr(jax.vmap(run, (0, None), axis_name="runs"))(jnp.array([True, False]), 0)
    assert "cond" in [equation.primitive.name for equation in program.eqns]
