"""The quadratic program behind each step of the local search.

It is the dual active-set method of Goldfarb and Idnani (1983), in a frame where the Hessian is the identity.
Every iteration is a rank-one update, so nothing is decomposed. Capping the multipliers turns the constraints
into an exact penalty, so redundant and contradictory ones need no special care.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.operators.covariance import matmul


class _Iterate(NamedTuple):
    z: Array
    multipliers: Array
    active: Array
    projector: Array  # Onto the directions that keep the active rows as they are.
    inverse: Array  # The pseudo-inverse of the active rows, transposed; zero in the other rows.
    entering: Array  # The row to satisfy next, or -1 at the solution.
    steps: Array


def solve_quadratic(
    gradient: Array, rows: Array, limits: Array, firmness: Array
) -> tuple[Array, Array, Array]:
    """Minimise `gradient @ z + z @ z / 2` subject to `rows @ z <= limits`.

    A row gives way once it pulls `firmness` times harder than the gradient or the largest violation does.

    Returns:
        The solution, the multipliers, and whether any row gave way.
    """
    eps, lengths = jnp.finfo(gradient.dtype).eps, jnp.linalg.norm(rows, axis=1)
    usable = (lengths > 0) & jnp.isfinite(limits / lengths)
    lengths = jnp.where(usable, lengths, jnp.inf)
    rows, limits = rows / lengths[:, None], jnp.where(usable, limits / lengths, 0)
    force = jnp.maximum(jnp.linalg.norm(gradient), -jnp.min(limits))
    caps, index = firmness * force, jnp.arange(len(rows), dtype=jnp.int32)

    def iterate(now: _Iterate) -> _Iterate:
        own, normal = index == now.entering, rows[now.entering]
        excess = matmul(normal, now.z) - limits[now.entering]
        sign = jnp.sign(excess)
        free = matmul(now.projector, normal)
        rates = sign * jnp.where(own, 1, -matmul(now.inverse, normal))
        moving = (now.active | own) & (rates != 0)
        ends = jnp.where(rates > 0, caps, 0)
        room = jnp.where(moving, (ends - now.multipliers) / rates, jnp.inf)
        blocker, square = jnp.argmin(room), matmul(free, free)
        full = jnp.where(square > eps**1.25, jnp.abs(excess) / square, jnp.inf)
        length = jnp.where(sign == 0, 0, jnp.minimum(full, room[blocker]))
        adds = full <= length
        blocked = ~adds & (index == blocker)
        drops = ~adds & now.active[blocker]

        v = jnp.where(adds, free, jnp.where(drops, now.inverse[blocker], 0))
        dual = v / jnp.where(adds | drops, matmul(v, v), 1)
        active = jnp.where(adds, now.active | own, now.active & ~blocked)
        inverse = now.inverse + jnp.outer(own - matmul(now.inverse, jnp.where(adds, normal, v)), dual)
        z = now.z - sign * length * free
        multipliers = jnp.where(blocked, ends, now.multipliers + jnp.where(moving, length * rates, 0))
        return _Iterate(
            z,
            multipliers,
            active,
            now.projector + jnp.outer(jnp.where(adds, -v, v), dual),
            jnp.where(active[:, None], inverse, 0),
            jnp.where(drops, now.entering, most_violated(z, multipliers, active)),
            now.steps + 1,
        )

    def most_violated(z: Array, multipliers: Array, active: Array) -> Array:
        excess = matmul(rows, z) - limits
        excess = jnp.where(active, 0, jnp.where(multipliers >= caps, -excess, excess))
        return jnp.where(jnp.max(excess) > 4 * eps * force, jnp.argmax(excess).astype(jnp.int32), -1)

    none, nothing = jnp.zeros_like(limits), jnp.zeros(len(rows), bool)
    identity, entering = jnp.eye(len(gradient), dtype=rows.dtype), most_violated(-gradient, none, nothing)
    last = jax.lax.while_loop(
        lambda now: (now.entering >= 0) & (now.steps < 3 * len(rows)),
        iterate,
        _Iterate(-gradient, none, nothing, identity, jnp.zeros_like(rows), entering, jnp.int32(0)),
    )
    # The solution is a small difference of large steps, so the active rows are met once more.
    z = last.z - matmul(matmul(rows, last.z) - limits, last.inverse)
    return z, last.multipliers / lengths, jnp.any((last.multipliers >= caps) & (caps > 0))
