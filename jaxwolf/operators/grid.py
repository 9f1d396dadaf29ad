"""The grid over an archive's values, by which MOGWO and MOPSO favour its sparse parts."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.dominance import for_each
from jaxwolf.core.population import Population, take
from jaxwolf.core.random import Random
from jaxwolf.core.spacing import extent


def grid_edges(archive: Population, divisions: int, inflation: ArrayLike) -> Array:
    """`(divisions - 1, objectives)` even edges over the archive's range, plus `inflation` at each end."""
    low, span = extent(archive.f, archive.has_value)
    shares = jnp.linspace(jnp.negative(inflation), 1 + inflation, divisions - 1, dtype=low.dtype)
    return low[None] + shares[:, None] * span[None]


def grid_leaders(
    key: Any, archive: Population, edges: Array, pressure: ArrayLike, size: int, count: int = 1
) -> Array:
    """`(count, size)` rows of the archive: the leaders of `size` followers, distinct while any are left.

    A leader is a uniform member of a cell that is drawn with weight `members ** -pressure`.
    """
    used = archive.has_value | ~jnp.any(archive.has_value)
    cells, members = _cells(archive.f, used, edges)
    index, dtype = jnp.arange(len(archive), dtype=jnp.int32), edges.dtype
    # A member's weight once 0, 1, ... of its cell are set aside.
    weights = [
        computed_once(jnp.where(used, jnp.maximum(members - gone, 1).astype(dtype) ** -(pressure + 1), 0))
        for gone in range(count)
    ]

    def draw(lots: Array) -> Array:
        free, gone = used, jnp.zeros_like(index)
        leaders: list[Array] = []
        for lot in lots:
            weight = weights[0]
            for number in range(1, len(leaders) + 1):
                weight = jnp.where(gone == number, weights[number], weight)
            allowed = jnp.where(jnp.any(free), free, used)
            totals = jnp.cumsum(jnp.where(allowed, weight, 0))
            leaders.append(jnp.argmax(allowed & (totals >= lot * totals[-1])).astype(jnp.int32))
            free, gone = free & (index != leaders[-1]), gone + (cells == take(cells, leaders[-1]))
        return jnp.stack(leaders)

    return for_each(draw, Random.of(key, dtype).uniform((size, count)), pairs=len(archive)).T


def grid_survivors(key: Any, f: Array, kept: Array, edges: Array, pressure: ArrayLike, size: int) -> Array:
    """The rows that are `kept`, less those that are deleted until `size` are left.

    Each deletion takes a uniform member of a cell that is drawn with weight `members ** pressure`. That is a
    race in which every cell loses members at that rate, so all are drawn at once, as waiting times.
    """
    rng = Random.of(key, edges.dtype)
    cells, members = _cells(f, kept, edges)
    index = jnp.arange(len(kept), dtype=jnp.int32)
    lots = computed_once(rng.fine_uniform(len(kept)))

    def sum_up_to(row: Array, terms: Array) -> Array:
        """Over the members of the row's cell that go no later than it does."""
        return jnp.sum(jnp.where(kept & (cells == take(cells, row)) & (lots <= take(lots, row)), terms, 0))

    turn = for_each(lambda row: sum_up_to(row, jnp.ones_like(lots)), index, pairs=len(kept))
    waits = -jnp.log(rng.uniform(len(kept))) / jnp.maximum(members + 1 - turn, 1) ** pressure
    times = for_each(lambda row: sum_up_to(row, waits), index, pairs=len(kept))
    return kept & (Population(f, -times).masked(kept).ranks() < size)


def _cells(f: Array, used: Array, edges: Array) -> tuple[Array, Array]:
    """For each row, the first row in its cell, and how many used rows that cell has."""
    places = list(jnp.sum(f[None] >= edges[:, None], axis=0, dtype=jnp.int32).T)
    index = jnp.arange(len(f), dtype=jnp.int32)

    def find(row: Array) -> tuple[Array, Array]:
        shared = used
        for place in places:
            shared &= place == take(place, row)
        return jnp.min(jnp.where(shared, index, len(f))), jnp.sum(shared, dtype=jnp.int32)

    return for_each(find, index, pairs=len(f))
