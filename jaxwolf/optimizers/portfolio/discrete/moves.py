"""The neighbours of a point, by the kind and the number of a move."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.optimizers.portfolio.discrete import model
from jaxwolf.optimizers.portfolio.discrete.lattice import Layout, code_bounds, layout_of, to_codes, to_points

# On numbers, bits and options: one goes a step, one goes far, one goes up and another down, several move.
# On a permutation: a segment is reversed, two items swap, an item is inserted elsewhere, a block is.
# The last kind comes from the module `model`.
STEP, JUMP, EXCHANGE, SCATTER, REVERSE, SWAP, INSERT, BLOCK, MODEL = KINDS = range(9)
_MOST_MOVES = 2**29
# A move that is no single step goes from this share of the range to half of it.
_SHORTEST = 0.02


def cycle_lengths(problem: Problem) -> np.ndarray:
    """The number of moves of each kind; 0 for a kind that the space lacks."""
    layout = layout_of(problem.space)
    sites, items = int(np.sum(~layout.item)), int(np.sum(layout.item))
    reach = min(int(layout.size[layout.item].max(initial=1)) - 1, _MOST_MOVES // max(items, 1))
    on_sites = [2 * sites, 2 * sites * (~layout.nominal).any(), *[2 * sites * (sites > 1)] * 2]
    return np.array(
        on_sites
        + [items * ((reach + 1) // 2)] * 2
        + [items * reach, items * reach * (reach > 2), model.applies(problem)]
    )


def neighbours(problem: Problem, here: Array, kinds: Array, numbers: Array, rng: Random) -> Array:
    """The codes after each move from `here`, which has one row, or one for each move."""
    layout, moved = layout_of(problem.space), jnp.broadcast_to(here, (len(kinds), problem.dim))
    kinds, numbers = kinds[:, None], numbers[:, None]
    if not layout.item.all():
        moved = _change_sites(problem, here, kinds, numbers, rng)
    return _reorder(layout, moved, kinds, numbers, rng) if layout.item.any() else moved


def _change_sites(problem: Problem, here: Array, kinds: Array, numbers: Array, rng: Random) -> Array:
    layout, (lower, upper) = layout_of(problem.space), code_bounds(problem)
    sites, shape = np.flatnonzero(~layout.item).astype(np.int32), (len(kinds), problem.dim)
    lots, lengths, coins = rng.uniform(shape), rng.uniform(shape), rng.uniform(shape) < 0.5
    column, is_option = jnp.arange(problem.dim, dtype=jnp.int32)[None], layout.option[None]
    can_rise = (here < upper) & ~layout.item[None]
    can_fall = jnp.where(is_option, can_rise, (here > lower) & ~layout.item[None])

    single = column == jnp.asarray(sites)[numbers % len(sites)]
    riser = column == jnp.argmax(jnp.where(can_rise, lots, -1), axis=1, keepdims=True)
    faller = column == jnp.argmax(jnp.where(can_fall & ~riser, 1 - lots, -1), axis=1, keepdims=True)
    # Mostly two or three, but with a heavy tail (Doerr et al. 2017).
    several = single | (lots * len(sites) < rng.uniform((len(kinds), 1)) ** -0.8)
    moving = jnp.where(kinds == EXCHANGE, riser | faller, jnp.where(kinds == SCATTER, several, single))
    moving &= (kinds < REVERSE) & ~layout.item[None]
    up = jnp.where(kinds == EXCHANGE, riser, jnp.where(kinds == SCATTER, coins, numbers < len(sites)))
    direction = jnp.where(up & can_rise | ~can_fall, 1, -1).astype(here.dtype)

    moved = here + direction
    if not layout.nominal.all():
        width = (problem.box[1] - problem.box[0])[None]
        distance = width * 0.5 * (2 * _SHORTEST) ** jnp.where(kinds == JUMP, lengths / 2, lengths)
        far = to_codes(problem, to_points(problem, here) + direction * distance)
        whole = here + direction * jnp.maximum(jnp.round(jnp.abs(far - here)), 1)
        stepping = (kinds == STEP) | (kinds == EXCHANGE)
        moved = jnp.where(problem.space.discrete[None], jnp.where(stepping, moved, whole), far)
    moved = jnp.where(moving, jnp.clip(moved, lower, upper), here)
    if not layout.option.any():
        return moved
    claims = jnp.where(moving & can_rise, 2 + column, here.astype(jnp.int32))
    winners = jax.ops.segment_max(claims.T, layout.first, problem.dim, indices_are_sorted=True)
    return jnp.where(is_option, claims == winners[layout.first].T, moved)


def _reorder(layout: Layout, codes: Array, kinds: Array, numbers: Array, rng: Random) -> Array:
    items = np.flatnonzero(layout.item).astype(np.int32)
    anchor = jnp.asarray(items)[numbers % len(items)]
    first, count = jnp.asarray(layout.first)[anchor], jnp.asarray(layout.size)[anchor]
    origin = anchor - first
    target = (origin + 1 + numbers // len(items) % jnp.maximum(count - 1, 1)) % count
    low, high, place = jnp.minimum(origin, target), jnp.maximum(origin, target), codes.astype(jnp.int32)

    # To insert an item or a block at the other end of a segment is to rotate the segment.
    length = high - low + 1
    block = (2 * jnp.maximum(length / 4, 2).astype(codes.dtype) ** rng.uniform(kinds.shape) ** 2).astype(
        jnp.int32
    )
    turn = jnp.minimum(jnp.where(kinds == BLOCK, block, 1), length - 1)
    rotated = place + jnp.where(origin < target, length - turn, turn)
    rotated = jnp.where(rotated > high, rotated - length, rotated)
    inside = jnp.where(kinds == SWAP, (place == low) | (place == high), (low <= place) & (place <= high))
    inside &= (kinds >= REVERSE) & (layout.first[None] == first)
    return jnp.where(
        inside, jnp.where(kinds >= INSERT, rotated, low + high - place).astype(codes.dtype), codes
    )
