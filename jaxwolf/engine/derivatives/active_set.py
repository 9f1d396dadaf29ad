"""Which bounds and constraints hold a solution in place.

A population ends near a boundary, not on it, so no threshold on the distance alone can tell. Here a
boundary is active if the minimum of the local quadratic model lies on it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array

# x -> (objective, inequalities, equalities)
Terms: TypeAlias = Callable[[Array], tuple[Array, Array, Array]]

# In widths of the box. A boundary further away is never active: the model is not trusted that far.
_REACH = 0.05
# The least curvature of the model in each pass, relative to its slope. A pass needs the multipliers of
# the one before for the constraints' curvature, so the first, which has none, takes a short step.
_DAMPING = (10.0, 1e-2, 1e-6)


class ActiveSet(NamedTuple):
    """Masks over the coordinates, then a mask and multipliers over the inequalities and equalities."""

    at_lower: Array
    at_upper: Array
    free: Array
    binding: Array
    multipliers: Array


def lagrangian(terms: tuple[Array, Array, Array], multipliers: Array, binding: Array) -> Array:
    objective, *constraints = terms
    return objective + jnp.sum(multipliers * jnp.where(binding, jnp.concatenate(constraints), 0))


def find_active_set(terms: Terms, x: Array, lower: Array, upper: Array, integer: Array) -> ActiveSet:
    """The active set of a point near a local minimum."""
    width, dim = upper - lower, len(x)
    movable = ~integer & (width > 0)
    _, inequalities, equalities = terms(x)
    raw_slope, *normals = jax.jacrev(terms)(x)
    slope, jacobian = (
        _finite(jnp.where(movable, raw_slope * width, 0)),
        _finite(jnp.concatenate(normals) * jnp.where(movable, width, 0)[None]),
    )
    lengths = jnp.linalg.norm(jacobian, axis=1)
    usable = lengths > 0
    lengths = jnp.where(usable, lengths, 1)
    is_equality = jnp.arange(len(jacobian)) >= len(inequalities)
    gaps = jnp.concatenate([jnp.maximum(-inequalities, 0), jnp.zeros_like(equalities)]) / lengths
    span = jnp.where(movable, width, 1)
    # The walls are the lower bounds, the upper bounds and the constraints, in that order.
    slack = jnp.concatenate([(x - lower) / span, (upper - x) / span, gaps])
    touching = slack[: 2 * dim] <= 1e-6
    pressed = jnp.concatenate([raw_slope > 0, raw_slope < 0]) & touching & jnp.tile(movable, 2)
    eps = jnp.finfo(x.dtype).eps

    def refine(carry: tuple[Array, Array], damping: Array) -> tuple[tuple[Array, Array], None]:
        held, multipliers = carry
        hessian = jax.hessian(lambda x: lagrangian(terms(x), multipliers, held[2 * dim :]))(x)
        hessian = jnp.where(movable[:, None] & movable[None], hessian * width[:, None] * width[None], 0)
        curvatures, axes = jnp.linalg.eigh(_finite(hessian))
        floor = jnp.maximum(damping * jnp.max(jnp.abs(slope)), 100 * eps * jnp.max(jnp.abs(curvatures)))
        convex = (axes * jnp.maximum(jnp.abs(curvatures), floor)[None]) @ axes.T
        model = _Model(convex, slope, jacobian / lengths[:, None], slack, movable, is_equality)
        held, forces = _minimise(model, jnp.concatenate([pressed, is_equality & usable]))
        return (held, forces / lengths), None

    dampings = jnp.array(_DAMPING if len(jacobian) else _DAMPING[-1:], x.dtype)
    (held, multipliers), _ = jax.lax.scan(
        refine, (jnp.zeros_like(slack, bool), jnp.zeros_like(gaps)), dampings
    )
    at_lower, at_upper, binding = jnp.split(held & (slack <= _REACH), [dim, 2 * dim])
    multipliers = jnp.where(binding, multipliers, 0)
    # A coordinate of no width follows the bound that it presses on, and so does one with an infinite slope.
    force = jax.grad(lambda x: lagrangian(terms(x), multipliers, binding))(x)
    stuck = ~integer & ((width == 0) | ~jnp.isfinite(force))
    at_lower |= stuck & (x == lower) & ((force >= 0) | (width > 0)) & ~at_upper
    at_upper |= stuck & (x == upper) & ~at_lower
    return ActiveSet(at_lower, at_upper, movable & ~at_lower & ~at_upper, binding, multipliers)


def kkt_inverse(hessian: Array, jacobian: Array, free: Array, binding: Array) -> Array:
    """The pseudo-inverse of `[[hessian, jacobian.T], [jacobian, 0]]` on the free and binding rows.

    The matrix is balanced first, so that the units of the objective and the constraints do not decide which
    directions count as flat.
    """
    hessian = jnp.where(free[:, None] & free[None], hessian, 0)
    jacobian = jnp.where(binding[:, None] & free[None], jacobian, 0)
    fixed_hessian, fixed_jacobian = jax.lax.stop_gradient((hessian, jacobian))
    rows = jnp.max(jnp.abs(fixed_hessian), axis=1)
    rows = jnp.maximum(rows, jnp.finfo(rows.dtype).eps ** 0.5 * jnp.max(rows))
    columns = jnp.where(rows > 0, jax.lax.rsqrt(rows), 1)
    lengths = jnp.linalg.norm(fixed_jacobian * columns[None], axis=1)
    scale = jnp.concatenate([columns, jnp.where(lengths > 0, 1 / lengths, 1)])
    scale = jnp.where(jnp.concatenate([free, binding]), scale, 0)
    corner = jnp.zeros((len(jacobian), len(jacobian)), hessian.dtype)
    matrix = scale[:, None] * jnp.block([[hessian, jacobian.T], [jacobian, corner]]) * scale[None]
    inverse = jnp.linalg.pinv(_finite(matrix), rtol=20 * jnp.finfo(matrix.dtype).eps, hermitian=True)
    return scale[:, None] * inverse * scale[None]


class _Model(NamedTuple):
    """Minimise `slope @ d + d @ hessian @ d / 2`, coming no more than `slack` closer to any wall."""

    hessian: Array
    slope: Array
    normals: Array
    slack: Array
    movable: Array
    is_equality: Array


def _minimise(model: _Model, held: Array) -> tuple[Array, Array]:
    """The walls on which the model's minimum lies, and the constraints' multipliers.

    This is the primal active-set method (Nocedal and Wright, Numerical Optimization, algorithm 16.3).
    """
    dim, walls = len(model.slope), jnp.arange(len(held))
    noise = jnp.finfo(model.slope.dtype).eps ** 0.5

    def approach(d: Array) -> Array:
        return jnp.concatenate([-d, d, model.normals @ d])

    def iterate(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        d, held, _, count, _ = carry
        at_lower, at_upper, binding = jnp.split(held, [dim, 2 * dim])
        inverse = kkt_inverse(model.hessian, model.normals, model.movable & ~at_lower & ~at_upper, binding)
        step, forces = jnp.split(-inverse[:, :dim] @ (model.slope + model.hessian @ d), [dim])
        speed = approach(step)
        closing = ~held & (speed > noise * jnp.maximum(jnp.max(jnp.abs(step)), jnp.max(jnp.abs(d))))
        room = jnp.where(closing, jnp.maximum(model.slack - approach(d), 0) / speed, jnp.inf)
        blocked = jnp.min(room) < 1
        d += jnp.minimum(jnp.min(room), 1) * step
        residual = model.slope + model.hessian @ d + forces @ model.normals
        pressure = jnp.concatenate([residual, -residual, jnp.where(model.is_equality, 0, forces)])
        pressure = jnp.where(held, pressure, 0)
        pulled = jnp.min(pressure) < 0
        changed = walls == jnp.where(blocked, jnp.argmin(room), jnp.argmin(pressure))
        return d, held ^ (changed & (blocked | pulled)), forces, count + 1, blocked | pulled

    start = (jnp.zeros_like(model.slope), held, jnp.zeros_like(model.slack[2 * dim :]), jnp.int32(0), True)
    _, held, forces, _, _ = jax.lax.while_loop(lambda c: c[4] & (c[3] < 2 * len(walls)), iterate, start)
    return held, forces


def _finite(array: Array) -> Array:
    return jnp.where(jnp.isfinite(array), array, 0)
