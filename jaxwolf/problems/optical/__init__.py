"""The optical buffer of the GWO paper (section 6): slow light in a slotted photonic-crystal waveguide.

Warning:
    This is a reconstruction. The paper leaves most of the model unstated, and scores depend on the
    resolution, so they are not comparable with the paper's 0.43.
"""

import dataclasses
import functools
import numbers
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.problems.entry import Entry
from jaxwolf.problems.optical.bands import WAVE_NUMBERS, solve_bands
from jaxwolf.problems.optical.batches import in_batches
from jaxwolf.problems.optical.window import best_window

__all__ = ["analyse"]


class Analysis(NamedTuple):
    """A design's band diagram and score. Wave numbers are in 2 pi / a and frequencies in 2 pi c / a.

    Attributes:
        k: The 21 wave numbers.
        even: The lowest 9 bands whose H_z is even about the slot, a row for each k. `even[:, 7]` is guided.
        odd: The lowest 9 odd bands.
        window_k: The two ends of the best window; NaN if there is none.
        window_frequencies: The frequencies there.
        ndbp: The normalised delay-bandwidth product, or -100 if there is no window.
    """

    k: Array
    even: Array
    odd: Array
    window_k: Array
    window_frequencies: Array
    ndbp: Array


def analyse(design: Any, resolution: float = 4) -> Analysis:
    """The bands and best window of the design (R1, ..., R5, l, w_h, w_l)."""
    design = jnp.asarray(design, float)
    if design.shape != (8,):
        raise ValueError(f"design must be the 8 numbers (R1, ..., R5, l, w_h, w_l), got shape {design.shape}")
    return _analyse(design, _read_resolution(resolution))


@functools.partial(jax.jit, static_argnums=1)
def _analyse(design: Array, resolution: float) -> Analysis:
    bands = solve_bands(design, resolution)
    window = best_window(bands)
    even, odd = bands.frequencies
    return Analysis(
        jnp.asarray(WAVE_NUMBERS, design.dtype), even, odd, window.k, window.frequencies, window.ndbp
    )


@dataclasses.dataclass(frozen=True)
class Score:
    """The NDBP. Under any `vmap`, designs are solved in batches of a bounded size."""

    resolution: float

    @functools.partial(jax.jit, static_argnums=0)
    def __call__(self, design: Array) -> Array:
        def score(design: Array) -> Array:
            return _analyse(design, self.resolution).ndbp

        # A custom `vmap` has no reverse mode, so the derivative is a batched function of its own.
        def derivative(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
            value, gradient = in_batches(jax.value_and_grad(score), self.resolution)(*primals)
            return value, jnp.sum(gradient * tangents[0])

        ndbp: Any = jax.custom_jvp(lambda design: in_batches(score, self.resolution)(design))
        ndbp.defjvp(derivative)
        return ndbp(design)


_objective = functools.cache(Score)


def _read_resolution(resolution: Any) -> float:
    if not isinstance(resolution, numbers.Real) or not 2 <= float(resolution) <= 12:
        raise ValueError(f"resolution must be a number from 2 to 12, got {resolution!r}")
    return float(resolution)


def _build(entry: Entry, resolution: float = 4) -> Problem:
    return entry.problem(_objective(_read_resolution(resolution)))


ENTRY = Entry(
    "optical_buffer",
    _build,
    8,
    0,
    (0.5,) * 5 + (1,) * 3,
    shiftable=False,
    maximize=True,
    note="maximised; a reconstruction",
    revision=2,
)
