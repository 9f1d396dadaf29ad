"""The sailfish optimizer."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.backend.fusion import if_needed
from jaxwolf.core.checks import whole_number
from jaxwolf.core.evaluation import evaluate, move
from jaxwolf.core.hyperparameters import Scalar, falling
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, greedy
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.indices import permutation


@stored_as("sfo.Memory")
class Memory(NamedTuple):
    elite: Population
    sardines: Population


class sfo(Optimizer):
    """Sailfish optimizer.

    `N` sailfish `x` hunt `M` sardines `y`. With `e` the best sailfish so far, `b` the best sardine and draws
    per fish,

        x = e - (2 r1 - 1) M / (N + M) (r2 (e + b) / 2 - x)
        y = r (e - y + attack)

    Once `attack < 0.5`, only that share of the sardines move, each in that share of its coordinates and with
    `r` drawn per coordinate. Both groups are then ranked. A sailfish takes the place of the sardine of its
    own rank if that is better, and the sardine is redrawn. A step costs up to `N + M` evaluations and one per
    catch; the start costs `N + M`.

    Warning:
        This is a reconstruction: the authors' code was not found, and the ports disagree. At equal steps it
        spends about eleven times the evaluations of most rivals. The sardines are drawn to the origin.

    Args:
        pop_size: The number of sailfish.
        sardines: The number of sardines, at least `pop_size`; by default ten times as many.
        attack: The attack power. A number falls linearly to 0 over the budget, as the paper's does over 500
            steps; a schedule is used as it is.

    Reference:
        Shadravan, Naji and Bardsiri, "The Sailfish Optimizer", Engineering Applications of Artificial
        Intelligence 80, 2019.
    """

    sardines: int | None = None
    attack: Scalar = falling(4.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sardines is not None:
            whole_number("sardines of sfo", self.sardines, self.size(1))

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        count = self.sardines or 10 * len(state.population)
        state, sardines = evaluate(state, problem, rng.within(*problem.box, count))
        return state.replace(memory=Memory(state.population.best()[None], sardines))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        (elite, sardines), x = state.memory, state.positions
        size, each = len(x), (len(x), 1)
        reach = (2 * rng.uniform(each) - 1) * (len(sardines) / (size + len(sardines)))
        between = rng.uniform(each) * (elite.x + sardines.best().x[None]) / 2
        state = move(state, problem, elite.x - reach * (between - x))
        state, sardines = evaluate(state, problem, *self._flee(rng, sardines.x, elite.x), otherwise=sardines)

        sailfish, exposed = state.population.sorted(), sardines.argsort()[:size]
        prey = sardines[exposed]
        state, refills = evaluate(state, problem, rng.within(*problem.box, size), prey < sailfish, prey)
        sailfish = greedy(sailfish, prey)
        return state.replace(
            population=sailfish, memory=Memory(greedy(elite, sailfish[:1]), sardines.set(exposed, refills))
        )

    def _flee(self, rng: Random, y: Array, elite: Array) -> tuple[Array, Array]:
        """The sardines' new positions, and which of them move."""
        (count, dim), heading = y.shape, elite - y + self.attack

        def some_flee(_: Array | None) -> tuple[Array, Array]:
            draws = rng.fold_in(1)
            changed = _subsets(draws.uniform((dim, count)), jnp.floor(dim * self.attack)).T
            moving = permutation(draws, count) < jnp.floor(count * self.attack).astype(jnp.int32)
            return jnp.where(changed, draws.uniform(y.shape) * heading, y), moving & jnp.any(changed, axis=1)

        all_flee = rng.fold_in(0).uniform((count, 1)) * heading, jnp.ones(count, bool)
        return if_needed(self.attack < 0.5, some_flee, all_flee)


def _subsets(lots: Array, size: Array) -> Array:
    """Mark `size` random entries in each column of uniform `lots`, by selection sampling: without a sort."""

    def decide(wanted: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        lot, left = row
        chosen = lot * left < wanted
        return jnp.where(chosen, wanted - 1, wanted), chosen

    left = jnp.arange(len(lots), 0, -1, dtype=lots.dtype)
    return jax.lax.scan(decide, jnp.zeros_like(lots[0]) + size, (lots, left))[1]
