"""One compiled program for an optimizer on a group of problems.

Compiling an optimizer takes far longer than compiling an objective, and often longer than all the runs of a
cell. So the objectives of a group are the branches of a `lax.switch`, and the cell is an argument.
"""

import collections
import dataclasses
import functools
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor, Future
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxwolf.backend import internals
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.engine.blocks import run_block
from jaxwolf.engine.loop import Job
from jaxwolf.experiments.storage.records import Runs

# Enough for a repeated call to compile nothing, and few enough that a long sweep does not grow.
_KEPT_PROGRAMS = 8
_compiled: collections.OrderedDict[Hashable, Future[Any]] = collections.OrderedDict()


def signature(tree: Any) -> Hashable:
    """What two pytrees must have in common to share a compiled program."""
    leaves, structure = jax.tree.flatten(tree)
    return structure, tuple(jax.typeof(leaf) for leaf in leaves)


def can_switch(problem: Problem) -> bool:
    """Constraints differ in number, and an evaluator replaces the objective, so those problems go alone."""
    return not problem.constrained and problem.evaluator is None and problem.space.is_box


@dataclasses.dataclass(frozen=True)
class Program:
    """Runs `stack` blocks of `width` runs on each device. Each block has its own hyperparameters.

    Attributes:
        job: One of the jobs that it runs.
        members: A problem for each signature in the group.
        code: Digests of what is traced. A function that reads a changed global is still the same object.
    """

    job: Job
    members: dict[Hashable, Problem]
    code: frozenset[str]
    width: int
    stack: int
    devices: tuple[Any, ...]

    @property
    def blocks(self) -> int:
        return self.stack * len(self.devices)

    def compile(self, key: Array, pool: Executor) -> Future[Any]:
        """Trace here, because JAX's settings are local to a thread, and compile in the pool."""
        indices = np.zeros((self.blocks, self.width), np.uint32)
        arguments = self.arguments(
            self.bind(self.job.problem), [self.job.optimizer] * self.blocks, key, indices
        )
        identity = signature(arguments), self.code, self.devices, jax.enable_x64.value
        future = _compiled.pop(identity, None)
        if future is None or future.cancelled() or (future.done() and future.exception() is not None):
            # A fresh function, so that JAX's caches let go of the program when we do.
            function: Any = functools.partial(_run_blocks)
            if len(self.devices) > 1:
                whole, split = PartitionSpec(), PartitionSpec("runs_on")
                specs = whole, split, whole, split
                function = jax.shard_map(
                    function, mesh=self._mesh, in_specs=specs, out_specs=split, check_vma=False
                )
            lowered = jax.jit(function, compiler_options=internals.compiler_options(jax.devices()[0])).lower(
                *arguments
            )
            future = pool.submit(lowered.compile)
        _compiled[identity] = future
        if len(_compiled) > _KEPT_PROGRAMS:
            _compiled.popitem(last=False)
        return future

    def bind(self, problem: Problem) -> Problem:
        """The problem as the program takes it, on its devices."""
        if problem.evaluator is not None:
            return problem
        if can_switch(problem):
            own = signature(problem)
            members = tuple((self.members | {own: problem}).values())
            problem = problem.replace(
                fn=_objective_chooser(("runs",) * (self.width > 1) + ("blocks",) * (self.stack > 1)),
                args=(np.int32(list(self.members).index(own)), members),
                noisy=any(member.noisy for member in members),
            )
        many = len(self.devices) > 1
        return jax.device_put(
            problem, NamedSharding(self._mesh, PartitionSpec()) if many else self.devices[0]
        )

    def arguments(
        self, bound: Problem, optimizers: Sequence[Optimizer], key: Array, indices: np.ndarray
    ) -> tuple[Any, ...]:
        """What the compiled program takes, for an optimizer and a row of run numbers per block."""
        stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *optimizers)
        return dataclasses.replace(self.job, optimizer=None, problem=bound), stacked, key, indices  # type: ignore[arg-type]

    @property
    def _mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), ("runs_on",))


def _run_blocks(job: Job, optimizers: Optimizer, key: Array, indices: Array) -> Runs:
    def one_block(optimizer: Optimizer, indices: Array) -> Any:
        result = run_block(dataclasses.replace(job, optimizer=optimizer), key, indices)
        assert result.history is not None
        return {
            "fun": result.fun,
            "violation": result.violation,
            "x": result.state.answer.x,
            "num_evals": result.num_evals,
            "status": result.status,
            "curve_fun": result.history.fun,
            "curve_violation": result.history.violation,
            "curve_evals": result.history.num_evals,
        }

    if len(indices) > 1:
        return jax.vmap(one_block, axis_name="blocks")(optimizers, indices)
    # Unbatched hyperparameters keep the program, and so the last bit, the same as in `solve`.
    only = one_block(*jax.tree.map(lambda leaf: leaf[0], (optimizers, indices)))
    return jax.tree.map(lambda leaf: leaf[None], only)


@functools.cache
def _objective_chooser(axes: tuple[str, ...]) -> Callable[..., Array]:
    return functools.partial(_chosen_objective, axes)


def _chosen_objective(axes: tuple[str, ...], x: Any, *rest: Any) -> Array:
    *key, index, members = rest
    # In a branch that only some runs take, `vmap` batches the index, and would then evaluate every member.
    for axis in axes:
        index = jax.lax.pmax(index, axis)
    point = members[0].space.flatten(x)
    branches = [functools.partial(member.objective, key=key[0] if key else None) for member in members]
    # JAX inlines a lone branch, and XLA might then round it differently than in a group.
    return jax.lax.switch(index, [*branches, lambda point: jnp.zeros((), point.dtype)], point)
