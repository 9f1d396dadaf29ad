"""The grey wolf optimizer with dimension learning-based hunting."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once, own_kernel
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.population import greedy, take
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.indices import permutation
from jaxwolf.operators.leaders import encircle
from jaxwolf.operators.repair import halfway_back
from jaxwolf.optimizers.wolves.gwo import gwo


class dlhgwo(gwo):
    """Grey wolf optimizer with dimension learning-based hunting, published as I-GWO.

    Each wolf makes two trials and keeps the best of its three points:

        u   = the move of `gwo`
        v_j = x_j + r (n_j - y_j)

    `n` is a neighbour, drawn anew for each coordinate from the wolves no farther from `x` than `u` is, and
    `y` is the wolf that a random permutation assigns. A coordinate that leaves the box goes halfway to the
    bound instead. A step costs `2 pop_size` evaluations, and work quadratic in `pop_size`.

    Warning:
        This is not `igwo`, although both papers call their method the improved GWO.

    Args:
        pop_size: The number of wolves, at least 3.
        a: As in `gwo`.
        leaders: As in `gwo`.

    Reference:
        Nadimi-Shahraki, Taghian and Mirjalili, "An improved grey wolf optimizer for solving engineering
        problems", Expert Systems with Applications 166, 2021.
    """

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        x, size = state.positions, len(state.population)
        hunted = computed_once(encircle(rng, state.memory.x, x, self.a))
        hunted = halfway_back(hunted, x, *problem.box)

        neighbours = _neighbours_coordinates(rng, x, jnp.sum((hunted - x) ** 2, axis=1))
        strangers = take(x, permutation(rng, size))
        learned = halfway_back(x + rng.uniform(x.shape) * (neighbours - strangers), x, *problem.box)

        state, trials = evaluate(state, problem, jnp.concatenate([hunted, learned]))
        pack = greedy(state.population, greedy(trials[size:], trials[:size]))
        return self.elect(state.replace(population=pack))


def _neighbours_coordinates(rng: Random, x: Array, squared_radii: Array) -> Array:
    """For each wolf and coordinate, that coordinate of a uniform wolf within its radius, itself included."""
    is_near = own_kernel(lambda x: jnp.sum((x[:, None] - x[None]) ** 2, axis=2), x) <= squared_radii[None]
    # A running count as a matrix product, which XLA vectorises.
    earlier = jnp.tri(len(x), dtype=jnp.float32)
    seen = jnp.matmul(earlier, is_near.astype(jnp.float32), precision="highest").astype(jnp.int32)
    place = computed_once(rng.uniform(x.shape) * seen[-1, :, None].astype(x.dtype)).astype(jnp.int32)
    chosen = jnp.sum(seen[:, :, None] <= place[None], axis=0, dtype=jnp.int32)
    return jnp.take_along_axis(x, chosen, axis=0, mode="clip")
