"""Finds the mistakes in a user's optimizer that would otherwise end in a poor answer and `success=True`."""

import functools
import itertools
import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend import internals
from jaxwolf.core.digests import digest_of
from jaxwolf.core.optimizer import Optimizer, is_built_in
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.core.stepping import advance, begin
from jaxwolf.core.tracing import watching_host_generators

_MOST_EVALUATIONS = 64


def warn_of_mistakes(optimizer: Optimizer, problem: Problem) -> None:
    if is_built_in(optimizer):
        return
    # The user's functions play no part, so that a new objective needs no new look.
    bare = problem.replace(fn=jnp.sum, args=(), constraints=None, equalities=None, evaluator=None)
    leaves, structure = jax.tree.flatten((optimizer, bare))
    for mistake in _mistakes(structure, tuple((np.shape(leaf), jnp.result_type(leaf)) for leaf in leaves)):
        warnings.warn(f"{optimizer.name} {mistake}", stacklevel=4)


@functools.lru_cache(maxsize=64)
def _mistakes(structure: Any, leaves: tuple[Any, ...]) -> list[str]:
    optimizer, problem = structure.unflatten(jax.ShapeDtypeStruct(*leaf) for leaf in leaves)
    try:
        with watching_host_generators() as drew:
            (first, during_start), (second, _) = _trace(optimizer, problem), _trace(optimizer, problem)
    except Exception:  # It may need the real problem. If it is broken, its run will say how.
        return []
    found = []
    if drew or digest_of(first) != digest_of(second):
        found.append(
            f"draws from {drew[0] if drew else 'np.random or another source outside JAX'}, which runs "
            "once when JAX traces the step, so every step and run gets the same numbers. Draw from rng"
        )
    if _draws_from_a_fixed_key(first.jaxpr):
        found.append("draws from a fixed JAX key, so every step gets the same numbers. Draw from rng instead")
    marks = first.jaxpr.invars[:_MOST_EVALUATIONS]
    read = {id(variable) for equation in first.jaxpr.eqns for variable in equation.invars}
    made = np.array([id(mark) in read for mark in marks])
    kept = np.array(internals.used_inputs(first.jaxpr)[:_MOST_EVALUATIONS])
    if (made & ~kept).any():
        found.append(
            "drops the state that evaluate, move or improve returns, so those evaluations are neither "
            "counted nor kept. Write state = improve(state, ...), and return that state"
        )
    elif not made[during_start:].any():
        found.append("evaluates nothing in update, so it cannot gain. Call evaluate, move or improve")
    return found


def _trace(optimizer: Optimizer, problem: Problem) -> tuple[Any, int]:
    """The best value after a step, as a program of one input per evaluation; and how many the start makes."""
    calls, during_start = itertools.count(), []

    def best(marks: list[Array], optimizer: Optimizer, problem: Problem, key: Array) -> Array:
        def marked(problem: Problem, points: Array, active: Array, keys: Any, gradients: bool) -> Measurement:
            shape = (len(points),) if problem.objectives == 1 else (len(points), problem.objectives)
            return Measurement(jnp.broadcast_to(marks[next(calls)], shape))

        problem = problem.replace(evaluator=marked)
        state = begin(optimizer, key, problem, 1, 1, None)
        during_start.append(next(calls))
        return advance(optimizer, state, problem).best.f

    marks = [jax.ShapeDtypeStruct((), problem.dtype)] * _MOST_EVALUATIONS
    return jax.make_jaxpr(best)(marks, optimizer, problem, np.zeros(2, np.uint32)), during_start[0]


def _draws_from_a_fixed_key(jaxpr: Any) -> bool:
    """Whether numbers come from a key that depends on no input."""
    varying = set(map(id, jaxpr.invars))
    for equation in jaxpr.eqns:
        inputs = [(_is_key(each), id(each) in varying) for each in equation.invars]
        if (True, False) in inputs and (True, True) not in inputs and not any(map(_is_key, equation.outvars)):
            is_draw = equation.primitive.name == "random_bits" or "random_bits" in str(equation.params)
            if is_draw and equation.primitive.name not in ("while", "scan", "cond"):
                return True
        if any(varies for _, varies in inputs):
            varying.update(map(id, equation.outvars))
    return False


def _is_key(variable: Any) -> bool:
    return bool(jnp.issubdtype(getattr(variable.aval, "dtype", bool), jax.dtypes.prng_key))
