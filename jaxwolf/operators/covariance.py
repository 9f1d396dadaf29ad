"""The search distribution of CMA-ES: sampling and adaptation.

The constants and updates are those of Hansen's tutorial (2016), negative weights included. The covariance
is held as a triangular factor and updated in the frame in which the samples are standard normal. So the only
matrix that is ever decomposed is close to the identity, and float32 copes with an ill-conditioned problem.

A generation is `z = rng.normal((size, dim))`, `sample_points`, `fold_into_box`, an evaluation,
`weighted_moments` of `z` by rank, and `adapt`.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.core.problem import Problem
from jaxwolf.core.stored import stored_as

# Accelerators would otherwise multiply float32 matrices at lower precision.
matmul = functools.partial(jnp.matmul, precision="highest")


class Rates(NamedTuple):
    """The constants for one dimension and generation size. Each may be traced."""

    size: Any
    positive: Any
    negative: Any
    mu_eff: Any
    c_sigma: Any
    d_sigma: Any
    c_c: Any
    c_1: Any
    c_mu: Any
    decay: Any
    gap: Any


@stored_as("covariance.Gaussian")
class Gaussian(NamedTuple):
    """The distribution of `mean + width * (factor @ z)`, and what it remembers.

    Attributes:
        mean: The centre, in the problem's coordinates. It may lie outside the box.
        factor: The step size times the Cholesky factor of the covariance, in widths of the box.
        pending: The covariance in the frame of `z`: the identity, plus the updates not yet in `factor`.
        sigma_path: The evolution path of the step size.
        path: The evolution path of the covariance, in the frame of `z`.
        age: The number of generations so far.
    """

    mean: Array
    factor: Array
    pending: Array
    sigma_path: Array
    path: Array
    age: Array


def default_size(dim: int) -> int:
    return 4 + int(3 * math.log(dim))


def learning_rates(dim: int, size: int, active: bool = True) -> Rates:
    """The constants for generations of `size` points. `active` gives the worse half negative weights."""
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = raw[: size // 2], raw[size // 2 :]
    mu_eff, mu_eff_bad = (part.sum() ** 2 / (part**2).sum() for part in (good, bad))
    c_sigma = (mu_eff + 2) / (dim + mu_eff + 5)
    d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (dim + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / dim) / (dim + 4 + 2 * mu_eff / dim)
    c_1 = 2 / ((dim + 1.3) ** 2 + mu_eff)
    c_mu = min(1 - c_1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((dim + 2) ** 2 + mu_eff))
    bad_total = active * min(
        1 + c_1 / c_mu, 1 + 2 * mu_eff_bad / (mu_eff + 2), (1 - c_1 - c_mu) / (dim * c_mu)
    )
    decay = 1 - c_1 - c_mu * (1 - bad_total)
    gap = max(1, int(0.5 / (dim * (c_1 + c_mu))))
    scales = 1 / good.sum(), -bad_total / bad.sum()
    return Rates(*map(float, (size, *scales, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu, decay, gap)))


def new_gaussian(mean: Array, sigma: ArrayLike) -> Gaussian:
    """A distribution with standard deviations of `sigma` (a scalar or `(dim,)`) widths of the box."""
    identity, zero = jnp.eye(len(mean), dtype=mean.dtype), jnp.zeros_like(mean)
    factor = identity * jnp.broadcast_to(sigma, mean.shape)[None]
    return Gaussian(mean, factor, identity, zero, zero, jnp.zeros((), jnp.int32))


def sample_points(gaussian: Gaussian, z: Array, width: Array) -> Array:
    """The points for `(n, dim)` standard normal `z`."""
    return gaussian.mean[None] + width[None] * matmul(z, gaussian.factor.T)


def weighted_moments(z: Array, ranks: Array, rates: Rates) -> tuple[Array, Array]:
    """The weighted mean of the better rows of `z`, and the weighted sum of all outer products.

    `ranks` count from 0 within the whole generation, so the moments of its parts add up.
    """
    raw = jnp.log((rates.size + 1) / (2 * (ranks + 1).astype(z.dtype)))
    good = jnp.maximum(raw, 0) * rates.positive
    bad = jnp.minimum(raw, 0) * rates.negative * z.shape[1] / jnp.maximum(jnp.sum(z**2, axis=1), 1e-20)
    return jnp.sum(good[:, None] * z, axis=0), matmul(z.T, (good + bad)[:, None] * z)


def adapt(
    gaussian: Gaussian, moments: tuple[Array, Array], rates: Rates, width: Array, floor: ArrayLike = 0.0
) -> Gaussian:
    """The distribution of the next generation.

    The standard deviation of every coordinate is kept between `floor` and a third, in widths of the box.
    """
    (step, scatter), age = moments, gaussian.age + 1
    mean = gaussian.mean + width * jnp.sum(gaussian.factor * step[None], axis=1)
    sigma_path, path, steady, growth = advance_paths(gaussian.sigma_path, gaussian.path, step, age, rates)
    decay = rates.decay + (1 - steady) * rates.c_1 * rates.c_c * (2 - rates.c_c)
    pending = decay * gaussian.pending + rates.c_1 * jnp.outer(path, path) + rates.c_mu * scatter

    adapted = Gaussian(mean, gaussian.factor, pending, sigma_path, path, age)
    due = age % jnp.asarray(rates.gap).astype(jnp.int32) == 0
    adapted = jax.lax.cond(due, _absorb_pending, lambda same: same, adapted)
    now = deviations(adapted)
    return adapted._replace(factor=adapted.factor * (jnp.clip(growth * now, floor, 1 / 3) / now)[:, None])


def advance_paths(
    sigma_path: Array, path: Array, step: Array, age: Array, rates: Rates
) -> tuple[Array, Array, Array, Array]:
    """Both evolution paths after `step`; 1 if the second took it, else 0; and the step size's growth."""
    dim = len(step)

    def cumulate(path: Array, rate: Any, gate: Any = 1) -> Array:
        return (1 - rate) * path + gate * jnp.sqrt(rate * (2 - rate) * rates.mu_eff) * step

    sigma_path = cumulate(sigma_path, rates.c_sigma)
    length = jnp.linalg.norm(sigma_path) / (math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2)))
    warmed_up = jnp.sqrt(1 - (1 - rates.c_sigma) ** (2 * age.astype(step.dtype)))
    steady = (length < (1.4 + 2 / (dim + 1)) * warmed_up).astype(step.dtype)
    growth = jnp.exp(jnp.minimum(rates.c_sigma / rates.d_sigma * (length - 1), 1))
    return sigma_path, cumulate(path, rates.c_c, steady), steady, growth


