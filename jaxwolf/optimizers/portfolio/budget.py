"""What a run of `wolfpack` can afford."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.state import State
from jaxwolf.optimizers.portfolio import lines, local

# The share of the budget kept for sweeping and polishing after the differential evolution.
CLOSING_SHARE = 0.05
# Local searches open the run for this many evaluations, and this share of the budget besides.
_OPENING_EVALS, _OPENING_SHARE = 350, 0.02
# The last local search is left this many iterations for each dimension.
_CLOSING_ITERATIONS = 6
# Differential evolution needs this many evaluations, or 2,500 for each of fewer than ten dimensions.
_EVOLUTION_EVALS = 25_000
# It takes this many times its share unless the budget is ample, and more still if it is scant.
_HASTE, _SCANT_HASTE = 1.45, 1.9
_THOROUGH_ITERATIONS = 100
_SWEEP_SHARE = 0.15


class Budget(NamedTuple):
    """Times are shares of the budget, and 1 stands for never.

    Attributes:
        evals: The whole budget.
        descents: Whether it pays for a local search.
        thorough: Whether it pays for second attempts when one stalls.
        ample: Whether it has room for differential evolution beside all else.
        opening: Until then, only local searches run.
        evolution: When differential evolution starts.
        closing: When a last local search starts.
        line: The batches on each line of a sweep.
        sweep: What a sweep takes.
    """

    evals: Array
    descents: Array
    thorough: Array
    ample: Array
    opening: Array
    evolution: Array
    closing: Array
    line: Array
    sweep: Array


def budget_of(state: State, problem: Problem, de_share: Array) -> Budget:
    (size, dim), iteration = state.positions.shape, local.gradient_cost(problem) + 2.0
    evals = (state.horizon(size) + 1) * size
    descents = local.applies(problem) & (evals >= 2.5 * iteration)
    # A scant budget is too small to learn a covariance.
    ample, scant = evals >= float(dim * max(7000, 100 * dim)), evals < 50.0 * dim**2
    share = jnp.where(ample, de_share, jnp.where(scant, _SCANT_HASTE * de_share, _HASTE * de_share))
    evolves = (evals >= jnp.maximum(jnp.minimum(2500.0 * dim, _EVOLUTION_EVALS), 150.0 * dim)) & (
        de_share > 0
    )
    closing = jnp.minimum(_CLOSING_ITERATIONS * (dim + 5) * iteration / evals, CLOSING_SHARE)
    line = jnp.floor(jnp.clip(_SWEEP_SHARE * evals / (size * dim), 4, lines.most_batches(size)))
    return Budget(
        evals=evals,
        descents=descents,
        thorough=evals >= _THOROUGH_ITERATIONS * iteration,
        ample=ample,
        opening=_OPENING_SHARE + _OPENING_EVALS / evals,
        evolution=jnp.where(evolves, 1 - CLOSING_SHARE - share, 1),
        closing=jnp.where(descents, 1 - closing, 1),
        line=line.astype(jnp.int32),
        sweep=line * float(size * dim) / evals,
    )
