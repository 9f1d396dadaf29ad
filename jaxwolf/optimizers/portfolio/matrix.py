"""The evolution strategy of `wolfpack`: active matrix adaptation with mirrored samples.

It is CMA-ES to first order, but it updates a factor of the covariance directly, so nothing is ever
decomposed (Beyer and Sendhoff 2017). A generation is `2**level` batches, in the first rows of the pool.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.population import Population, concatenate, greedy
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import Rates, advance_paths, learning_rates, least_deviations, matmul
from jaxwolf.operators.folding import reflect

TOP_LEVEL = 4
# Above this dimension a full matrix takes too long to learn, and only its diagonal is kept.
FULL_MATRIX_LIMIT = 200
# A search is given up once its values spread over less than this share of its distance from the record.
_HOPELESS = 0.15
_LEAST_DEVIATION = 1e-13


@stored_as("matrix.Distribution")
class Search(NamedTuple):
    """The distribution of `mean + width * (factor @ z)`, and how it has fared.

    Attributes:
        mean: The centre, in the problem's coordinates. It may lie outside the box.
        factor: `(dim, dim)`, or only the diagonal. It includes the step size.
        paths: The evolution paths of the step size and of the factor, in the frame of `z`.
        records: The best member so far, and the best median member.
        age: The generations so far.
        idle_for: The generations since either record fell.
        flat_for: The generations in a row whose values have hardly differed.
    """

    mean: Array
    factor: Array
    paths: Array
    records: Population
    age: Array
    idle_for: Array
    flat_for: Array


def round_factor(problem: Problem) -> Array:
    """The factor of a distribution with the shape of the box."""
    ones = jnp.ones(problem.dim, problem.dtype)
    return jnp.diag(ones) if problem.dim <= FULL_MATRIX_LIMIT else ones


def blank_draws(problem: Problem, size: int) -> Array:
    """Room for the draws of the largest generation."""
    return jnp.zeros((1 << TOP_LEVEL, 2, size, problem.dim), problem.dtype)


def fitting_level(steps: Array, generations: int) -> Array:
    """The highest level at which `steps` batches make that many generations."""
    return jnp.sum(steps >= generations << jnp.arange(1, TOP_LEVEL + 1), dtype=jnp.int32)


def new_search(mean: Array, shape: Array, sigma: Array | float, nobody: Population) -> Search:
    """A search with the proportions of the factor `shape`, and deviations of about `sigma` box widths."""
    factor = shape * (sigma / jnp.sqrt(jnp.mean(deviations(shape) ** 2)))
    zero = jnp.zeros((), jnp.int32)
    return Search(mean, factor, jnp.zeros((2, len(mean)), mean.dtype), nobody, zero, zero, zero)


def propose(search: Search, problem: Problem, rng: Random, size: int) -> tuple[Array, Array]:
    """A batch of points in opposite pairs, and the `z` and `factor @ z` behind them."""
    lower, upper = problem.box
    z = rng.normal((-(-size // 2), problem.dim))
    half = jnp.stack([z, _transform(search.factor, z)])
    draws = jnp.concatenate([half, -half], axis=1)[:, :size]
    return reflect(search.mean[None] + (upper - lower)[None] * draws[1], lower, upper), draws


def learn(
    search: Search, problem: Problem, pool: Population, draws: Array, level: Array, best: Population
) -> tuple[Search, Array]:
    """Adapt to a finished generation. Also returns whether the search is over."""
    (lower, upper), dim, size = problem.box, problem.dim, draws.shape[2]
    table = np.array([_rates(dim, size << each) for each in range(TOP_LEVEL + 1)])
    rates = Rates(*jnp.asarray(table, problem.dtype)[level])
    (step, shift), scatter, marks = _moments(search.factor, pool, draws, 1 << level, rates)

    # Opposite pairs cancel where the values show no slope, so the step size shrinks on rugged ground.
    age = search.age + 1
    sigma_path, path, _, growth = advance_paths(search.paths[0], search.paths[1], step, age, rates)
    trend = _outer(search.factor, _transform(search.factor, path[None]), path[None])
    factor = ((1 + rates.decay) * search.factor + rates.c_1 * trend + rates.c_mu * scatter) / 2

    now = deviations(factor)
    wanted = jnp.clip(growth * now, least_deviations(problem, rates), 1 / 3)
    factor *= jnp.expand_dims(wanted / now, range(1, factor.ndim))
    mean = search.mean + (upper - lower) * shift

    records = greedy(search.records, marks)
    idle_for = jnp.where(jnp.any(marks < search.records), 0, search.idle_for + 1)
    flat_for = jnp.where(_is_flat(marks, records[:1], best), search.flat_for + 1, 0)
    resolution = jnp.maximum(
        _LEAST_DEVIATION * (upper - lower), jnp.finfo(mean.dtype).eps / 4 * jnp.abs(mean)
    )
    over = jnp.all(wanted * (upper - lower) <= resolution) | (flat_for >= 5)
    # A search that holds the best point may be learning a narrow valley, so it gets more time.
    over |= idle_for.astype(mean.dtype) > jnp.where(records[0] <= best, 3, 1) * (20 + 15 * dim / rates.size)
    return Search(mean, factor, jnp.stack([sigma_path, path]), records, age, idle_for, flat_for), over


def _moments(
    factor: Array, pool: Population, draws: Array, batches: Array, rates: Rates
) -> tuple[Array, Array, Population]:
    """The weighted means of `z` and `y`, the weighted sum of `y z'`, and the best and the median member."""
    most, _, size, dim = draws.shape
    scores = Population(pool.x[:, :0], pool.f, pool.violation)
    everyone = jnp.arange(most * size, dtype=jnp.int32)[None]
    marked = jnp.arange(2, dtype=jnp.int32)[:, None] * (batches * size // 2)

    def add_batch(batch: Array, totals: tuple[Array, ...]) -> tuple[Array, ...]:
        own = batch * size + jnp.arange(size, dtype=jnp.int32)
        rival, member = scores[None, : most * size], scores[own][:, None]
        ahead = jnp.where(everyone < own[:, None], rival <= member, rival < member)
        ranks = jnp.sum(ahead & (everyone < batches * size), axis=1, dtype=jnp.int32)
        z, y = both = draws[batch]
        raw = jnp.log((rates.size + 1) / (2 * (ranks + 1).astype(z.dtype)))
        good = jnp.maximum(raw, 0) * rates.positive
        bad = jnp.minimum(raw, 0) * rates.negative * dim / jnp.maximum(jnp.sum(z**2, axis=1), 1e-20)
        return (
            totals[0] + jnp.sum(good[None, :, None] * both, axis=1),
            totals[1] + _outer(factor, (good + bad)[:, None] * y, z),
            totals[2] + jnp.sum(jnp.where(ranks[None] == marked, own[None], 0), axis=1, dtype=jnp.int32),
        )

    zeros = jnp.zeros((2, dim), draws.dtype), jnp.zeros_like(factor), jnp.zeros(2, jnp.int32)
    means, scatter, marks = jax.lax.fori_loop(jnp.int32(0), batches, add_batch, zeros)
    return means, scatter, pool[marks]


def _is_flat(marks: Population, record: Population, best: Population) -> Array:
    """Whether the better half of a generation differs by rounding only, or by too little to catch up."""
    first, median, own, overall = concatenate(marks, record, best[None]).merit()
    rounding = 4 * jnp.finfo(first.dtype).eps * jnp.abs(first)
    return (median - first <= jnp.maximum(rounding, _HOPELESS * (own - overall))) & (marks.f[1] < jnp.inf)


def _rates(dim: int, size: int) -> Rates:
    rates = learning_rates(dim, size)
    if dim <= FULL_MATRIX_LIMIT:
        return rates
    # A diagonal has fewer entries, so it can be learnt faster (Ros and Hansen 2008).
    haste = min((dim + 2) / 3, 0.5 / (rates.c_1 + rates.c_mu))
    return rates._replace(
        c_1=haste * rates.c_1,
        c_mu=haste * rates.c_mu,
        decay=1 - haste * (1 - rates.decay),
        c_c=max(rates.c_c, dim**-0.5),  # A path that outlasts the learning makes the scales run apart.
    )


def _transform(factor: Array, z: Array) -> Array:
    return matmul(z, factor.T) if factor.ndim == 2 else z * factor[None]


def _outer(factor: Array, y: Array, z: Array) -> Array:
    """The sum of the rows' outer products, in the form of `factor`."""
    return matmul(y.T, z) if factor.ndim == 2 else jnp.sum(y * z, axis=0)


def deviations(factor: Array) -> Array:
    return jnp.sqrt(jnp.sum(factor.reshape(len(factor), -1) ** 2, axis=1) + jnp.finfo(factor.dtype).tiny)
