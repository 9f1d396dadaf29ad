"""L-SHADE with sinusoidal scale factors and crossover in a learnt frame."""

import math
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.covariance import matmul
from jaxwolf.operators.differential import crossover_mask, share_of
from jaxwolf.operators.repair import halfway_back
from jaxwolf.operators.success_history import clipped_normal, lehmer_mean, positive_cauchy, write_slot
from jaxwolf.optimizers.evolution.lshade import MAX_ARCHIVE_RATE, lshade


@stored_as("lshade_cnepsin.Waves")
class Waves(NamedTuple):
    frequencies: Array  # A third ring beside those of F and CR.
    tallies: Array  # (window, 2, 2): for each recent step and each scheme, its wins and its trials.


class lshade_cnepsin(lshade):
    """LSHADE-cnEpSin: `lshade` with an ensemble of sinusoidal F and covariance learning.

    In the first half of the budget, step `t` of `T` uses whichever of

        F = 1/2        and        F = (1 + sin(2 pi Q t) t / T) / 2

    has had the higher success rate over the last `window` steps. The frequency `Q` is learnt as F and CR
    are. The second half draws F as `lshade` does. In a share `rotation` of the steps, crossover works along
    the principal axes of the members nearest to the best. A step costs one evaluation for each live member.

    Warning:
        The first scheme is printed as a decaying sine of frequency 1/2, which is 0 at every whole `t`. The
        authors' code lets a rotated trial leave the box; here it goes halfway to the bound.

    Args:
        pop_size: As in `lshade`, and so are `final_size`, `elite`, `archive_rate`, `slots` and `archive`.
        rotation: The probability that a step crosses along the principal axes; the paper's pc.
        neighbourhood: The share of the population that defines them; the paper's ps.
        window: The number of steps over which the two schemes are compared.

    Reference:
        Awad, Ali and Suganthan, "Ensemble Sinusoidal Differential Covariance Matrix Adaptation with Euclidean
        Neighborhood for Solving CEC2017 Benchmark Problems", IEEE CEC 2017.
    """

    archive_rate: Scalar = bounded(1.4, 0, MAX_ARCHIVE_RATE)
    slots: int = bounded(5, 1)
    archive: Literal["trials", "parents"] = "parents"
    rotation: Scalar = bounded(0.4, 0, 1)
    neighbourhood: Scalar = bounded(0.5, 0, 1)
    window: int = bounded(20, 1)

    accepts_ties = False
    diverges = True

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        memory = super().start(state, problem, rng).memory
        waves = Waves(memory.history.scale, jnp.ones((self.window, 2, 2), problem.dtype))
        return state.replace(memory=memory._replace(extra=waves))

    def generation(self, state: State, problem: Problem, rng: Random) -> State:
        x, (size, history, _, waves) = state.positions, state.memory
        slots = rng.integers(len(x), self.slots)
        scale, rate = positive_cauchy(rng, history.scale, slots), clipped_normal(rng, history.rate, slots)
        frequency = positive_cauchy(rng, waves.frequencies, slots)

        wins, tries = jnp.sum(waves.tallies, axis=0).T
        steady = jnp.where(
            state.num_steps < self.window, rng.uniform() < 0.5, wins[0] * tries[1] > wins[1] * tries[0]
        )
        t = (state.num_steps + 1).astype(x.dtype)
        swing = jnp.where(steady, 0, fastmath.sinpi(2 * frequency * t) * t / self._length(state, problem))
        scale = computed_once(jnp.where(state.progress <= 0.5, (1 + swing) / 2, scale))

        mutants = self.mutate(state, problem, rng, scale)
        crossed = crossover_mask(rng, x.shape, rate, x.dtype)

        def along_axes() -> Array:
            axes = principal_axes(x, size, share_of(size, self.neighbourhood, x.dtype))
            moves = matmul(jnp.where(crossed, matmul(mutants - x, axes), 0), axes.T)
            return halfway_back(x + moves, x, *problem.box)

        trials = jax.lax.cond(
            rng.uniform() < self.rotation, along_axes, lambda: jnp.where(crossed, mutants, x)
        )
        state, weights = self.select(state, problem, rng, trials, scale, rate)

        # The idle scheme is credited with one win in two trials.
        tally = jnp.stack([jnp.sum(weights > 0, dtype=jnp.int32), size]).astype(x.dtype)
        tally = jnp.where(jnp.stack([steady, ~steady])[:, None], tally[None], jnp.array([[1, 2]], x.dtype))
        waves = Waves(
            write_slot(waves.frequencies, history.slot, lehmer_mean(frequency, weights), weights),
            waves.tallies.at[state.num_steps % self.window].set(tally),
        )
        return state.replace(memory=state.memory._replace(extra=waves))

    def _length(self, state: State, problem: Problem) -> Array:
        """The number of steps in the run. The mean cost of one is the logarithmic mean of the two sizes."""
        first, last = self.size(problem.dim), self.final_size
        return state.horizon((first - last) / math.log(first / last) if first > last else first)


def principal_axes(x: Array, size: Array, count: Array) -> Array:
    """As columns, the axes of the `count` rows nearest to `x[0]` among the first `size`."""
    # The axes are undefined where eigenvalues coincide, as they do in any small neighbourhood.
    offsets = jax.lax.stop_gradient(x - x[:1])
    live = jnp.arange(len(x)) < size
    reach = jnp.max(jnp.where(live[:, None], jnp.abs(offsets), 0))
    offsets = jnp.where(live[:, None], offsets / jnp.where(reach > 0, reach, 1), 0)
    near = (Population(x, jnp.sum(offsets**2, axis=1)).masked(live).ranks() < count)[:, None]
    centre = jnp.sum(jnp.where(near, offsets, 0), axis=0) / jnp.maximum(count, 1).astype(x.dtype)
    spread = jnp.where(near, offsets - centre[None], 0)
    return jnp.linalg.eigh(matmul(spread.T, spread))[1]
