"""The contract check for objectives outside JAX."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.api import solve
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.interop.host.ask_tell import AskTell
from jaxwolf.testing.objectives import count_objectives, with_rival

_LOWER, _UPPER, _CENTRE = np.array([-4.0, -3.0, -5.0]), np.array([5.0, 6.0, 3.0]), np.array([1.0, -0.5, 0.3])

_seen: list[np.ndarray] = []


def _terraces(objectives: int, x: Array) -> Array:
    """Multiples of a power of two, on which NumPy and XLA agree to the last bit."""
    value = (abs(x - _CENTRE.astype(x.dtype)) * 1024 // 1).sum() / 1024
    return with_rival(value, x[0] * 1024 // 1 / 1024, objectives)


def _spy(problem: Problem, points: Array, active: Array, keys: Array | None, gradients: bool) -> Measurement:
    jax.debug.callback(
        lambda x, rows: _seen.extend(np.asarray(x)[np.asarray(rows)]), points, active, ordered=True
    )
    return jax.vmap(problem.terms)(points)


def check_ask_tell(optimizer: Optimizer) -> None:
    """Ask/tell asks for the points that `solve` evaluates, in their order, and resumes after any batch."""
    budget = 12 * optimizer.size(len(_CENTRE)) + 7
    objectives = count_objectives(optimizer)
    terraces = functools.partial(_terraces, objectives)
    begin = functools.partial(AskTell, _LOWER, _UPPER, optimizer, max_evals=budget, objectives=objectives)
    problem = Problem(terraces, _LOWER, _UPPER, objectives=objectives)
    _seen.clear()
    expected = solve(problem.replace(evaluator=_spy), optimizer, max_evals=budget)
    jax.effects_barrier()

    search, asked = begin(), []
    while not search.done:
        asked.extend(points := search.ask())
        search.tell([terraces(x) for x in points])
        search = begin(resume=search.snapshot())

    # The two programs are compiled apart, so they may round differently.
    tolerance = float(jnp.finfo(expected.fun.dtype).eps) ** 0.5
    np.testing.assert_allclose(asked, _seen, atol=tolerance, err_msg="the points asked for")
    result = search.result()
    np.testing.assert_allclose(result.x, expected.x, atol=tolerance, err_msg="the best point")
    for field in ("fun", "num_evals", "num_steps", "status"):
        np.testing.assert_array_equal(getattr(result, field), getattr(expected, field), err_msg=field)
