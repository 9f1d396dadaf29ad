"""Which phase of `wolfpack` runs next."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.stored import stored_as

# The methods, and the phases that each one runs.
STRATEGY, SWEEP, EVOLUTION, LOCAL = range(4)
SMALL_ES, LARGE_ES, ES_AT_BEST, FIRST_ES, POLISHING_ES, RESUMED_ES, AXES, DE = range(8)
UNIFORM_START, LOG_START, HOP, REFINE = range(8, 12)
METHODS = np.array([STRATEGY] * 6 + [SWEEP, EVOLUTION] + [LOCAL] * 4, np.int32)
_ES_RESTARTS, _LOCAL_RESTARTS = (SMALL_ES, LARGE_ES, ES_AT_BEST), (UNIFORM_START, LOG_START, HOP)

# The share of the budget kept for sweeping and polishing after the differential evolution.
CLOSING_SHARE = 0.1
# A coordinate has jumped if it moved by this share of its width.
_JUMP = 1e-3
_LOCAL_WEIGHT = 0.5
_FAMILY_WEIGHT = 4.0
_FINDER_WEIGHT = 2.0
_ROUGH_WEIGHT = 0.2
_HOP_WEIGHT = 1.0


@stored_as("schedule.Schedule")
class Schedule(NamedTuple):
    """The present phase, and what the earlier ones achieved.

    Attributes:
        phase: Its kind.
        age: The steps that it has taken.
        began: The progress at which it began.
        origin: The best position at that time.
        spent: The share of the budget that the finished phases of each kind took.
        finder: The kind that last found another basin.
        unrefined: Whether the best point is new to the local search.
        unpolished: Whether it is new to the evolution strategy.
        interrupted: Whether a search of the strategy waits to be resumed.
        sweep_due: Whether the axes are to be swept.
    """

    phase: Array
    age: Array
    began: Array
    origin: Array
    spent: Array
    finder: Array
    unrefined: Array
    unpolished: Array
    interrupted: Array
    sweep_due: Array

    @property
    def method(self) -> Array:
        return jnp.asarray(METHODS)[self.phase]


class Budget(NamedTuple):
    """The progress at which things happen. 1 stands for never.

    Attributes:
        opening: Until then, only local searches run.
        evolution: Differential evolution starts.
        closing: A last local search starts.
        sweep: The share that a sweep takes.
    """

    opening: Array
    evolution: Array
    closing: Array
    sweep: Array


def first_schedule(phase: Array, best: Array, progress: Array) -> Schedule:
    no, spent = jnp.array(False), jnp.zeros(len(METHODS), progress.dtype)
    return Schedule(phase, jnp.int32(0), progress, best, spent, phase, no, no, no, no)


def next_deadline(schedule: Schedule, budget: Budget) -> Array:
    """The progress at which the present phase must give way."""
    evolution = jnp.where((schedule.spent[DE] == 0) & (schedule.phase != DE), budget.evolution, 1)
    closing = jnp.where((schedule.began < budget.closing) & (schedule.method != LOCAL), budget.closing, 1)
    return jnp.where(schedule.phase == REFINE, 1, jnp.minimum(evolution, closing))


def review(schedule: Schedule, moves: Array, progress: Array, finished: Array, rough: Array) -> Schedule:
    """Close the books on a phase, in which the best point moved by `moves` widths."""
    phase, method = schedule.phase, schedule.method
    jumped, moved = jnp.mean((moves > _JUMP).astype(moves.dtype)), jnp.any(moves > 0)
    own = jnp.arange(len(METHODS), dtype=jnp.int32) == phase
    return schedule._replace(
        age=jnp.zeros_like(schedule.age),
        began=progress,
        spent=schedule.spent + own * jnp.maximum(progress - schedule.began, 1e-9),
        finder=jnp.where((jumped > 0) & (phase != REFINE) & (phase != POLISHING_ES), phase, schedule.finder),
        unrefined=(phase != REFINE) & (schedule.unrefined | (jumped > 0) & (method != LOCAL) | moved & ~finished | (phase == DE)),
        unpolished=(phase != POLISHING_ES) & (schedule.unpolished | (jumped > 0) & (method != STRATEGY) | (phase == DE)),
        interrupted=jnp.where(method == LOCAL, schedule.interrupted, (method == STRATEGY) & ~finished),
        sweep_due=jnp.where(phase == AXES, jumped >= 0.15, schedule.sweep_due | (phase == FIRST_ES) | (phase == DE)),
    )


def choose(schedule: Schedule, budget: Budget, local: Array, cornered: Array, rough: Array, exact: bool) -> Array:
    """The next phase. `local` is whether local searches can run, and `cornered` the share of the best point's
    coordinates that lie near a bound."""
    progress, spent, kinds = schedule.began, schedule.spent, np.arange(len(METHODS))
    is_local = np.isin(kinds, _LOCAL_RESTARTS)
    weights = jnp.where(is_local, _LOCAL_WEIGHT * (8 if exact else 1) * jnp.where(rough, _ROUGH_WEIGHT, 1), 1)
    weights *= jnp.where(kinds == LOG_START, 0.1 + 3 * cornered**2, jnp.where(kinds == HOP, _HOP_WEIGHT, 1))
    weights *= jnp.where(is_local & (kinds == schedule.finder), _FINDER_WEIGHT, 1)
    weights *= jnp.where(is_local & jnp.asarray(is_local)[schedule.finder], _FAMILY_WEIGHT, 1)
    opening = local & (progress < budget.opening)
    eligible = is_local & local | np.isin(kinds, _ES_RESTARTS) & ~opening
    turn = jnp.argmin(jnp.where(eligible, spent / weights, jnp.inf)).astype(jnp.int32)

    claims = [
        (DE, (progress >= budget.evolution) & (spent[DE] == 0) & (progress < 1 - 2 * CLOSING_SHARE)),
        (REFINE, local & schedule.unrefined),
        (RESUMED_ES, schedule.interrupted),
        (turn, opening),
        (FIRST_ES, (spent[FIRST_ES] == 0) & (spent[DE] == 0)),
        (AXES, schedule.sweep_due & (progress + budget.sweep / 2 < 1)),
        (POLISHING_ES, schedule.unpolished),
    ]
    for phase, due in reversed(claims):
        turn = jnp.where(due, phase, turn)
    return turn
