"""The edges of the operators behind the evolutionary optimizers, which an ordinary run does not reach."""

import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from jaxwolf.core.population import Population
from jaxwolf.operators import folding, stalling
from jaxwolf.operators.differential import Archive, add_to_archive, gains
from jaxwolf.operators.shrinking import stage_sizes
from jaxwolf.operators.success_history import TERMINAL, SuccessHistory, record_successes

add, fold, unfold = map(jax.jit, (add_to_archive, folding.fold_into_box, folding.unfold_from_box))


@given(
    st.integers(0, 99), st.integers(0, 8), st.integers(0, 8), st.lists(st.booleans(), min_size=6, max_size=6)
)
def test_the_archive_holds_distinct_entries_within_its_capacity(seed, used, capacity, chosen):
    old, new, chosen = np.arange(8.0), np.arange(10.0, 16.0), np.array(chosen)
    archive = add(seed, Archive(old[:, None], np.int32(used)), new[:, None], chosen, np.int32(capacity))
    held = set(np.asarray(archive.x)[: archive.used, 0])
    assert len(held) == archive.used == min(used + chosen.sum(), capacity)
    assert held <= {*old[:used], *new[chosen]}
    assert len(held & set(new)) == min(chosen.sum(), capacity)


def test_every_old_entry_is_replaced_equally_often():
    full, new = Archive(np.zeros((8, 1)), np.int32(8)), np.ones((6, 1))
    replaced = [add(seed, full, new, np.arange(6) < 2, np.int32(8)).x for seed in range(1000)]
    assert_allclose(np.mean(replaced, axis=0), 2 / 8, atol=0.05)


def test_gains_are_positive_for_wins_over_failed_and_infeasible_parents_only():
    x, inf = np.zeros((5, 1)), np.inf
    parents = Population(x, np.array([inf, 0, 5, 1, 1]), np.array([inf, 2, 0, 0, 0]))
    trials = Population(x, np.array([9, 4, 3, 1, -9.0]), np.array([7, 0, 0, 0, 1.0]))
    weights = np.asarray(jax.jit(gains)(parents, trials))
    assert list(weights > 0) == [True, True, True, False, False]
    assert_allclose(weights[1:3], [1, 2 / 3])


def test_history_without_successes_and_with_a_rate_of_zero():
    history, record = SuccessHistory(np.full(2, 0.5), np.full(2, 0.5), np.int32(1)), jax.jit(record_successes)
    scale, rate = np.array([0.2, 0.9]), np.array([0, 0.7])
    np.testing.assert_equal(jax.device_get(record(history, scale, rate, np.zeros(2))), history)
    new = record(history, scale, rate, np.array([1.0, 0]))
    assert_allclose([new.scale, new.rate], [[0.5, 0.2], [0.5, TERMINAL]])
    assert new.slot == 0


def test_stages_waste_about_half_where_padding_would_waste_four_times_the_work():
    spent, size, steps, rows = 540, 540, 0, 0
    while spent < 300_000:
        spent, steps = spent + size, steps + 1
        rows += min(stage for stage in stage_sizes(540, 4) if stage >= size)
        size = int(540 - 536 * spent / 300_000 + 0.5)
    assert steps == 2745 and rows < 1.55 * 300_000


@given(st.floats(-100, 100, allow_subnormal=False), st.just(0.0) | st.floats(0.01, 100))
def test_folding_is_continuous_onto_the_box_and_unfolding_inverts_it(lower, width):
    low, high = np.full(2001, lower), np.full(2001, lower + width)
    x = lower + np.linspace(-5, 5, 2001) * max(width, 0.01)
    folded = np.asarray(fold(x, low, high))
    assert np.all((low <= folded) & (folded <= high))
    assert np.all(np.abs(np.diff(folded)) <= np.diff(x) * (1 + 1e-6))
    inner = np.abs(x - lower - width / 2) < 0.44 * width
    assert np.all(folded[inner] == x[inner])
    box = np.linspace(lower, lower + width, 2001)
    assert_allclose(fold(unfold(box, low, high), low, high), box, atol=1e-10)


def test_a_search_stalls_when_flat_or_without_a_record():
    @jax.jit
    def first_stall(values):
        def step(watch, f):
            watch = stalling.observe(watch, f)
            return watch, stalling.has_stalled(watch, 4, 8)

        return jax.lax.scan(step, stalling.new_watch(float), values)[1].argmax()

    steps = np.arange(300.0)
    assert first_stall(1 - 1e-15 * steps) == 10 + 30 * 4 / 8
    assert first_stall(steps % 2) == 100 + 100 * 4**1.5 / 8
    assert first_stall(1e-30 / (1 + steps)) == 0, "tiny values that still fall are no stall"
