"""The gravitational search algorithm."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import if_needed
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.repair import redraw_outside

# MATLAB's eps, which the authors' code adds to every distance.
SOFTENING = 2.0**-52


class gsa(Optimizer):
    """Gravitational search algorithm.

    Masses `M` sum to 1 and grow linearly from the worst member's, 0, to the best one's. With `s` the share
    of the budget spent,

        v = r v + gravity exp(-decay s) sum_k r_k M_k (x_k - x) / |x_k - x|;   x = x + v

    The sum is over the heaviest members: all at first, 2% at the end. A coordinate that leaves the box is
    redrawn. A step costs `pop_size` evaluations, and work quadratic in `pop_size`.

    Warning:
        `gravity` is a length in the problem's own units, and the pull does not weaken with distance. Every
        `r_k` is drawn per coordinate, as in the authors' code.

    Args:
        pop_size: The number of masses, at least 2.
        gravity: The gravitational constant at the start; the paper's G0.
        decay: The rate at which it falls; the paper's alpha.

    Reference:
        Rashedi, Nezamabadi-pour and Saryazdi, "GSA: a gravitational search algorithm", Information
        Sciences 179, 2009.
    """

    gravity: Scalar = bounded(100.0, low=0)
    decay: Scalar = bounded(20.0, low=0)

    min_pop_size = 2

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=jnp.zeros_like(state.positions))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        pack, x = state.population, state.positions
        s = state.progress_after(len(x))
        heaviest = pack.argsort()
        count = jnp.maximum(jnp.floor(len(x) * (1 - 0.98 * s) + 0.5), 1).astype(jnp.int32)
        pull = attraction(
            rng, x, take(x, heaviest), take(masses(pack.merit()), heaviest), unit_vectors, count
        )
        velocity = rng.uniform(x.shape) * state.memory + self.gravity * jnp.exp(-self.decay * s) * pull
        return move(state.replace(memory=velocity), problem, redraw_outside(rng, x + velocity, *problem.box))


def masses(merit: Array) -> Array:
    """Shares of 1 in proportion to each member's lead over the worst; equal shares if nobody leads."""
    lead = jnp.max(merit) - merit
    lead = jnp.where(jnp.max(lead) > 0, lead, 1)
    return lead / jnp.sum(lead)


def unit_vectors(offsets: Array) -> Array:
    """Each row over its length. A zero row stays zero, with a finite derivative."""
    squared = jnp.sum(offsets**2, axis=1, keepdims=True)
    return offsets * (1 / (jnp.sqrt(jnp.where(squared > 0, squared, 1)) + SOFTENING))


def attraction(
    rng: Random,
    x: Array,
    sources: Array,
    weights: Array,
    direction: Callable[[Array], Array],
    count: Array | int,
) -> Array:
    """`sum_k r_k weights_k direction(sources_k - x)` over the first `count` sources.

    One source at a time, so that memory stays linear in the population and idle sources cost nothing.
    """
    draws = rng.fork()

    def add(k: Array, total: Array) -> Array:
        def pull() -> Array:
            return draws.fold_in(k).uniform(x.shape) * weights[k] * direction(sources[k][None] - x)

        # A branch rather than a shorter loop, which reverse-mode differentiation would refuse.
        return if_needed(k < count, lambda _: total + pull(), total)

    order = jnp.arange(len(sources), dtype=jnp.int32)
    return jax.lax.scan(lambda total, k: (add(k, total), None), jnp.zeros_like(x), order)[0]
