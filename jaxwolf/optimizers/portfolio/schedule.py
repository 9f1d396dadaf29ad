"""Which phase of `wolfpack` runs next."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.stored import stored_as
from jaxwolf.optimizers.portfolio.budget import Budget

# The methods, then their phases: the restarts, which take turns, and those that run when they are due.
STRATEGY, SWEEP, EVOLUTION, LOCAL = range(4)
SMALL_ES, LARGE_ES, ES_AT_BEST, UNIFORM_START, LOG_START, HOP = range(6)
FIRST_ES, POLISHING_ES, RESUMED_ES, REFINE, AXES, DE = range(6, 12)
METHODS = np.array([*[STRATEGY] * 3, *[LOCAL] * 3, *[STRATEGY] * 3, LOCAL, SWEEP, EVOLUTION], np.int32)

# A coordinate has jumped if it moved by this share of its width.
JUMP = 1e-3
# A local restart claims as much of the budget as one of the strategy's. That is multiplied while local
# searches lead, where they promise little, with exact gradients, and for the kind that found the best point.
_LEADING, _UNPROMISING, _EXACT, _FINDING = 4, 0.2, 4, 2
_HANDICAP = 1.5
# A small restart of the strategy claims this much of the others' share: local restarts do its work faster.
_SMALL = 0.4
# Differential evolution is not worth starting after this progress.
_LATEST_EVOLUTION = 0.8


@stored_as("schedule.Schedule")
class Schedule(NamedTuple):
    """The present phase, and what the earlier ones achieved.

    Attributes:
        phase: Its kind.
        age: The steps that it has taken.
        began: The progress at which it began.
        origin: The best position at that time.
        spent: The share of the budget that the finished phases of each kind took.
        finder: The kind that last made the best point jump, apart from those that only improve it.
        rough: Whether the last local search from the best point met kinks or ripples.
        unrefined: Whether the best point is new to the local search.
        unpolished: Whether it is new to the evolution strategy.
        interrupted: Whether a search of the strategy waits to be resumed.
        unswept: Whether a sweep is due.
    """

    phase: Array
    age: Array
    began: Array
    origin: Array
    spent: Array
    finder: Array
    rough: Array
    unrefined: Array
    unpolished: Array
    interrupted: Array
    unswept: Array

    @property
    def method(self) -> Array:
        return jnp.asarray(METHODS)[self.phase]

    @property
    def local_leads(self) -> Array:
        """Whether the ground is smooth, and local searches have found the best basin."""
        return (jnp.asarray(METHODS)[self.finder] == LOCAL) & ~self.rough


def first_schedule(phase: Array, best: Array, progress: Array) -> Schedule:
    no, spent = jnp.array(False), jnp.zeros(len(METHODS), progress.dtype)
    return Schedule(phase, jnp.int32(0), progress, best, spent, phase, no, no, no, no, no)


def deadline(schedule: Schedule, budget: Budget) -> Array:
    """The progress at which the present phase must give way. A local search is never cut short."""
    closing = jnp.where(schedule.began < budget.closing, budget.closing, 1)
    evolution = jnp.where(schedule.phase == DE, 1, _evolution_start(schedule, budget))
    return jnp.where(schedule.method == LOCAL, 1, jnp.minimum(evolution, closing))


def review(schedule: Schedule, moves: Array, progress: Array, finished: Array, rough: Array) -> Schedule:
    """Close the books on a phase in which the best point made these `moves`, in widths."""
    phase, method = schedule.phase, schedule.method
    share = jnp.mean((moves > JUMP).astype(moves.dtype))
    jumped, own = (share > 0) | (phase == DE), jnp.arange(len(METHODS), dtype=jnp.int32) == phase
    helper = (phase == REFINE) | (phase == POLISHING_ES) | (phase == AXES)
    unrefined = jumped & (method != LOCAL) | jnp.any(moves > 0) & ~finished
    # The strategy leaves a smooth basin to the local search, and takes it back if it proves rough.
    unpolished = (
        schedule.unpolished | jumped & (method != STRATEGY) | (phase == REFINE) & rough & ~schedule.rough
    )
    return schedule._replace(
        age=jnp.zeros_like(schedule.age),
        began=progress,
        spent=schedule.spent + own * jnp.maximum(progress - schedule.began, 1e-9),
        finder=jnp.where((share > 0) & ~helper, phase, schedule.finder),
        rough=jnp.where(phase == REFINE, rough, schedule.rough),
        unrefined=schedule.unrefined | unrefined & (phase != REFINE),
        unpolished=unpolished & (phase != POLISHING_ES),
        interrupted=jnp.where(method == LOCAL, schedule.interrupted, (method == STRATEGY) & ~finished),
        unswept=jnp.where(
            phase == AXES, share >= 0.15, schedule.unswept | (phase == FIRST_ES) | (phase == DE)
        ),
    )


def choose(schedule: Schedule, budget: Budget, cornered: Array, exact: bool) -> Array:
    """The next phase. `cornered` is the share of the best point's coordinates that lie near a bound."""
    progress, spent = schedule.began, schedule.spent
    opening = budget.descents & (progress < budget.opening)
    local = _EXACT**exact * budget.descents.astype(spent.dtype)
    local = jnp.where(schedule.rough | budget.ample & ~schedule.local_leads, _UNPROMISING * local, local)
    local = jnp.where(schedule.local_leads, _LEADING * local, local)
    hopping = min(0.5 + len(schedule.origin) / 40, 3)  # In many dimensions a fresh start seldom wins.
    strategy = (~opening).astype(spent.dtype)
    logarithmic = local * (0.1 + 3 * cornered**2)
    weights = jnp.stack([_SMALL * strategy, strategy, strategy, local, logarithmic, local * hopping])
    kinds = jnp.arange(len(weights), dtype=jnp.int32)
    weights = jnp.where((kinds == schedule.finder) & (kinds >= UNIFORM_START), _FINDING * weights, weights)
    # The first search counts against the strategy's restarts for as long as it has been of no use.
    handicap = jnp.where(schedule.local_leads & (kinds < UNIFORM_START), _HANDICAP * spent[FIRST_ES], 0)
    restart = jnp.argmin((spent[: len(weights)] + handicap + 1e-9) / weights).astype(jnp.int32)

    claims: list[tuple[Array | int, Array]] = [
        (REFINE, budget.descents & schedule.unrefined),
        (DE, progress >= _evolution_start(schedule, budget)),
        (RESUMED_ES, schedule.interrupted),
        (restart, opening),
        (FIRST_ES, (spent[FIRST_ES] == 0) & (spent[DE] == 0)),
        (AXES, schedule.unswept & (progress + budget.sweep < 1)),
        (POLISHING_ES, schedule.unpolished & ~schedule.local_leads),
    ]
    for phase, due in reversed(claims):
        restart = jnp.where(due, phase, restart)
    return restart


def _evolution_start(schedule: Schedule, budget: Budget) -> Array:
    """Unless the budget is ample, differential evolution waits for as long as local searches lead."""
    wanted = (budget.ample | ~schedule.local_leads) & (schedule.began < _LATEST_EVOLUTION)
    return jnp.where(wanted & (schedule.spent[DE] == 0), budget.evolution, 1)
