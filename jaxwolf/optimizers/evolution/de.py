"""Classic differential evolution."""

from typing import Literal

from jaxwolf.core.evaluation import improve
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.differential import binomial_crossover
from jaxwolf.operators.indices import other_indices
from jaxwolf.operators.repair import redraw_outside


class de(Optimizer):
    """Differential evolution, DE/rand/1/bin.

    Each member is crossed with the mutant `x_a + scale (x_b - x_c)` of three distinct others, and moves to
    the trial if that is no worse. A step costs `pop_size` evaluations.

    Warning:
        With about as few members as dimensions, the population collapses before it reaches the optimum.

    Args:
        pop_size: The number of members, at least 4.
        scale: The weight of the difference; the paper's F.
        crossover: The probability that a coordinate comes from the mutant; the paper's CR. One always does.
        repair: What becomes of a coordinate outside the box, for which the paper has no rule. `"redraw"`
            draws it again inside, as SciPy and pygmo do. `"clip"` puts it on the bound; once all members
            are there, no difference can move them off it.

    Reference:
        Storn and Price, "Differential Evolution - A Simple and Efficient Heuristic for Global Optimization
        over Continuous Spaces", Journal of Global Optimization 11, 1997.
    """

    pop_size: int | None = 100
    scale: Scalar = bounded(0.5, 0, 2)
    crossover: Scalar = bounded(0.9, 0, 1)
    repair: Literal["redraw", "clip"] = "redraw"

    min_pop_size = 4
    revision = 2

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x = state.positions
        a, b, c = (take(x, index) for index in other_indices(rng, len(x), 3))
        trials = binomial_crossover(rng, x, a + self.scale * (b - c), self.crossover)
        if self.repair == "redraw":
            trials = redraw_outside(rng, trials, *problem.box)
        return improve(state, problem, trials, ties=True)
