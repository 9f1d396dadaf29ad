"""The multi-verse optimizer."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State


class mvo(Optimizer):
    """Multi-verse optimizer.

    The first row becomes the best member. In row `i` of the others, each coordinate is copied from that
    member with probability `f_(i) / |f|`, where `f_(i)` is the `i`-th best value. Then, with the wormhole
    probability and `s` the share of the budget spent, it becomes

        best +- (1 - s^(1 / accuracy)) (lower + r (upper - lower))

    A step costs `pop_size` evaluations.

    Warning:
        The wormhole's length is a position in the box, so it is too long in a box far from the origin. The
        authors' code picks the donor by a roulette on `-f`, which for positive values always gives the best
        member; here it is the best for any values.

    Args:
        pop_size: The number of universes, at least 2.
        wormhole_rate: The wormhole probability at the start; the paper's minimum WEP.
        wormhole_rate_end: The value that it reaches, linearly, at the end.
        accuracy: How early wormholes shorten; the paper's p.

    Reference:
        Mirjalili, Mirjalili and Hatamlou, "Multi-verse optimizer: a nature-inspired algorithm for global
        optimization", Neural Computing and Applications 27, 2016.
    """

    wormhole_rate: Scalar = bounded(0.2, 0, 1)
    wormhole_rate_end: Scalar = bounded(1.0, 0, 1)
    accuracy: Scalar = bounded(6.0, low=0)

    min_pop_size = 2

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        pack, x = state.population, state.positions
        lower, upper = problem.box
        s = state.progress_after(len(x))
        order = pack.argsort()
        elite = take(x, order[:1])

        inflation = computed_once(_normalised(take(pack.merit(), order)))
        exchanged = jnp.where(rng.uniform(x.shape) < inflation[:, None], elite, x)

        rate = self.wormhole_rate + s * (self.wormhole_rate_end - self.wormhole_rate)
        length = (1 - s ** (1 / self.accuracy)) * (lower[None] + rng.uniform(x.shape) * (upper - lower)[None])
        # Given that a draw is below the rate, it is below half the rate by a fair coin.
        lot = rng.uniform(x.shape)
        travelled = state.best.x[None] + jnp.where(lot < rate / 2, length, -length)
        moved = jnp.where(lot < rate, travelled, exchanged)
        return move(state, problem, where(jnp.arange(len(x)) == 0, elite, moved))


def _normalised(values: Array) -> Array:
    """`values / |values|`, without overflow; zeros stay zeros."""
    largest = jnp.max(jnp.abs(values))
    scaled = values / jnp.where(largest > 0, largest, 1)
    return scaled / jnp.sqrt(jnp.maximum(jnp.sum(scaled**2), 1))
