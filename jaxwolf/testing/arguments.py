"""Contract checks on requests that must be refused, and on odd shapes that must not be."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from jaxwolf.api import solve
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.testing.objectives import count_objectives, with_rival


def check_refusals(optimizer: Optimizer) -> None:
    """Too small a population, too small a budget and zero runs raise an error that gives the minimum."""
    objectives = count_objectives(optimizer)
    problem = Problem(lambda x: with_rival(x[0], x[1], objectives), -1, 1, dim=3, objectives=objectives)
    least, first = optimizer.min_pop_size, optimizer.size(3)
    _refuses(lambda: optimizer.replace(pop_size=least - 1), f"at least {least}")
    _refuses(lambda: solve(problem, optimizer, max_evals=first - 1), f"at least {first}")
    _refuses(lambda: solve(problem, optimizer, max_steps=1, runs=0), "at least 1")
    _refuses(lambda: optimizer.replace(popsize=first), "pop_size")


def check_smallest_case(optimizer: Optimizer) -> None:
    """The smallest population works in one dimension, with noise and a penalty."""
    objectives = count_objectives(optimizer)
    problem = Problem(
        lambda x, key: with_rival(x[0] + jax.random.uniform(key), x[0], objectives),
        -1,
        1,
        dim=1,
        noisy=True,
        objectives=objectives,
        constraints=jnp.sin,
        penalty="static",
    )
    smallest = optimizer.replace(pop_size=optimizer.min_pop_size)
    result = jax.eval_shape(lambda: solve(problem, smallest, max_steps=5))
    rows = (smallest.front_size(problem),) if optimizer.multi_objective else ()
    assert result.x.shape == (*rows, 1), f"x has shape {result.x.shape}"


def _refuses(request: Callable[[], Any], words: str) -> None:
    try:
        request()
    except ValueError as error:
        assert words in str(error), f"the error does not say {words!r}: {error}"
    else:
        raise AssertionError(f"expected an error that says {words!r}")
