"""Harris hawks optimization."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.evaluation import evaluate, improve
from jaxwolf.core.hyperparameters import Scalar, bounded, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.levy import levy
from jaxwolf.optimizers.swarms.parts import corners


class hho(Optimizer):
    """Harris hawks optimization.

    Each hawk draws an energy `E = energy (2 r - 1)`, a jump `J = 2 r` and a coin. With `g` the best point so
    far, `m` the mean hawk and `k` a random one, it goes to

                          heads                       tails
        |E| >= 1          x_k - r |x_k - 2 r x|       g - m - r (lower + r (upper - lower))
        |E| >= 0.5        g - x - E |J g - x|         dive to g - E |J g - x|
        |E| < 0.5         g - E |g - x|               dive to g - E |J g - m|

    A dive counts only if it is better. If not, the hawk tries once more, adding `levy_scale r L` per
    coordinate, with `L` a Lévy step. A step costs `pop_size` evaluations and one for each second dive.

    Warning:
        The search is drawn to the origin and to the diagonal of the box. The authors' code moves the hawks
        one by one, and evaluates dives outside the box.

    Args:
        pop_size: The number of hawks.
        energy: The largest `|E|`. A number falls linearly to 0 over the budget; a schedule is used as it is.
        levy_scale: The size of a second dive: 1 in the authors' code, 0.01 in the paper.

    Reference:
        Heidari, Mirjalili, Faris, Aljarah, Mafarja and Chen, "Harris Hawks Optimization", Future Generation
        Computer Systems 97, 2019.
    """

    energy: Scalar = falling(2.0)
    levy_scale: Scalar = bounded(1.0, 0)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        hawks = state.population
        points, dives = self._attack(state, problem, rng)
        state, trials = evaluate(state, problem, points, otherwise=hawks)
        missed = dives & ~(trials < hawks)
        swerve = self.levy_scale * rng.uniform(points.shape) * levy(rng, points.shape)
        return improve(
            state.replace(population=where(missed, hawks, trials)), problem, points + swerve, missed
        )

    def _attack(self, state: State, problem: Problem, rng: Random) -> tuple[Array, Array]:
        """Each hawk's first trial, and whether that is a dive."""
        x, best, (lower, upper) = state.positions, state.best.x[None], corners(problem)
        escape, jump, coin, r1, r2 = (computed_once(rng.uniform((len(x), 1))) for _ in range(5))
        energy, heads = self.energy * (2 * escape - 1), coin < 0.5
        mean, other = jnp.mean(x, axis=0, keepdims=True), take(x, rng.integers(len(x), len(x)))

        perch = jnp.where(
            heads, other - r1 * jnp.abs(other - 2 * r2 * x), best - mean - r1 * (lower + r2 * (upper - lower))
        )
        soft = jnp.where(heads, best - x, best) - energy * jnp.abs(2 * jump * best - x)
        hard = best - energy * jnp.abs(jnp.where(heads, best - x, 2 * jump * best - mean))
        explores = jnp.abs(energy) >= 1
        points = jnp.where(explores, perch, jnp.where(jnp.abs(energy) >= 0.5, soft, hard))
        return computed_once(points), ~(explores | heads)[:, 0]
