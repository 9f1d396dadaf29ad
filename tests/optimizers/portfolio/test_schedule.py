import jax.numpy as jnp
import pytest

from jaxwolf.optimizers.portfolio import schedule
from jaxwolf.optimizers.portfolio.budget import Budget


@pytest.mark.parametrize("least", [schedule.SMALL_ES, schedule.LARGE_ES, schedule.ES_AT_BEST, schedule.HOP])
def test_the_restart_that_has_had_least_goes_next(least):
    yes, no, never = jnp.array(True), jnp.array(False), jnp.array(1.0)
    budget = Budget(1e4, yes, yes, no, 0.1, never, never, 4, 0.1)
    now = schedule.first_schedule(jnp.int32(schedule.FIRST_ES), jnp.zeros(3), jnp.array(0.5))
    now = now._replace(spent=jnp.full(len(schedule.METHODS), 0.05).at[least].set(0.001))
    assert schedule.choose(now, budget, jnp.array(0.0), False) == least
