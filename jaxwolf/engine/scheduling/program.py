"""One compiled program for an optimizer on a group of problems.

Compiling an optimizer takes far longer than compiling an objective, and often longer than all the runs of a
cell. So on a CPU the objectives of a group are the branches of a `lax.switch`, and the cell is an argument.
"""

import collections
import dataclasses
import functools
import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor, Future
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxwolf.backend import internals
from jaxwolf.core.hyperparameters import Scheduled
from jaxwolf.core.optimizer import Optimizer, is_built_in
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key
from jaxwolf.core.result import Result
from jaxwolf.engine import cache
from jaxwolf.engine.compilation import Executable, code_of, prepare, signature
from jaxwolf.engine.loop import Job
from jaxwolf.engine.scheduling.blocks import has_tiny_kernels, run_block

# Enough for a repeated call to compile nothing, and few enough that a long sweep does not grow.
_KEPT_PROGRAMS = 64
_compiled: collections.OrderedDict[Hashable, Future[Executable]] = collections.OrderedDict()
_lock = threading.Lock()


def can_switch(problem: Problem) -> bool:
    """Constraints differ in number, and an evaluator replaces the objective, so those problems go alone."""
    return not problem.constrained and problem.evaluator is None and problem.space.is_box


def compile_job(
    function: Callable[..., Any],
    name: str,
    arguments: tuple[Any, ...],
    job: Job,
    devices: tuple[Any, ...],
    pool: Executor,
    *,
    code: Hashable = None,
    kernels: internals.Kernels = "medium",
) -> Future[Executable]:
    """A function of a job, from memory, from the disk, or from the compiler in `pool`.

    `name` says what the function is. `code` tells apart objectives that are one object, but read a global
    that has changed.
    """
    identity = name, signature(arguments), code, devices, kernels, internals.trace_settings()
    with _lock:
        future = _compiled.pop(identity, None)
    if future is None or future.cancelled() or (future.done() and future.exception() is not None):
        spread = (
            len(devices) > 1
            or job.problem.evaluator is not None
            or any(map(_is_spread, jax.tree.leaves(job)))
        )
        known = (
            cache.folder() and not spread and is_ours(job) and code_of(_all_terms, job.problem, job.polish)
        )
        known_as = f"{name} {known}" if known else None
        future = pool.submit(
            prepare(function, arguments, devices[0], known_as, kernels=kernels, spread=spread)
        )
    with _lock:
        _compiled[identity] = future
        if len(_compiled) > _KEPT_PROGRAMS:
            _compiled.popitem(last=False)
    return future


def is_ours(job: Job) -> bool:
    """Whether the problem's functions are the only code of the user's in a job."""

    def holds_code(option: Any) -> bool:
        if isinstance(option, Optimizer):
            return any(map(holds_code, vars(option).values()))
        return isinstance(option, Scheduled) or callable(option)

    own_polish = job.polish is None or not hasattr(job.polish.descent, "transformation")
    own_optimizer = is_built_in(job.optimizer) and not holds_code(job.optimizer)
    return own_optimizer and own_polish and job.record is None and job.ticket is None


