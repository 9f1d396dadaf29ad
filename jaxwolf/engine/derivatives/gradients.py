"""Derivatives of a solution. The search runs without tangents, and they are attached to its result.

With `L` the Lagrangian of the active constraints, `fun` moves as `L` does at a fixed point (the envelope
theorem), and `x` moves so that the gradient of `L` stays as it is (the implicit function theorem).
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.tree_util import Partial

from jaxwolf.backend import internals
from jaxwolf.core.checks import is_traced
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import noise_keys
from jaxwolf.core.result import Result
from jaxwolf.core.state import signed
from jaxwolf.engine.derivatives.active_set import ActiveSet, find_active_set, kkt_inverse, lagrangian
from jaxwolf.engine.loop import Job
from jaxwolf.engine.scheduling.blocks import is_staging


class _Inputs(NamedTuple):
    """All that a solution depends on, as a pytree. `terms(x, key)` gives the objective and constraints."""

    terms: Partial
    lower: Array
    upper: Array


def is_transformed(*operands: Any) -> bool:
    """Whether the call is inside `jit`, `vmap`, `grad` or the like, and so may come to be differentiated."""
    with jax.disable_jit(False):
        return is_staging(*operands)


def detached(search: Callable[[Job, Array], Result], job: Job, key: Array) -> tuple[Result, bool]:
    """`search(job, key)` with no derivative, and whether the job's functions close over traced values."""
    program, shapes = jax.make_jaxpr(search, return_shape=True)(job, key)
    constants, operands = jax.tree.map(_stop, (program.consts, jax.tree.leaves((job, key))))
    outputs = internals.eval_jaxpr(program.jaxpr, constants, *operands)
    return jax.tree.unflatten(jax.tree.structure(shapes), outputs), is_traced(program.consts)


def with_gradients(result: Result, problem: Problem, closes_over_tracers: bool) -> Result:
    """The same result, whose `x` and `fun` have derivatives. They are traced only if they are asked for."""
    terms = Partial(_terms, problem.replace(evaluator=None))
    if closes_over_tracers:
        # A custom derivative sees only its arguments, so what the functions close over must become some.
        program = jax.make_jaxpr(terms)(jnp.zeros(problem.dim, problem.dtype), np.zeros(2, np.uint32))
        terms = Partial(functools.partial(_evaluate, program.jaxpr), program.consts)
    inputs = _Inputs(terms, problem.space.flatten(problem.lower), problem.space.flatten(problem.upper))
    if problem.objectives > 1:
        x, fun = _front(inputs, (result.x, result.fun))
        return dataclasses.replace(result, x=x, fun=fun)
    attach = functools.partial(_solution, tuple(problem.space.discrete.tolist()), inputs)
    answer = result.state.answer
    x, f = (jax.vmap(attach) if answer.f.ndim else attach)(answer.x, answer.f, result.state.key)
    return dataclasses.replace(result, x=problem.space.decode(x), fun=-f if problem.maximize else f)


@jax.custom_jvp
def _front(inputs: _Inputs, front: Any) -> Any:
    return front


@_front.defjvp
def _front_jvp(primals: Any, tangents: Any) -> Any:
    raise ValueError(
        'a front has no derivative, because its points are not unique. Pass gradient="stop" to make it a '
        "constant, or solve a weighted sum of the objectives"
    )


def _stop(leaf: Any) -> Any:
    differentiable = is_traced(leaf) and isinstance(jax.typeof(leaf), internals.ShapedArray)
    return jax.lax.stop_gradient(leaf) if differentiable else leaf


def _terms(problem: Problem, x: Array, key: Array) -> tuple[Array, Array, Array]:
    noise = noise_keys(key, jnp.zeros(1, jnp.int32))[0] if problem.noisy else None
    value = problem.objective(x, noise)
    return signed(value, problem.maximize), *problem.residuals(x)


def _evaluate(jaxpr: Any, constants: list[Any], x: Array, key: Array) -> tuple[Array, ...]:
    return tuple(internals.eval_jaxpr(jaxpr, constants, x, key))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solution(discrete: Any, inputs: _Inputs, x: Array, f: Array, key: Array) -> tuple[Array, Array]:
    return x, f


@functools.partial(_solution.defjvp, symbolic_zeros=True)
def _solution_jvp(discrete: Any, primals: Any, tangents: Any) -> Any:
    inputs, x, f, key = primals
    try:
        active = _active_set(discrete, *jax.tree.map(_stop, (inputs, x, key)))
        point = _stationary(inputs, jnp.concatenate([x, active.multipliers]), active, f < jnp.inf, key)
        moved, changed = _motion(inputs, _moving(tangents[0]), point, active, f < jnp.inf, key)
    except (ValueError, TypeError, NotImplementedError) as error:
        error.add_note(
            "Differentiating solve takes second derivatives of fn and the constraints. "
            'If they have none, pass gradient="stop".'
        )
        raise
    return _solution(discrete, *primals), (moved[: len(x)], changed)


