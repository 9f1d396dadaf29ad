"""Choosing devices, and spreading one population over them."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import Mesh, PartitionSpec

from jaxwolf.core.checks import is_traced, whole_number
from jaxwolf.core.problem import Measurement, Problem


def host_device() -> Any:
    """This process's CPU, for a search that waits for Python; its first device if JAX may not use the CPU."""
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return jax.local_devices()[0]


def device_for(operands: Any = ()) -> Any:
    """Where JAX would run a program: on the device to which an operand is committed, or else the default."""
    for leaf in jax.tree.leaves(operands):
        if (
            isinstance(leaf, jax.Array)
            and not is_traced(leaf)
            and leaf.committed
            and len(leaf.devices()) == 1
        ):
            return next(iter(leaf.devices()))
    default = jax.default_device.value
    return default if isinstance(default, jax.Device) else jax.local_devices(backend=default)[0]


def read_devices(devices: int | Sequence[Any] | None) -> tuple[Any, ...]:
    """The given devices, or that many of this process's; by default all of them."""
    local = jax.local_devices(backend=device_for().client)
    if not isinstance(devices, list | tuple):
        return tuple(local if devices is None else local[: whole_number("devices", devices, 1, len(local))])
    if not devices or not all(isinstance(each, jax.Device) for each in devices):
        raise ValueError(f"devices must be a number or a list of JAX devices, got {devices!r}")
    return tuple(dict.fromkeys(devices))


def shard_population(problem: Problem, devices: int | Sequence[Any] | None = None) -> Problem:
    """A copy of the problem whose candidates are shared out over devices, for one run of a costly objective.

    Each device scores its candidates one at a time, so the result does not depend on the number of devices.

    Args:
        problem: Any problem that JAX can trace.
        devices: JAX devices, or how many. By default, all of this process's.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a jaxwolf.Problem, got {type(problem).__name__}")
    if problem.evaluator is not None and not isinstance(problem.evaluator, Sharded):
        raise ValueError("this problem already has its own way to evaluate a population")
    return problem.replace(evaluator=Sharded(read_devices(devices)))


@dataclasses.dataclass(frozen=True)
class Sharded:
    """The `Evaluator` of `shard_population`."""

    devices: tuple[Any, ...]

    def __call__(
        self, problem: Problem, points: Array, active: Array, keys: Array | None, gradients: bool
    ) -> Measurement:
        count = len(points)
        share = -(-count // len(self.devices))

        def score_share(problem: Problem, points: Array, active: Array, keys: Array | None) -> Any:
            def score(row: Array) -> Any:
                key = None if keys is None else keys[row]
                terms = functools.partial(problem.terms, points[row], key, gradients)
                nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(terms))
                return jax.lax.cond((row < count) & active[row], terms, lambda: nothing)

            rows = jax.lax.axis_index("members") * share + jnp.arange(share, dtype=jnp.int32)
            scores = jax.lax.all_gather(jax.lax.map(score, rows), "members", tiled=True)
            return jax.tree.map(lambda column: column[:count], scores)

        # Every device holds the whole state. Splitting it would let XLA reorder the optimizer's sums.
        mesh, whole = Mesh(np.array(self.devices), ("members",)), PartitionSpec()
        sharded = jax.shard_map(score_share, mesh=mesh, in_specs=whole, out_specs=whole, check_vma=False)
        return sharded(problem, points, active, keys)
