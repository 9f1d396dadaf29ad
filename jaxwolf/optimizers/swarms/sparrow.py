"""The sparrow search algorithm."""

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import computed_once
from jaxwolf.core.checks import whole_number
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, concatenate, greedy, invert_permutation, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.indices import permutation
from jaxwolf.optimizers.swarms.parts import ratio, row_numbers

# exp(80) is finite in float32, and far outside any box.
_LARGEST_EXPONENT = 80


class sparrow(Optimizer):
    """Sparrow search algorithm.

    The population is the sparrows' own best points, ranked `i = 1..N` from `g` down to `w`. In a run of `T`
    steps, with `r` and a normal `Z` drawn per sparrow, they try

        producers, the best ranks:   x exp(-i / (r T)) with probability safety (all together), else x + Z
        others, i <= N / 2:          y + mean(+-|x - y|)        y the best of the latest trials
        others, i > N / 2:           Z exp((w - x) / i^2)

    Some random sparrows then scout, and that trial takes the place of their first:

        g + Z |x - g|,   Z per coordinate;       the best tries  x + (2 r - 1) |x - w| / (f - f_w)

    Each keeps the better point. A step costs `pop_size + scouts` evaluations.

    Warning:
        Producers shrink towards the origin and the worse half jump next to it, wherever the optimum is. The
        authors' code has 20 scouts for any population.

    Args:
        pop_size: The number of sparrows, at least 2.
        producers: How many produce; by default a fifth.
        scouts: How many scout; by default a fifth.
        safety: The safety threshold.

    Reference:
        Xue and Shen, "A Novel Swarm Intelligence Optimization Approach: Sparrow Search Algorithm", Systems
        Science and Control Engineering 8, 2020.
    """

    producers: int | None = None
    scouts: int | None = None
    safety: Scalar = bounded(0.8, 0, 1)

    min_pop_size = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.producers is not None:
            whole_number("producers of sparrow", self.producers, 1, self.size(1) - 1)
        if self.scouts is not None:
            whole_number("scouts of sparrow", self.scouts, 1, self.size(1))

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return state.replace(memory=state.population)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        order, size = state.population.argsort(), len(state.population)
        flock, latest = state.population[order], state.memory[order]
        fifth = max(round(size / 5), 1)
        producers, scouts = self.producers or fifth, self.scouts or fifth

        state, produced = evaluate(
            state, problem, self._produce(rng, flock.x[:producers], state.horizon(size + scouts))
        )
        leader = concatenate(produced, latest[producers:]).best()
        place = permutation(rng, size)
        points = [
            _scrounge(rng, flock.x, leader.x[None], producers),
            _scout(rng, flock, invert_permutation(place)[:scouts]),
        ]
        state, others = evaluate(state, problem, jnp.concatenate(points))

        # Scout number `place` follows the first trials of all the sparrows.
        trials = concatenate(produced, others)[
            jnp.where(place < scouts, size + place, row_numbers(size)[:, 0])
        ]
        return state.replace(population=greedy(flock, trials), memory=trials)

    def _produce(self, rng: Random, x: Array, steps: Array) -> Array:
        each, rank = (len(x), 1), (row_numbers(len(x)) + 1).astype(x.dtype)
        shrunk = x * jnp.exp(-rank / (rng.uniform(each) * steps))
        return jnp.where(rng.uniform() < self.safety, shrunk, x + rng.normal(each))


def _scrounge(rng: Random, flock: Array, leader: Array, producers: int) -> Array:
    x, rank = flock[producers:], (row_numbers(len(flock))[producers:] + 1).astype(flock.dtype)
    beside = leader + jnp.mean(rng.signs(x.shape) * jnp.abs(x - leader), axis=1, keepdims=True)
    exponent = jnp.minimum((flock[-1:] - x) / rank**2, _LARGEST_EXPONENT)
    return jnp.where(
        rank > len(flock) / 2, computed_once(rng.normal((len(x), 1))) * jnp.exp(exponent), beside
    )


def _scout(rng: Random, flock: Population, chosen: Array) -> Array:
    scouts, merit, best = flock[chosen], flock.merit(), flock.x[:1]
    inwards = best + rng.normal(scouts.x.shape) * jnp.abs(scouts.x - best)
    escape = ratio(jnp.abs(scouts.x - flock.x[-1:]), merit[0] - merit[-1])
    away = scouts.x + (2 * rng.uniform((len(scouts), 1)) - 1) * escape
    return where(flock[0] < scouts, inwards, away)
