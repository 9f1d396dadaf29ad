"""The 24 constrained problems of the CEC 2006 competition.

Reference:
    Liang, Runarsson, Mezura-Montes, Clerc, Suganthan, Coello Coello and Deb (2006), Problem Definitions and
    Evaluation Criteria for the CEC 2006 Special Session on Constrained Real-Parameter Optimization.
"""

import dataclasses
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jaxwolf.problems.cec2006 import algebraic, processes
from jaxwolf.problems.cec2006.best_known import BEST_KNOWN
from jaxwolf.problems.engineering import design
from jaxwolf.problems.entry import Entry


@dataclasses.dataclass(frozen=True)
class Output:
    """One result of a definition: the objective (0), the inequalities (1) or the equalities (2)."""

    definition: Callable[[Array], algebraic.Outputs]
    index: int

    def __call__(self, x: Array) -> Array:
        output = self.definition(x)[self.index]
        return jnp.hstack(output) if isinstance(output, list) else output


def _entry(
    definition: Callable[[Array], algebraic.Outputs],
    relations: str,
    box: list[tuple[float, float]],
    note: str = "",
) -> Entry:
    """`relations` has < if there are inequalities, and = if there are equalities."""
    name = definition.__name__
    limits = Output(definition, 1) if "<" in relations else None
    equalities = Output(definition, 2) if "=" in relations else None
    entry = design(name, Output(definition, 0), limits, box, *BEST_KNOWN[name], equalities=equalities)
    return entry.replace(note=note)


_G16 = [(704.4148, 906.3855), (68.6, 288.88), (0, 134.75), (193, 287.0966), (25, 84.1988)]
_G22 = [(0, 2e4), *[(0, 1e6)] * 3, *[(0, 4e7)] * 3, (100, 299.99), (100, 399.99), (100.01, 300), (100, 400)]
_G22 += [(100, 600), *[(0, 500)] * 3, (0.01, 300), (0.01, 400), *[(-4.7, 6.25)] * 5]
_G23 = [(0, 300), (0, 300), (0, 100), (0, 200), (0, 100), (0, 300), (0, 100), (0, 200), (0.01, 0.03)]

ENTRIES = [
    _entry(algebraic.g01, "<", [*[(0, 1)] * 9, *[(0, 100)] * 3, (0, 1)]),
    _entry(algebraic.g02, "<", [(0, 10)] * 20),
    _entry(algebraic.g03, "=", [(0, 1)] * 10),
    _entry(algebraic.g04, "<", [(78, 102), (33, 45), *[(27, 45)] * 3]),
    _entry(processes.g05, "<=", [(0, 1200), (0, 1200), (-0.55, 0.55), (-0.55, 0.55)]),
    _entry(algebraic.g06, "<", [(13, 100), (0, 100)]),
    _entry(algebraic.g07, "<", [(-10, 10)] * 10),
    _entry(algebraic.g08, "<", [(0, 10)] * 2),
    _entry(algebraic.g09, "<", [(-10, 10)] * 7),
    _entry(processes.g10, "<", [(100, 10000), *[(1000, 10000)] * 2, *[(10, 1000)] * 5]),
    _entry(algebraic.g11, "=", [(-1, 1)] * 2),
    _entry(algebraic.g12, "<", [(0, 10)] * 3),
    _entry(algebraic.g13, "=", [*[(-2.3, 2.3)] * 2, *[(-3.2, 3.2)] * 3]),
    _entry(processes.g14, "=", [(0, 10)] * 10),
    _entry(algebraic.g15, "=", [(0, 10)] * 3),
    _entry(processes.g16, "<", _G16),
    _entry(processes.g17, "=", [(0, 400), (0, 1000), (340, 420), (340, 420), (-1000, 1000), (0, 0.5236)]),
    _entry(algebraic.g18, "<", [*[(-10, 10)] * 8, (0, 20)]),
    _entry(algebraic.g19, "<", [(0, 10)] * 15),
    _entry(processes.g20, "<=", [(0, 10)] * 24, note="the best known point is infeasible"),
    _entry(
        processes.g21, "<=", [(0, 1000), (0, 40), (0, 40), (100, 300), (6.3, 6.7), (5.9, 6.4), (4.5, 6.25)]
    ),
    _entry(processes.g22, "<=", _G22),
    _entry(processes.g23, "<=", _G23),
    _entry(algebraic.g24, "<", [(0, 3), (0, 4)]),
]