def least_deviations(problem: Problem, rates: Rates) -> Array | float:
    """In widths of the box. Without them, an integer coordinate would freeze on one value."""
    if problem.integer is None:
        return 0.0
    lower, upper = problem.box
    spread = jnp.minimum(0.2, rates.mu_eff / problem.dim) / (upper - lower + 1)
    return jnp.where(np.array(problem.integer), spread, 0)


def deviations(gaussian: Gaussian) -> Array:
    """The standard deviation of each coordinate, in widths of the box. It is never 0."""
    return jnp.sqrt(jnp.sum(gaussian.factor**2, axis=1) + jnp.finfo(gaussian.factor.dtype).tiny)


def has_collapsed(gaussian: Gaussian, width: Array, tolerance: ArrayLike) -> Array:
    """Whether every coordinate varies by less than `tolerance` widths, or too little to change the mean."""
    resolution = jnp.finfo(width.dtype).eps / 4 * jnp.abs(gaussian.mean)
    return jnp.all(deviations(gaussian) * width <= jnp.maximum(tolerance * width, resolution))


def _absorb_pending(gaussian: Gaussian) -> Gaussian:
    identity = jnp.eye(len(gaussian.mean), dtype=gaussian.mean.dtype)
    root = jax.lax.linalg.cholesky(gaussian.pending, symmetrize_input=False)
    # Negative weights can, very rarely, outweigh the rest between two decompositions.
    root = jnp.where(jnp.isfinite(root[-1, -1]), root, identity)
    path = jax.scipy.linalg.solve_triangular(root, gaussian.path, lower=True)
    return gaussian._replace(factor=matmul(gaussian.factor, root), pending=identity, path=path)
