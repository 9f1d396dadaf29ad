"""How closely the points of a front lie together, and which to drop so that the rest are evenly spread."""

import functools
import operator

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.dominance import for_each
from jaxwolf.core.population import Population, take


def finite(f: Array) -> Array:
    """The values, clipped so that their differences are finite too."""
    limit = float(jnp.finfo(f.dtype).max) / 4
    return jnp.clip(f, -limit, limit)


def extent(f: Array, among: Array) -> tuple[Array, Array]:
    """The least value of each objective over the marked rows, and its range, which is 1 if they all agree."""
    low = jnp.min(finite(jnp.where(among[:, None], f, jnp.inf)), axis=0)
    high = jnp.max(finite(jnp.where(among[:, None], f, -jnp.inf)), axis=0)
    return low, jnp.where(high > low, high - low, 1)


def normalised(f: Array, among: Array) -> Array:
    """The values, scaled so that the marked rows span 0 to 1 in each objective. The others become 1."""
    low, span = extent(f, among)
    return jnp.where(among[:, None], (finite(f) - low[None]) / span[None], 1)


def crowding_distances(f: Array, fronts: Array) -> Array:
    """The sum over the objectives of the gap between a row's two neighbours, as a share of its front's range.

    It is infinite at the ends of a front (Deb et al. 2002).
    """
    count = len(f)

    def gaps(values: Array) -> Array:
        order = Population(values[:, None], values, fronts.astype(f.dtype)).argsort()
        ordered, front = take(values, order), take(fronts, order)
        low = jax.ops.segment_min(values, fronts, count)
        span = take(jax.ops.segment_max(values, fronts, count) - low, front)
        ordered, front = jnp.pad(ordered, 1), jnp.pad(front, 1, constant_values=-1)
        gap = (ordered[2:] - ordered[:-2]) / jnp.where(span > 0, span, 1)
        gap = jnp.where(front[2:] == front[:-2], gap, jnp.inf)
        return jnp.zeros_like(gap).at[order].set(gap, unique_indices=True)

    return jnp.sum(jax.vmap(gaps, 1)(finite(f)), axis=0)


def thinned(f: Array, among: Array, size: int, fixed: Array | None = None, lag: float = 1) -> Array:
    """The marked rows, less the most crowded one at a time until `size` are left.

    A row is crowded by each neighbour through a steep function of their distance. The best row in each
    objective goes last, with those that are `fixed`. `lag` weighs, in a squared distance, the objectives in
    which the row is the worse: below 1, of two close rows the one that is nearly dominated goes.
    """
    scaled, index = normalised(f, among), jnp.arange(len(f), dtype=jnp.int32)
    columns, total = list(scaled.T), jnp.sum(scaled, axis=1)
    ends = jax.vmap(lambda column: Population(f, total, column).argmin(among), 1)(f)
    protected = jnp.any(index[:, None] == ends[None], axis=1)
    protected = protected if fixed is None else protected | fixed

    def distances(row: Array, above: float, below: float) -> Array:
        gaps = (take(column, row) - column for column in columns)
        squares = functools.reduce(
            operator.add, (jnp.where(gap > 0, above * gap, below * gap) * gap for gap in gaps)
        )
        return jnp.where(among & (index != row), squares, jnp.inf)

    nearest = jnp.sqrt(for_each(lambda row: jnp.min(distances(row, 1, 1)), index, pairs=len(f)))
    reach = jnp.mean(nearest, where=among & (nearest < jnp.inf))
    steepness = 1 / jnp.where(reach > 1e-6, reach, 1e-6) ** 2

    def pressure(squares: Array) -> Array:
        # Bounded, so that taking a neighbour's share away again leaves the rest accurate.
        return (1 / (1 + steepness * squares)) ** 3

    def drop(step: Array, load: Array) -> Array:
        row = Population(f, -load).argmin()
        lighter = jnp.where(index == row, -jnp.inf, load - pressure(distances(row, 1, lag)))
        return jnp.where(step < excess, lighter, load)

    load = for_each(lambda row: jnp.sum(pressure(distances(row, lag, 1))), index, pairs=len(f))
    load = jnp.where(among, jnp.where(protected, -1, load), -jnp.inf)
    excess = jnp.sum(among, dtype=jnp.int32) - size
    # The length of the loop is fixed, so a GPU does not wait for the host.
    return jax.lax.fori_loop(0, len(f) - size, drop, load) > -jnp.inf
