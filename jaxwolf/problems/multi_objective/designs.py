"""Two constrained designs that trade one objective against another.

Reference:
    Deb, "Multi-Objective Optimization Using Evolutionary Algorithms", Wiley, 2001.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.problems.engineering import beam_cost, design
from jaxwolf.problems.multi_objective.shapes import POINTS

_MOST_STRESS = 1e5


def beam_cost_and_deflection(x: Array) -> Array:
    height, width = x[2:]
    return jnp.stack([beam_cost(x), 2.1952 / (width * height**3)])


def beam_strength(x: Array) -> Array:
    """Shear stress, bending stress, weld against bar and buckling, each as a share of its limit."""
    weld, length, height, width = x
    throat, radius = math.sqrt(2) * weld * length, jnp.hypot(length, weld + height) / 2
    direct = 6000 / throat
    torsional = direct * (14 + length / 2) * radius / (length**2 / 12 + (weld + height) ** 2 / 4)
    return jnp.stack(
        [
            jnp.sqrt(direct**2 + direct * torsional * length / radius + torsional**2) / 13600 - 1,
            504000 / (width * height**2) / 30000 - 1,
            (weld - width) / (5 - 0.125),
            1 - 64746.022 * (1 - 0.0282346 * height) * height * width**3 / 6000,
        ]
    )


def truss_volume_and_stress(x: Array) -> Array:
    """Two bars, with these cross-sections, hold 100 kN at a depth between supports 4 m and 1 m away."""
    sections, depth = x[:2], x[2]
    lengths = jnp.sqrt(np.array([16, 1], x.dtype) + depth**2)
    stresses = np.array([20, 80], x.dtype) * lengths / (depth * sections)
    return jnp.stack([jnp.sum(sections * lengths), jnp.max(stresses)])


def truss_strength(x: Array) -> Array:
    return truss_volume_and_stress(x)[1:] - _MOST_STRESS


def _truss_front() -> np.ndarray:
    """Both bars bear one stress. The depth is 2, until the short bar is at its thickest; then it grows."""
    deeper = np.linspace(2, 3, POINTS // 5 + 1)[1:]
    volumes = np.linspace(400 / _MOST_STRESS, 0.1 / math.sqrt(5), POINTS - len(deeper))
    depth = np.append(np.full(len(volumes), 2), deeper)
    stress = np.append(400 / volumes, 8000 * np.hypot(1, deeper) / deeper)
    return np.column_stack([(400 + 100 * depth**2) / (depth * stress), stress])


ENTRIES = [
    design(
        "welded_beam_deflection",
        beam_cost_and_deflection,
        beam_strength,
        [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
    ).replace(objectives=2, note="cost against deflection; the weld is weaker than that of `welded_beam`"),
    design("two_bar_truss", truss_volume_and_stress, truss_strength, [(0, 0.01), (0, 0.01), (1, 3)]).replace(
        objectives=2, front=_truss_front, note="volume against stress"
    ),
]
