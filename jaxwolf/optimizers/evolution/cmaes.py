"""The covariance matrix adaptation evolution strategy."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import move
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators import covariance, folding, stalling
from jaxwolf.operators.covariance import Gaussian, Rates


@stored_as("cmaes.Search")
class Search(NamedTuple):
    gaussian: Gaussian
    watch: stalling.Watch
    restarts: Array


@stored_as("cmaes.Batches")
class Batches(NamedTuple):
    """The draws and scores of a generation, with one batch along the first axis for each of its steps."""

    z: Array
    f: Array
    violation: Array | None


@stored_as("cmaes.Memory")
class Memory(NamedTuple):
    search: Search
    batches: Batches
    gathered: Array


class cmaes(Optimizer):
    """CMA-ES with active covariance updates, and restarts that double the population (IPOP).

    A generation samples `x_k = m + sigma y_k` with `y_k ~ N(0, C)`. With weights `w` by rank,

        m     += sigma sum_k max(w_k, 0) y_k
        C      = (1 - c_1 - c_mu sum w) C + c_1 p_c p_c' + c_mu sum_k w_k y_k y_k'
        sigma *= exp(c_sigma / d_sigma (|p_sigma| / E|N(0, I)| - 1))

    where the paths `p_c` and `p_sigma` accumulate the moves of `m`. The search starts at the best of the
    first population, and restarts at a random point once it has collapsed or its values have stalled. Samples
    are folded smoothly into the box, with no penalty. An integer coordinate keeps a small spread. A step
    costs `pop_size` evaluations; a doubled generation is gathered over several steps.

    Warning:
        `p_sigma` is whitened by the Cholesky factor of `C` instead of its symmetric root, which avoids all
        eigendecompositions (Krause, Arbonès and Igel 2016). Time and memory grow with the square of the
        dimension. Folding bends a very thin valley where it nears a bound, and the search then crawls; a good
        `x0` with a small `sigma` avoids that.

    Args:
        pop_size: The size of a generation before any restart, at least 4. By default `4 + 3 ln(dim)`.
        sigma: The first standard deviation, as a share of the width of the box.
        tolerance: Restart once every standard deviation is below this share of the width.
        doublings: How many restarts double the generation. Later ones keep its size.
        active: Also learn from the worse half of a generation, by negative weights.

    Reference:
        Hansen, "The CMA Evolution Strategy: A Tutorial", arXiv:1604.00772, 2016. Auger and Hansen, "A Restart
        CMA Evolution Strategy With Increasing Population Size", IEEE CEC 2005.
    """

    pop_size: int | None = None
    sigma: Scalar = bounded(0.3, 1e-15, 1)
    tolerance: Scalar = bounded(1e-13, 0, 1)
    doublings: int = bounded(6, 0, 12)
    active: bool = True

    min_pop_size = 4
    diverges = True

    def size(self, dim: int) -> int:
        return covariance.default_size(dim) if self.pop_size is None else self.pop_size

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        pack, zero = state.population, jnp.zeros((), jnp.int32)
        mean = folding.unfold_from_box(pack.best().x, *problem.box)
        batches = jax.tree.map(
            lambda leaf: jnp.zeros((2**self.doublings, *leaf.shape), leaf.dtype),
            Batches(pack.x, pack.f, pack.violation),
        )
        return state.replace(memory=Memory(self._search_from(mean, zero), batches, zero))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (search, batches, gathered), (lower, upper) = state.memory, problem.box
        z = computed_once(rng.normal(state.positions.shape))
        points = covariance.sample_points(search.gaussian, z, upper - lower)
        state = move(state, problem, folding.fold_into_box(points, lower, upper))

        batch = jax.lax.stop_gradient(Batches(z, state.population.f, state.population.violation))
        batches = jax.tree.map(
            lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new, gathered, 0), batches, batch
        )
        complete = gathered + 1 == 1 << jnp.minimum(search.restarts, self.doublings)
        count = jnp.where(complete, gathered + 1, 0)
        search = jax.lax.cond(
            complete, lambda: self._learn(search, batches, count, problem, rng.fold_in(0)), lambda: search
        )
        return state.replace(memory=Memory(search, batches, gathered + 1 - count))

    def _search_from(self, mean: Array, restarts: Array) -> Search:
        return Search(covariance.new_gaussian(mean, self.sigma), stalling.new_watch(mean.dtype), restarts)

    def _learn(self, search: Search, batches: Batches, count: Array, problem: Problem, rng: Random) -> Search:
        """Adapt to the generation in the first `count` batches, or restart."""
        (lower, upper), dim = problem.box, problem.dim
        table = [
            covariance.learning_rates(dim, self.size(dim) << level, self.active)
            for level in range(self.doublings + 1)
        ]
        rates = Rates(
            *jnp.asarray(np.array(table), problem.dtype)[jnp.minimum(search.restarts, self.doublings)]
        )
        moments, best = _summarise(batches, count, rates)
        gaussian = covariance.adapt(
            search.gaussian, moments, rates, upper - lower, covariance.least_deviations(problem, rates)
        )
        watch = stalling.observe(search.watch, best.f, best.violation)
        over = covariance.has_collapsed(gaussian, upper - lower, self.tolerance)
        over |= stalling.has_stalled(watch, dim, rates.size)
        fresh = self._search_from(rng.within(lower, upper, 1)[0], search.restarts + 1)
        return where(over, fresh, Search(gaussian, watch, search.restarts))


def _summarise(batches: Batches, count: Array, rates: Rates) -> tuple[tuple[Array, Array], Population]:
    """The weighted moments and the best score of the first `count` batches, at a cost in proportion."""
    _, size, dim = batches.z.shape
    scores = Population(batches.z[..., :0], batches.f, batches.violation)
    place = jnp.arange(size, dtype=jnp.int32)

    def add_batch(own: Array, totals: tuple) -> tuple:
        members = scores[own]

        def add_rivals(other: Array, ranks: Array) -> Array:
            rival, member = scores[other][:, None], members[None, :]
            earlier = (other * size + place)[:, None] < (own * size + place)[None, :]
            return ranks + jnp.sum(
                jnp.where(earlier, rival <= member, rival < member), axis=0, dtype=jnp.int32
            )

        ranks = jax.lax.fori_loop(jnp.int32(0), count, add_rivals, jnp.zeros_like(place))
        moments = covariance.weighted_moments(batches.z[own], ranks, rates)
        best = jax.tree.map(
            lambda leaf: jnp.sum(where(ranks == 0, leaf, jnp.zeros_like(leaf)), axis=0), members
        )
        return jax.tree.map(jnp.add, totals, (moments, best))

    zeros = jnp.zeros(dim, batches.z.dtype), jnp.zeros((dim, dim), batches.z.dtype)
    return jax.lax.fori_loop(
        jnp.int32(0), count, add_batch, (zeros, jax.tree.map(jnp.zeros_like, scores[0, 0]))
    )