@jax.custom_jvp
def _stationary(inputs: _Inputs, point: Array, active: ActiveSet, found: Array, key: Array) -> Array:
    """`x` and the multipliers, moving with the inputs, so that higher derivatives are right too."""
    return point


@functools.partial(_stationary.defjvp, symbolic_zeros=True)
def _stationary_jvp(primals: Any, tangents: Any) -> tuple[Array, Array]:
    point = _stationary(*primals)
    return point, _motion(primals[0], _moving(tangents[0]), point, *primals[2:])[0]


def _moving(tangents: _Inputs) -> dict[int, Array]:
    """The tangents that are not known to be zero, by the number of their leaf."""
    leaves = enumerate(jax.tree.leaves(tangents))
    return {i: t for i, t in leaves if not isinstance(t, SymbolicZero) and t.dtype != jax.dtypes.float0}


# By default an accelerator multiplies float32 matrices with 8 to 11 bits, which the inverse would amplify.
@functools.partial(jax.jit, static_argnums=0)
@jax.default_matmul_precision("highest")
def _active_set(discrete: Any, inputs: _Inputs, x: Array, key: Array) -> ActiveSet:
    return find_active_set(lambda x: inputs.terms(x, key), x, inputs.lower, inputs.upper, jnp.array(discrete))


@jax.jit
@jax.default_matmul_precision("highest")
def _motion(
    inputs: _Inputs, tangents: dict[int, Array], point: Array, active: ActiveSet, found: Array, key: Array
) -> tuple[Array, Array]:
    """The tangents of the point (`x`, then the multipliers) and of the minimum."""
    leaves, treedef = jax.tree.flatten(inputs)
    dim = len(active.free)

    def value(inputs: _Inputs, point: Array) -> Array:
        return lagrangian(inputs.terms(point[:dim], key), point[dim:], active.binding)

    def displaced(moving: dict[int, Array]) -> tuple[_Inputs, Array]:
        """The new inputs, and the point after its active bounds have pushed it."""
        new = jax.tree.unflatten(treedef, [moving.get(number, leaf) for number, leaf in enumerate(leaves)])
        push = jnp.where(active.at_lower, new.lower - inputs.lower, 0)
        push += jnp.where(active.at_upper, new.upper - inputs.upper, 0)
        return new, point + jnp.pad(push, (0, len(point) - dim))

    # In widths of the box, so that the user's units do not decide which directions count as flat.
    unit = jax.lax.stop_gradient(
        jnp.pad(inputs.upper - inputs.lower, (0, len(point) - dim), constant_values=1)
    )
    matrix = unit[:, None] * jax.hessian(value, 1)(inputs, point) * unit[None]
    inverse = unit[:, None] * kkt_inverse(matrix[:dim, :dim], matrix[dim:, :dim], active.free, active.binding)
    adjusting = jnp.concatenate([active.free, active.binding])

    def imbalance(moving: dict[int, Array]) -> Array:
        return jnp.where(adjusting, unit * jax.grad(value, 1)(*displaced(moving)), 0)

    moving = {number: leaves[number] for number in tangents}
    _, pushed = jax.jvp(lambda moving: displaced(moving)[1], (moving,), (tangents,))
    moved = pushed - inverse @ _finite_jvp(imbalance, moving, tangents, found)
    slopes = jax.grad(lambda moving: value(*displaced(moving)))(moving)
    changes = (
        jnp.sum(jnp.where(found & jnp.isfinite(slopes[n]), slopes[n], 0) * tangents[n]) for n in moving
    )
    return jnp.where(found, moved, 0), sum(changes, jnp.zeros((), point.dtype)).astype(point.dtype)


def _finite_jvp(function: Callable[[Any], Array], primals: Any, tangents: Any, found: Array) -> Array:
    """The tangent of `function`, with zero in place of a derivative that is not finite.

    Reverse mode needs the tangent to be linear, so it cannot be checked itself. A probe in each direction
    finds the entries to leave out.
    """
    output, linear = jax.linearize(function, primals)
    forward = linear(jax.tree.map(jnp.ones_like, tangents))
    (backward,) = jax.linear_transpose(linear, tangents)(jnp.ones_like(output))
    kept = jax.tree.map(lambda t, probe: jnp.where(found & jnp.isfinite(probe), t, 0), tangents, backward)
    return jnp.where(found & jnp.isfinite(forward), linear(kept), 0)
