"""The compiled calls of a run that waits for values. They hold no callback, and nothing of the objective."""

import contextlib
import functools
import importlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import record
from jaxwolf.core.population import concatenate
from jaxwolf.core.problem import Problem
from jaxwolf.core.state import State
from jaxwolf.core.stepping import blank_state, first_points
from jaxwolf.core.stored import structure
from jaxwolf.engine import cache
from jaxwolf.engine.compilation import Executable, describe, prepare
from jaxwolf.engine.display import compiling
from jaxwolf.engine.loop import Job, repeat
from jaxwolf.engine.scheduling.program import is_ours
from jaxwolf.interop.host.packing import Packing
from jaxwolf.interop.host.replay import Demand, Tape, as_measurement, attempt, shapes_of, traced_to_fit

# Up to this many coordinates in a batch, the call into JAX costs more than the arithmetic.
_TINY_BATCH = 4096


class Programs(NamedTuple):
    """`start(operands, tape)` and `proceed(operands, state, tape)` give a packed state and the next batch."""

    state: Packing
    demand: Demand
    tape_length: int
    start: Executable
    proceed: Executable


@functools.lru_cache(maxsize=64)
def programs_for(packing: Packing, device: Any, settings: Any, tape_length: int = 0) -> Programs:
    """The calls for jobs and keys of one shape. A tape that has outgrown its length costs a compilation."""
    job, key = packing.shapes()
    known_as = f"{describe((job, key))} {tape_length}" if is_ours(job) else None
    path = known_as and cache.entry(device, "shapes", known_as)
    if (found := cache.read(path or None)) is None:
        size = job.optimizer.size(job.problem.dim)
        states, guess = Packing.of(shapes_of(_begin, job.problem, (job, key))), Demand(size)
    else:
        states, guess = structure.decode(found[0]["state"]), Demand(*found[0]["demand"])

    def trace(demand: Demand) -> Any:
        tape = jax.ShapeDtypeStruct(
            (1 + (tape_length or demand.tape_length(job.problem)),), job.problem.dtype
        )
        calls = (_proceed, (packing.vectors(), states.vectors(), tape)), (_start, (packing.vectors(), tape))
        return len(tape) - 1, [
            pool.submit(
                prepare(
                    functools.partial(call, packing, states, demand),
                    arguments,
                    device,
                    known_as and f"{call.__name__} {demand} {known_as}",
                    kernels="tiny" if demand.widest * job.problem.dim <= _TINY_BATCH else "medium",
                )
            )
            for call, arguments in calls
        ]

    with compiling(), ThreadPoolExecutor(2) as pool:
        # `minimize` will need this slow import. It is made while XLA loads or compiles, which needs no GIL.
        if found is not None:
            pool.submit(importlib.import_module, "scipy.optimize")
        (length, (proceed, start)), demand = traced_to_fit(trace, guess)
        importlib.import_module("scipy.optimize")
    if path and found is None:
        with contextlib.suppress(LookupError):  # The bounds may be a pytree that has no name in files.
            cache.write(path, {"state": structure.encode(states), "demand": demand})
    return Programs(states, demand, length, start.result(), proceed.result())


def _start(
    packing: Packing, states: Packing, demand: Demand, operands: list[Array], tape: Array
) -> list[Array]:
    job, key = packing.unpack(operands)
    finish, batch = attempt(_begin, job.problem, (job, key), tape, Tape.count(tape), demand)
    return [*states.pack(finish()), batch]


def _proceed(
    packing: Packing, states: Packing, demand: Demand, operands: list[Array], packed: list[Array], tape: Array
) -> list[Array]:
    """Finish the step if the tape allows, and go on to the next batch. A last row counts the steps."""

    # All the work is inside the loop, which XLA makes one kernel. It would give several to its thread pool.
    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        (operands, tape), packed, last, _ = carry
        (job, _), state, taken = packing.unpack(operands), states.unpack(packed), last[-1, 0]
        told = jnp.where(taken == 0, Tape.count(tape), 0)
        finish, batch = attempt(_advance, job.problem, (job, state), tape, told, demand)
        batch = jnp.where(ended := job.has_ended(state), 0, batch)
        whole = ~ended & ~jnp.any(batch[:, -1] > 0)
        packed = jax.lax.cond(whole, lambda: states.pack(finish()), lambda: packed)
        count = jnp.pad((taken + whole)[None, None], ((0, 0), (0, job.problem.dim)))
        return (operands, tape), packed, jnp.concatenate([batch, count]), whole

    problem = packing.unpack(operands)[0].problem
    nothing = jnp.zeros((demand.widest + 1, problem.dim + 1), problem.dtype)
    first = (operands, tape), packed, nothing, jnp.array(True)
    _, packed, batch, _ = repeat(step, first, lambda carry: carry[-1])
    return [*packed, batch]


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
