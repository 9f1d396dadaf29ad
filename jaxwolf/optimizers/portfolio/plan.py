"""Which of its hunts `wolfpack` starts next."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.stored import stored_as

# The first five are searches of the evolution strategy, and the first three of those are its restarts.
# DRIFT is the differential evolution.
SMALL, LARGE, REVISIT, SCOUT, POLISH, SWEEP, DRIFT = range(7)

# The share of the budget kept for sweeping and polishing after the differential evolution.
CLOSING_SHARE = 0.1
# A coordinate has jumped if it moved by this share of its width.
_JUMP = 1e-3


@stored_as("plan.Plan")
class Plan(NamedTuple):
    """The present hunt, and what the earlier ones achieved.

    Attributes:
        hunt: Its kind.
        age: The steps that it has taken.
        origin: The best position when it began.
        spent: The steps taken by the finished hunts of each kind.
        finder: The kind that last moved the best point.
        jumped: The share of the coordinates that jumped in the last hunt.
    """

    hunt: Array
    age: Array
    origin: Array
    spent: Array
    finder: Array
    jumped: Array


def first_plan(best: Array) -> Plan:
    scout, spent = jnp.int32(SCOUT), jnp.zeros(DRIFT + 1, jnp.int32)
    return Plan(scout, jnp.int32(0), best, spent, scout, jnp.zeros((), best.dtype))


def review(plan: Plan, best: Array, width: Array) -> Plan:
    """Close the books on a hunt that has ended."""
    jumped = jnp.mean((jnp.abs(best - plan.origin) > _JUMP * width).astype(best.dtype))
    return Plan(
        hunt=plan.hunt,
        age=jnp.zeros_like(plan.age),
        origin=best,
        spent=plan.spent + plan.age * (jnp.arange(DRIFT + 1, dtype=jnp.int32) == plan.hunt),
        finder=jnp.where((jumped > 0) | (plan.hunt == POLISH) | (plan.hunt == DRIFT), plan.hunt, plan.finder),
        jumped=jumped,
    )


def claims(plan: Plan, progress: Array, pause: Array) -> dict[int, Array]:
    """Which kinds are due, the most urgent first. `pause` is the progress at which DRIFT starts, or 1."""
    turn = jnp.argmin(plan.spent[:3])  # The kind of restart that has spent least.
    fruitful = (plan.hunt == SWEEP) & (plan.jumped >= 0.15)
    return {
        DRIFT: progress >= pause,
        SWEEP: (plan.hunt == SCOUT) | (plan.hunt == DRIFT) | fruitful,
        POLISH: plan.finder >= SWEEP,
        SMALL: turn == SMALL,
        LARGE: turn == LARGE,
        REVISIT: turn == REVISIT,
    }
