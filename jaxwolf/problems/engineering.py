"""The constrained design problems, with their constraints in the units in which the papers print them."""

import math
from collections.abc import Callable
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.problems.entry import Entry


def spring_weight(x: Array) -> Array:
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def spring_limits(x: Array) -> Array:
    """Deflection, shear stress, surge frequency and outer diameter."""
    wire, coil, turns = x
    return jnp.stack(
        [
            1 - coil**3 * turns / (71785 * wire**4),
            (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2) - 1,
            1 - 140.45 * wire / (coil**2 * turns),
            (wire + coil) / 1.5 - 1,
        ]
    )


def beam_cost(x: Array) -> Array:
    weld, length, height, width = x
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


def beam_limits(x: Array) -> Array:
    """Shear stress, bending stress, deflection, weld against bar, buckling, thinnest weld and cost."""
    weld, length, height, width = x
    load, span, young, rigidity = 6000.0, 14.0, 30e6, 12e6
    throat = math.sqrt(2) * weld * length
    radius = jnp.sqrt(length**2 + (weld + height) ** 2) / 2
    polar_moment = 2 * throat * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, torsional = load / throat, load * (span + length / 2) * radius / polar_moment
    buckling = 4.013 * young / (6 * span**2) * height * width**3
    return jnp.stack(
        [
            jnp.sqrt(direct**2 + direct * torsional * length / radius + torsional**2) - 13600,
            6 * load * span / (width * height**2) - 30000,
            4 * load * span**3 / (young * height**3 * width) - 0.25,
            weld - width,
            load - buckling * (1 - height / (2 * span) * math.sqrt(young / (4 * rigidity))),
            0.125 - weld,
            1.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        ]
    )


def vessel_cost(x: Array) -> Array:
    shell, head, radius, length = x
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


def vessel_limits(x: Array) -> Array:
    """Shell thickness, head thickness, volume and length."""
    shell, head, radius, length = x
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return jnp.stack([0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume, length - 240])


def _in_inches(x: Array) -> Array:
    return x * np.array([0.0625, 0.0625, 1, 1], x.dtype)


def discrete_vessel_cost(x: Array) -> Array:
    return vessel_cost(_in_inches(x))


def discrete_vessel_limits(x: Array) -> Array:
    return vessel_limits(_in_inches(x))


def design(
    name: str,
    cost: Callable[[Array], Array],
    limits: Callable[[Array], Array] | None,
    box: list[tuple[float, float]],
    best: float | None = None,
    at: tuple[float, ...] | None = None,
    **settings: Any,
) -> Entry:
    """The entry of a constrained problem. `settings` are further arguments of `Problem`."""

    def build(
        entry: Entry, penalty: Literal["static", "death"] | None = None, penalty_weight: float = 1e6
    ) -> Problem:
        return entry.problem(
            cost, constraints=limits, penalty=penalty, penalty_weight=penalty_weight, **settings
        )

    lower, upper = zip(*box, strict=True)
    return Entry(name, build, len(box), lower, upper, best, at, shiftable=False)


ENTRIES = [
    design(
        "spring",
        spring_weight,
        spring_limits,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.012665232788319,
        (0.05168906108, 0.3567177398, 11.28896575),
    ),
    design(
        "welded_beam",
        beam_cost,
        beam_limits,
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        1.72485230859736,
        (0.205729639786, 3.470488665628, 9.036623910358, 0.205729639786),
    ),
    design(
        "pressure_vessel",
        vessel_cost,
        vessel_limits,
        [(0, 99), (0, 99), (10, 200), (10, 200)],
        5885.33277361645,
        (0.778168641376, 0.384649162628, 40.3196187241, 200.0),
    ),
    design(
        "pressure_vessel_discrete",
        discrete_vessel_cost,
        discrete_vessel_limits,
        [(1, 99), (1, 99), (10, 200), (10, 200)],
        6059.71433504843,
        (13.0, 7.0, 42.0984455958549, 176.63659584244),
        integer=[True, True, False, False],
    ).replace(note="the two thicknesses are whole numbers of 0.0625 inch"),
]
