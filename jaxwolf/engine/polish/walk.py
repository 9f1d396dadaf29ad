"""Gradient steps from the best points, once the search has ended."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate, unscored
from jaxwolf.core.population import concatenate, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import noise_keys
from jaxwolf.core.result import reached
from jaxwolf.core.state import State
from jaxwolf.engine.polish.descent import Descent, Probe

_SHRINK, _MAX_SHRINKS = 0.25, 20


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Polish:
    """How to descend, and the most evaluations to spend on it."""

    descent: Descent = dataclasses.field(metadata={"static": True})
    max_evals: Any


class _Walk(NamedTuple):
    state: State
    start: Array  # The rank of the point that this walk began from.
    anchor: Probe  # The last point accepted.
    memory: Any
    step: Array  # The next trial is the anchor plus this.
    shrinks: Array
    fresh: Array  # Whether the next trial begins a walk, and so is accepted whatever its value.


def polish(how: Polish, state: State, problem: Problem, target: Array | None) -> State:
    """Descend from the best point until no step helps, then from each member in order of rank.

    Every trial goes through `evaluate`, so it is in the box, is counted, and is kept only if it is better.
    """
    starts = concatenate(state.best[None], state.population.sorted())
    starts = starts.masked(
        (jnp.arange(len(starts)) == 0) | jnp.any(problem.snap(starts.x) != starts.x[:1], 1)
    )
    points, count = problem.snap(starts.sorted().x), jnp.sum(starts.f < jnp.inf)
    limit = state.num_evals + jnp.asarray(how.max_evals, jnp.int32)
    descent, zero = how.descent, jnp.zeros((), jnp.int32)
    blank = descent.init(problem, points[0])

    def unfinished(walk: _Walk) -> Array:
        going = (walk.state.num_evals < limit) & (walk.start < count)
        return going if target is None else going & ~reached(walk.state, target)

    def try_step(walk: _Walk) -> _Walk:
        state, key, trial = _probe(walk.state, problem, walk.anchor.point.x + walk.step)
        accepted = (trial.point.f < jnp.inf) & (walk.fresh | descent.accepts(trial.point, walk.anchor.point))
        previous, memory = where(walk.fresh, (trial, blank), (walk.anchor, walk.memory))
        step, memory, spent = jax.lax.cond(
            accepted,
            lambda: descent.propose(problem, key, previous, trial, memory, limit - state.num_evals),
            lambda: (_SHRINK * walk.step, memory, zero),
        )
        anchor, shrinks = where(accepted, (trial, zero), (walk.anchor, walk.shrinks + 1))
        step = jnp.where(anchor.free & jnp.isfinite(step), step, 0)
        stalled = (shrinks > _MAX_SHRINKS) | descent.is_futile(anchor, step)
        stalled |= jnp.all(jnp.clip(anchor.point.x + step, *problem.box) == anchor.point.x)
        start = walk.start + (stalled & ~(descent.deserves_restart(memory) & ~walk.fresh))
        x = jnp.where(start > walk.start, points[start], anchor.point.x)
        anchor = anchor._replace(point=dataclasses.replace(anchor.point, x=x))
        state = state.replace(num_evals=state.num_evals + spent)
        return _Walk(state, start, anchor, memory, jnp.where(stalled, 0, step), shrinks, stalled)

    still = jnp.zeros_like(points[0])
    anchor = Probe(unscored(problem, points[0]), still, still == 0)
    budgets = {"max_evals": state.max_evals}
    first = _Walk(state.replace(max_evals=None), zero, anchor, blank, still, zero, jnp.array(True))
    state = jax.lax.while_loop(unfinished, try_step, first).state
    # The state stays finished, and within its budget.
    return state.replace(**jax.tree.map(lambda budget: jnp.maximum(budget, state.num_evals), budgets))


def _probe(state: State, problem: Problem, x: Array) -> tuple[State, Array | None, Probe]:
    """Score one point and take its gradient, for one evaluation."""
    lower, upper = problem.box
    x = jnp.clip(x, lower, upper)
    key = noise_keys(state.key, state.num_evals[None])[0] if problem.noisy else None
    (_, measured), slope = jax.value_and_grad(
        lambda x: ((m := problem.terms(x, key)).value, m), has_aux=True
    )(x)
    known = problem.replace(evaluator=lambda *_: jax.tree.map(lambda leaf: leaf[None], measured))
    state, scored = evaluate(state, known, x[None])
    state = state.replace(num_grads=None if state.num_grads is None else state.num_grads + 1)
    slope = -slope if problem.maximize else slope
    free = jnp.isfinite(slope) & ~((x <= lower) & (slope >= 0)) & ~((x >= upper) & (slope <= 0))
    free &= ~problem.space.discrete
    return state, key, Probe(scored[0], jnp.where(free, slope, 0), free)
