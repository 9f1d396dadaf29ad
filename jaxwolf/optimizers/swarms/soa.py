"""The seagull optimization algorithm."""

import jax.numpy as jnp

from jaxwolf.backend import fastmath
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.optimizers.swarms.parts import Rule


class soa(Optimizer):
    """Seagull optimization algorithm.

    With `g` the best point so far, and `l` uniform between 1 and `fc`, drawn like `r` per coordinate,

        x = g + fc (x + (2 r - 1) (g - x)) exp(l) cos(2 pi l)

    A step costs `pop_size` evaluations.

    Warning:
        The step is proportional to `x` itself, so the search is precise only near the origin.

    Args:
        pop_size: The number of seagulls.
        fc: The reach of a move. A number falls linearly to 0 over the budget; a schedule is used as it is.
        rule: `"reference"` follows the authors' code, as above. `"paper"` draws `r` and an angle `k` per
            seagull, for `x = g + |fc x + 2 fc^2 r (g - x)| k exp(3 k) sin(k) cos(k)`. That factor reaches
            1e8, so most moves end on the boundary.

    Reference:
        Dhiman and Kumar, "Seagull Optimization Algorithm", Knowledge-Based Systems 165, 2019.
    """

    fc: Scalar = falling(2.0)
    rule: Rule = "reference"

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, best = state.positions, state.best.x[None]
        if self.rule == "reference":
            distance = self.fc * (x + (2 * rng.uniform(x.shape) - 1) * (best - x))
            turn = 1 + (self.fc - 1) * rng.uniform(x.shape)
            spiral = jnp.exp(turn) * fastmath.cos2pi(turn)
        else:
            distance = jnp.abs(self.fc * x + 2 * self.fc**2 * rng.uniform((len(x), 1)) * (best - x))
            angle = 2 * jnp.pi * rng.uniform((len(x), 1))
            spiral = angle * jnp.exp(3 * angle) * fastmath.sin(2 * angle) / 2
        return move(state, problem, best + distance * spiral)
