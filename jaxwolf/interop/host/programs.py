"""The compiled calls of a run that waits for values. They hold no callback, and nothing of the objective."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend import internals
from jaxwolf.core.evaluation import record
from jaxwolf.core.optimizer import blank_state, first_points
from jaxwolf.core.population import concatenate
from jaxwolf.core.problem import Problem
from jaxwolf.core.state import State
from jaxwolf.engine.devices import host_device
from jaxwolf.engine.loop import Job, repeat
from jaxwolf.interop.host.packing import Packing
from jaxwolf.interop.host.replay import Demand, Tape, as_measurement, attempt, survey


class Programs(NamedTuple):
    """`start(operands, tape)` and `proceed(operands, state, tape)` give a packed state and the next batch."""

    state: Packing
    demand: Demand
    start: Callable[..., Any]
    proceed: Callable[..., Any]


@functools.lru_cache(maxsize=64)
def programs_for(packing: Packing, x64: bool) -> Programs:
    """The calls for jobs and keys of one shape."""
    job, key = packing.shapes()
    shapes, at_start = survey(_begin, job.problem, (job, key))
    demand = Demand(*map(max, at_start, survey(_advance, job.problem, (job, shapes))[1]))
    states = Packing.of(shapes)

    def start(operands: list[Array], tape: Array) -> tuple[list[Array], Array]:
        job, key = packing.unpack(operands)
        state, batch = attempt(_begin, job.problem, (job, key), tape, Tape.count(tape), demand.widest)
        return states.pack(state), batch

    def proceed(operands: list[Array], packed: list[Array], tape: Array) -> tuple[list[Array], Array]:
        """Finish the step if the tape allows, and go on to the next batch. A last row counts the steps."""
        job, _ = packing.unpack(operands)

        def unfinished(carry: tuple[list[Array], Array, Array]) -> Array:
            return ~job.has_ended(states.unpack(carry[0])) & ~jnp.any(carry[1][:, -1] > 0)

        def step(carry: tuple[list[Array], Array, Array]) -> tuple[list[Array], Array, Array]:
            packed, _, taken = carry
            told, state = jnp.where(taken == 0, Tape.count(tape), 0), states.unpack(packed)
            stepped, batch = attempt(_advance, job.problem, (job, state), tape, told, demand.widest)
            whole = ~jnp.any(batch[:, -1] > 0)
            return jax.lax.cond(whole, lambda: states.pack(stepped), lambda: packed), batch, taken + whole

        nothing = jnp.zeros((demand.widest, job.problem.dim + 1), job.problem.dtype)
        packed, batch, taken = repeat(step, (packed, nothing, jnp.int32(0)), unfinished)
        return packed, jnp.concatenate([batch, nothing[:1].at[0, 0].set(taken.astype(batch.dtype))])

    jit = functools.partial(jax.jit, compiler_options=internals.compiler_options(host_device()))
    return Programs(states, demand, jit(start), jit(proceed))


@jax.jit
def first_batch(job: Job, key: Array) -> tuple[Array, Array]:
    """The first positions, and the points at which they are scored."""
    points = jnp.clip(
        first_points(job.optimizer, key, job.problem, job.x0), *(c[None] for c in job.problem.box)
    )
    return points, job.problem.snap(points)


@jax.jit
def with_told(job: Job, key: Array, state: State | None, points: Array, rows: Array) -> State:
    """The state once it has counted these points, which also take the places of any worse members."""
    if state is None:
        state = blank_state(job.optimizer, key, job.problem, points, job.max_steps, job.max_evals)
    state, told = record(state, job.problem, points, as_measurement(job.problem, rows))
    members = concatenate(state.population, told).sorted()[: len(state.population)]
    return state.replace(population=members, num_evals=state.num_evals + len(points))


def _begin(problem: Problem, operands: tuple[Job, Array]) -> State:
    job, key = operands
    return job.begin(key, problem)


def _advance(problem: Problem, operands: tuple[Job, State]) -> State:
    job, state = operands
    return job.advance(state, problem)
