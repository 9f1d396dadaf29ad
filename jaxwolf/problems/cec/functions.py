"""How the functions are put together from kernels, following the organisers' programs."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.problems.cec.kernels import KERNELS, lunacek

_LOG_UNDERFLOW = -745.13  # Below this, the program's float64 weights are 0.


@dataclasses.dataclass(frozen=True)
class Part:
    """One kernel on the whole vector or, in a hybrid, several on consecutive tenths of it."""

    kernels: tuple[str, ...]
    tenths: tuple[int, ...] = (10,)
    rotated: bool = True

    @property
    def hybrid(self) -> bool:
        return len(self.kernels) > 1

    def __call__(self, x: Array, centre: Array, matrix: Array | None) -> Array:
        """`matrix` multiplies from the right, and has a hybrid's permutation in its columns."""

        def rotate(z: Array) -> Array:
            return z if matrix is None else jnp.matmul(z, matrix, precision="highest")

        def mirror(z: Array) -> Array:
            return jnp.where(centre[: len(z)] < 0, -0.2 * z, 0.2 * z)

        if self.kernels == ("lunacek",):
            return lunacek(z := mirror(x - centre), rotate(z))
        z = rotate(x - centre)
        edges = np.cumsum([0, *self.tenths]) * len(z) // 10
        total = jnp.zeros((), z.dtype)
        for name, start, stop in zip(self.kernels, edges[:-1], edges[1:], strict=True):
            # The programs give Schaffer's F7 the start of the vector, whichever segment is its own.
            segment = z[: stop - start] if name == "schaffer_f7" else z[start:stop]
            if name == "lunacek":
                total += lunacek(mirror(segment), mirror(segment))
            else:
                kernel, scale = KERNELS[name]
                total += kernel(scale * segment)
        return total


@dataclasses.dataclass(frozen=True)
class Function:
    """One part or, in a composition, several that are weighted by how near their centres are."""

    label: str
    parts: tuple[Part, ...]
    widths: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()

    @property
    def levels(self) -> tuple[float, ...]:
        """Each part's least value."""
        return tuple(range(0, 100 * len(self.parts), 100))

    def __call__(self, x: Array, centres: Array, matrices: tuple[Array | None, ...], bias: Array) -> Array:
        values = [part(x, centres[c], matrices[c]) for c, part in enumerate(self.parts)]
        if len(values) == 1:
            return values[0] + bias
        # Weights are kept as logarithms, because float32 holds neither the largest nor the smallest.
        distances = jnp.maximum(jnp.sum((x[None] - centres) ** 2, axis=1), np.finfo(x.dtype).tiny)
        logs = -distances / (2 * len(x) * np.array(self.widths, x.dtype) ** 2) - jnp.log(distances) / 2
        weights = jax.nn.softmax(jnp.where(jnp.max(logs) < _LOG_UNDERFLOW, 0, logs))
        levels = np.array(self.levels, x.dtype)
        return jnp.sum(weights * (np.array(self.heights, x.dtype) * jnp.stack(values) + levels)) + bias


@dataclasses.dataclass(frozen=True)
class Reordered(Function):
    """A composition whose parts' least values do not rise in steps of 100.

    Results folders know a function by its class and its fields, so `Function` cannot gain this one.
    """

    floors: tuple[float, ...] = ()

    @property
    def levels(self) -> tuple[float, ...]:
        return self.floors


def simple(names: str) -> list[Function]:
    """A function for each kernel. A star marks one that is not rotated."""
    return [
        Function(("rotated_" if part.rotated else "shifted_") + part.kernels[0], (part,))
        for part in _parts(names)
    ]


def hybrid(number: int, kernels: str, tenths: tuple[int, ...]) -> Function:
    return Function(f"hybrid_{number}", (Part(tuple(kernels.split()), tenths),))


def composition(
    number: int,
    members: str | list[Function],
    widths: tuple[float, ...],
    heights: tuple[float, ...],
    floors: tuple[float, ...] = (),
) -> Function:
    """`members` are hybrids, or kernels as `simple` takes them."""
    parts = _parts(members) if isinstance(members, str) else tuple(each.parts[0] for each in members)
    fields = f"composition_{number}", parts, widths, heights
    return Reordered(*fields, floors) if floors else Function(*fields)


def _parts(names: str) -> tuple[Part, ...]:
    return tuple(Part((name.rstrip("*"),), rotated=not name.endswith("*")) for name in names.split())
