"""The leaders of a grey wolf pack, and the move towards them."""

from typing import Any, Literal, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.core.population import PAIRWISE_LIMIT, Population, column_sums, concatenate, greedy, where
from jaxwolf.core.random import Random

LeaderRule: TypeAlias = Literal["reference", "best"]


def hunt(key: Any, leader: Array, x: Array, a: ArrayLike) -> Array:
    """Each wolf's move relative to one leader: `L - a (2 r1 - 1) |2 r2 L - x|`, drawn per coordinate.

    Args:
        key: A JAX key.
        leader: `(dim,)`.
        x: The pack, `(n, dim)`.
        a: The reach of the move; a scalar, or `(n, 1)` for one per wolf.
    """
    rng = Random.of(key, x.dtype)
    reach, scale = rng.uniform(x.shape, jnp.negative(a), a), rng.uniform(x.shape, 0, 2)
    return leader[None] - reach * jnp.abs(scale * leader[None] - x)


def encircle(key: Any, leaders: Array, x: Array, a: ArrayLike) -> Array:
    """The move of GWO: the mean of `hunt` over the rows of `leaders`."""
    rng = Random.of(key, x.dtype)
    first, *others = (hunt(rng, leader, x, a) for leader in leaders)
    return sum(others, first) * (1 / len(leaders))


def best_members(pack: Population, count: int = 3) -> Population:
    """The `count` best members, best first, without a sort."""
    return pack[_best_indices(pack, count)]


def update_leaders(leaders: Population, pack: Population, rule: LeaderRule = "reference") -> Population:
    """Alpha, beta and delta after meeting a newly evaluated pack.

    `"reference"` is the rule of the authors' code: the wolves come in order, each replaces the first leader
    that it strictly beats unless it ties with a higher one, and the displaced leader is dropped. `"best"`
    keeps the three best points so far, as the paper's prose says.
    """
    if rule == "best":
        # Only the scores are joined: joining the positions would copy the whole pack.
        index = _best_indices(concatenate(_scores(leaders), _scores(pack)), len(leaders))
        return where(index < len(leaders), leaders[index], pack[index - len(leaders)])
    # A wolf contends for a rank if, in its turn, it is strictly worse than the holder of each higher one.
    scores, ranks = _scores(pack), jnp.arange(len(leaders), dtype=jnp.int32)[:, None]
    contenders, eligible = scores, jnp.ones((len(leaders), len(pack)), bool)
    for rank in range(len(leaders) - 1):
        outranked = (leaders[rank] < contenders) | _beaten_by_earlier(contenders)
        contenders = contenders.masked(outranked)
        eligible &= (ranks <= rank) | outranked[None]
    return greedy(leaders, jax.vmap(pack.best)(eligible))


def _scores(pack: Population) -> Population:
    return Population(pack.x[:, :0], pack.f, pack.violation)


def _best_indices(pack: Population, count: int) -> Array:
    if len(pack) <= PAIRWISE_LIMIT:
        return pack.argsort()[:count]
    index = jnp.arange(len(pack), dtype=jnp.int32)
    free, picks = jnp.ones(len(pack), bool), []
    for _ in range(count):
        picks.append(pack.argmin(free))
        free &= index != picks[-1]
    return jnp.stack(picks)


def _beaten_by_earlier(pack: Population) -> Array:
    """Whether each member is strictly worse than the running best."""
    if len(pack) > PAIRWISE_LIMIT:
        return jax.lax.associative_scan(greedy, pack) < pack
    index = jnp.arange(len(pack), dtype=jnp.int32)
    beats = (index[:, None] < index[None, :]) & (pack[:, None] < pack[None, :])
    return column_sums(beats) > 0  # Twice as fast as `any`.
