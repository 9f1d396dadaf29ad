"""`wolfpack` on a noisy objective, where differences and lucky values mislead.

Only the evolution strategy runs. Its generations grow as the noise comes to drown the slope, and its recent
means are averaged. After each generation one batch measures that average against the point believed best.
Neither was chosen for its own values, so their means are honest.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.evaluation import evaluate_in_full, record, unscored
from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State, signed
from jaxwolf.core.stored import stored_as
from jaxwolf.operators.folding import reflect
from jaxwolf.optimizers.portfolio import matrix

# The batches of the search between two comparisons, at least.
_PERIOD = 12
# The share of the budget that measures the answer afresh.
_LAST_SHARE = 0.02
_FEWEST_GENERATIONS = 50
# Variances of a generation, in those of the noise: below the first it grows, and below the second it widens.
_DROWNED = 4.0
_HOLD = 1.5
_WIDENING = 1.1
# The weight of a new mean in the average, once the noise drowns the slope.
_AVERAGING = 0.1
# A later point of the same search is trusted, unless it is worse by this many standard errors.
_DOUBT = 2.5
# After this share of the budget, no new search could catch up.
_LAST_RESTART = 0.6


@stored_as("noise.Belief")
class Belief(NamedTuple):
    """The point believed best.

    Attributes:
        measured: The mean of its `samples`, in the user's sign.
        variance: That of the noise.
        current: Whether it is from the present search.
        final: Whether the rest of the budget only measures it.
    """

    x: Array
    measured: Measurement
    samples: Array
    variance: Array
    current: Array
    final: Array


@stored_as("noise.Averaging")
class Averaging(NamedTuple):
    """A search whose generations are `2**level` batches. The memory also holds their points and draws.

    Attributes:
        row: The batches of this generation so far.
        wait: The batches until a comparison is due.
        centre: The average of the recent means.
    """

    search: matrix.Search
    level: Array
    row: Array
    wait: Array
    centre: Array
    belief: Belief


def start(state: State, problem: Problem, sigma: Array) -> State:
    size, best, zero = len(state.population), jax.lax.stop_gradient(state.best.x), jnp.int32(0)
    pool = unscored(problem, jnp.broadcast_to(best, (size << matrix.TOP_LEVEL, problem.dim)))
    search = matrix.new_search(best, matrix.round_factor(problem), sigma, pool[:2])
    residuals = [jnp.zeros(count, best.dtype) for count in problem.num_constraints if problem.constrained]
    none = jnp.zeros((), best.dtype)
    belief = Belief(best, Measurement(none, *residuals), none, none, jnp.array(True), jnp.array(False))
    draws = matrix.blank_draws(problem, size)
    return state.replace(memory=(Averaging(search, zero, zero, zero, best, belief), pool, draws))


def update(state: State, problem: Problem, rng: Random) -> State:
    (memory, pool, draws), size, before = state.memory, len(state.population), state
    closing = state.progress + 2 / state.horizon(size) >= 1 - _LAST_SHARE
    comparing = closing | (memory.wait <= 0) & (memory.row == 0)
    points, drawn = matrix.propose(memory.search, problem, rng, size)
    pair = jnp.stack([memory.belief.x, _challenger(memory, pool, state, problem)])
    sides = jnp.arange(size, dtype=jnp.int32) % 2 * ~memory.belief.final
    points = jnp.where(comparing, pair[sides], points)
    state, batch, measured = evaluate_in_full(state, problem, points, otherwise=state.population)
    state = state.replace(population=batch)
    batch, measured = jax.lax.stop_gradient((batch, measured))

    pool = pool.set(memory.row * size + jnp.arange(size, dtype=jnp.int32), batch)
    draws = draws.at[memory.row].set(drawn)
    ahead = memory._replace(row=memory.row + ~comparing, wait=jnp.where(comparing, _PERIOD, memory.wait - 1))

    def compare() -> Averaging:
        paid = jnp.arange(size) < state.num_evals - before.num_evals
        groups = (sides[None] == jnp.arange(2)[:, None]) & (paid & jnp.isfinite(measured.value))[None]
        return ahead._replace(
            belief=_revised(memory.belief, problem.snap(pair), groups, measured, closing, state, problem)
        )

    memory = jax.lax.switch(
        jnp.where(comparing, 2, ahead.row == 1 << memory.level),
        [lambda: ahead, lambda: _adapted(ahead, pool, draws, before, problem, rng.fold_in(0)), compare],
    )
    belief = memory.belief
    believed, _ = _scored(
        state, problem, belief.x[None], jax.tree.map(lambda leaf: leaf[None], belief.measured)
    )
    best, unpenalised = where(
        belief.samples > 0, (believed.best, believed.unpenalised), (state.best, state.unpenalised)
    )
    return state.replace(best=best, unpenalised=unpenalised, memory=(memory, pool, draws))


def _challenger(memory: Averaging, pool: Population, state: State, problem: Problem) -> Array:
    centre = reflect(memory.centre[None], *problem.box)[0]
    if not problem.constrained:
        return jnp.where(memory.belief.samples > 0, centre, jax.lax.stop_gradient(state.best.x))
    # An average of feasible points need not be feasible, so the best member takes turns with it.
    return jnp.where((memory.search.age + state.num_steps) % 3 == 0, pool.best().x, centre)


def _scored(state: State, problem: Problem, points: Array, measured: Measurement) -> tuple[State, Population]:
    """`record`, on a state that has forgotten its best point."""
    unpenalised = None if state.unpenalised is None else unscored(problem.replace(penalty=None), points[0])
    return record(
        state.replace(best=unscored(problem, points[0]), unpenalised=unpenalised), problem, points, measured
    )


def _revised(
    belief: Belief,
    pair: Array,
    groups: Array,
    measured: Measurement,
    closing: Array,
    state: State,
    problem: Problem,
) -> Belief:
    """The belief after a batch whose rows `groups[0]` measured its point, and `groups[1]` a challenger."""
    values = signed(measured.value, problem.maximize)[None]
    counts = jnp.sum(groups, axis=1).astype(values.dtype)
    means = jnp.sum(jnp.where(groups, values, 0), axis=1) / jnp.maximum(counts, 1)
    squares = jnp.sum(jnp.where(groups, values - means[:, None], 0) ** 2, axis=1)
    variances = squares / jnp.maximum(counts - 1, 1)
    # Winning the last comparison took some luck, so those samples are dropped once there are others.
    earlier = jnp.where(belief.final & (belief.samples < 1), 0, belief.samples)
    total = counts.at[0].add(earlier)
    means = means.at[0].add((belief.measured.value - means[0]) * earlier / jnp.maximum(total[0], 1))
    both = jax.tree.map(lambda leaf: leaf[:2], measured)._replace(value=jnp.where(total > 0, means, jnp.nan))

    seen = _scored(state, problem, pair, both)[1]
    error = jnp.sqrt(jnp.maximum(belief.variance, jnp.min(variances)) * jnp.sum(1 / jnp.maximum(total, 1)))
    trusted = Population(seen.x, seen.f.at[1].add(-_DOUBT * error * belief.current), seen.violation)
    wins = trusted[1] < trusted[0]
    side = wins.astype(jnp.int32)
    last = closing & ~belief.final
    return Belief(
        pair[side],
        jax.tree.map(lambda leaf: jnp.nan_to_num(leaf[side]) if leaf.ndim == 1 else leaf[side], both),
        jnp.where(last, jnp.minimum(total[side], 0.5), total[side]),
        belief.variance + 0.3 * (variances[side] - belief.variance),
        belief.current | wins,
        closing,
    )


def _adapted(
    memory: Averaging, pool: Population, draws: Array, state: State, problem: Problem, rng: Random
) -> Averaging:
    """The search after a whole generation, or a new one in its place."""
    size, best, belief = len(state.population), jax.lax.stop_gradient(state.best), memory.belief
    search, over = matrix.learn(memory.search, problem, pool, draws, memory.level, best)
    members = (jnp.arange(len(pool)) < size << memory.level) & pool.has_value
    variance = jnp.var(jnp.where(members, pool.f, 0), where=members)
    top = matrix.fitting_level(state.horizon(size), _FEWEST_GENERATIONS)
    drowned = variance < _DROWNED * belief.variance
    widening = jnp.where(
        (variance < _HOLD * belief.variance) & (memory.level == top), _WIDENING, jnp.ones_like(variance)
    )
    search = search._replace(factor=search.factor * widening)
    centre = memory.centre + jnp.where(drowned, _AVERAGING, jnp.ones_like(variance)) * (
        search.mean - memory.centre
    )

    over &= state.progress < _LAST_RESTART
    mean = rng.within(*problem.box, 1)[0]
    fresh = matrix.new_search(mean, matrix.round_factor(problem), 0.2, unscored(problem, search.records.x))
    search, centre = where(over, (fresh, mean), (search, centre))
    return memory._replace(
        search=search,
        level=jnp.minimum(memory.level + (drowned | over), top),
        row=jnp.zeros_like(memory.row),
        centre=centre,
        belief=belief._replace(current=belief.current & ~over),
    )
