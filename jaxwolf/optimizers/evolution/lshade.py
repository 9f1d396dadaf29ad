"""Success-history differential evolution with a shrinking population."""

from typing import Any, ClassVar, Literal, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import greedy
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.differential import (
    Archive,
    add_to_archive,
    binomial_crossover,
    current_to_pbest,
    empty_archive,
    gains,
    share_of,
)
from jaxwolf.operators.repair import halfway_back
from jaxwolf.operators.shrinking import in_stages, with_head
from jaxwolf.operators.success_history import SuccessHistory, draw_parameters, new_history, record_successes

# The archive's rows are set aside for this rate, so that the actual one can be traced.
MAX_ARCHIVE_RATE = 3


@stored_as("lshade.Memory")
class Memory(NamedTuple):
    size: Array
    history: SuccessHistory
    archive: Archive
    extra: Any = None  # For a variant's own use.


class lshade(Optimizer):
    """L-SHADE, the winner of the CEC 2014 competition.

    It mutates and crosses as `jade` does, but each member draws F and CR around a random slot of a short
    history. After a step, the next slot takes the Lehmer means of the successful F and CR, weighted by their
    gains. The population shrinks linearly over the budget by dropping its worst members.

    A step costs one evaluation for each live member. Those are the first `state.memory.size` rows of the
    population; the other rows keep the dropped members.

    Warning:
        The defaults reproduce the paper's table. Its text archives the displaced parents, but the original
        C++ code archives the successful trials, and lets a slot recover from CR = 0. The authors' MATLAB
        code has `archive="parents"`, `slots=5` and `archive_rate=1.4`.

    Args:
        pop_size: The first size of the population, at least 4. By default 18 times the dimension.
        final_size: Its size when the budget is spent, at least 4.
        elite: The share of the population from which `x_pbest` is drawn; the paper's p.
        archive_rate: The capacity of the archive per live member, at most 3.
        slots: The length of the history; the paper's H.
        archive: What a success adds to the archive: the trial, or the parent that it displaces.

    Reference:
        Tanabe and Fukunaga, "Improving the Search Performance of SHADE Using Linear Population Size
        Reduction", IEEE CEC 2014.
    """

    pop_size: int | None = None
    final_size: int = bounded(4, 4)
    elite: Scalar = bounded(0.11, 0, 1)
    archive_rate: Scalar = bounded(2.6, 0, MAX_ARCHIVE_RATE)
    slots: int = bounded(6, 1)
    archive: Literal["trials", "parents"] = "trials"

    min_pop_size = 4
    accepts_ties: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_final_size(self.name, self.pop_size, self.final_size)

    def size(self, dim: int) -> int:
        return max(18 * dim, self.final_size) if self.pop_size is None else self.pop_size

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        size = len(state.population)
        archive = empty_archive(MAX_ARCHIVE_RATE * size, problem.dim, problem.dtype)
        return state.replace(memory=Memory(jnp.int32(size), new_history(self.slots, problem.dtype), archive))

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        whole, memory = state.population, state.memory
        planned = len(whole) - share_of(len(whole) - self.final_size, state.progress, problem.dtype)
        size = jnp.where(state.num_steps == 0, memory.size, jnp.minimum(planned, memory.size))
        used = jnp.minimum(memory.archive.used, share_of(size, self.archive_rate, problem.dtype))
        shrunk = memory._replace(size=size, archive=memory.archive._replace(used=used))

        def in_rows(rows: int) -> State:
            head = whole[:rows]
            head = head[head.masked(jnp.arange(rows) < memory.size).argsort()]
            stepped = self.generation(state.replace(population=head, memory=shrunk), problem, rng.fold_in(0))
            return stepped.replace(population=with_head(whole, stepped.population))

        return in_stages(in_rows, memory.size, len(whole), self.final_size)

    def generation(self, state: State, problem: Problem, rng: Random) -> State:
        """One step of a population that is sorted best first."""
        scale, rate = draw_parameters(rng, state.memory.history, len(state.population))
        trials = binomial_crossover(rng, state.positions, self.mutate(state, problem, rng, scale), rate)
        return self.select(state, problem, rng, trials, scale, rate)[0]

    def mutate(self, state: State, problem: Problem, rng: Random, scale: Array) -> Array:
        x, memory = state.positions, state.memory
        mutants = current_to_pbest(rng, x, scale, self.elite, memory.archive, memory.size)
        return halfway_back(mutants, x, *problem.box)

    def select(
        self, state: State, problem: Problem, rng: Random, points: Array, scale: Array, rate: Array
    ) -> tuple[State, Array]:
        """Evaluate the live members' trials and learn from them. Also returns the weight of each success."""
        pack, memory = state.population, state.memory
        state, trials = evaluate(state, problem, points, jnp.arange(len(pack)) < memory.size)
        weights = gains(pack, trials)
        capacity = share_of(memory.size, self.archive_rate, problem.dtype)
        stored = trials.x if self.archive == "trials" else pack.x
        memory = memory._replace(
            history=record_successes(memory.history, scale, rate, weights),
            archive=add_to_archive(rng, memory.archive, stored, weights > 0, capacity),
        )
        return state.replace(population=greedy(pack, trials, ties=self.accepts_ties), memory=memory), weights


def check_final_size(name: str, pop_size: int | None, final_size: int) -> None:
    if pop_size is not None and final_size > pop_size:
        raise ValueError(f"final_size of {name} must be at most its pop_size, {pop_size}, got {final_size}")
