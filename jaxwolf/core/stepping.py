"""The start of a run and one step of it, around the hooks that an algorithm fills in."""

from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.batching import in_turn
from jaxwolf.core.evaluation import evaluate, unscored
from jaxwolf.core.population import concatenate, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random, next_key
from jaxwolf.core.state import Patience, State

if TYPE_CHECKING:
    from jaxwolf.core.optimizer import Optimizer


def begin(
    optimizer: "Optimizer",
    key: Array,
    problem: Problem,
    max_steps: Any,
    max_evals: Any,
    x0: Array | None,
    patience: tuple[Any, Any] | None = None,
) -> State:
    """`Optimizer.init` on arguments that are already checked, with a raw key and flat `x0`."""
    rng = Random(key, problem.dtype)
    optimizer = optimizer._at(jnp.zeros((), jnp.int32), jnp.zeros((), problem.dtype))
    points = _sample(optimizer, problem, rng, x0)
    state = blank_state(optimizer, key, problem, points, max_steps, max_evals)
    state, population = evaluate(state, problem, points)
    state = _returned(optimizer, "start", optimizer.start(state.replace(population=population), problem, rng))
    return _without_weak_types(with_patience(state, patience).replace(key=next_key(key)))


def first_points(optimizer: "Optimizer", key: Array, problem: Problem, x0: Array | None) -> Array:
    """The positions that `begin` evaluates first."""
    optimizer = optimizer._at(jnp.zeros((), jnp.int32), jnp.zeros((), problem.dtype))
    return _sample(optimizer, problem, Random(key, problem.dtype), x0)


def with_patience(state: State, rule: tuple[Any, Any] | None) -> State:
    """The state under this `(patience, tol)`. A wait that has begun goes on."""
    if rule is None:
        return state.replace(patience=None)
    waiting = (state.answer, state.num_evals) if state.patience is None else state.patience[2:]
    limit, tol = jnp.asarray(rule[0], jnp.int32), jnp.asarray(rule[1], state.best.f.dtype)
    return state.replace(patience=Patience(limit, tol, *waiting))


def blank_state(
    optimizer: "Optimizer", key: Array, problem: Problem, points: Array, max_steps: Any, max_evals: Any
) -> State:
    """A state at these points, before any is evaluated."""
    zero, first = jnp.zeros((), jnp.int32), problem.snap(jnp.clip(points[0], *problem.box))
    if problem.objectives > 1:
        first = jnp.broadcast_to(first, (optimizer.front_size(problem), problem.dim))
    penalised = problem.constrained and problem.penalty is not None
    return State(
        key=key,
        population=unscored(problem, points),
        best=unscored(problem, first),
        unpenalised=unscored(problem.replace(penalty=None), first) if penalised else None,
        memory=None,
        num_evals=zero,
        num_steps=zero,
        max_evals=None if max_evals is None else jnp.asarray(max_evals, jnp.int32),
        max_steps=None if max_steps is None else jnp.asarray(max_steps, jnp.int32),
        space=problem.space,
        maximize=problem.maximize,
        num_grads=zero if problem.differentiable else None,
        num_constraints=problem.num_constraints,
    )


def advance(optimizer: "Optimizer", state: State, problem: Problem) -> State:
    """One step of a state that is known not to be done."""
    current = optimizer._at(state.num_steps, state.progress)
    stepped = _returned(optimizer, "update", current.update(state, problem, Random(state.key, problem.dtype)))
    if state.patience is not None:
        stepped = stepped.replace(patience=state.patience.after(stepped.answer, stepped.num_evals))
    num_steps = current._count_steps(state, problem)
    return _without_weak_types(stepped.replace(key=next_key(state.key), num_steps=num_steps))


@jax.jit
def restart(optimizer: "Optimizer", state: State, problem: Problem) -> State:
    """The state with a new memory, made from its best points. Its counts and its best so far stay."""
    size = optimizer.size(problem.dim)
    known = concatenate(state.best if problem.objectives > 1 else state.best[None], state.population).sorted()
    state = state.replace(population=known[jnp.arange(size) % len(known)], memory=None)
    current = optimizer._at(state.num_steps, state.progress)
    started = current.start(state, problem, Random(state.key, problem.dtype))
    return _without_weak_types(started.replace(key=next_key(state.key)))


jitted_begin = jax.jit(begin)


@jax.jit
def step_unless_done(optimizer: "Optimizer", state: State, problem: Problem) -> State:
    if jax.sharding.get_abstract_mesh().manual_axes:
        # JAX cannot vmap a branch inside a `shard_map` that checks its types.
        return where(state.done, state, advance(optimizer, state, problem))

    def step(state: State) -> State:
        return jax.lax.cond(state.done, lambda: state, lambda: advance(optimizer, state, problem))

    return in_turn(step, state) if optimizer.diverges else step(state)


def _sample(optimizer: "Optimizer", problem: Problem, rng: Random, x0: Array | None) -> Array:
    points = optimizer.sample(problem, rng)
    return points if x0 is None else points.at[: len(x0)].set(x0)


def _returned(optimizer: "Optimizer", method: str, state: Any) -> State:
    if not isinstance(state, State):
        hint = "; evaluate gives (state, population)" if isinstance(state, tuple) else ""
        raise TypeError(f"{optimizer.name}.{method} must return the state, got {type(state).__name__}{hint}")
    return state


def _without_weak_types(state: State) -> State:
    """A weakly typed leaf would make the next step a new trace."""
    return jax.tree.map(lambda leaf: jax.lax.convert_element_type(leaf, jnp.result_type(leaf)), state)
