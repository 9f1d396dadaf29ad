"""The composite functions CF1-CF6, which are F24-F29 of the GWO paper.

Reference:
    Liang, Suganthan and Deb (2005), "Novel composition test functions for numerical global optimization".
"""

import dataclasses
import functools
import itertools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.internals import eval_context
from jaxwolf.core.checks import match_name
from jaxwolf.core.problem import Problem
from jaxwolf.problems import composite_data
from jaxwolf.problems.entry import Entry, first_centre
from jaxwolf.problems.scalable import ackley, griewank, rastrigin, sphere, weierstrass
from jaxwolf.problems.shift import Shifted

Kernel = Callable[[Array], Array]


@dataclasses.dataclass(frozen=True)
class Blend:
    """Ten kernels, each weighted by how near the point is to its centre."""

    kernels: tuple[Kernel, ...]

    def __call__(self, x: Array, centres: Array, matrices: Array, widths: Array, heights: Array) -> Array:
        offsets = x[None] - centres
        logs = -jnp.sum(offsets**2, axis=1) / (2 * len(x) * widths**2)
        nearest = jnp.max(logs)
        # Relative to the largest weight, so that they cannot all underflow.
        weights = jnp.where(logs == nearest, 1, -jnp.exp(logs - nearest) * jnp.expm1(10 * nearest))
        values = 2000 * self.components(offsets, matrices) / heights + 100 * np.arange(10, dtype=x.dtype)
        return jnp.sum(weights * values) / jnp.sum(weights)

    @functools.partial(jax.jit, static_argnums=0, inline=True)
    def components(self, offsets: Array, matrices: Array) -> Array:
        z = jnp.einsum("cd,cde->ce", offsets, matrices, precision="highest")
        values, start = [], 0
        for kernel, repeats in itertools.groupby(self.kernels):
            stop = start + len(list(repeats))
            values.append(jax.vmap(kernel)(z[start:stop]))
            start = stop
        return jnp.concatenate(values)


@functools.cache
def _objective(kernels: tuple[Kernel, ...]) -> Shifted:
    return Shifted(Blend(kernels))


def _builder(data_set: str, parts: list[tuple[Kernel, float]], widths: Any = 1.0) -> Callable[..., Problem]:
    """`parts` are kernels with their stretch. They share the ten components equally."""
    kernels, stretches = zip(*(part for part in parts for _ in range(10 // len(parts))), strict=True)
    widths = np.broadcast_to(widths, 10)

    def build(entry: Entry, folder: Any = None, seed: int | None = None) -> Problem:
        centres, matrices = composite_data.load(data_set, folder, seed)
        matrices = matrices / (widths * stretches)[:, None, None]
        with eval_context():
            heights = Blend(kernels).components(np.full((10, 10), 5.0), matrices)
        return entry.problem(_objective(kernels), centres, matrices, widths, heights)

    return build


def _cf3(entry: Entry, folder: Any = None, seed: int | None = None, kernel: str = "rastrigin") -> Problem:
    """Its authors' code has Rastrigin where the GWO paper's table has Griewank."""
    kernels = {"rastrigin": rastrigin, "griewank": griewank}
    return _builder("com_func3", [(kernels[match_name("kernel", kernel, kernels)], 1)])(entry, folder, seed)


_CF4: list[Any] = [(ackley, 5 / 32), (rastrigin, 1), (weierstrass, 10), (griewank, 0.05), (sphere, 0.05)]
_CF5: list[Any] = [(rastrigin, 0.2), (weierstrass, 10), (griewank, 0.05), (ackley, 5 / 32), (sphere, 0.05)]
_BUILDERS = [
    _builder("com_func1", [(sphere, 0.05)]),
    _builder("com_func2", [(griewank, 0.05)]),
    _cf3,
    _builder("hybrid_func1", _CF4),
    _builder("hybrid_func2", _CF5),
    _builder("hybrid_func2", _CF5, np.arange(1, 11) / 10),
]
ENTRIES = [
    Entry(f"cf{number}", build, 10, -5, 5, 0.0, first_centre, note="seeded instance unless folder is given")
    for number, build in enumerate(_BUILDERS, 1)
]
