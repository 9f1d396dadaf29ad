"""Differential evolution steered by its success rate."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxwolf.backend import fastmath
from jaxwolf.backend.fusion import computed_once, own_kernel
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.hyperparameters import bounded
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, concatenate, invert_permutation, take, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.differential import crossover_mask, gains
from jaxwolf.operators.indices import index_except
from jaxwolf.operators.repair import redraw_outside
from jaxwolf.operators.shrinking import in_stages, with_head
from jaxwolf.operators.success_history import clipped_normal, lehmer_mean, next_slot, write_slot
from jaxwolf.optimizers.evolution.lshade import check_final_size


@stored_as("lsrtde.Memory")
class Memory(NamedTuple):
    size: Array
    top: Population  # The best points so far, best first.
    cursor: Array  # The member that the next success replaces.
    success_rate: Array
    rates: Array  # A ring of mean CR.
    slot: Array


class lsrtde(Optimizer):
    """L-SRTDE, the winner of the CEC 2024 competition.

    The population `X` holds the newest successful trials, and `P` the best points so far. With `SR` the
    share of the last step's trials that succeeded, each trial crosses a random member `X_c` with

        v = X_c + F (P_a - X_c) + F (X_r1 - P_r2),    F ~ N(0.4 + 0.25 tanh(5 SR), 0.02)

    where `a` is among the best `0.7 exp(-7 SR)` of `P`, and `r1` has the weight `exp(-3 rank / size)`. A
    trial that is no worse than `X_c` replaces the oldest member. CR is learnt much as in `lshade`, and both
    populations shrink linearly over the budget. A step costs one evaluation for each live member. Those are
    the first `state.memory.size` rows of the population.

    Warning:
        In the authors' code a trial already sees the earlier successes of its own step. Here all trials of a
        step are built first, so that they can be evaluated together.

    Args:
        pop_size: The first size of both populations, at least 4. By default 20 times the dimension.
        final_size: Their size when the budget is spent, at least 4.
        slots: The length of the history of CR.

    Reference:
        Stanovov and Semenkin, "Success Rate-based Adaptive Differential Evolution L-SRTDE for CEC 2024
        Competition", IEEE CEC 2024.
    """

    pop_size: int | None = None
    final_size: int = bounded(4, 4)
    slots: int = bounded(5, 1)

    min_pop_size = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_final_size(self.name, self.pop_size, self.final_size)

    def size(self, dim: int) -> int:
        return max(20 * dim, self.final_size) if self.pop_size is None else self.pop_size

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        pack, zero, rates = state.population.sorted(), jnp.int32(0), jnp.ones(self.slots, problem.dtype)
        memory = Memory(jnp.int32(len(pack)), pack, zero, jnp.asarray(0.5, problem.dtype), rates, zero)
        return state.replace(population=pack, memory=memory)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        whole, memory = state.population, state.memory
        planned = jnp.floor(len(whole) - (len(whole) - self.final_size) * state.progress).astype(jnp.int32)
        size = jnp.where(state.num_steps == 0, memory.size, jnp.minimum(planned, memory.size))

        def in_rows(rows: int) -> State:
            pack, ranks = _drop_worst(whole[:rows], memory.size, size)
            head = memory._replace(size=size, top=memory.top[:rows], cursor=memory.cursor % size)
            new = self._generation(
                state.replace(population=pack, memory=head), problem, rng.fold_in(0), ranks
            )
            top = with_head(memory.top, new.memory.top)
            return new.replace(
                population=with_head(whole, new.population), memory=new.memory._replace(top=top)
            )

        return in_stages(in_rows, memory.size, len(whole), self.final_size)

    def _generation(self, state: State, problem: Problem, rng: Random, ranks: Array) -> State:
        pack, (size, top, cursor, success_rate, rates, slot) = state.population, state.memory
        rows, count = len(pack), size.astype(problem.dtype)
        place = jnp.arange(rows, dtype=jnp.int32)

        own = rng.integers(rows, size)
        elite = jnp.maximum((0.7 * count * jnp.exp(-7 * success_rate)).astype(jnp.int32), 2)
        leader = index_except(rng, rows, elite, own)
        first = take(invert_permutation(ranks), _favour_best(rng, size, take(ranks, leader)))
        second = index_except(rng, rows, size, leader, first)
        scale = computed_once(0.4 + 0.25 * jnp.tanh(5 * success_rate) + 0.02 * rng.normal(rows))
        rate = clipped_normal(rng, rates, rng.integers(rows, self.slots), 0.05)

        parents = pack[own]
        pull = take(top.x, leader) - parents.x + take(pack.x, first) - take(top.x, second)
        crossed = crossover_mask(rng, pull.shape, rate, problem.dtype)
        points = redraw_outside(
            rng, jnp.where(crossed, parents.x + scale[:, None] * pull, parents.x), *problem.box
        )
        state, trials = evaluate(state, problem, points, place < size)

        won = (trials <= parents) & (trials.f < jnp.inf)
        wins, turn = jnp.sum(won, dtype=jnp.int32), jnp.where(place < cursor, place + size, place) - cursor
        winners = trials[take(invert_permutation(_partition(won)), turn)]
        pool = concatenate(top.masked(place < size), trials.masked(won))
        crossed_share = jnp.sum(crossed, axis=1, dtype=jnp.int32).astype(problem.dtype) / problem.dim
        mean_rate = lehmer_mean(crossed_share, gains(parents, trials))
        mean_rate = (rates[slot] + jnp.where(mean_rate > 0, mean_rate, 1)) / 2
        memory = Memory(
            size,
            where(place < size, pool[pool.argsort()[:rows]], top),
            (cursor + wins) % size,
            wins.astype(problem.dtype) / count,
            write_slot(rates, slot, mean_rate, won),
            next_slot(slot, self.slots, won),
        )
        return state.replace(population=where((turn < wins) & (place < size), winners, pack), memory=memory)


def _drop_worst(pack: Population, size: Array, kept: Array) -> tuple[Population, Array]:
    """Move the best `kept` of the first `size` members to the front, in their old order. Also their ranks."""
    ranks = pack.masked(jnp.arange(len(pack)) < size).ranks()
    order = invert_permutation(_partition(ranks < kept))
    return pack[order], take(ranks, order)


def _partition(chosen: Array) -> Array:
    """The new place of each row when the chosen ones move to the front and all keep their order."""
    ahead = jnp.cumsum(chosen, dtype=jnp.int32)
    return jnp.where(chosen, ahead - 1, ahead[-1] + jnp.arange(len(chosen), dtype=jnp.int32) - ahead)


def _favour_best(rng: Random, size: Array, excluded: Array) -> Array:
    """Ranks with the weights `exp(-3 rank / size)`, other than `excluded`, by inverting their running sum."""
    decay = 3 / size.astype(rng.dtype)
    start = jnp.exp(-decay * excluded.astype(rng.dtype))
    skipped = start * -jnp.expm1(-decay)
    tail = 1 - rng.uniform(excluded.shape) * (1 - jnp.exp(-decay * size.astype(rng.dtype)) - skipped)
    beyond = tail <= start
    rank = (-own_kernel(fastmath.log, jnp.where(beyond, tail - skipped, tail)) / decay).astype(jnp.int32)
    # Rounding must not land on the excluded rank, nor past the end.
    rank = jnp.clip(rank - beyond.astype(jnp.int32), 0, size - 2)
    return rank + (rank >= excluded).astype(jnp.int32)