@dataclasses.dataclass(frozen=True)
class Program:
    """Runs `stack` blocks of `width` runs on each device. Each block has its own hyperparameters.

    Attributes:
        job: One of the jobs that it runs.
        members: A problem for each signature in the group, if the program switches between them.
        code: Digests of what is traced.
        keep: What to return of the result of a block.
    """

    job: Job
    members: dict[Hashable, Problem] | None
    code: frozenset[str]
    keep: Callable[[Result], Any] | None
    width: int
    stack: int
    devices: tuple[Any, ...]

    @property
    def blocks(self) -> int:
        return self.stack * len(self.devices)

    def compile(self, key: Any, pool: Executor) -> Future[Executable]:
        indices, bound = np.zeros((self.blocks, self.width), np.uint32), self.bind(self.job.problem)
        arguments = self.shared(bound), *block_arguments([self.job.optimizer] * self.blocks, key, indices)
        function: Any = functools.partial(_run_blocks, self.keep)
        if len(self.devices) > 1:
            whole, split = PartitionSpec(), PartitionSpec("runs_on")
            specs = whole, split, whole, split
            function = jax.shard_map(
                function, mesh=self._mesh, in_specs=specs, out_specs=split, check_vma=False
            )
        name, job = (
            f"blocks {getattr(self.keep, '__name__', '')}",
            dataclasses.replace(self.job, problem=bound),
        )
        return compile_job(
            function,
            name,
            arguments,
            job,
            self.devices,
            pool,
            code=self.code,
            kernels="tiny" if has_tiny_kernels(self.job) else "medium",
        )

    def bind(self, problem: Problem) -> Problem:
        """The problem as the program takes it, on its devices."""
        if problem.evaluator is not None or any(map(_is_spread, jax.tree.leaves(problem))):
            return problem
        if self.members is not None:
            own = signature(problem)
            members = tuple((self.members | {own: problem}).values())
            problem = problem.replace(
                fn=_objective_chooser(("runs",) * (self.width > 1)),
                args=(np.int32(list(self.members).index(own)), members),
                noisy=any(member.noisy for member in members),
            )
        many = len(self.devices) > 1
        return jax.device_put(
            problem, NamedSharding(self._mesh, PartitionSpec()) if many else self.devices[0]
        )

    def shared(self, bound: Problem) -> Job:
        """The program's first argument, which is the same in every call on one problem."""
        return dataclasses.replace(self.job, optimizer=None, problem=bound)  # type: ignore[arg-type]

    @property
    def _mesh(self) -> Mesh:
        return Mesh(np.array(self.devices), ("runs_on",))


def block_arguments(optimizers: Sequence[Optimizer], key: Any, indices: np.ndarray) -> tuple[Any, ...]:
    """The program's other arguments, for an optimizer and a row of run numbers per block."""
    return jax.tree.map(lambda *leaves: np.array(leaves), *optimizers), key, indices


def _run_blocks(keep: Any, job: Job, optimizers: Optimizer, key: Array, indices: Array) -> Any:
    def one_block(axes: tuple[str, ...], optimizer: Optimizer, indices: Array) -> Any:
        result = run_block(dataclasses.replace(job, optimizer=optimizer), key, indices, axes)
        return result if keep is None else keep(result)

    if len(indices) > 1:
        return jax.vmap(functools.partial(one_block, ("blocks",)), axis_name="blocks")(optimizers, indices)
    only = one_block((), *jax.tree.map(lambda leaf: leaf[0], (optimizers, indices)))
    return jax.tree.map(lambda leaf: leaf[None], only)


def _all_terms(problem: Problem, polish: Any) -> Any:
    """The user's functions in every way in which a search may call them."""

    def batch(gradients: bool) -> Any:
        # Data from the arguments, so that nothing is folded into a constant.
        points = jnp.stack(problem.box)
        keys = jax.random.split(as_key(0)) if problem.noisy else None
        return jax.vmap(functools.partial(problem.terms, gradients=gradients))(points, keys)

    problem = problem.replace(fn=problem.fn if not _is_chooser(problem.fn) else _objective_chooser(()))
    return batch(False), (problem.differentiable or polish is not None) and batch(True)


def _is_spread(leaf: Any) -> bool:
    return isinstance(leaf, jax.Array) and len(leaf.sharding.device_set) > 1


def _is_chooser(function: Any) -> bool:
    return getattr(function, "func", None) is _chosen_objective


@functools.cache
def _objective_chooser(axes: tuple[str, ...]) -> Callable[..., Array]:
    return functools.partial(_chosen_objective, axes)


def _chosen_objective(axes: tuple[str, ...], x: Any, *rest: Any) -> Array:
    *key, index, members = rest
    # In a branch that only some runs take, `vmap` batches the index, and would then evaluate every member.
    for axis in axes:
        index = jax.lax.pmax(index, axis)
    point, shape = members[0].space.flatten(x), () if members[0].objectives == 1 else members[0].objectives
    branches = [functools.partial(member.objective, key=key[0] if key else None) for member in members]
    # JAX inlines a lone branch, and XLA might then round it differently than in a group.
    return jax.lax.switch(index, [*branches, lambda point: jnp.zeros(shape, point.dtype)], point)
