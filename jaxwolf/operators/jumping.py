"""Generation jumping by dynamic opposition."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.backend.fusion import if_needed
from jaxwolf.core.evaluation import improve
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.opposition import dynamic_opposite


def jump(
    state: State,
    problem: Problem,
    rng: Random,
    lower: Array,
    upper: Array,
    weight: ArrayLike,
    mask: Array | None = None,
) -> State:
    """Every member tries its dynamic opposite within `[lower, upper]`, and keeps the better point."""
    return improve(state, problem, dynamic_opposite(rng, state.positions, lower, upper, weight), mask)


def maybe_jump(state: State, problem: Problem, rng: Random, rate: ArrayLike, weight: ArrayLike) -> State:
    """With probability `rate`, `jump` within the population's own range."""
    branch = rng.fork()

    def jump_in_range(needed: Array | None) -> State:
        x = state.positions
        mask = None if needed is None else jnp.broadcast_to(needed, len(x))
        return jump(state, problem, branch.fold_in(0), jnp.min(x, axis=0), jnp.max(x, axis=0), weight, mask)

    return if_needed(rng.uniform() < rate, jump_in_range, state)
